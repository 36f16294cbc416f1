import type { BlobServiceClient } from '@azure/storage-blob';
import type { BlobStore } from './blob-store.js';
import { DirectoryStore } from './directory-store.js';
import type { Store } from './store.js';

/** Where a store is, in a form that can be sent to a worker thread. A container's account comes from the environment. */
export type StoreAddress = { readonly directory: string } | { readonly container: string };

export const CONTAINERS = { store: 'fanfold', incoming: 'incoming', toScore: 'to-score', scored: 'scored' } as const;

const accounts = new Map<string, Promise<BlobServiceClient>>();

export async function openStore(address: StoreAddress): Promise<Store> {
  return 'directory' in address ? new DirectoryStore(address.directory) : openContainer(address.container);
}

async function openContainer(name: string): Promise<BlobStore> {
  // Loaded on demand: the Azure SDK takes longer to import than a small local run takes.
  const [blobs, { connectionFrom, openAccount }] = await Promise.all([
    import('./blob-store.js'),
    import('./azure-account.js'),
  ]);
  const connection = connectionFrom(process.env);
  const id = JSON.stringify(connection);
  const account = accounts.get(id) ?? openAccount(connection);
  accounts.set(id, account);
  return new blobs.BlobStore((await account).getContainerClient(name));
}

export type Containers = Readonly<Record<keyof typeof CONTAINERS, BlobStore>>;

export async function openContainers(): Promise<Containers> {
  const opened = Object.entries(CONTAINERS).map(async ([role, name]) => [role, await openContainer(name)]);
  return Object.fromEntries(await Promise.all(opened)) as Containers;
}
