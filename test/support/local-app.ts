import { once } from 'node:events';
import { createServer } from 'node:http';
import { BlobServiceClient } from '@azure/storage-blob';
import { getRequestListener } from '@hono/node-server';
import { afterAll, beforeAll } from 'vitest';
import { runOrchestrator } from '../../cli/embedded-runner.js';
import { createApi } from '../../shared/api/api.js';
import { ModelCache } from '../../shared/app/model-cache.js';
import { afterLastActivity, LAST_ACTIVITIES } from '../../shared/app/triggers.js';
import { readSettings } from '../../shared/app/settings.js';
import { reconcileTraining } from '../../shared/app/training.js';
import { containerSources } from '../../shared/data/sources/stored-files.js';
import { Activities } from '../../shared/pipeline/engine/activities.js';
import { execute } from '../../shared/pipeline/engine/execute.js';
import { BlobStore } from '../../shared/storage/blob-store.js';
import { CONTAINERS } from '../../shared/storage/open-store.js';
import { apiAt } from './api.js';
import { startAzurite } from './azurite.js';

/**
 * The app's routes on a loopback port, over Azurite, with the embedded runner in Durable's place.
 * `around` can be set to watch or disturb activities.
 */
export function useLocalApp(settings = {}) {
  const local = { instances: new Map(), logged: [], headers: [], around: (_, work) => work() };
  local.api = apiAt(() => local.url);
  local.idle = async () => {
    while ([...local.instances.values()].some(({ state }) => state === 'alive'))
      await Promise.all([...local.instances.values()].map(({ done }) => done));
  };
  let azurite, server, activities;

  const perform = async (name, input) => {
    if (name === 'trainIfQuiet') return { wait: await reconcileTraining(local.app, input.pipeline) };
    const outcome = await activities.perform(name, input);
    if (LAST_ACTIVITIES.includes(name)) await afterLastActivity(local.app, input.run);
    return outcome;
  };
  local.perform = perform;
  const orchestrations = {
    async start(name, input, instanceId = `auto-${local.instances.size}`) {
      const instance = { name, state: 'alive' };
      local.instances.set(instanceId, instance);
      const run = () => runOrchestrator({ perform }, name, input, instanceId);
      instance.done = Promise.resolve(local.engine ? local.engine(run) : run()).finally(
        () => (instance.state = 'ended'),
      );
    },
    purge: async () => undefined,
    stateOf: async (instanceId) => local.instances.get(instanceId)?.state ?? 'unknown',
  };

  beforeAll(async () => {
    azurite = await startAzurite();
    local.connectionString = azurite.connectionString;
    const account = BlobServiceClient.fromConnectionString(azurite.connectionString);
    const containers = Object.fromEntries(
      Object.entries(CONTAINERS).map(([role, name]) => [role, new BlobStore(account.getContainerClient(name))]),
    );
    const log = (text) => local.logged.push(text);
    local.app = {
      ...containers,
      settings: readSettings(settings),
      models: new ModelCache(containers.store),
      orchestrations,
      log,
    };
    const environment = { ...containers, sources: containerSources(containers) };
    activities = new Activities(containers, (request) => local.around(request, () => execute(environment, request)));
    const api = createApi();
    const answer = async (request, { incoming }) => {
      // Like the Functions host, this takes in the whole body before a route sees it.
      incoming.rawBody = Buffer.concat(await incoming.toArray());
      local.headers.push(incoming.headers);
      return api.fetch(request, { open: () => local.app, logError: local.app.log });
    };
    server = createServer(getRequestListener(answer, { overrideGlobalObjects: false }));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    local.url = `http://127.0.0.1:${server.address().port}`;
  });
  afterAll(async () => {
    await local.idle();
    await activities.close();
    server.close();
    await azurite.stop();
  });
  return local;
}
