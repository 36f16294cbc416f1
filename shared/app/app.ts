import type { BlobStore } from '../storage/blob-store.js';
import type { Store } from '../storage/store.js';
import type { ModelCache } from './model-cache.js';
import type { Settings } from './settings.js';

/** The little that the app asks of the Durable client. */
export interface Orchestrations {
  start(name: string, input: object, instanceId?: string): Promise<void>;
  stateOf(instanceId: string): Promise<'alive' | 'ended' | 'terminated' | 'unknown'>;
  /** Deletes the histories of ended orchestrations that began before then. */
  purge(before: Date): Promise<void>;
}

/** What routes and triggers work with. Nothing in it is tied to Azure Functions. */
export interface App {
  readonly store: Store;
  readonly incoming: Store & Pick<BlobStore, 'blocksOf' | 'stageBlock' | 'joinBlocks'>;
  readonly toScore: Store;
  readonly scored: Store;
  readonly settings: Settings;
  readonly models: ModelCache;
  readonly orchestrations: Orchestrations;
  readonly log: (text: string) => void;
}
