import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CONTAINERS, openStore, type StoreAddress } from '../shared/storage/open-store.js';
import type { Store } from '../shared/storage/store.js';
import { NotFoundError } from '../shared/support/errors.js';

export const DEFAULT_STORE = '.fanfold';

export interface CommonOptions {
  readonly store: string;
  readonly json?: boolean;
  readonly url?: string;
}

export const storeAddress = (store: string): StoreAddress =>
  store === 'azure' ? { container: CONTAINERS.store } : { directory: resolve(store) };

/** For a command that trains nothing. A mistyped store must not pass for an empty one; the default is made by the first run. */
export function openExistingStore(store: string): Promise<Store> {
  const address = storeAddress(store);
  if ('directory' in address && store !== DEFAULT_STORE && !existsSync(address.directory))
    throw new NotFoundError(`There is no store at ${address.directory}. Check --store, or train into it first.`);
  return openStore(address);
}

/** A key in the store, as the user would find it. */
export function placeOf({ store, url }: CommonOptions, key: string): string {
  return url === undefined && store !== 'azure' ? join(store, key) : `${CONTAINERS.store}/${key}`;
}
