import { afterEach, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { createApi } from '../../../shared/api/api.js';
import { ModelCache } from '../../../shared/app/model-cache.js';
import { Registry } from '../../../shared/runs/registry/registry.js';
import { saveBucket } from '../../../shared/runs/registry/table-files.js';
import { folderWith } from '../../support/folders.js';
import { MemoryStore } from '../../support/memory-store.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';
import { trainIn } from '../../support/training.js';

const NAME = { pipeline: 'served', target: 'y' };
const FAULTS = {
  hangs: () => new Promise(() => undefined),
  fails: () => Promise.reject(Object.assign(new Error('refused by 10.0.0.4'), { code: 'ECONNREFUSED' })),
};

const trained = new MemoryStore();
let store, models, fault, logged;

/** Two versions, of which the first is champion. */
beforeAll(async () => {
  for (const seed of [1, 2])
    await trainIn(folderWith({ 'data.csv': toCsv(syntheticRows(60, seed)) }), tinySpec('served'), { store: trained });
  await (await Registry.find(trained, NAME)).promote(1);
});

beforeEach(() => {
  vi.useFakeTimers();
  [store, fault, logged] = [Object.assign(new MemoryStore(), { files: new Map(trained.files) }), undefined, []];
  const faulty = (method) => (key) => fault?.(key) ?? store[method](key);
  models = new ModelCache({ read: faulty('read'), list: faulty('list'), folders: faulty('folders') });
});
afterEach(() => void vi.useRealTimers());

/** `waitedMs` is on the fake clock. */
async function predict(version, name = NAME) {
  const log = (text) => logged.push(text);
  const request = { method: 'POST', body: JSON.stringify({ rows: [{ x: 1 }], version }) };
  const host = { open: () => ({ models, log }), logError: log };
  let response;
  void createApi()
    .request(`/api/models/${name.pipeline}/${name.target}/predict`, request, host)
    .then((given) => (response = given));
  const startedMs = Date.now();
  await vi.advanceTimersByTimeAsync(0);
  while (!response && Date.now() - startedMs < 60_000) await vi.advanceTimersByTimeAsync(100);
  const waitedMs = Date.now() - startedMs;
  const body = await response.text();
  return {
    status: response.status,
    headers: Object.fromEntries(response.headers),
    body,
    ...JSON.parse(body),
    waitedMs,
  };
}

const promote = async (version) => (await Registry.find(store, NAME)).promote(version);

describe('while storage answers', () => {
  it('the first request two seconds after a promotion gets the new champion, and nothing is logged', async () => {
    expect((await predict()).version).toBe(1);
    await promote(2);
    vi.advanceTimersByTime(2000);
    expect((await predict()).version).toBe(2);
    expect(logged).toEqual([]);
  });

  it('a model or a version that is not there is a 404', async () => {
    expect([(await predict(3)).status, (await predict(1, { ...NAME, target: 'z' })).status]).toEqual([404, 404]);
  });

  it("a champion's missing file is named", async () => {
    await predict();
    await promote(2);
    await store.delete((await Registry.find(store, NAME)).champion.file);
    vi.advanceTimersByTime(2000);
    expect((await predict()).detail).toMatch(/file of version 2.* is missing/);
  });
});

describe.each(Object.keys(FAULTS))('while storage %s', (kind) => {
  it('models in memory answer, pinned or not, and only one request waits at all', async () => {
    const before = [await predict(), await predict(2)];
    fault = FAULTS[kind];
    vi.advanceTimersByTime(3000);
    expect((await predict()).waitedMs).toBeLessThanOrEqual(500);
    for (const laterMs of [0, 3000, 3_600_000]) {
      vi.advanceTimersByTime(laterMs);
      expect([await predict(), await predict(2)]).toEqual(before);
    }
    expect(logged).toEqual([expect.stringMatching(/served\/y was not read/)]);
  });

  it('a promotion is seen within seconds of its return', async () => {
    await predict();
    fault = FAULTS[kind];
    vi.advanceTimersByTime(3000);
    await predict();
    await promote(2);
    fault = undefined;
    vi.advanceTimersByTime(5000);
    await predict();
    expect((await predict()).version).toBe(2);
  });

  it("the last champion answers until the next one's file arrives", async () => {
    await predict();
    await promote(2);
    fault = (key) => (key.startsWith('models/') ? FAULTS[kind]() : undefined);
    vi.advanceTimersByTime(3000);
    expect([(await predict()).version, (await predict()).version]).toEqual([1, 1]);
    fault = undefined;
    vi.advanceTimersByTime(30_000);
    expect((await predict()).version).toBe(2);
  });

  it.each([
    ['nothing is in memory', false, undefined],
    ['the pinned model is not in memory', true, 2],
    ['the pinned version is unknown', true, 3],
  ])('there is a prompt 503 when %s', async (_, isWarm, version) => {
    if (isWarm) await predict();
    fault = FAULTS[kind];
    const { status, headers, waitedMs, detail } = await predict(version);
    expect([status, headers['retry-after']]).toEqual([503, '5']);
    expect(waitedMs).toBeLessThanOrEqual(4000);
    expect(detail).not.toContain('10.0.0.4');
    fault = undefined;
    vi.advanceTimersByTime(30_000);
    expect((await predict(version)).status).toBe(version === 3 ? 404 : 200);
  });
});

it('a small request is answered while a large one is being explained, and changes none of it', async () => {
  vi.useRealTimers();
  const api = createApi();
  const ask = async (body) => {
    const request = { method: 'POST', body: JSON.stringify(body) };
    return (await api.request('/api/models/served/y/predict', request, { open: () => ({ models }) })).json();
  };
  const rows = Array.from({ length: 2000 }, (_, x) => (x === 300 ? { x: 'many' } : { x }));
  const expected = (await models.predictor(NAME)).predictor.score(rows, { explain: true });
  let [large, answered] = [undefined, 0];
  void ask({ rows, explain: true }).then((given) => (large = given));
  for (; !large; answered++) await ask({ rows: [{ x: -1 }], explain: true });
  expect(answered).toBeGreaterThan(5);
  expect(large).toEqual({ version: 1, ...expected });
});

it('large tables stay in memory only for a champion and for the version that was loaded last', async () => {
  const registry = await Registry.find(store, NAME);
  const files = { keep: (key, bytes) => store.write(key, bytes) };
  const columns = new Map([['x', { type: 'number', values: new Float64Array(6e6) }]]);
  const bucket = await saveBucket(files, { rowCount: 6e6, columns }, ['x']);
  for (const name of ['a', 'b', 'c']) {
    const draft = { ...registry.version(1), runId: name, identity: name, related: [{ name, buckets: [bucket] }] };
    const { version, createdAt, promotion, ...rest } = draft;
    await registry.register(rest, () => ({ policy: 'manual', decision: 'kept', reason: name }));
  }
  await promote(3);
  for (const version of [undefined, 2, 4, 5]) expect((await predict(version)).status).toBe(200);
  fault = FAULTS.fails;
  const statuses = [];
  for (const version of [undefined, 2, 4, 5]) statuses.push((await predict(version)).status);
  expect(statuses).toEqual([200, 200, 503, 200]);
});
