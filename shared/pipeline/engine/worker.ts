/** The entry point of a worker thread. */
import { localSources } from '../../data/sources/local-sources.js';
import { containerSources } from '../../data/sources/stored-files.js';
import { openContainers, openStore, type StoreAddress } from '../../storage/open-store.js';
import { BundleCache, notingWork } from '../../storage/work/work-files.js';
import { leaveToCollector } from '../../support/discard.js';
import { execute, type Environment, type Executed, type Request } from './execute.js';

const CACHE_BYTES = 256 << 20;

// About what a worker reads and parses of a 50 MB file.
leaveToCollector(160 << 20);

export interface Places {
  readonly store: StoreAddress;
  /** In a Function app, files are in its containers; otherwise they are on this machine. */
  readonly inApp?: boolean;
}

const environments = new Map<string, Environment>();
const cache = new BundleCache(CACHE_BYTES);

async function openAppFiles(): Promise<Pick<Environment, 'sources' | 'scored'>> {
  const containers = await openContainers();
  return { sources: containerSources(containers), scored: containers.scored };
}

export default async function work({ places, request }: { places: Places; request: Request }): Promise<Executed> {
  const id = JSON.stringify(places);
  const environment = environments.get(id) ?? {
    store: await openStore(places.store),
    ...(places.inApp ? await openAppFiles() : { sources: localSources }),
    cache,
  };
  environments.set(id, environment);
  if (!('directory' in places.store)) return execute(environment, request);
  const used = new Set<string>();
  return { ...(await execute({ ...environment, store: notingWork(environment.store, used) }, request)), used };
}
