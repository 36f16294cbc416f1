import { DuckDBInstance } from '@duckdb/node-api';
import { duration, float64, int8, tableFromArrays, tableFromIPC, tableToIPC, TimeUnit } from '@uwdata/flechette';
import { parquetMetadata } from 'hyparquet';
import { mkdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { fanfoldJson } from '../../../support/command.js';
import { folderWith, writeFiles } from '../../../support/folders.js';
import { smallSpec } from '../../../support/tables.js';
import { trainIn } from '../../../support/training.js';

// The label is twice x, so a prediction shows which row it belongs to.
const folder = folderWith({
  'data.csv': `x,y\n${range(80)
    .map((x) => `${x * 100},${x * 200}`)
    .join('\n')}\n`,
});
const OUT = join(folder, 'out.parquet');
let database;
beforeAll(async () => {
  database = await (await DuckDBInstance.create()).connect();
  const targets = { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } };
  await trainIn(folder, smallSpec({ source: { paths: 'data.csv' }, features: { numeric: ['x'] }, targets }));
});

const ask = async (sql) => (await database.runAndReadAll(sql)).getRowsJson();
const score = (...args) => fanfoldJson(folder, ['score', 'demo/y', ...args, '--out', OUT]);
const metadataOf = (path) => parquetMetadata(new Uint8Array(readFileSync(path)).buffer);

async function write(name, select, options = '') {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  await database.run(`COPY (${select}) TO '${path}' (FORMAT parquet, ROW_GROUP_SIZE 2048 ${options})`);
  return path;
}

/** The output has these types and rows, in this order, each with its own prediction. */
async function expectOutput(select) {
  const inputs = `SELECT * EXCLUDE (prediction) FROM '${OUT}'`;
  const typesOf = async (sql) => (await ask(`DESCRIBE ${sql}`)).map(([name, type]) => [name, type]);
  expect(await typesOf(inputs)).toEqual(await typesOf(select));
  expect(await ask(inputs)).toEqual(await ask(select));
  expect(await ask(`SELECT bool_and(abs(prediction - 2 * x) < 0.01) FROM '${OUT}'`)).toEqual([[true]]);
}

const rowsOf = (
  from,
  to,
) => `SELECT i::DOUBLE AS x, (i % 100)::TINYINT AS tiny, (i + 18446744073709000000)::UBIGINT AS big,
  (i + 0.123456789012345678)::DECIMAL(30, 18) AS exact, CASE WHEN i % 3 > 0 THEN ['1.10', 'NA', ''][i % 4] END AS code,
  make_timestamp_ns(1700000000123456789 + i) AS seen, md5(i::TEXT)::UUID AS id, [i, NULL] AS list, MAP {'k': i} AS map,
  CASE WHEN i % 5 > 0 THEN {age: i, home: {zip: '0' || i}} END AS customer FROM range(${from}, ${to}) t(i)`;

function deltaLog(table, fields, adds, metadata = {}) {
  const actions = [
    { protocol: { minReaderVersion: 3, readerFeatures: ['deletionVectors', 'columnMapping'] } },
    { metaData: { schemaString: JSON.stringify({ type: 'struct', fields }), ...metadata } },
    ...adds.map((add) => ({ add: { size: statSync(join(folder, table, add.path)).size, ...add } })),
  ];
  writeFiles(folder, {
    [`${table}/_delta_log/${'0'.repeat(20)}.json`]: actions.map((a) => JSON.stringify(a)).join('\n'),
  });
}

/** An inline deletion vector: a Roaring bitmap of one array, in Z85. It takes an even number of rows. */
function deleting(rows) {
  const words = [1681511377, 1, 0, 0, 12346, 1, (rows.length - 1) << 16, 16];
  const bytes = Buffer.concat(
    [Uint32Array.from(words), Uint16Array.from(rows)].map(({ buffer }) => Buffer.from(buffer)),
  );
  const digits = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
  const text = range(bytes.length / 4).flatMap((at) =>
    [4, 3, 2, 1, 0].map((power) => digits[Math.floor(bytes.readUInt32BE(4 * at) / 85 ** power) % 85]),
  );
  return { storageType: 'i', pathOrInlineDv: text.join(''), sizeInBytes: bytes.length, cardinality: rows.length };
}

describe('Parquet output, as DuckDB reads it', () => {
  it.each(['1', '2'])('has the chunks of its inputs, on %s threads', async (workers) => {
    const first = await write('a.parquet', rowsOf(0, 5000), ', COMPRESSION zstd');
    await write('b.parquet', rowsOf(5000, 5100));
    expect((await score('a.parquet', 'b.parquet', '--workers', workers)).warnings.join()).not.toMatch(/column/);
    await expectOutput(rowsOf(0, 5100));
    const chunksOf = (path) =>
      ask(`SELECT compression, total_compressed_size, stats_min_value FROM parquet_metadata('${path}')
        WHERE row_group_id = 1 AND path_in_schema <> 'prediction'`);
    expect(await chunksOf(OUT)).toEqual(await chunksOf(first));
  });

  it('keeps the types of a gzipped file', async () => {
    writeFiles(folder, { 'c.parquet.gz': gzipSync(readFileSync(await write('c.parquet', rowsOf(0, 20)))) });
    await score('c.parquet.gz');
    await expectOutput(rowsOf(0, 20));
  });

  it('matches columns by name, with nulls for those that a file lacks', async () => {
    const other = 'SELECT true AS extra, 7::DOUBLE AS x';
    await Promise.all([write('d.parquet', rowsOf(0, 10)), write('e.parquet', other)]);
    await score('d.parquet', 'e.parquet');
    await expectOutput(`${rowsOf(0, 10)} UNION ALL BY NAME ${other}`);
  });

  it('loses no digit of decimals that files store differently', async () => {
    await write('i.parquet', 'SELECT 1::DOUBLE AS x, 12345678901234567.89::DECIMAL(19, 2) AS amount');
    await write('j.parquet', 'SELECT 2::DOUBLE AS x, 0.125::DECIMAL(5, 3) AS amount');
    expect((await score('i.parquet', 'j.parquet')).warnings).toContainEqual(
      expect.stringContaining('"amount" in different types'),
    );
    expect(await ask(`SELECT amount FROM '${OUT}'`)).toEqual([['12345678901234567.89'], ['0.125']]);
  });

  it("types the values of folders' names", async () => {
    await write('parts/day=2024-01-31/zip=06075/n=3/a.parquet', 'SELECT 1::DOUBLE AS x');
    await score('parts');
    await expectOutput("SELECT 1::DOUBLE AS x, DATE '2024-01-31' AS day, '06075' AS zip, 3::BIGINT AS n");
  });

  it('adds its columns to the schemas that Spark and Arrow keep in the metadata', async () => {
    const types = { x: float64(), wait: duration(TimeUnit.MILLISECOND), tiny: int8() };
    const stream = tableToIPC(tableFromArrays({ x: [], wait: [], tiny: [] }, { types }), { format: 'stream' });
    const fields = Object.keys(types).map((name) => ({ name, type: 'double' }));
    const pairs = {
      owner: 'sales',
      'ARROW:schema': Buffer.from(stream).toString('base64'),
      'org.apache.spark.sql.parquet.row.metadata': JSON.stringify({ type: 'struct', fields }),
    };
    const literal = Object.entries(pairs).map(([key, value]) => `'${key}': '${value}'`);
    await write(
      'f.parquet',
      'SELECT 1::DOUBLE AS x, 80000::BIGINT AS wait, 1::TINYINT AS tiny',
      `, KV_METADATA {${literal}}`,
    );
    await score('f.parquet');
    const [owner, arrow, spark] = Object.keys(pairs).map(
      (key) => metadataOf(OUT).key_value_metadata.find((pair) => pair.key === key).value,
    );
    expect(owner).toBe('sales');
    expect(JSON.parse(spark).fields).toMatchObject([...fields, { name: 'prediction', type: 'double', nullable: true }]);
    expect(tableFromIPC(new Uint8Array(Buffer.from(arrow, 'base64'))).schema.fields).toMatchObject(
      Object.entries({ ...types, prediction: float64() }).map(([name, type]) => ({ name, type })),
    );
  });

  it('has a Delta table under its own names and types, without its deleted rows', async () => {
    const mapped = (name, type) => ({ name, type, metadata: { 'delta.columnMapping.physicalName': `col-${name}` } });
    const fields = [
      mapped('x', 'double'),
      mapped('code', 'string'),
      mapped('exact', 'decimal(30,18)'),
      mapped('who', { type: 'struct', fields: [mapped('tags', { type: 'array', elementType: 'long' })] }),
      mapped('added', 'short'),
      mapped('shop', 'string'),
      mapped('rate', 'decimal(5,2)'),
      mapped('at', 'timestamp_ntz'),
    ];
    const stored = (p, from, to) => `SELECT i::DOUBLE AS "${p}x", ['1.10', '1234'][i % 3] AS "${p}code",
      (i + 0.123456789012345678)::DECIMAL(30, 18) AS "${p}exact", CASE WHEN i % 7 > 0 THEN {"${p}tags": [i, NULL]} END AS "${p}who"
      FROM range(${from}, ${to}) t(i)`;
    await Promise.all([
      write('table/a.parquet', stored('col-', 0, 5000)),
      write('table/b.parquet', stored('col-', 5000, 5010)),
    ]);
    const partitionValues = { 'col-shop': '12', 'col-rate': '-1.50', 'col-at': '2024-01-31 18:30:00.123456' };
    deltaLog(
      'table',
      fields,
      [
        { path: 'a.parquet', partitionValues, deletionVector: deleting([0, 5, 4100, 4999]) },
        { path: 'b.parquet', partitionValues },
      ],
      { partitionColumns: ['shop', 'rate', 'at'], configuration: { 'delta.columnMapping.mode': 'name' } },
    );
    await score('table');
    await expectOutput(`SELECT *, NULL::SMALLINT AS added, '12' AS shop, -1.5::DECIMAL(5, 2) AS rate,
      TIMESTAMP '2024-01-31 18:30:00.123456' AS "at" FROM (${stored('', 0, 5010)}) WHERE x NOT IN (0, 5, 4100, 4999)`);
  });

  it('types the cells of CSV and JSON alike', async () => {
    const select = `SELECT i::DOUBLE / 2 AS x, i AS n, 'é' || i AS word, i % 2 = 0 AS even, DATE '2024-01-31' + i::INT AS day,
      make_timestamp(1700000000123456 + i) AS seen FROM range(3000) t(i)`;
    await database.run(`COPY (${select} LIMIT 1000) TO '${join(folder, 'g.csv')}'`);
    await database.run(`COPY (${select} OFFSET 1000) TO '${join(folder, 'h.jsonl')}' (FORMAT json)`);
    await score('g.csv', 'h.jsonl');
    await expectOutput(select);
  });
});
