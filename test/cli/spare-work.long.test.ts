import { join } from 'node:path';
import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { claimRun, markCancelled } from '../../shared/runs/record.js';
import { removeSpareWork } from '../../shared/runs/registry/prune.js';
import { DirectoryStore } from '../../shared/storage/directory-store.js';
import { fanfoldJson } from '../support/command.js';
import { folderWith, writeFiles } from '../support/folders.js';
import { MemoryStore } from '../support/memory-store.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';

it('retraining keeps the work of three runs, and all that each latest run needs', async () => {
  const specOf = (name) => stringify(tinySpec(name, { source: { paths: `${name}.csv` } }));
  const folder = folderWith({
    'daily.yaml': specOf('daily'),
    'rare.yaml': specOf('rare'),
    '.fanfold/work/notes.txt': '',
  });
  const store = new DirectoryStore(join(folder, '.fanfold'));
  const keys = async (below = '') => (await store.list(`work/${below}`)).map(({ key }) => key);
  const train = (name) => fanfoldJson(folder, ['train', `${name}.yaml`, '--workers', '1']);
  writeFiles(folder, { 'rare.csv': toCsv(syntheticRows(60, 99)) });
  await train('rare');
  const [ofRare, counts] = [await keys(), []];
  for (let day = 1; day <= 6; day++) {
    writeFiles(folder, { 'daily.csv': toCsv(syntheticRows(60, day)) });
    await train('daily');
    counts.push((await keys('1/results/')).length);
  }
  expect(counts[1]).toBeLessThan(counts[2]);
  expect(counts[5]).toBe(counts[3]);
  expect(await keys()).toEqual(expect.arrayContaining(ofRare));

  const results = await store.list('work/1/results/');
  await train('daily').then(() => train('rare'));
  expect(await store.list('work/1/results/')).toEqual(results);
});

it('nothing is removed beside a run under way, nor what a run that left no note may have used', async () => {
  const store = new MemoryStore();
  const [early, late] = ['a', 'b'].map((digit) => `work/1/data/${digit.repeat(64)}`);
  const present = async () => (await store.list('work/1/data/')).map(({ key }) => key);
  const { record } = await claimRun(store, 'c'.repeat(20), { kind: 'train', spec: { name: 'p' } }, 'durable');
  await store.write(
    `work/1/used/${record.runId}-1`,
    Buffer.from(JSON.stringify({ format: 'fanfold-used-work', formatVersion: 1, keys: [] })),
  );
  await store.write(early, new Uint8Array());
  await removeSpareWork(store);
  expect(await present()).toEqual([early]);

  await markCancelled(store, record);
  await store.delete(`work/1/used/${record.runId}-1`);
  await removeSpareWork(store);
  await store.write(late, new Uint8Array());
  await removeSpareWork(store);
  expect(await present()).toEqual([early]);
});
