import { describe, expect, it } from 'vitest';
import { ModelCache } from '../../../shared/app/model-cache.js';
import { onUpload, sweep } from '../../../shared/app/triggers.js';
import { useLocalApp } from '../../support/local-app.js';
import { toCsv } from '../../support/tables.js';
import { until } from '../../support/until.js';
import { monthOfVisits, shopFiles, shopSpec } from '../../support/visits.js';

const local = useLocalApp();
const { api } = local;
const NAME = { pipeline: 'shops', target: 'takings' };

const put = (path, text) => local.app.incoming.write(`shops/${path}`, Buffer.from(text));
async function upload(path, rows) {
  await put(path, toCsv(rows));
  await onUpload(local.app, 'incoming', `shops/${path}`);
  await local.idle();
}
const ask = (day) => api.ok('POST', 'models/shops/takings/predict', { rows: [{ shop: 'north', day }] });
/** As an instance that has just started would answer. */
async function askAfresh(day) {
  const { predictor } = await new ModelCache(local.app.store).predictor(NAME);
  return predictor.score([{ shop: 'north', day }]);
}
const isRefused = (answer) => /needs the history in door/.test(JSON.stringify(answer));
const problems = async () => (await api.ok('GET', 'pipelines/shops')).health.problems;
const storedFiles = async () => (await local.app.store.list('history/')).filter(({ key }) => key.endsWith('.table'));

describe('newer history in a Function app', () => {
  it("trains on the folder's files but for the table's, and reads nothing again while they stay the same", async () => {
    for (const [path, text] of Object.entries(shopFiles([1, 2, 3, 4]))) await put(path, text);
    await api.save(shopSpec({ source: {} }));
    await api.ok('POST', 'pipelines/shops/runs');
    await local.idle();
    const { versions } = await api.ok('GET', 'models/shops/takings');
    expect(versions[0].data.files.map(({ name }) => name)).toEqual(
      [1, 2, 3, 4].map((month) => `incoming/shops/takings/${month}.csv`),
    );
    expect(isRefused(await ask('2024-05-20'))).toBe(true);
    await sweep(local.app);
    expect([...local.instances.values()].map(({ name }) => name)).toEqual(['train']);
  });

  it('reaches a warm cache, a new one and batch scoring, and leaves the version alone', async () => {
    const before = await api.ok('GET', 'models/shops/takings');
    await upload('visits/5.csv', monthOfVisits(5));
    await until(async () => !isRefused(await ask('2024-05-20')));
    expect(isRefused(await askAfresh('2024-05-20'))).toBe(false);
    const after = await api.ok('GET', 'models/shops/takings');
    expect([after.versions, after.newerHistory.version]).toEqual([before.versions, 1]);

    await local.app.toScore.write('shops/a.csv', Buffer.from('shop,day\nnorth,2024-05-20\n'));
    await onUpload(local.app, 'to-score', 'shops/a.csv');
    await local.idle();
    expect(await api.ok('GET', 'models/shops/takings/batches')).toMatchObject([{ rows: 1, failed: 0 }]);
  });

  it('quarantines a suspect file, and takes it by the timer once it is fixed', async () => {
    await upload(
      'visits/6.csv',
      monthOfVisits(6).map((row) => ({ ...row, visits: 100 * row.visits })),
    );
    expect(isRefused(await askAfresh('2024-06-20'))).toBe(true);
    expect(await problems()).toMatchObject([{ code: 'quarantined', batch: { table: 'door', sign: 'inputScale' } }]);
    await put('visits/6.csv', toCsv(monthOfVisits(6)));
    await sweep(local.app);
    await local.idle();
    expect(isRefused(await askAfresh('2024-06-20'))).toBe(false);
    expect(await problems()).toEqual([]);
  });

  it('keeps the events of old files that are deleted, and only two copies of the rows', async () => {
    const before = await askAfresh('2024-01-20');
    await local.app.incoming.delete('shops/visits/1.csv');
    await upload('visits/7.csv', monthOfVisits(7));
    expect(await askAfresh('2024-01-20')).toEqual(before);
    expect(isRefused(await askAfresh('2024-07-20'))).toBe(false);
    expect(await storedFiles()).toHaveLength(2);
  });

  it('says when the files cannot be used, and serves the rows that it had', async () => {
    await put('visits/8.csv', 'shop,day,visits\n"north,2024-08-01');
    await put('visits/9.parquet', 'no Parquet');
    await sweep(local.app);
    await local.idle();
    expect(await problems()).toContainEqual(expect.objectContaining({ code: 'refreshFailed' }));
    expect(isRefused(await askAfresh('2024-07-20'))).toBe(false);
    for (const path of ['8.csv', '9.parquet']) await local.app.incoming.delete(`shops/visits/${path}`);
    await sweep(local.app);
    await local.idle();
    expect(await problems()).toEqual([]);
  });

  it('follows a promotion and a rollback', async () => {
    await api.ok('POST', 'pipelines/shops/runs');
    await local.idle();
    await api.ok('POST', 'models/shops/takings/promote', { version: 2 });
    await local.idle();
    expect((await api.ok('GET', 'models/shops/takings')).newerHistory).toBeUndefined();
    await api.ok('POST', 'models/shops/takings/rollback');
    await local.idle();
    expect(await api.ok('GET', 'models/shops/takings')).toMatchObject({ champion: 1, newerHistory: { version: 1 } });
    expect(isRefused(await askAfresh('2024-07-20'))).toBe(false);
  });
});
