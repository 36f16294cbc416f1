import { describe, expect, it, vi } from 'vitest';
import { prune } from '../../../../shared/runs/registry/prune.js';
import { Registry } from '../../../../shared/runs/registry/registry.js';
import { keyPart } from '../../../../shared/storage/store.js';
import { range } from '../../../../shared/support/collections.js';
import { MemoryStore } from '../../../support/memory-store.js';

const idOf = (number) => String(number).padStart(20, '0');
const modelKey = (number) => `models/${String(number).padStart(64, '0')}.json`;

function addRun(store, number, changes) {
  const startedAt = new Date(number * 1000).toISOString();
  const record = { runId: idOf(number), kind: 'train', pipeline: 'p', status: 'failed', runner: 'durable', startedAt };
  store.put(
    `runs/${idOf(number)}/run.json`,
    JSON.stringify({ format: 'fanfold-run', formatVersion: 1, ...record, ...changes }),
  );
}

function storeWith(count) {
  const store = new MemoryStore();
  for (const number of range(count)) {
    addRun(store, number);
    store.put(modelKey(number), '{}');
  }
  return store;
}

async function register(store, number) {
  const registry = await Registry.open(store, { pipeline: 'p', target: 'y' });
  const draft = {
    runId: idOf(number),
    file: modelKey(number),
    data: { files: [] },
    trainedOn: { columns: [], limit: 0 },
  };
  await registry.register(draft, () => ({ decision: 'promoted' }));
}

const modelsIn = async (store) => (await store.list('models/')).map(({ key }) => key);

/** Acts once, just as the first model file goes. */
function onFirstDeletion(store, action) {
  const remove = store.delete.bind(store);
  let acted;
  store.delete = async (key) => {
    if (key.startsWith('models/')) await (acted ??= action());
    return remove(key);
  };
}

describe('prune', () => {
  it.each([100, 400])('reads a few times for each of %i runs and models', async (count) => {
    const store = storeWith(count);
    const read = vi.spyOn(store, 'read');
    expect((await prune(store, {})).files).toBe(2 * count);
    expect(store.files.size).toBe(0);
    expect(read.mock.calls.length).toBeLessThanOrEqual(3 * count);
  });

  it.each(['failed', 'cancelled', 'succeeded'])(
    "spares an app's pipeline's newest training run, %s",
    async (status) => {
      const store = new MemoryStore();
      store.put(`pipelines/${keyPart('Sales.EU')}/spec.json`, '{}');
      addRun(store, 1, { pipeline: 'Sales.EU' });
      addRun(store, 2, { pipeline: 'Sales.EU', status });
      addRun(store, 3, { pipeline: 'Sales.EU', kind: 'score' });
      addRun(store, 4, { pipeline: 'local' });
      await prune(store, {});
      expect(await store.folders('runs/')).toEqual([idOf(2)]);
    },
  );

  it('removes nothing while a registry entry is damaged', async () => {
    const store = storeWith(3);
    await register(store, 1);
    store.put('registry/p/y/000001.json', '{');
    await expect(prune(store, {})).rejects.toThrow('registry/p/y/000001.json in the store is damaged');
    expect(store.files.size).toBe(7);
  });

  it('puts back a model that is registered meanwhile', async () => {
    const store = storeWith(40);
    onFirstDeletion(store, () => register(store, 30));
    await prune(store, {});
    expect(await modelsIn(store)).toEqual([modelKey(30)]);
  });

  it('puts back every model when it cannot tell what is needed', async () => {
    const store = storeWith(40);
    onFirstDeletion(store, async () => store.put('registry/p/y/000001.json', '{'));
    await expect(prune(store, {})).rejects.toThrow('damaged');
    expect(await modelsIn(store)).toHaveLength(40);
  });
});
