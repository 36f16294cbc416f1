import { createRequire } from 'node:module';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { resolveModel } from '../../../cli/model-source.js';
import { AppClient } from '../../../cli/remote/client.js';
import { useLocalApp } from '../../support/local-app.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';

const local = useLocalApp();
const { api } = local;
vi.mock('../../../functions/services.js', () => ({ appFor: () => local.app, DURABLE_CLIENT: {} }));
const AWKWARD = ['km/h', '..', '50%2F50 +?'];

describe('a target whose name does not suit a path', () => {
  let runId;
  beforeAll(async () => {
    const models = { good: { type: 'linearRegression' }, poor: { type: 'decisionTree', maxDepth: 0 } };
    const targets = [...AWKWARD, '-'].map((name) => [name, { task: 'regression', label: 'y', models }]);
    await local.app.incoming.write('speeds/data.csv', Buffer.from(toCsv(syntheticRows(60))));
    await api.save(tinySpec('speeds', { split: { folds: 2 }, targets: Object.fromEntries(targets) }));
    ({ runId } = await api.ended(await api.start('speeds')));
  });

  it.each(AWKWARD)('%s is named in the query, by the command and on every route', async (target) => {
    const fetched = vi.spyOn(globalThis, 'fetch');
    const call = (action, body) =>
      AppClient.at(local.url).callModel('POST', { pipeline: 'speeds', target }, [action], { body });
    const version = await call('versions', { runId, model: 'poor' });
    const { bytes, registered } = await resolveModel(`speeds/${target}@2`, { url: local.url });
    expect(registered.view).toMatchObject({ target, champion: 1 });
    expect(Buffer.from(bytes)).toEqual((await local.app.store.read(version.file)).bytes);
    expect((await call('promote', { version: 2 })).champion).toBe(2);
    expect((await call('rollback')).champion).toBe(1);
    expect(fetched.mock.calls.map(([url]) => url.pathname.split('/')[4])).toEqual(Array(5).fill('-'));
    fetched.mockRestore();
    const path = `models/speeds/-/predict?target=${encodeURIComponent(target)}`;
    expect(await api.ok('POST', path, { rows: [{ x: 1 }] })).toMatchObject({ version: 1 });
  });

  it('can still be named in the path, which the query does not override', async () => {
    expect((await api.ok('GET', 'models/speeds/km%2Fh?target=..')).target).toBe('km/h');
    expect((await api.ok('GET', 'models/speeds/-')).target).toBe('-');
  });
});

// The host checks keys, function by function. This is the app's side of that.
describe('the functions', () => {
  const { app, HttpRequest } = createRequire(import.meta.url)('@azure/functions');
  const functions = new Map();
  beforeAll(async () => {
    vi.spyOn(app, 'http').mockImplementation((name, options) => void functions.set(name, options));
    await import('../../../functions/http.js');
  });

  it("need a key, except for the dashboard's page, which holds no data", () => {
    expect([...functions.values()].filter(({ authLevel }) => authLevel !== 'function')).toMatchObject([
      { authLevel: 'anonymous', methods: ['GET'], route: 'ui' },
    ]);
  });

  it('let a key of "predict" predict and do nothing else, whatever the address says', async () => {
    const { handler, ...options } = functions.get('predict');
    expect(options).toMatchObject({ methods: ['POST'], route: 'models/{pipeline}/{target}/predict' });
    const url = 'http://127.0.0.1/api/models/speeds/-/retire';
    const params = { pipeline: 'speeds', target: 'km%2Fh' };
    const response = await handler(
      new HttpRequest({ method: 'POST', url, params, body: { string: '{"rows":[{"x":1}]}' } }),
    );
    expect(await response.json()).toMatchObject({ version: 1, predictions: [{ prediction: expect.any(Number) }] });
  });
});
