// duckdb-query.js SQL FILE [NAME=FILE...] prints the seconds that two threads take to query the first file as `data`, and
// the rows, as JSON.
import { DuckDBInstance } from '@duckdb/node-api';

const [sql, file, ...named] = process.argv.slice(2);
const tables = [['data', file], ...named.map((table) => table.split('='))];
const views = tables.map(([name], at) => `${name} AS (FROM read_csv($${at + 1}))`);
const connection = await (await DuckDBInstance.create(':memory:', { threads: '2' })).connect();
const started = performance.now();
const result = await connection.runAndReadAll(
  `WITH ${views.join()} ${sql}`,
  tables.map(([, path]) => path),
);
console.log(JSON.stringify({ seconds: (performance.now() - started) / 1000, rows: result.getRowsJson() }));
