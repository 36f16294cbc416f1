import { pipelineFolder } from '../../runs/saved-pipeline.js';
import { DocumentFormat } from '../../storage/documents.js';
import type { Store } from '../../storage/store.js';
import { hashOfJson } from '../../support/hash.js';

export type Trigger = 'upload' | 'schedule' | 'request';

/** What has been seen and asked for. Whether it has been done is never kept here: the run's record says that. */
export interface TriggerState {
  /** The run that was last asked for, and the spec and files that it stands for. */
  readonly run?: { readonly runId: string; readonly mark: string; readonly at: string };
  /** Short hashes of the chosen files' names, since a deletion leaves no time of its own. */
  readonly files?: readonly string[];
  readonly deletedAt?: string;
  /** When the latest run that succeeded or was cancelled had been asked for. */
  readonly scheduleServedAt?: string;
  readonly last?: {
    readonly trigger: Exclude<Trigger, 'request'>;
    readonly at: string;
    readonly runId?: string;
    readonly error?: string;
  };
}

const STATE = new DocumentFormat<TriggerState>('fanfold-triggers', 3, { isRebuildable: true });

const keyOf = (name: string): string => `${pipelineFolder(name)}triggers.json`;

export const readTriggerState = async (store: Store, name: string): Promise<TriggerState> =>
  (await STATE.read(store, keyOf(name))) ?? {};

/** It writes only what differs, so that an idle sweep writes nothing. */
export async function noteTriggerState(
  store: Store,
  name: string,
  known: TriggerState,
  change: TriggerState,
): Promise<TriggerState> {
  const next = { ...known, ...change };
  if (hashOfJson(next) === hashOfJson(known)) return known;
  return (await STATE.update(store, keyOf(name), (current) => ({ ...current, ...change }))).body ?? next;
}
