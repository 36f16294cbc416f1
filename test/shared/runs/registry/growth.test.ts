import { beforeAll, describe, expect, it, vi } from 'vitest';
import { RegistryHead } from '../../../../shared/runs/registry/head.js';
import { Registry } from '../../../../shared/runs/registry/registry.js';
import { viewOfRegistry } from '../../../../shared/runs/registry/views.js';
import { range } from '../../../../shared/support/collections.js';
import { MemoryStore } from '../../../support/memory-store.js';

const NAME = { pipeline: 'p', target: 'y' };
const fileOf = (day) => ({ name: `${day}.csv`, role: 'train', size: day, version: 'v', digest: `digest${day}` });
const add = (registry, id, files, decision = 'kept') =>
  registry.register({ model: 'm', sha256: `hash${id}`, file: `file${id}`, data: { files } }, () => ({ decision }));

describe('a registry of 200 versions, each with one more file', () => {
  const store = new MemoryStore();
  beforeAll(async () => {
    const registry = await Registry.open(store, NAME);
    for (let count = 1; count <= 200; count++) {
      await add(registry, count, range(count).map(fileOf), count <= 40 ? 'promoted' : 'kept');
      if (count === 20) await registry.rollback();
    }
  });

  it('stores its last version in about the bytes of its second', async () => {
    const sizes = (await store.list('registry/')).map(({ size }) => size);
    expect(Math.max(...sizes)).toBeLessThan(1.2 * sizes[1]);
    expect((await Registry.find(store, NAME)).version(200).data.files).toEqual(range(200).map(fileOf));
  });

  it('is shown a page at a time, always with its champion', async () => {
    const registry = await Registry.find(store, NAME);
    const numbers = (page) => viewOfRegistry(registry, page).versions.map(({ version }) => version);
    expect(viewOfRegistry(registry).versionCount).toBe(200);
    expect(numbers()).toEqual([40, ...range(25).map((at) => 176 + at)]);
    expect([numbers({ limit: 2, before: 10 }), numbers({ limit: 1, version: 7 })]).toEqual([
      [8, 9, 40],
      [7, 40, 200],
    ]);
  });

  it('gives a prediction its champion from three entries, and follows the changes', async () => {
    const read = vi.spyOn(store, 'read');
    const head = await RegistryHead.find(store, NAME);
    expect([head.version(), read.mock.calls.length]).toEqual([{ version: 40, file: 'file40', sha256: 'hash40' }, 3]);
    await head.refresh(120);
    expect(head.version(120).file).toBe('file120');
    expect(() => head.version(201)).toThrow('Its latest is 200');

    const registry = await Registry.find(store, NAME);
    await registry.promote(3);
    await head.refresh();
    expect(head.version().file).toBe('file3');
    await registry.retire('target');
    await add(registry, 201, []);
    await head.refresh();
    for (const own of [head, await RegistryHead.find(store, NAME)]) expect(() => own.version()).toThrow('was retired');
  });
});

it("keeps each version's files through removals, changes and another order", async () => {
  const store = new MemoryStore();
  const [a, b, c, d] = range(4).map(fileOf);
  const lists = [[a, b, c], [b, c, d], [b, { ...c, role: 'quarantined' }, d], [d, a, b], [], [a]];
  for (const [id, files] of lists.entries()) await add(await Registry.open(store, NAME), id, files);
  expect((await Registry.find(store, NAME)).versions.map(({ data }) => data.files)).toEqual(lists);
});
