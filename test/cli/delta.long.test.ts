import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { sweep } from '../../shared/app/triggers.js';
import { onUpload } from '../../shared/app/triggers.js';
import { groupBy } from '../../shared/support/collections.js';
import { fanfold, fanfoldJson } from '../support/command.js';
import { DeltaWriter, logPath, parquetOfRows } from '../support/delta.js';
import { folderWith, writeFiles } from '../support/folders.js';
import { useLocalApp } from '../support/local-app.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';
import { hashesOf, trainIn, trainOn } from '../support/training.js';

const TYPES = { id: 'string', colour: 'string', x: 'double', z: 'integer', y: 'double' };
const rowsOf = (count, seed) =>
  syntheticRows(count, seed).map(({ id, colour, x, z, y }) => ({ id, colour, x, z: z === '' ? null : z, y }));
const csvOf = (rows) => toCsv(rows.map((row) => ({ ...row, z: row.z ?? '' })));
const specOf = (name, source, more) => tinySpec(name, { source: { paths: 't', ...source }, ...more });

/** Version 1 has 120 rows, and version 2 has 180. */
function twoCommits(options) {
  const table = new DeltaWriter(TYPES, options);
  return table.commit(table.add(rowsOf(120, 1))).commit(table.add(rowsOf(60, 2)));
}

describe('a Delta table on a disk', () => {
  it('gives the model that its rows give as CSV and as partitioned Parquet', async () => {
    const rows = rowsOf(300, 1);
    const { colour: _, ...stored } = TYPES;
    const parts = [...groupBy(rows, ({ colour }) => colour)].map(([colour, group]) => [
      `t/colour=${colour}/part-0.parquet`,
      parquetOfRows(stored, group),
    ]);
    const table = new DeltaWriter(TYPES, { partitionColumns: ['colour'] });
    table.commit(table.add(rowsOf(50, 2)));
    table.commit(table.removeAll(), table.add([{ ...rows[0], y: 999 }, ...rows.slice(0, 200)])).checkpoint();
    table.commit(table.deleteRows([0])).commit(table.add(rows.slice(200)));
    for (const spec of [{ numeric: ['x', 'z'], categorical: 'colour' }, undefined].map((features) =>
      specOf('same', {}, { features }),
    )) {
      const expected = hashesOf(await trainOn({ 't/data.csv': csvOf(rows) }, spec));
      expect(hashesOf(await trainOn(Object.fromEntries(parts), spec))).toEqual(expected);
      expect(hashesOf(await trainOn(table.under('t'), spec))).toEqual(expected);
    }
  });

  it('skips the files that where rules out', async () => {
    const rows = rowsOf(300, 1);
    const table = new DeltaWriter(TYPES, { partitionColumns: ['colour'] });
    const where = `colour <> '${rows[0].colour}'`;
    const result = await trainOn(table.commit(table.add(rows)).under('t'), specOf('some', {}, { where }));
    expect(result.rows.read).toBe(rows.filter(({ colour }) => colour !== rows[0].colour).length);
  });

  it('is pinned by source.version, which leaves another table of test rows at its newest', async () => {
    const folder = folderWith({
      ...twoCommits().under('t'),
      ...twoCommits().under('held'),
      'data.csv': csvOf(rowsOf(9, 1)),
    });
    const result = await trainIn(folder, specOf('pin', { version: 1, test: 'held' }));
    expect([result.rows.read, result.tables.map(({ version }) => version)]).toEqual([300, [1, 2]]);
    await expect(trainIn(folder, specOf('pin', { version: 1, paths: 'data.csv' }))).rejects.toThrow(
      /source.version.* is for a Delta table/,
    );
    await expect(trainIn(folder, specOf('pin', { version: 1, paths: ['t', 'held'] }))).rejects.toThrow(
      /is for one Delta table/,
    );
  });

  it('is read by each command, at the version that --table-version gives', async () => {
    const folder = folderWith({
      ...twoCommits({ partitionColumns: ['colour'] }).under('t'),
      'spec.yaml': stringify(specOf('all', { version: 1 })),
    });
    const pinned = ['t', '--table-version', '1'];
    const output = async (...args) => {
      const { code, stdout, stderr } = await fanfold(folder, args);
      expect([code, stderr]).toEqual([0, expect.not.stringMatching(/left out|give no column/i)]);
      return stdout;
    };
    expect(await output('plan', 'spec.yaml')).toContain('120 rows');
    expect((await fanfoldJson(folder, ['train', 'spec.yaml'])).tables).toEqual([
      { name: 't', id: 'table-1', version: 1 },
    ]);
    expect(await output('models', 'show', 'all/y')).toContain('Read: version 1 of the Delta table t');
    expect(await output('query', 'select count(*) n from data', ...pinned, '--format', 'csv')).toMatch(/^n\s+120\s*$/);
    expect((await output('score', 'all/y', ...pinned)).trim().split('\n')).toHaveLength(121);
    expect(await output('evaluate', 'all/y', ...pinned, '--all-rows')).toContain('120');
    expect(await output('explore', ...pinned, '--json')).toContain('120');
    await output('init', ...pinned, '--label', 'y', '--out', 'inferred.yaml');
    expect(await output('plan', 'inferred.yaml')).toContain('120 rows');
    expect((await fanfold(folder, ['query', 'select * from data', 't', '--table-version', '9'])).stderr).toMatch(
      /Set --table-version to 2/,
    );
  });
});

describe('a Delta table in Blob Storage', () => {
  const local = useLocalApp();
  const { api } = local;

  it('retrains on a commit alone, ingests only its files, and keeps its model when compacted', async () => {
    const table = twoCommits();
    const sent = new Set();
    async function sync() {
      const fresh = Object.entries(table.under('lake/t')).filter(([key]) => !sent.has(key));
      for (const [key, bytes] of fresh) await local.app.incoming.write(key, bytes).then(() => sent.add(key));
      await onUpload(local.app, 'incoming', fresh.at(-1)[0]).then(local.idle);
      const runs = await api.runsOf('lake');
      return { count: runs.length, ...(await api.ended(runs[0].runId)) };
    }
    const versions = async () =>
      (await api.ok('GET', 'models/lake/y')).versions.map(({ data }) => data.tables[0].version);
    await api.save(specOf('lake', {}, { triggers: { upload: { quietSeconds: 0 } } }));
    expect(await sync()).toMatchObject({ count: 1, rows: { read: 180 } });

    const added = table.add(rowsOf(40, 3));
    expect(await sync()).toMatchObject({ count: 1 });
    table.commit(added);
    const grown = await sync();
    expect(grown).toMatchObject({ count: 2, rows: { read: 220 }, tables: [{ name: 'incoming/lake/t', version: 3 }] });
    const oneNew = { activities: 3, reused: 2 };
    expect(grown.work.stages).toMatchObject({ scanFile: oneNew, ingestPartition: oneNew });

    table.commit(table.deleteRows([0, 1]));
    const thinned = await sync();
    expect(thinned).toMatchObject({ count: 3, rows: { read: 218 }, work: { stages: { scanFile: oneNew } } });

    const old = [...table.live.keys()];
    table.commit(table.removeAll(), table.add([...rowsOf(40, 3), ...rowsOf(60, 2), ...rowsOf(120, 1).slice(2)]));
    const compacted = await sync();
    expect([compacted.count, hashesOf(compacted)]).toEqual([4, hashesOf(thinned)]);
    expect(await versions()).toEqual([2, 3, 4]);

    for (const path of old) await local.app.incoming.delete(`lake/t/${path}`);
    await sweep(local.app).then(local.idle);
    expect(await api.runsOf('lake')).toHaveLength(4);
    expect(JSON.stringify((await api.ok('GET', 'pipelines/lake')).health)).not.toMatch(/withdrawnFile|unmatchedFiles/);
  });

  it('is pushed with its log last, and never mixed with another table', async () => {
    const table = twoCommits();
    table.commit(table.removeAll(), table.add(rowsOf(100, 4))).checkpoint('v2-json');
    table.commit(table.deleteRows([3]));
    const folder = folderWith({ ...table.under('t'), 'spec.yaml': stringify(specOf('pushed')) });
    const push = ['push', 'spec.yaml', '--url', local.url];
    const rowsRead = async () => (await api.ended(await api.start('pushed'))).rows.read;
    const { files } = await fanfoldJson(folder, push);
    expect([files.length, files.at(-1).path, await rowsRead()]).toEqual([5, `t/${logPath(4)}`, 99]);

    writeFiles(folder, table.commit(table.removeAll(), table.add(rowsOf(70, 5))).under('t'));
    const again = await fanfoldJson(folder, push);
    expect([again.files.filter(({ sent }) => sent).length, again.warnings, await rowsRead()]).toEqual([2, [], 70]);

    const other = folderWith({ ...twoCommits().under('t'), 'spec.yaml': stringify(specOf('pushed')) });
    expect((await fanfold(other, push)).stderr).toMatch(/is another table.*--sync/s);
    await fanfoldJson(other, [...push, '--sync', '--yes']);
    expect(await rowsRead()).toBe(180);
  });

  it('is not scored file by file', async () => {
    await local.app.incoming.write('scoring/t/data.csv', Buffer.from(csvOf(rowsOf(60, 1))));
    await api.save(specOf('scoring'));
    await api.ended(await api.start('scoring'));
    const files = { ...twoCommits().under('scoring/t'), 'scoring/plain.parquet': parquetOfRows(TYPES, rowsOf(5, 1)) };
    for (const [key, bytes] of Object.entries(files)) await local.app.toScore.write(key, bytes);
    await onUpload(local.app, 'to-score', 'scoring/t/part-0.parquet');
    await sweep(local.app).then(local.idle);
    const outputs = (await local.app.scored.list('scoring/')).filter(({ key }) => key.endsWith('.csv'));
    expect(outputs.map(({ key }) => key)).toEqual(['scoring/y/plain.parquet.csv']);
    expect(JSON.stringify((await api.ok('GET', 'pipelines/scoring')).health)).toContain(
      'to-score/scoring/t/ is a Delta table',
    );
  });
});
