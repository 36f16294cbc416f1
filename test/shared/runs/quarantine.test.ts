import { describe, expect, it } from 'vitest';
import { healthOfStore, judgeTarget } from '../../../shared/runs/health.js';
import { decideOnBatch, listQuarantines, pipelineOfBatch, saveSuspects } from '../../../shared/runs/quarantine.js';
import { Registry } from '../../../shared/runs/registry/registry.js';
import { addToTrackRecord } from '../../../shared/runs/registry/track-record.js';
import { MemoryStore } from '../../support/memory-store.js';
import { deliveredOn, suspectOf, versionWith } from '../../support/results.js';

const NAME = { pipeline: 'p', target: 'y' };
const NOW = '2026-03-01T00:00:00.000Z';

async function storeWith(...files) {
  const store = new MemoryStore();
  await saveSuspects(
    store,
    'p',
    files.map((file) => suspectOf(file)),
    NOW,
  );
  return store;
}

async function register(store, sha256, promotion, released) {
  const registry = await Registry.open(store, NAME);
  const { version, createdAt, ...draft } = versionWith({ sha256, released });
  await registry.register(draft, () => ({ policy: 'unlessWorse', decision: 'promoted', reason: '', ...promotion }));
  return registry;
}

const release = (store, batch) => decideOnBatch(store, 'p', batch, { action: 'release' });
const codes = async (store) => (await healthOfStore(store))[0].health.problems.map(({ code }) => code);

describe('naming a batch', () => {
  it.each([
    ['data/north/03.csv', 'id-datanorth03csv'],
    ['data/north/03.csv', '03.csv'],
    ['data/north/03.csv', './data/north/03.csv'],
    ['data/north/03.csv', '../north/03.csv'],
    ['data/north/03.csv', 'data\\north\\03.csv'],
    ['data/north/03.csv', '/home/me/work/data/north/03.csv'],
    ['/srv/data/03.csv', 'data/03.csv'],
    ['incoming/p/data/03.csv', 'data/03.csv'],
    ['incoming/p/data/03.csv', '/home/me/data/03.csv'],
  ])('finds %s as %s', async (file, typed) => {
    expect((await release(await storeWith('other.csv', file), typed)).file).toBe(file);
  });

  it.each(['south/03.csv', '3.csv', 'north', '.'])('does not take %s for data/north/03.csv', async (typed) => {
    await expect(release(await storeWith('data/north/03.csv'), typed)).rejects.toThrow(/Choose from: id-datanorth/);
  });

  it('prefers the exact path, and refuses a name that fits two files', async () => {
    expect((await release(await storeWith('old/03.csv', '03.csv'), './03.csv')).file).toBe('03.csv');
    await expect(release(await storeWith('a/03.csv', 'b/03.csv'), '03.csv')).rejects.toThrow(/fits several/);
  });

  it('needs the pipeline only when two have the batch', async () => {
    const store = await storeWith('03.csv', '04.csv');
    await saveSuspects(store, 'q', [suspectOf('03.csv')], NOW);
    const views = await listQuarantines(store);
    expect(pipelineOfBatch(views, '04.csv')).toBe('p');
    expect(() => pipelineOfBatch(views, '03.csv')).toThrow('each of p, q. Name the pipeline');
  });
});

describe("a store's health", () => {
  it('has a problem for each undecided batch, until the target is retired', async () => {
    const store = await storeWith('03.csv', '04.csv');
    const registry = await register(store, 'a');
    await decideOnBatch(store, 'p', '03.csv', { action: 'dismiss' });
    const [{ health }] = await healthOfStore(store);
    expect(health.problems).toMatchObject([{ code: 'quarantined', batch: { file: '04.csv' } }]);
    expect(health.problems[0].message).toMatch(/labels of 04.csv.*release p id-04csv\n.*dismiss p id-04csv$/s);
    await registry.retire('target');
    expect(await codes(store)).toEqual([]);
  });

  it('has a problem from the second bad batch in a row, until the champion is replaced', async () => {
    const store = new MemoryStore();
    await register(store, 'a');
    await addToTrackRecord(store, NAME, [deliveredOn(1, 3), deliveredOn(2, 1), deliveredOn(3, 3)]);
    expect(await codes(store)).toEqual([]);
    await addToTrackRecord(store, NAME, [deliveredOn(4, 3)]);
    expect(await codes(store)).toEqual(['underperforming']);
    await register(store, 'b');
    expect(await codes(store)).toEqual([]);
  });

  it('has a problem while the champion rests on a batch that has since been dismissed', async () => {
    const store = await storeWith('03.csv');
    await register(store, 'a');
    const registry = await register(store, 'b', {}, [(await release(store, '03.csv')).id]);
    expect(await codes(store)).toEqual([]);
    await decideOnBatch(store, 'p', '03.csv', { action: 'dismiss' });
    expect((await healthOfStore(store))[0].health.problems).toMatchObject([
      { code: 'dismissedBatch', message: expect.stringMatching(/03.csv, since dismissed.*promote p\/y@1$/) },
    ]);
    await registry.promote(1);
    expect(await codes(store)).toEqual([]);
  });

  it('names each damaged document', async () => {
    const store = new MemoryStore();
    await register(store, 'a');
    for (const key of ['quarantine/p/batches.json', 'registry/p/y/track-record.json'])
      await store.write(key, Buffer.from('{'));
    expect(await codes(store)).toEqual(['damaged', 'damaged']);
    expect(await listQuarantines(store)).toMatchObject([{ pipeline: 'p', error: expect.stringContaining('damaged') }]);
  });

  it.each([
    ['unlessWorse', ['notPromoting']],
    ['ifBetter', []],
  ])('under %s, three refusals with no clear difference give %j', async (policy, expected) => {
    const store = new MemoryStore();
    await register(store, 'a');
    for (const sha256 of 'bcd') await register(store, sha256, { policy, decision: 'kept', interval: [-1, 1] });
    const { problems } = judgeTarget(await Registry.open(store, NAME), { now: new Date() });
    expect(problems.map(({ code }) => code)).toEqual(expected);
  });
});
