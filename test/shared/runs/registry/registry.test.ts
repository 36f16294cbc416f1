import { expect, it } from 'vitest';
import { Registry } from '../../../../shared/runs/registry/registry.js';
import { range } from '../../../../shared/support/collections.js';
import { describeEachStore } from '../../../support/stores.js';

const NAME = { pipeline: 'demo', target: 'Tip / fare' };
const draft = (id) => ({
  runId: `run${id}`,
  model: 'm',
  sha256: `hash${id}`,
  identity: `identity${id}`,
  data: { files: [] },
});
const promote = () => ({ policy: 'unlessWorse', decision: 'promoted', reason: 'It won.' });

describeEachStore('the registry', (newStore) => {
  it('gives twenty versions for twenty registrations at once, each judged against the champion before it', async () => {
    const store = newStore();
    const judge = (champion) => ({ ...promote(), against: champion?.version });
    const made = await Promise.all(
      range(20).map(async (id) => (await Registry.open(store, NAME)).register(draft(id), judge)),
    );
    const { versions, history } = await Registry.find(store, NAME);
    expect(made.map(({ version }) => version).sort((a, b) => a - b)).toEqual(range(20).map((index) => index + 1));
    expect(new Set(versions.map(({ runId }) => runId)).size).toBe(20);
    expect(versions.map(({ promotion }) => promotion.against ?? 0)).toEqual(range(20));
    expect(history.map(({ previous }) => previous ?? 0)).toEqual(range(20));
  });

  it('gives one version for the same model registered many times at once', async () => {
    const store = newStore();
    await Promise.all(range(5).map(async () => (await Registry.open(store, NAME)).register(draft(1), promote)));
    expect((await Registry.find(store, NAME)).versions).toHaveLength(1);
  });

  it('refuses a rollback that would no longer go to the version expected', async () => {
    const registry = await Registry.open(newStore(), NAME);
    for (const id of range(4)) await registry.register(draft(id), promote);
    await registry.promote(1);
    await registry.promote(4);
    await expect(registry.rollback(undefined, 3)).rejects.toThrow('would now go to version 1, not 3');
    expect(registry.champion.version).toBe(4);
    await registry.rollback(undefined, 1);
    expect(registry.champion.version).toBe(1);
  });

  it('rolls back one champion at a time, and keeps every move with its reason', async () => {
    const registry = await Registry.open(newStore(), NAME);
    for (const id of range(3)) await registry.register(draft(id), promote);
    await registry.rollback('Complaints');
    await registry.rollback();
    await expect(registry.rollback()).rejects.toThrow('no earlier champion');
    await registry.promote(3, 'Complaints withdrawn');
    await registry.promote(3);
    await expect(registry.promote(4)).rejects.toThrow('has no version 4. Its latest is 3.');
    expect(registry.history.slice(3).map(({ action, version, reason }) => [action, version, reason])).toEqual([
      ['rollback', 2, 'Complaints'],
      ['rollback', 1, 'Rolled back by hand.'],
      ['promote', 3, 'Complaints withdrawn'],
    ]);
  });

  it('refuses a log with a hole in it', async () => {
    const store = newStore();
    const registry = await Registry.open(store, NAME);
    for (const id of range(3)) await registry.register(draft(id), promote);
    await store.delete((await store.list('registry/'))[1].key);
    await expect(Registry.open(store, NAME)).rejects.toThrow(/000002\.json in the store is damaged/);
  });
});
