import { duration, tableFromArrays, tableToIPC, timestamp, TimeUnit } from '@uwdata/flechette';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { partitionFile, reopenRows } from '../../../../shared/data/formats/partition.js';
import { readCells, readPartition } from '../../../../shared/data/formats/read.js';
import { decideSchema } from '../../../../shared/data/formats/schema.js';
import { packTable, unpackTable } from '../../../../shared/data/table/stored.js';
import { columnOf, joinTables, takeRows } from '../../../../shared/data/table/table.js';
import { parquetOf } from './parquet-files.js';
import { fileOf, partitionsOf, readFile, readFiles, rowsOf } from './reading.js';

const STRING = { type: 'BYTE_ARRAY', converted_type: 'UTF8' };
const INT64 = { type: 'INT64' };
const INSTANT = { type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' } };

const columnWith = (values, element, metadata = {}) =>
  parquetOf(
    { x: values },
    { schema: [element], kvMetadata: Object.entries(metadata).map(([key, value]) => ({ key, value })) },
  );
const arrow = (type) => ({
  'ARROW:schema': Buffer.from(
    tableToIPC(tableFromArrays({ x: [] }, { types: { x: type } }), { format: 'stream' }),
  ).toString('base64'),
});
const pandas = (numpy_type) => ({ pandas: JSON.stringify({ columns: [{ field_name: 'x', numpy_type }] }) });
const valuesOf = async (content, settings = {}) => (await readFile(content, settings)).rows.flat();

describe('a declared string', () => {
  it.each([
    [['NA', '', 'null', ' tin ', null]],
    [['1.10', '1.1', '7']],
    [['true', 'false']],
    [['2024-01-31']],
    [[null]],
  ])('stays as it is: %j', async (values) => {
    const { types, rows } = await readFile(columnWith(values, STRING));
    expect([types, rows.flat()]).toEqual([['string'], values]);
  });

  it('is converted when a type is demanded, and is missing where the spec says so', async () => {
    expect(await valuesOf(columnWith(['1,5', 'NA', '2'], STRING), { demands: { x: 'number' } })).toEqual([
      1.5,
      null,
      2,
    ]);
    expect(await valuesOf(columnWith(['?', 'NA', ''], STRING), { missing: ['?'] })).toEqual([null, 'NA', '']);
  });

  it('has one code for each long text, also where only the middles differ', async () => {
    const texts = ['a', 'b', 'a', 'c', 'b'].flatMap((middle) =>
      [200, 9000].map((n) => 'x'.repeat(n) + middle + 'y'.repeat(n)),
    );
    const [partition] = await partitionsOf(
      parquetWriteBuffer({ columnData: [{ name: 'x', data: texts, encoding: 'PLAIN' }] }),
    );
    const { codes, dictionary } = columnOf((await readPartition(partition, {})).table, 'x');
    expect([dictionary.length, Array.from(codes, (code) => dictionary[code])]).toEqual([6, texts]);
  });

  it('that is all null yields to the type of the other files', async () => {
    const { rows } = await readFiles({ a: columnWith([null], STRING), b: columnWith([3n], INT64) });
    expect(rows.flat()).toEqual([null, 3]);
  });

  it.each([
    ['Parquet', {}, [null, 'tin']],
    ['Parquet', { verbatim: true }, ['NA', ' tin']],
    ['CSV', {}, [null, 'tin']],
    ['CSV', { verbatim: true }, ['NA', 'tin']],
  ])('is read from %s as training read it: %j', async (format, trained, values) => {
    const content = format === 'CSV' ? 'x,n\nNA,1\n tin,NA\n' : columnWith(['NA', ' tin'], STRING);
    const [partition] = await partitionsOf(content);
    const file = { name: '', layout: partition.layout, evidence: [(await readPartition(partition, {})).evidence] };
    const how = { trained: [{ name: 'x', type: 'string', ...trained }] };
    const { readings } = decideSchema([file], new Map([['x', 'string']]), {}, how);
    const { table, faults } = await readPartition(partition, {}, readings[0]);
    expect([rowsOf(table, ['x']).flat(), faults]).toEqual([values, []]);
  });
});

describe("a writer's metadata", () => {
  const sparkInterval = JSON.stringify({ fields: [{ name: 'x', type: 'interval day to second' }] });
  const interval = Buffer.from(Uint32Array.of(1, 2, 1500).buffer);
  const date = { type: 'INT32', converted_type: 'DATE' };

  it.each([
    ['nanoseconds', [90_000_000_000n], INT64, arrow(duration(TimeUnit.NANOSECOND)), [90]],
    ['milliseconds', [-1500n], INT64, arrow(duration(TimeUnit.MILLISECOND)), [-1.5]],
    ["pandas' microseconds", [2_000_000n], INT64, pandas('timedelta64[us]'), [2]],
    ["Spark's interval", [60_000_000n], INT64, { 'org.apache.spark.sql.parquet.row.metadata': sparkInterval }, [60]],
    [
      'an interval',
      [interval],
      { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 12, converted_type: 'INTERVAL' },
      {},
      [32 * 86_400 + 1.5],
    ],
    ['months', [649n, -1n], INT64, pandas('period[M]'), ['2024-02-01', '1969-12-01']],
    ['quarters of a year that ends in March', [219n], INT64, pandas('period[Q-MAR]'), ['2024-01-01']],
    ['weeks', [2825n], INT64, pandas('period[W-SUN]'), ['2024-02-12']],
    [
      "Spark's legacy calendar",
      [-719_164, -141_428, 0],
      date,
      { 'org.apache.spark.legacyDateTime': '' },
      ['0001-01-01', '1582-10-04', '1970-01-01'],
    ],
    ['the calendar of Spark 2', [-141_428], date, { 'org.apache.spark.version': '2.4.8' }, ['1582-10-04']],
    ['the calendar of Spark 3', [-141_428], date, { 'org.apache.spark.version': '3.5.1' }, ['1582-10-14']],
  ])('gives %s', async (_, stored, element, metadata, values) => {
    expect(await valuesOf(columnWith([...stored, null], element, metadata))).toEqual([...values, null]);
  });

  it('gives a zone its offsets, on both sides of a change of the clocks', async () => {
    const change = BigInt(Date.UTC(2024, 2, 31, 1));
    const [partition] = await partitionsOf(
      columnWith([change - 1000n, change], INSTANT, arrow(timestamp(TimeUnit.MILLISECOND, 'Europe/Paris'))),
    );
    expect([...columnOf((await readPartition(partition, {})).table, 'x').offsets]).toEqual([3_600_000, 7_200_000]);
    expect((await readCells(partition)).flatMap(({ cells }) => cells)).toEqual([
      '2024-03-31 01:59:59+01:00',
      '2024-03-31 03:00:00+02:00',
    ]);
  });

  it("leaves out pandas' row numbers, but not an index of other values", async () => {
    const { names } = await readFile(parquetOf({ x: [1], __index_level_0__: [7n], __index_level_1__: ['a'] }));
    expect(names).toEqual(['x', '__index_level_1__']);
  });

  it('is not read for a model of an earlier format', async () => {
    expect(
      await valuesOf(columnWith([1500n], INT64, arrow(duration(TimeUnit.MILLISECOND))), { rawParquet: true }),
    ).toEqual([1500]);
    expect((await readFile(parquetOf({ x: [1], __index_level_0__: [7n] }), { rawParquet: true })).names).toHaveLength(
      2,
    );
  });
});

it('a 64-bit integer stays exact through taking, joining and storing', async () => {
  const partitions = await partitionsOf(
    parquetOf({ x: [5n, null, -(2n ** 62n) - 1n, 9n] }, { rowGroupSize: 2 }),
    {},
    8,
  );
  const tables = await Promise.all(
    partitions.map(async (one) => (await readPartition(one, { keepsDeclared: true })).table),
  );
  expect(tables.map((table) => 'exact' in columnOf(table, 'x'))).toEqual([false, true]);
  const table = unpackTable(
    new Uint8Array(Buffer.concat(packTable(takeRows(joinTables(tables), Int32Array.of(2, 0))))),
  );
  expect([...columnOf(table, 'x').exact]).toEqual([-(2n ** 62n) - 1n, 5n]);
});

it('only the pages of the wanted rows and columns are fetched from one large row group', async () => {
  const numbers = (seed) => Array.from({ length: 200_000 }, (_, row) => Math.sin(row + seed));
  const columnData = [0, 1, 2, 3].map((seed) => ({ name: `x${seed}`, data: numbers(seed) }));
  const file = fileOf(parquetWriteBuffer({ columnData, rowGroupSize: 1e6, pageSize: 160_000 }));
  let fetched = 0;
  const counted = { ...file, read: (start, end) => ((fetched += end - start), file.read(start, end)) };
  const partitions = [];
  for await (const partition of partitionFile(counted, {}, 400_000)) partitions.push(partition);
  fetched = 0;
  const { table } = await readPartition(partitions[3], { only: ['x2'] });
  expect([partitions.length, ...table.columns.keys()]).toEqual([4, 'x2']);
  expect(columnOf(table, 'x2').values).toEqual(Float64Array.from(columnData[2].data.slice(150_000)));
  expect(fetched).toBeLessThan(file.size / 8);
});

it('lists are read from any row of a group of many pages', async () => {
  const lists = Array.from({ length: 3000 }, (_, row) =>
    row % 11 ? Array.from({ length: row % 5 }, (_, at) => row + at) : null,
  );
  const schema = [
    { name: 'root', num_children: 1 },
    { name: 'x', repetition_type: 'OPTIONAL', num_children: 1, converted_type: 'LIST' },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    { name: 'element', repetition_type: 'OPTIONAL', type: 'INT32' },
  ];
  const file = fileOf(
    parquetWriteBuffer({ columnData: [{ name: 'x', data: lists }], schema, rowGroupSize: 1e6, pageSize: 500 }),
  );
  for (const [start, end] of [
    [0, 1],
    [123, 1777],
    [2999, 3000],
  ]) {
    const { layout } = (await partitionFile(file, {}, 1000).next()).value;
    const rows = await reopenRows(file, {}, { start, end, size: 0 });
    const { table } = await readPartition(
      { layout, firstLine: start + 1, bytes: new Uint8Array(), rows, notes: [] },
      {},
    );
    expect(rowsOf(table, ['x']).flat()).toEqual(lists.slice(start, end).map((list) => list && JSON.stringify(list)));
  }
});
