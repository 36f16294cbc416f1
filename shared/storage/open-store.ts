import type { BlobServiceClient } from '@azure/storage-blob';
import { DirectoryStore } from './directory-store.js';
import type { Store } from './store.js';

/** Where a store is, in a form that can be sent to a worker thread. A container's account comes from the environment. */
export type StoreAddress = { readonly directory: string } | { readonly container: string };

export const CONTAINERS = { store: 'fanfold', incoming: 'incoming', toScore: 'to-score', scored: 'scored' } as const;

const accounts = new Map<string, Promise<BlobServiceClient>>();

export async function openStore(address: StoreAddress): Promise<Store> {
  if ('directory' in address) return new DirectoryStore(address.directory);
  // Loaded on demand: the Azure SDK takes longer to import than a small local run takes.
  const [{ BlobStore }, { connectionFrom, openAccount }] = await Promise.all([
    import('./blob-store.js'),
    import('./azure-account.js'),
  ]);
  const connection = connectionFrom(process.env);
  const id = JSON.stringify(connection);
  const account = accounts.get(id) ?? openAccount(connection);
  accounts.set(id, account);
  return new BlobStore((await account).getContainerClient(address.container));
}
