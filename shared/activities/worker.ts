/** The entry point of a worker thread. */
import { localSources } from '../sources/local-sources.js';
import { openStore, type StoreAddress } from '../storage/open-store.js';
import { BundleCache } from '../work/work-files.js';
import { execute, type Environment, type Executed, type Request } from './execute.js';

const CACHE_BYTES = 256 << 20;

export interface Places {
  readonly store: StoreAddress;
  /** Left out, source files are on this machine. */
  readonly sources?: StoreAddress;
}

const environments = new Map<string, Environment>();
const cache = new BundleCache(CACHE_BYTES);

export default async function work({ places, request }: { places: Places; request: Request }): Promise<Executed> {
  const id = JSON.stringify(places);
  const environment = environments.get(id) ?? {
    store: await openStore(places.store),
    sources: places.sources ? await openStore(places.sources) : localSources,
    cache,
  };
  environments.set(id, environment);
  return execute(environment, request);
}
