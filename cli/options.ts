import { resolve } from 'node:path';
import { CONTAINERS, type StoreAddress } from '../shared/storage/open-store.js';

export interface CommonOptions {
  readonly store: string;
  readonly json?: boolean;
}

export const storeAddress = (store: string): StoreAddress =>
  store === 'azure' ? { container: CONTAINERS.store } : { directory: resolve(store) };
