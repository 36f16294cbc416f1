import { expect, it } from 'vitest';
import { judgeTarget } from '../../../../shared/runs/health.js';
import { Registry } from '../../../../shared/runs/registry/registry.js';
import { MemoryStore } from '../../../support/memory-store.js';

const NAME = { pipeline: 'demo', target: 'y' };
const draft = (id) => ({
  runId: `run${id}`,
  model: 'm',
  sha256: `hash${id}`,
  identity: `identity${id}`,
  data: { files: [] },
});
const deciding = (decision) => () => ({ policy: 'unlessWorse', decision, reason: 'So it went.' });

async function withChampions(count) {
  const registry = await Registry.open(new MemoryStore(), NAME);
  for (let id = 1; id <= count; id++) await registry.register(draft(id), deciding('promoted'));
  return registry;
}

it('a retired target keeps its versions, and only a person gives it a champion again', async () => {
  const registry = await withChampions(2);
  const stale = await Registry.open(registry.store, NAME);
  await registry.retire('target');
  await registry.retire('target');
  expect((await stale.register(draft(3), deciding('promoted'))).promotion.decision).toBe('kept');
  await registry.retire('pipeline');
  await registry.restore();
  expect(registry.history.map(({ action }) => action)).toEqual(['promote', 'promote', 'retire']);
  expect(() => registry.version()).toThrow(/retired.*fanfold models promote demo\/y@/);
  await expect(registry.rollback()).rejects.toThrow('retired');
  expect(registry.version(2).runId).toBe('run2');

  await registry.promote(2);
  await registry.rollback();
  expect(registry.champion.version).toBe(1);
  await registry.register(draft(4), deciding('promoted'));
  expect(registry.champion.version).toBe(4);
});

it("a pipeline's return gives back the champion, and leaves rollbacks where they were", async () => {
  const registry = await withChampions(3);
  await registry.rollback();
  await registry.retire('pipeline');
  expect(() => registry.version()).toThrow(/pipeline was retired.*push its spec/);
  await registry.restore();
  await registry.restore();
  expect([registry.champion.version, registry.history.length]).toEqual([2, 6]);
  await registry.rollback();
  expect(registry.champion.version).toBe(1);
});

it('a target that is retired while its pipeline is does not come back with it', async () => {
  const registry = await withChampions(1);
  await registry.retire('pipeline');
  await registry.retire('target');
  await registry.restore();
  expect([registry.champion, registry.retired]).toEqual([undefined, 'target']);
});

it('refused promotions need nobody while a target is retired, and do again once it is back', async () => {
  const registry = await withChampions(1);
  for (const id of [2, 3, 4]) await registry.register(draft(id), deciding('kept'));
  const codes = () => judgeTarget(registry, { now: new Date() }).problems.map(({ code }) => code);
  await registry.retire('pipeline');
  expect(codes()).toEqual([]);
  await registry.restore();
  expect(codes()).toEqual(['notPromoting']);
});
