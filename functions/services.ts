import type { InvocationContext } from '@azure/functions';
import * as df from 'durable-functions';
import type { App, Orchestrations } from '../shared/app/app.js';
import { ModelCache } from '../shared/app/model-cache.js';
import { readSettings } from '../shared/app/settings.js';
import { Activities } from '../shared/pipeline/engine/activities.js';
import { WorkerPool } from '../shared/pipeline/engine/worker-pool.js';
import { CONTAINERS, openContainers } from '../shared/storage/open-store.js';
import { messageOf } from '../shared/support/errors.js';

export const settings = readSettings(process.env);

export const DURABLE_CLIENT = df.input.durableClient();

async function connect() {
  const containers = await openContainers();
  const pool = new WorkerPool({
    script: new URL('../bundle/worker.js', import.meta.url),
    workers: settings.workers,
    memoryMb: settings.instanceMb,
  });
  const executor = pool.executor({ store: { container: CONTAINERS.store }, inApp: true });
  // The host runs an activity for each worker, so a pack keeps to one.
  const activities = new Activities(containers, executor, 1);
  return { ...containers, models: new ModelCache(containers.store), activities };
}

let connected: ReturnType<typeof connect> | undefined;

/** Made on first use: the host gives an app little time to load. */
export const services = () => (connected ??= connect());

function orchestrationsOf(client: df.DurableClient): Orchestrations {
  return {
    start: async (name, input, instanceId) => void (await client.startNew(name, { input, instanceId })),
    async purge(before) {
      const { Completed, Failed, Terminated } = df.OrchestrationRuntimeStatus;
      await client.purgeInstanceHistoryBy({
        createdTimeFrom: new Date(0),
        createdTimeTo: before,
        runtimeStatus: [Completed, Failed, Terminated],
      });
    },
    async stateOf(instanceId) {
      try {
        const status: string = (await client.getStatus(instanceId, { showInput: false })).runtimeStatus;
        return status === 'Terminated'
          ? 'terminated'
          : ['Completed', 'Failed', 'Canceled'].includes(status)
            ? 'ended'
            : 'alive';
      } catch (error) {
        if (messageOf(error).includes('HTTP 404')) return 'unknown';
        throw error;
      }
    },
  };
}

export async function appFor(context: InvocationContext): Promise<App> {
  const { activities, ...shared } = await services();
  return {
    settings,
    ...shared,
    orchestrations: orchestrationsOf(df.getClient(context)),
    log: (text) => context.warn(text),
  };
}
