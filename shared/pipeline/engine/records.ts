import type { FitCount } from '../../runs/progress.js';
import type { Attempt, Handle } from '../../runs/protocol.js';
import type { Spec } from '../../spec/spec.js';
import type { Store } from '../../storage/store.js';
import { readResult } from '../../storage/work/results.js';
import { LostWorkError, type Ref, type WorkFiles } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { hashOfJson } from '../../support/hash.js';
import { ENGINE_VERSION, type AnyStage } from './definitions.js';
import { OutdatedError } from './failures.js';
import type { Plan, StepOutput } from './stage.js';

/** What a planner or a step left in the store. */
export interface StepRecord<Output extends StepOutput = StepOutput> {
  readonly engine: string;
  readonly output: Output;
  /** The completed spec, whether from this step or one before it. */
  readonly spec?: Ref<Spec>;
  readonly fits?: FitCount;
  /** Of a stage: the key of each task's result. */
  readonly keys?: readonly string[];
}

export type PlanRecord = StepRecord<Plan> & { readonly keys: readonly string[] };

/** Hashes exactly what `runTask` hands to each task. */
export function taskKeys(name: string, { version }: AnyStage, { shared, tasks }: Plan): string[] {
  const common = hashOfJson([version, shared]);
  return tasks.map(({ input }) => `${name}/${hashOfJson([common, input])}`);
}

/** A task that killed its worker is recorded for this attempt only: a larger machine may well manage it. */
export const crashKey = ({ runId, attempt }: Attempt, key: string): string => `crashes/${runId}-${attempt}/${key}`;

export async function loadRecord(files: WorkFiles, handle: Handle): Promise<StepRecord> {
  const record = await files.getShared<StepRecord>(handle);
  if (record.engine !== ENGINE_VERSION) throw new OutdatedError();
  return record;
}

/** A step's output, or a stage's plan with its results. */
export async function outputOf(store: Store, run: Attempt, { output, keys }: StepRecord): Promise<object> {
  if (!keys) return output;
  const results = await mapConcurrently(keys, async (key) => {
    const finished = (await readResult(store, key)) ?? (await readResult(store, crashKey(run, key)));
    if (!finished) throw new LostWorkError(`The result of ${key} is missing or damaged.`);
    return finished.result;
  });
  return { ...output, results };
}
