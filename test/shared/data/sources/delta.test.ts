import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { localFileFinder } from '../../../../shared/data/sources/local-files.js';
import { localSources } from '../../../../shared/data/sources/local-sources.js';
import { range } from '../../../../shared/support/collections.js';
import { DeltaWriter, field, logPath, metaData, parquetOfRows } from '../../../support/delta.js';
import { folderWith } from '../../../support/folders.js';
import { rowsAt, rowsOfFiles } from './delta-reading.js';

const numbered = (...ids) => ids.map((id) => ({ id }));
const sortedIds = (rows) => rows.map(({ id }) => id).sort((a, b) => a - b);
const idsAt = async (...args) => sortedIds(await rowsAt(...args));

/** Versions 1 to 3 hold 1 and 2; 1 to 3; and 4 and 5. */
function history(options) {
  const table = new DeltaWriter({ id: 'integer' }, options);
  table.commit(table.add(numbered(1, 2))).commit(table.add(numbered(3)));
  return table.commit(table.removeAll(), table.add(numbered(4)), table.add(numbered(5)));
}

describe('a Delta log', () => {
  it('gives the newest version or a pinned one, and never an uncommitted file', async () => {
    const table = history();
    table.add(numbered(99));
    expect(await idsAt(table.files)).toEqual([4, 5]);
    const pinned = await Promise.all(range(4).map((version) => idsAt(table.files, '.', { version })));
    expect(pinned).toEqual([[], [1, 2], [1, 2, 3], [4, 5]]);
    await expect(rowsAt(table.files, '.', { version: 4 })).rejects.toThrow(/no version 4\. Set source.version to 3/);
  });

  it.each(['classic', 'parts', 'v2-json', 'v2-parquet'])('starts from a %s checkpoint', async (kind) => {
    const table = history();
    table.commit(table.add(numbered(6, 7)));
    table.commit(table.deleteRows([0], { path: [...table.live.keys()][2] })).checkpoint(kind);
    table.commit(table.add(numbered(8))).dropCommitsBefore(6);
    expect(await idsAt(table.files)).toEqual([4, 5, 7, 8]);
    await expect(rowsAt(table.files, '.', { version: 2 })).rejects.toThrow(/cleaned out.*source.version to 5/);
    expect(await idsAt(table.files, '.', { version: 5 })).toEqual([4, 5, 7]);
  });

  it('passes over a checkpoint that lacks a part', async () => {
    const { files } = history().checkpoint('parts');
    delete files[logPath(3, 'checkpoint.0000000002.0000000002.parquet')];
    expect(await idsAt(files)).toEqual([4, 5]);
  });

  it('of 10,000 commits is read from its checkpoint on', async () => {
    const table = history();
    while (table.version < 9_998) table.commit();
    table
      .checkpoint()
      .commit(table.add(numbered(6)))
      .commit();
    const reads = [];
    expect(await idsAt(table.files, '.', { reads })).toEqual([4, 5, 6]);
    const tail = ['_delta_log/_last_checkpoint', logPath(9_998, 'checkpoint.parquet'), logPath(9_999), logPath(10_000)];
    expect(reads.filter((path) => path.startsWith('_delta_log'))).toEqual(tail);
  });

  it.each([
    ['a missing commit', (files) => delete files[logPath(2)], /lacks 0+2\.json.*source.version to 1/],
    ['a commit that is cut off', (files) => (files[logPath(3)] = files[logPath(3)].subarray(0, -9)), /3\.json, line 5/],
    ['a missing file', (files) => delete files['part-3.parquet'], /needs part-3.parquet, which is gone/],
    [
      'a replaced file',
      (files) => (files['part-3.parquet'] = files['part-0.parquet']),
      /2 rows, and the log .* says 1/,
    ],
  ])('refuses %s', async (_, damage, message) => {
    const { files } = history();
    damage(files);
    await expect(rowsAt(files)).rejects.toThrow(message);
  });

  it.each(['../other.parquet', '%2E%2E/other.parquet', '/other.parquet', 'file:///other.parquet'])(
    'may not name %s',
    async (path) => {
      const table = history().commit({ add: { path, partitionValues: {}, size: 1 } });
      await expect(rowsAt(table.files)).rejects.toThrow(/not a path inside the table's folder/);
    },
  );

  it('names a reader feature or version that is not supported', async () => {
    const features = ['deletionVectors', 'variantType'];
    await expect(rowsAt(history({ features }).files)).rejects.toThrow(/the reader feature "variantType",/);
    await expect(rowsAt(history().commit({ protocol: { minReaderVersion: 4 } }).files)).rejects.toThrow(/version 4/);
  });
});

describe('deletion vectors', () => {
  it.each([
    ['a list, inline', [0, 7, 69_999], { inline: true }],
    ['a bitset, in a file', range(5_000).map((at) => at * 14), {}],
    ['runs across two containers', range(3_000).map((at) => 64_000 + at), { asRuns: true }],
  ])('leave out %s', async (_, deleted, options) => {
    const table = new DeltaWriter({ id: 'integer' });
    table.commit(
      table.add(
        range(70_000).map((id) => ({ id })),
        { rowGroupSize: 30_000 },
      ),
    );
    table.commit(table.deleteRows([1])).commit(table.deleteRows(deleted, options));
    const gone = new Set(deleted);
    expect((await idsAt(table.files)).join()).toBe(
      range(70_000)
        .filter((id) => !gone.has(id))
        .join(),
    );
  });
});

describe("a Delta table's columns", () => {
  it('take partition values from the log', async () => {
    const table = new DeltaWriter({ place: 'string', id: 'integer' }, { partitionColumns: ['place'] });
    const rows = [
      { id: 1, place: null },
      { id: 2, place: 'a/b 100%' },
    ];
    expect(await rowsAt(table.commit(table.add(rows)).files)).toEqual(rows);
  });

  it('are missing in files from before they were added, and widen as a rewrite would', async () => {
    const table = new DeltaWriter({ id: 'integer', x: 'float', day: 'date' });
    table.commit(table.add([{ id: 1, x: 0.1, day: new Date('2024-02-03') }]));
    table.commit(
      metaData([field('ID', 'long'), field('x', 'double'), field('day', 'timestamp_ntz'), field('later', 'string')]),
    );
    expect(await rowsAt(table.files)).toEqual([
      { ID: 1, x: Math.fround(0.1), day: '2024-02-03 00:00:00', later: null },
    ]);
  });

  it.each(['name', 'id'])('are mapped by %s, through a rename, a drop and a struct', async (mode) => {
    const mapped = (name, type, id) =>
      field(name, type, { 'delta.columnMapping.id': id, 'delta.columnMapping.physicalName': `col-${id}` });
    const stored = (id) => (mode === 'id' ? `other-${id}` : `col-${id}`);
    const fields = [
      mapped('new name', 'integer', 1),
      mapped('dropped and added', 'integer', 9),
      mapped('point', { type: 'struct', fields: [mapped('x', 'integer', 4), mapped('y', 'integer', 8)] }, 3),
      mapped('place', 'string', 5),
    ];
    const configuration = { 'delta.columnMapping.mode': mode };
    const table = new DeltaWriter(
      {},
      { fields, configuration, features: ['columnMapping'], partitionColumns: ['place'] },
    );
    const types = { [stored(2)]: 'integer', [stored(1)]: 'integer', [stored(3)]: { [stored(4)]: 'integer' } };
    const row = { [stored(1)]: 10, [stored(2)]: 20, [stored(3)]: { [stored(4)]: 40 } };
    const [{ add }] = table.add([row], { types, ids: Object.fromEntries(range(5).map((id) => [stored(id), id])) });
    table.commit({ add: { ...add, partitionValues: { 'col-5': 'north' } } });
    expect(await rowsAt(table.files)).toEqual([
      { 'new name': 10, 'dropped and added': null, 'point.x': 40, 'point.y': null, place: 'north' },
    ]);
  });
});

describe.each([
  ['in a container', idsAt],
  [
    'on a disk',
    async (files, path) =>
      sortedIds(await rowsOfFiles(await localFileFinder(folderWith(files))(join(path)), localSources)),
  ],
])('a path %s', (_, read) => {
  const table = new DeltaWriter({ id: 'integer', k: 'string' }, { partitionColumns: ['k'] });
  table.commit(table.add([{ id: 0, k: 'a' }]));
  table.commit(
    table.removeAll(),
    table.add([
      { id: 1, k: 'a' },
      { id: 2, k: 'b' },
    ]),
  );
  const files = { ...table.under('lake/t'), 'lake/loose.parquet': parquetOfRows({ id: 'integer' }, numbered(7)) };

  it.each([
    ['lake/t', [1, 2]],
    ['lake', [1, 2, 7]],
    ['lake/t*', [1, 2]],
    ['lake/**/*.parquet', [1, 2, 7]],
    ['lake/t/*', [1, 2]],
    ['lake/t/k=a', [1]],
    ['lake/t/k=b/part-2.parquet', [2]],
  ])('such as %s gives live rows alone', async (path, ids) => {
    expect(await read(files, path)).toEqual(ids);
  });

  it('to a removed file or to the log is refused', async () => {
    await expect(read(files, 'lake/t/k=a/part-0.parquet')).rejects.toThrow(/does not count it among its files/);
    await expect(read(files, 'lake/t/_delta_log')).rejects.toThrow(/is the log of a Delta table/);
  });
});
