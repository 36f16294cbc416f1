import { availableParallelism } from 'node:os';
import { Activities } from '../shared/activities/activities.js';
import { WorkerPool } from '../shared/activities/worker-pool.js';
import { CONTAINERS, openStore } from '../shared/storage/open-store.js';

async function connect() {
  const places = { store: { container: CONTAINERS.store }, sources: { container: CONTAINERS.incoming } };
  const store = await openStore(places.store);
  return {
    store,
    activities: new Activities(store, new WorkerPool({ workers: availableParallelism() }).executor(places)),
  };
}

let connected: ReturnType<typeof connect> | undefined;

/** Made on first use: the host gives an app little time to load. */
export const services = () => (connected ??= connect());
