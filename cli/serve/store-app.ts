/** The app that the routes get when there is a store, and no Function app around it. */
import type { App, Orchestrations } from '../../shared/app/app.js';
import { ModelCache } from '../../shared/app/model-cache.js';
import { readSettings } from '../../shared/app/settings.js';
import { CONTAINERS, openStore, type StoreAddress } from '../../shared/storage/open-store.js';
import type { Store } from '../../shared/storage/store.js';
import { ConflictError } from '../../shared/support/errors.js';
import { hashOfJson } from '../../shared/support/hash.js';

const RELIST_MS = 1_000;

const refuse = (): Promise<never> =>
  Promise.reject(new ConflictError('That needs a Function app, and this is fanfold serve. Ask the app instead.'));

/** With no files in sight, a promotion or a cancellation starts no scoring. A Function app's timer sees to that. */
const NO_FILES: App['incoming'] = {
  read: () => Promise.resolve(undefined),
  stat: () => Promise.resolve(undefined),
  list: () => Promise.resolve([]),
  folders: () => Promise.resolve([]),
  blocksOf: refuse,
  write: refuse,
  create: refuse,
  replace: refuse,
  delete: refuse,
  stageBlock: refuse,
  joinBlocks: refuse,
};

/** Only the Function app can ask Durable about its runs. Any answer but `alive` would have them restarted or ended. */
const NO_ENGINE: Orchestrations = { start: refuse, purge: refuse, stateOf: () => Promise.resolve('alive') };

/**
 * A cache trusts that registries only grow. But a folder may be deleted and trained into afresh while it is served, so
 * its cache lasts only as long as its registries' files stay the same.
 */
function cacheOfFolder(store: Store): () => Promise<ModelCache> {
  let known = { mark: '', cache: new ModelCache(store) };
  let latest: { atMs: number; cache: Promise<ModelCache> } | undefined;
  const check = async () => {
    const mark = await store.list('registry/').then(hashOfJson, () => known.mark);
    if (mark !== known.mark) known = { mark, cache: new ModelCache(store) };
    return known.cache;
  };
  return () => {
    if (!latest || performance.now() - latest.atMs >= RELIST_MS) latest = { atMs: performance.now(), cache: check() };
    return latest.cache;
  };
}

export async function openStoreApp(address: StoreAddress, log: App['log']): Promise<() => Promise<App>> {
  const store = await openStore(address);
  const parts = { store, incoming: NO_FILES, toScore: NO_FILES, orchestrations: NO_ENGINE, log };
  const settings = readSettings({});
  if ('directory' in address) {
    const models = cacheOfFolder(store);
    return async () => ({ ...parts, settings, scored: NO_FILES, models: await models() });
  }
  const scored = await openStore({ container: CONTAINERS.scored });
  const app = { ...parts, settings, scored, models: new ModelCache(store) };
  return () => Promise.resolve(app);
}
