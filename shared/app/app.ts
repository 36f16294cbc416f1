import type { Containers } from '../storage/open-store.js';
import type { ModelCache } from './model-cache.js';
import type { Settings } from './settings.js';

/** The little that the app asks of the Durable client. */
export interface Orchestrations {
  start(name: string, input: object, instanceId?: string): Promise<void>;
  stateOf(instanceId: string): Promise<'alive' | 'ended' | 'terminated' | 'unknown'>;
}

/** What routes and triggers work with. Nothing in it is tied to Azure Functions. */
export interface App extends Containers {
  readonly settings: Settings;
  readonly models: ModelCache;
  readonly orchestrations: Orchestrations;
  readonly log: (text: string) => void;
}
