import { join, resolve } from 'node:path';
import { CONTAINERS, type StoreAddress } from '../shared/storage/open-store.js';

export const DEFAULT_STORE = '.fanfold';

export interface CommonOptions {
  readonly store: string;
  readonly json?: boolean;
  readonly url?: string;
}

export const storeAddress = (store: string): StoreAddress =>
  store === 'azure' ? { container: CONTAINERS.store } : { directory: resolve(store) };

/** A key in the store, as the user would find it. */
export function placeOf({ store, url }: CommonOptions, key: string): string {
  return url === undefined && store !== 'azure' ? join(store, key) : `${CONTAINERS.store}/${key}`;
}
