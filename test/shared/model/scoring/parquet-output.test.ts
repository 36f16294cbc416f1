import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { fanfoldJson } from '../../../support/command.js';
import { folderWith, writeFiles } from '../../../support/folders.js';
import { smallSpec, syntheticRows, toCsv } from '../../../support/tables.js';
import { trainIn } from '../../../support/training.js';
import { parquetOf } from '../../data/formats/parquet-files.js';

const folder = folderWith({ 'data.csv': toCsv(syntheticRows(200)) });
const targets = { y: { task: 'regression', label: 'y', models: { m: { type: 'linearRegression' } } } };
beforeAll(() => trainIn(folder, smallSpec({ source: { paths: 'data.csv' }, features: { numeric: ['x'] }, targets })));

async function contentsOf(bytes) {
  const file = new Uint8Array(bytes).buffer;
  const parsers = { timestampFromNanoseconds: (nanoseconds) => nanoseconds };
  return {
    schema: parquetMetadata(file).schema.slice(1),
    rows: await parquetReadObjects({ file, parsers, utf8: false }),
  };
}

async function scored(files) {
  writeFiles(folder, files);
  const { warnings } = await fanfoldJson(folder, ['score', 'demo/y', ...Object.keys(files), '--out', 'out.parquet']);
  return { warnings, ...(await contentsOf(readFileSync(join(folder, 'out.parquet')))) };
}

const typesOf = (schema) => schema.map(({ type, logical_type }) => logical_type?.type ?? type);

describe('Parquet output', () => {
  const columns = {
    x: [1.5, 2],
    id: [2n ** 62n + 1n, null],
    price: [12.34, -0.05],
    at: [1_700_000_000_123_456_789n, null],
    blob: [Uint8Array.of(255, 0), null],
    digits: ['12', 'NA'],
    odd: [NaN, -0],
  };
  const schema = [
    { type: 'FLOAT' },
    { type: 'INT64' },
    { type: 'INT32', converted_type: 'DECIMAL', scale: 2, precision: 9 },
    { type: 'INT64', logical_type: { type: 'TIMESTAMP', unit: 'NANOS', isAdjustedToUTC: true } },
    { type: 'BYTE_ARRAY' },
    { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
    { type: 'DOUBLE' },
  ];

  it("keeps a Parquet file's types and values", async () => {
    const input = parquetOf(columns, { schema });
    const [before, after] = [await contentsOf(input), await scored({ 'a.parquet': input })];
    expect(after.schema.slice(0, -1)).toEqual(before.schema);
    expect(after.rows).toEqual(before.rows.map((row) => ({ ...row, prediction: expect.any(Number) })));
  });

  it('keeps lists and maps, with their nulls', async () => {
    const field = (name, repetition_type, more) => ({ name, repetition_type, ...more });
    const input = parquetWriteBuffer({
      columnData: [
        { name: 'x', data: [1, 2, 3] },
        { name: 'ids', data: [[1n, null], [], null] },
        { name: 'tags', data: [{ a: 1.5, b: null }, {}, null] },
      ],
      schema: [
        { name: 'root', num_children: 3 },
        field('x', 'OPTIONAL', { type: 'DOUBLE' }),
        field('ids', 'OPTIONAL', { converted_type: 'LIST', num_children: 1 }),
        field('list', 'REPEATED', { num_children: 1 }),
        field('element', 'OPTIONAL', { type: 'INT64' }),
        field('tags', 'OPTIONAL', { converted_type: 'MAP', num_children: 1 }),
        field('key_value', 'REPEATED', { num_children: 2 }),
        field('key', 'REQUIRED', { type: 'BYTE_ARRAY', converted_type: 'UTF8' }),
        field('value', 'OPTIONAL', { type: 'DOUBLE' }),
      ],
    });
    const [before, after] = [await contentsOf(input), await scored({ 'a.parquet': Buffer.from(input) })];
    expect(after.schema.slice(0, -1)).toEqual(before.schema);
    expect(after.rows).toEqual(before.rows.map((row) => ({ ...row, prediction: expect.any(Number) })));
  });

  it('keeps the types of a file with no rows', async () => {
    const input = parquetOf(Object.fromEntries(Object.keys(columns).map((name) => [name, []])), { schema });
    expect((await scored({ 'none.parquet': input })).schema.slice(0, -1)).toEqual((await contentsOf(input)).schema);
  });

  it('gives text the types that it is read in', async () => {
    const { schema, rows, warnings } = await scored({
      'a.csv': 'x,n,zip,ok,day,at\n1.5,7,06075,true,2024-01-31,2024-01-31T18:30:00+01:00\n2,NA,10001,false,,\n',
    });
    expect(typesOf(schema)).toEqual(['DOUBLE', 'INT64', 'STRING', 'BOOLEAN', 'DATE', 'TIMESTAMP', 'DOUBLE']);
    expect(rows).toMatchObject([
      { x: 1.5, n: 7n, zip: '06075', ok: true, day: new Date('2024-01-31'), at: new Date('2024-01-31T17:30Z') },
      { x: 2, n: null, zip: '10001', ok: false, day: null, at: null },
    ]);
    expect(warnings).toEqual([]);
  });

  it('writes strings rather than lose a cell, and says so', async () => {
    const { rows, warnings } = await scored({ 'a.csv': 'x\n1\nlots\n' });
    expect(rows).toMatchObject([
      { x: '1', error: null },
      { x: 'lots', prediction: null },
    ]);
    expect(warnings).toContainEqual(expect.stringMatching(/"x" is written as strings.*"lots" \(a.csv, line 3\)/));
  });

  it('finds one type for files that differ, and says so', async () => {
    const { rows, warnings } = await scored({
      'a.parquet': parquetOf({ x: [1] }, { schema: [{ type: 'INT32' }] }),
      'b.parquet': parquetOf({ x: [2.5] }),
    });
    expect(rows.map(({ x }) => x)).toEqual([1, 2.5]);
    expect(warnings).toEqual([expect.stringMatching(/"x" in different types/)]);
  });
});
