/** Compares generated joins and windows with DuckDB, where its rules are Spark's. */
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { runQuery } from '../../../cli/query/run-query.js';
import { buildExactColumn } from '../../../shared/data/table/exact.js';
import { tableSource } from './run.js';

const database = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
const one = fc.constantFrom;
const COLUMNS = {
  n: ['number', 'BIGINT', one(-3, 0, 1, 2, 2, 5, null)],
  x: ['number', 'DOUBLE', one(-1.5, 0, 0.25, 2, 7.75, null)],
  s: ['string', 'VARCHAR', one('', 'a', 'A', 'b', '"a"', 'null', null)],
  big: ['number', 'BIGINT', one(2 ** 60, 2n ** 60n + 1n, 2n ** 60n + 2n, 2, null)],
};
const rows = fc.array(fc.tuple(...Object.values(COLUMNS).map(([, , values]) => values)), {
  maxLength: 14,
  size: 'max',
});
const sql = (parts, ...holes) =>
  fc.tuple(...holes).map((values) => parts.reduce((text, part, at) => text + values[at - 1] + part));

async function load(name, values) {
  const kinds = [['id', ['number', 'BIGINT']], ...Object.entries(COLUMNS)];
  const all = values.map((row, id) => [id, ...row]);
  const literal = (value) =>
    typeof value === 'string' ? `'${value}'` : Number.isInteger(value) ? BigInt(value) : String(value);
  await database.run(`CREATE OR REPLACE TABLE ${name} (${kinds.map(([key, [, type]]) => `${key} ${type}`).join()})`);
  if (all.length > 0)
    await database.run(`INSERT INTO ${name} VALUES ${all.map((row) => `(${row.map(literal).join()})`).join()}`);
  const columns = new Map(
    kinds.map(([key, [type]], at) => [key, buildExactColumn(type, all.length, (row) => all[row][at])]),
  );
  const fields = kinds.map(([key, [type]]) => ({ name: key, type }));
  return tableSource({ fields, table: { rowCount: all.length, columns } }, 5);
}

/** Variances differ in their last digits. */
const spell = (value) =>
  typeof value === 'bigint' || Number.isInteger(value)
    ? String(BigInt(value))
    : typeof value === 'number'
      ? String(Number(value.toFixed(8)) + 0)
      : JSON.stringify(value);
const sorted = (result) => result.map((row) => row.map(spell).join(' ')).sort();

async function agrees(queries, numRuns) {
  let filled = 0;
  for (const [a, b, c, some] of fc.sample(
    fc.tuple(rows, rows, rows, fc.array(queries, { minLength: 20, maxLength: 20 })),
    { seed: 1, numRuns },
  )) {
    const tables = { a: await load('a', a), b: await load('b', b), c: await load('c', c) };
    for (const query of some) {
      const ours = [];
      for await (const batch of (await runQuery(query, async (_, name) => tables[name], undefined, ['a', 'b', 'c']))
        .batches)
        ours.push(...batch);
      const dialect = query
        .replace(/LEFT (SEMI|ANTI)/g, '$1')
        .replaceAll('<=>', 'IS NOT DISTINCT FROM')
        .replaceAll(') IGNORE NULLS', ' IGNORE NULLS)');
      expect(sorted(ours), `${query} on ${fc.stringify([a, b, c])}`).toEqual(
        sorted((await database.runAndReadAll(dialect)).getRows()),
      );
      if (ours.length > 0) filled++;
    }
  }
  expect(filled).toBeGreaterThan(10 * numRuns);
}

const column = one('n', 'x', 's', 'big');
const pairing = one('JOIN', 'LEFT JOIN', 'RIGHT OUTER JOIN', 'FULL JOIN');
const filtering = one('LEFT SEMI JOIN', 'LEFT ANTI JOIN');
const equality = one(
  'a.n = b.n',
  'b.s = a.s',
  'a.big = b.big',
  'a.n = b.x',
  'a.n + 1 = b.id',
  'a.s <=> b.s',
  'a.s = b.s AND b.n = a.n',
  'a.big = b.n',
);
const on = fc.oneof(
  equality,
  sql`${equality} AND ${one('a.x < b.x', 'a.id > 3', "b.s != 'a'", '(a.x > 0 OR b.x > 0)')}`,
  one('a.n < b.n', 'a.n = b.n OR a.s = b.s'),
);
const where = one('', 'WHERE a.x = b.x', 'WHERE b.id IS NULL', 'WHERE a.n <=> b.n AND a.id > 1');

// DuckDB has NULLs last by default.
const direction = one('NULLS FIRST', 'NULLS LAST', 'DESC NULLS FIRST', 'DESC NULLS LAST');
const partition = one('', 'PARTITION BY s', 'PARTITION BY big', 'PARTITION BY n > 0, x > 0');
const tied = sql`${partition} ORDER BY ${column} ${direction}`;
const total = sql`${tied}, id`;
const BOUNDS = [
  'UNBOUNDED PRECEDING',
  '4 PRECEDING',
  '1 PRECEDING',
  'CURRENT ROW',
  '1 FOLLOWING',
  '3 FOLLOWING',
  'UNBOUNDED FOLLOWING',
];
const between = fc
  .tuple(fc.nat(5), fc.integer({ min: 1, max: 6 }))
  .map((ends) => ends.sort())
  .map(([from, to]) => `BETWEEN ${BOUNDS[from]} AND ${BOUNDS[to]}`);
const byRows = sql`${total} ROWS ${between}`;
const framed = fc.oneof(
  partition,
  tied,
  byRows,
  sql`${partition} ORDER BY ${one('n', 'x', 'big')} ${direction} RANGE ${between}`,
);
const nulls = one('', ' IGNORE NULLS');
const call = fc.oneof(
  sql`${one('rank', 'dense_rank', 'percent_rank', 'cume_dist')}() OVER (${tied})`,
  sql`${one('row_number()', 'ntile(1)', 'ntile(3)', 'ntile(20)')} OVER (${total})`,
  sql`${one('lag', 'lead')}(${fc.oneof(column, one('x, 2', 'n, 1, id', "s, 3, 'none'"))})${nulls} OVER (${total})`,
  sql`${fc.oneof(sql`${one('first_value', 'last_value')}(${column})`, sql`nth_value(${column}, 2)`)}${nulls} OVER (${fc.oneof(total, byRows)})`,
  sql`${one('count(*)', 'sum(n)', 'avg(x)', 'sum(x) FILTER (WHERE n > 0)', 'var_samp(x)', 'covar_pop(x, n)', 'median(x)', 'count(DISTINCT s)', 'bool_or(n > 1)')} OVER (${framed})`,
  sql`${one('min', 'max', 'count')}(${column}) OVER (${framed})`,
);

describe('beside DuckDB', () => {
  it(
    'joins give the same rows',
    () =>
      agrees(
        fc.oneof(
          sql`SELECT * FROM a ${pairing} b ON ${on} ${where}`,
          sql`SELECT * FROM a ${filtering} b ON ${on}`,
          sql`SELECT a.id, b.id FROM a ${one(',', 'CROSS JOIN')} b ${where}`,
          sql`SELECT n, a.id, b.n, c.id FROM a ${pairing} b USING (${one('n', 's, n')}) ${pairing} c USING (n)`,
          sql`SELECT a.id, b.id, c.s FROM a ${pairing} b ON ${on} ${pairing} c ON c.x = b.x ${where}`,
          sql`WITH t AS (SELECT s, max(big) AS top FROM b GROUP BY s) SELECT s, count(*), max(top) FROM a ${pairing} t USING (s) GROUP BY s`,
        ),
        30,
      ),
    120_000,
  );

  it(
    'windows give the same rows',
    () =>
      agrees(
        fc.oneof(
          { arbitrary: sql`SELECT id, ${call}, ${call} FROM a`, weight: 6 },
          sql`SELECT id, ${call} AS w FROM a WHERE id != 2 QUALIFY w IS NOT NULL AND row_number() OVER (${total}) < 3`,
          sql`SELECT count(w) FROM (SELECT *, ${call} AS w FROM a) t WHERE t.n > 0`,
          sql`SELECT s, sum(sum(n)) OVER (ORDER BY s ${direction}), rank() OVER w FROM a GROUP BY s HAVING max(id) > 1 WINDOW w AS (ORDER BY count(*))`,
        ),
        50,
      ),
    120_000,
  );
});
