import type { BlobStore } from '../storage/blob-store.js';
import type { Store } from '../storage/store.js';
import type { Settings } from './settings.js';

/** The little that the app asks of the Durable client. */
export interface Orchestrations {
  start(name: string, input: object, instanceId?: string): Promise<void>;
  stateOf(instanceId: string): Promise<'alive' | 'ended' | 'terminated' | 'unknown'>;
}

/** What routes and triggers work with. Nothing in it is tied to Azure Functions. */
export interface App {
  readonly settings: Settings;
  readonly store: Store;
  readonly incoming: BlobStore;
  readonly orchestrations: Orchestrations;
  readonly log: (text: string) => void;
}
