import { describe, expect, it, vi } from 'vitest';
import { sweep } from '../../../shared/app/triggers.js';
import { onUpload, onUploadEvents } from '../../../shared/app/triggers.js';
import { nextTime } from '../../../shared/spec/schedule.js';
import { range } from '../../../shared/support/collections.js';
import { useLocalApp } from '../../support/local-app.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';
import { until } from '../../support/until.js';

const local = useLocalApp();
const { api } = local;
const upload = (key, seed = 1) => local.app.incoming.write(key, Buffer.from(toCsv(syntheticRows(30, seed))));
const eventFor = (key) => ({
  eventType: 'Microsoft.Storage.BlobCreated',
  subject: `/blobServices/default/containers/incoming/blobs/${key}`,
});
const onUploads = (name, quietSeconds = 0) =>
  tinySpec(name, { source: { paths: '*.csv' }, triggers: { upload: { quietSeconds } } });
const runsWhenIdle = (name) => local.idle().then(() => api.runsOf(name));
const inDays = (days) => new Date(Date.now() + days * 86_400_000);

describe('uploads', () => {
  it('train once for ten files, not at all for a repeated event, and ingest only an eleventh', async () => {
    await api.save(onUploads('monthly', 2));
    await Promise.all(
      range(10).map((month) =>
        upload(`monthly/${month}.csv`, month).then(() => onUploadEvents(local.app, eventFor(`monthly/${month}.csv`))),
      ),
    );
    const [first, ...others] = await runsWhenIdle('monthly');
    expect([(await api.ended(first.runId)).rows.read, others]).toEqual([300, []]);

    const started = local.instances.size;
    await onUploadEvents(local.app, [eventFor('monthly/3.csv')]);
    expect(local.instances.size).toBe(started);

    await upload('monthly/10.csv', 10);
    await onUpload(local.app, 'incoming', 'monthly/10.csv');
    const [second] = await runsWhenIdle('monthly');
    expect((await api.ended(second.runId)).work.stages.ingestPartition).toMatchObject({ activities: 11, reused: 10 });
  });

  it("share one sleeper, and list nothing for Spark's own files", async () => {
    await api.save(onUploads('spark', 2));
    const parts = range(4).map((part) => `part-${part}.csv`);
    for (const [seed, part] of parts.entries()) await upload(`spark/${part}`, seed);
    const [before, list] = [local.instances.size, vi.spyOn(local.app.incoming, 'list')];
    const start = vi.spyOn(local.app.orchestrations, 'start');
    await onUploadEvents(
      local.app,
      [...parts.map((part) => `_temporary/0/${part}`), '_SUCCESS'].map((path) => eventFor(`spark/${path}`)),
    );
    expect(list).not.toHaveBeenCalled();
    await onUploadEvents(
      local.app,
      parts.map((part) => eventFor(`spark/${part}`)),
    );
    expect([local.instances.size - before, start.mock.calls.map(([name]) => name)]).toEqual([1, ['awaitQuiet']]);
    vi.restoreAllMocks();
    expect(await runsWhenIdle('spark')).toHaveLength(1);
  });

  it('leave histories that the timer purges once an hour', async () => {
    const purge = vi.spyOn(local.app.orchestrations, 'purge');
    for (const minute of ['00', '05', '55']) await sweep(local.app, new Date(`2020-01-31T08:${minute}:00Z`));
    expect(purge.mock.calls).toEqual([[new Date('2020-01-01T08:00:00Z')]]);
  });

  it('give one failed run for a bad file, naming the cause', async () => {
    await api.save(onUploads('bad'));
    await local.app.incoming.write('bad/cut.csv', Buffer.from('x,y\n1,"2\n'));
    for (let event = 0; event < 2; event++) await onUpload(local.app, 'incoming', 'bad/cut.csv').then(local.idle);
    expect(await api.runsOf('bad')).toMatchObject([
      { status: 'failed', attempt: 1, error: expect.stringMatching(/incoming\/bad\/cut\.csv, line 2: .*quote/) },
    ]);
  });

  it('do nothing for a pipeline without the trigger, an unknown folder or a stray message', async () => {
    await api.save(tinySpec('manual'));
    await upload('manual/data.csv');
    const started = local.instances.size;
    await onUploadEvents(local.app, [
      eventFor('manual/data.csv'),
      eventFor('nobody/data.csv'),
      eventFor('../x'),
      'text',
      null,
    ]);
    expect(local.instances.size).toBe(started);
  });

  it('keep the reason when no run can start, and try again once the spec is mended', async () => {
    await api.save({ ...onUploads('typo'), source: { paths: 'dta.csv' } });
    await upload('typo/data.csv');
    await onUpload(local.app, 'incoming', 'typo/data.csv').then(local.idle);
    expect((await api.ok('GET', 'pipelines/typo')).lastTrigger.error).toMatch(/Did you mean "data\.csv"/);
    await api.save(onUploads('typo'));
    await sweep(local.app);
    expect(await runsWhenIdle('typo')).toMatchObject([{ status: 'succeeded' }]);
  });
});

describe('the timer', () => {
  it('picks up an upload whose event was lost', async () => {
    await api.save(onUploads('lost'));
    await upload('lost/data.csv');
    await until(() => sweep(local.app).then(async () => (await api.runsOf('lost')).length));
    expect(await runsWhenIdle('lost')).toMatchObject([{ status: 'succeeded' }]);
  });

  it('serves a schedule when it is due, once after an outage, and not when nothing has changed', async () => {
    const later = new Date(Date.now() + 12 * 3_600_000).getUTCHours();
    await api.save(tinySpec('nightly', { triggers: { schedule: `0 ${later} * * *` } }));
    await upload('nightly/data.csv');
    const runsAfterSweep = (now) => sweep(local.app, now).then(async () => (await runsWhenIdle('nightly')).length);
    expect(await runsAfterSweep(inDays(0))).toBe(0);
    expect(await runsAfterSweep(inDays(5))).toBe(1);
    await upload('nightly/data.csv', 2);
    expect(await runsAfterSweep(inDays(5.01))).toBe(1);
    expect(await runsAfterSweep(inDays(6))).toBe(2);
    const started = local.instances.size;
    expect([await runsAfterSweep(inDays(7)), local.instances.size]).toEqual([2, started]);
  });

  it("keeps to the pipeline's time zone through summer time", () => {
    const next = (after) =>
      nextTime({ cron: '0 9 * * *', timeZone: 'America/New_York' }, new Date(after)).toISOString();
    expect([next('2026-01-15'), next('2026-07-15')]).toEqual(['2026-01-15T14:00:00.000Z', '2026-07-15T13:00:00.000Z']);
  });

  it('revives a dead run that nobody is watching, despite another pipeline being damaged', async () => {
    await local.app.store.write('pipelines/broken/spec.json', Buffer.from('{'));
    await api.save(tinySpec('unwatched'));
    await upload('unwatched/data.csv');
    local.engine = () => undefined;
    await api.start('unwatched');
    local.engine = undefined;
    await local.idle().then(() => sweep(local.app));
    expect(await runsWhenIdle('unwatched')).toMatchObject([{ status: 'succeeded', attempt: 2 }]);
    expect(local.logged).toContainEqual(expect.stringMatching(/training of broken: .*damaged/));
    await sweep(local.app);
    expect(await local.app.store.list('active/')).toEqual([]);
  });
});
