import { DuckDBInstance } from '@duckdb/node-api';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { readFileSync } from 'node:fs';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { partitionFile } from '../../../../shared/data/formats/partition.js';
import { readPartition } from '../../../../shared/data/formats/read.js';
import { folderWith } from '../../../support/folders.js';
import { parquetOf } from './parquet-files.js';
import { fileOf, readFile, refusalOf, rowsOf } from './reading.js';

const timestamp = (unit) => ({ type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit } });
const decimal = (type, precision, scale, type_length = undefined) => ({
  type,
  type_length,
  converted_type: 'DECIMAL',
  precision,
  scale,
});

describe('a Parquet column', () => {
  it.each([
    ['milliseconds', timestamp('MILLIS'), [1_706_725_800_123n], ['2024-01-31 18:30:00.123']],
    [
      'microseconds',
      timestamp('MICROS'),
      [1_706_725_800_123_999n, -1n],
      ['2024-01-31 18:30:00.123', '1969-12-31 23:59:59.999'],
    ],
    ['nanoseconds', timestamp('NANOS'), [1_706_725_800_123_999_999n], ['2024-01-31 18:30:00.123']],
    ['dates', { type: 'INT32', converted_type: 'DATE' }, [19_753, -1], ['2024-01-31', '1969-12-31']],
    ['times of day', { type: 'INT64', converted_type: 'TIME_MICROS' }, [66_600_500_000n], ['18:30:00.500']],
    ['small decimals', decimal('INT32', 9, 2), [12.5, -0.07, 100], [12.5, -0.07, 100]],
    ['decimals in bytes', decimal('FIXED_LEN_BYTE_ARRAY', 20, 3, 9), [1.234, -5], [1.234, -5]],
    ['long decimals', decimal('BYTE_ARRAY', 38, 0), [12345678901234567890123n], ['12345678901234567890123']],
    ['long integers', { type: 'INT64' }, [9007199254740993n, 7n], ['9007199254740993', '7']],
    ['unsigned integers', { type: 'INT64', converted_type: 'UINT_64' }, [2n ** 64n - 1n], ['18446744073709551615']],
    ['floats', { type: 'FLOAT' }, [1.6, 0.1, 16777.217, NaN], [1.6, 0.1, 16777.217, null]],
    ['large doubles', { type: 'DOUBLE' }, [1e20, 20240131], [1e20, 20240131]],
    ['bytes', { type: 'BYTE_ARRAY' }, [Buffer.from('Zoë'), Buffer.of(0xff, 1)], ['Zoë', '0xff01']],
  ])('of %s keeps its values', async (_, element, stored, values) => {
    const { rows, faults } = await readFile(parquetOf({ x: [...stored, null] }, { schema: [element] }));
    expect(rows.flat()).toEqual([...values, null]);
    expect(faults).toEqual([]);
  });

  it('of maps keeps every entry whose key is a date or a time', async () => {
    const path = `${folderWith({})}/maps.parquet`;
    const database = await (await DuckDBInstance.create()).connect();
    const maps =
      "map{date '2024-03-01': 1, date '2024-03-02': 2}, map{timestamp '2024-03-01 08:00:00': date '2024-03-05'}";
    await database.run(`COPY (SELECT ${maps}) TO '${path}'`);
    expect((await readFile(readFileSync(path))).rows).toEqual([
      ['{"2024-03-01":1,"2024-03-02":2}', '{"2024-03-01 08:00:00":"2024-03-05"}'],
    ]);
  });

  it('of INT96 holds timestamps', async () => {
    const stored = Buffer.alloc(12);
    stored.writeBigUInt64LE(66_600_000_000_000n);
    stored.writeUInt32LE(2_460_341, 8);
    // The writer has no INT96, so the type of a column of 12 bytes is changed in the footer.
    const bytes = parquetOf(
      { x: [stored] },
      { schema: [{ type: 'FIXED_LEN_BYTE_ARRAY', type_length: 12 }], statistics: false },
    );
    const content = Buffer.from(bytes.toString('latin1').replaceAll('\x15\x0e', '\x15\x06'), 'latin1');
    expect((await readFile(content)).rows).toEqual([['2024-01-31 18:30:00']]);
  });

  it('of structs is a column for each field, one of lists holds their JSON, and the next column is its own', async () => {
    const optional = (name, rest) => ({ name, repetition_type: 'OPTIONAL', ...rest });
    const schema = [
      { name: 'root', num_children: 3 },
      optional('stop', { num_children: 2 }),
      optional('id', { type: 'INT64' }),
      optional('at', timestamp('MILLIS')),
      optional('tags', { num_children: 1, converted_type: 'LIST' }),
      { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
      optional('element', { type: 'INT32' }),
      optional('n', { type: 'INT32' }),
    ];
    const columnData = [
      { name: 'stop', data: [{ id: 9007199254740993n, at: 0n }, null] },
      { name: 'tags', data: [[1, 2], []] },
      { name: 'n', data: [1, 2] },
    ];
    expect((await readFile(Buffer.from(parquetWriteBuffer({ columnData, schema })))).rows).toEqual([
      ['9007199254740993', '1970-01-01 00:00:00', '[1,2]', 1],
      [null, null, '[]', 2],
    ]);
  });
});

describe('a Parquet file', () => {
  const counting = Array.from({ length: 300 }, (_, row) => row / 2);

  it.each([
    ['UNCOMPRESSED', undefined],
    ['GZIP', gzipSync],
    ['BROTLI', brotliCompressSync],
  ])('may have the codec %s', async (codec, compress) => {
    const content = parquetOf({ x: counting }, { codec, compressors: compress && { [codec]: compress } });
    expect((await readFile(content)).rows.flat()).toEqual(counting);
  });

  it('is read only as far as is asked, here with Zstandard', async () => {
    const file = fileOf(readFileSync('node_modules/vega-datasets/data/flights-3m.parquet'));
    let bytesRead = 0;
    const read = (start, end) => ((bytesRead += end - start), file.read(start, end));
    const { value: partition } = await partitionFile({ ...file, read }, {}, 1000).next();
    const { table } = await readPartition(partition, {});
    expect(rowsOf(table, partition.layout.columns)[0]).toEqual(['2001-01-01 00:01:00', 33, 2176, 'LAS', 'PHL']);
    expect(partition.rowsInFile).toBe(3_000_000);
    expect(bytesRead).toBeLessThan(file.size / 2);
  });

  it('loses no row between the slices of a long row group', async () => {
    const data = Array.from({ length: 12_000 }, (_, row) => (row % 7 ? row : null));
    const columnData = [...'abcdefghij'].map((name) => ({ name, data }));
    const { rows } = await readFile(Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 1e6, pageSize: 3000 })));
    expect(rows.map((row) => row[9])).toEqual(data);
  });

  it('numbers its faults by row, across row groups', async () => {
    const content = parquetOf({ x: [1.5, 2.5, 3.5, Infinity, 4.5] }, { rowGroupSize: 2 });
    expect((await readFile(content, { demands: { x: 'number' } })).faults).toEqual([
      { line: 4, column: 'x', value: 'Infinity', reason: 'is not a finite number', row: 3 },
    ]);
  });

  it('that is cut off says so', async () => {
    expect(await refusalOf(parquetOf({ x: counting }).subarray(0, -20))).toMatch(/is cut off: its Parquet footer/);
  });

  it('with a damaged page says so', async () => {
    expect(await refusalOf(parquetOf({ x: counting }).fill(0x15, 4, 200))).toMatch(/is a damaged Parquet file/);
  });

  it.each([
    ['a wrong checksum', [0x15, 2, 0x4c], /a checksum is wrong/],
    ['no length of its levels', [0x5c], /a page header makes no sense/],
  ])('with %s in a page header says so', async (_, fields, message) => {
    // In Thrift: a second-version page of 4 bytes, perhaps a checksum, then one value, no nulls, one row, plain.
    const lengths = fields.length > 1 ? [0x15, 0, 0x15, 0] : [];
    const page = [0x15, 6, 0x15, 8, 0x15, 8, ...fields, 0x15, 2, 0x15, 0, 0x15, 2, 0x15, 0, ...lengths, 0, 0];
    const content = parquetOf({ x: counting });
    content.set(page, 4);
    expect(await refusalOf(content)).toMatch(message);
  });

  it('is not blamed for a failure of the disk', async () => {
    const file = fileOf(parquetOf({ x: counting }));
    const failure = new Error('EIO');
    const read = (start, end) => (start === 4 ? Promise.reject(failure) : file.read(start, end));
    const { value: partition } = await partitionFile({ ...file, read }, {}, 1000).next();
    await expect(readPartition(partition, {})).rejects.toBe(failure);
  });
});
