import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { readRulings, saveSuspects } from '../../shared/runs/quarantine.js';
import { addToTrackRecord } from '../../shared/runs/registry/track-record.js';
import { fanfold, fanfoldJson } from '../support/command.js';
import { folderWith, writeFiles } from '../support/folders.js';
import { monthOfSales, salesSpec } from '../support/months.js';
import { deliveredOn, suspectOf } from '../support/results.js';
import { toCsv } from '../support/tables.js';
import { storeIn } from '../support/training.js';
import { startServe, trainVersion } from './serve/support.js';

describe.each(['a store', 'fanfold serve'])('the commands, over %s', (where) => {
  it('list, release and dismiss batches, and show the track record', async () => {
    const folder = folderWith();
    await trainVersion(folder, 1);
    const store = storeIn(folder);
    await saveSuspects(store, 'demo', [suspectOf('in/03.csv'), suspectOf('in/04.csv')], new Date().toISOString());
    const served = where === 'fanfold serve' && (await startServe(folder));
    const flags = served ? ['--url', served.url] : [];
    const run = (...args) => fanfold(folder, [...args, ...flags]);
    const json = (...args) => fanfoldJson(folder, [...args, ...flags]);

    expect(await run('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('labels of in/03.csv') });
    expect((await run('quarantine', 'list')).stdout).toMatch(/demo: 2 batches in quarantine\n {2}id-in03csv, 400 rows/);
    expect(await run('quarantine', 'list', 'demi')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('"demo"?'),
    });
    expect(await run('quarantine', 'release', '05.csv')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Choose from: id-in03csv (in/03.csv), id-in04csv'),
    });

    const released = await run('quarantine', 'release', join(folder, 'in/03.csv'), '--reason', 'Prices rose');
    expect(released.stdout).toMatch(/^Released in\/03.csv.*Train again/);
    expect(await json('quarantine', 'dismiss', 'demo', 'id-in04csv')).toMatchObject({
      decision: { action: 'dismiss' },
    });
    expect(await json('quarantine', 'list', 'demo')).toMatchObject([
      { quarantined: [], decisions: [{ action: 'release', reason: 'Prices rose' }, { action: 'dismiss' }] },
    ]);
    expect((await readRulings(store, 'demo')).map(({ action }) => action)).toEqual(['release', 'dismiss']);
    expect((await run('status')).code).toBe(0);

    const record = [deliveredOn('05', 3), deliveredOn('06', 4)];
    await addToTrackRecord(store, { pipeline: 'demo', target: 'y' }, record);
    expect((await json('models', 'show', 'demo/y')).trackRecord).toEqual(record);
    expect((await run('models', 'show', 'demo/y')).stdout).toMatch(
      /in\/06.csv +1 +400 +rmse +1\S* +4\S* +clearly worse/,
    );
    expect(await run('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('2 batches in a row') });
    if (served) await served.stop();
  });
});

it('train leaves out a month in cents, and uses it once it is released', async () => {
  const months = [1, 2, 3, 4].map((month) => [`in/${month}.csv`, toCsv(monthOfSales(month))]);
  const folder = folderWith({ ...Object.fromEntries(months), 'spec.yaml': stringify(salesSpec()) });
  const train = ['train', 'spec.yaml', '--workers', '1'];
  await fanfoldJson(folder, train);
  writeFiles(folder, { 'in/5.csv': toCsv(monthOfSales(5).map((row) => ({ ...row, y: 100 * row.y }))) });
  const { stdout } = await fanfold(folder, train);
  expect(stdout).toMatch(/Quarantined: in\/5.csv.*No new version.*sales\/y@1, still the champion/s);
  expect((await fanfold(folder, ['status'])).code).toBe(1);
  await fanfoldJson(folder, ['quarantine', 'release', './in/5.csv']);
  expect((await fanfoldJson(folder, train)).admission).toMatchObject({
    quarantined: [],
    released: [{ file: 'in/5.csv' }],
  });
});
