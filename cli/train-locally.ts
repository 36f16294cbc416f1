import { availableParallelism, hostname } from 'node:os';
import { Activities } from '../shared/pipeline/engine/activities.js';
import { runIdOf } from '../shared/pipeline/engine/run-id.js';
import type { WorkerPool } from '../shared/pipeline/engine/worker-pool.js';
import type { Job } from '../shared/runs/job.js';
import { readProgress, type Progress } from '../shared/runs/progress.js';
import type { Attempt, Failure } from '../shared/runs/protocol.js';
import { readRulings } from '../shared/runs/quarantine.js';
import { claimRun, readRunResult } from '../shared/runs/record.js';
import { noteUsedWork, removeSpareWork } from '../shared/runs/registry/prune.js';
import type { RunResult } from '../shared/runs/result.js';
import { noteRefusal } from '../shared/runs/saved-pipeline.js';
import { openStore, type StoreAddress } from '../shared/storage/open-store.js';
import type { Store } from '../shared/storage/store.js';
import { InputError } from '../shared/support/errors.js';
import { runOrchestrator } from './embedded-runner.js';
import { mostWorkers } from './machine-limits.js';
import { startPool } from './workers.js';

const PROGRESS_MS = 250;

export interface LocalOptions {
  readonly store: StoreAddress;
  readonly pool: WorkerPool;
  readonly onProgress?: (progress: Progress) => void;
}

export function errorOf({ kind, message }: Failure): Error {
  return kind === 'input' ? new InputError(message) : new Error(message);
}

/** The first workers start at once, so that they load while this thread reads the spec. */
export async function withWorkers<Result>(
  workers: number | undefined,
  work: (pool: WorkerPool) => Promise<Result>,
): Promise<Result> {
  const pool = await startPool({ workers: Math.min(workers ?? availableParallelism(), mostWorkers()), startsEarly: 2 });
  try {
    return await work(pool);
  } finally {
    await pool.close();
  }
}

function followProgress(store: Store, run: Attempt, onProgress: (progress: Progress) => void): () => void {
  let following = true;
  const show = (progress: Progress) => following && onProgress(progress);
  // A look that fails shows nothing new; the run itself reports a store that is down.
  const timer = setInterval(() => void readProgress(store, run).then(show, () => undefined), PROGRESS_MS);
  return () => {
    following = false;
    clearInterval(timer);
  };
}

/** Runs a job with the embedded runner. A run that is under way or finished is joined, and its finished work reused. */
export async function runLocally(job: Job, options: LocalOptions): Promise<{ store: Store; runId: string }> {
  const store = await openStore(options.store);
  const { pool } = options;
  const { memoryMb } = pool.options;
  const rulings = job.kind === 'train' ? await readRulings(store, job.spec.name) : job.rulings;
  const runId = runIdOf({ ...job, rulings });
  const { record } = await claimRun(
    store,
    runId,
    { ...job, rulings, memoryMb },
    { host: hostname(), pid: process.pid },
  );
  if (job.kind === 'train') await noteRefusal(store, job.spec.name, undefined);
  const run = { runId, attempt: record.attempt };
  const execute = pool.executor({ store: options.store });
  const usedWork = new Set<string>();
  const activities = new Activities({ store }, async (request, signal) => {
    const { used = [], ...executed } = await execute(request, signal);
    for (const key of used) usedWork.add(key);
    return executed;
  });
  const log = process.env.FANFOLD_DEBUG ? console.error : undefined;
  const stopFollowing = options.onProgress && followProgress(store, run, options.onProgress);
  try {
    const { failure } = await runOrchestrator(
      { perform: (name, input) => activities.perform(name, input, log) },
      job.kind,
      run,
      runId,
    );
    if (failure) throw errorOf(failure);
    return { store, runId };
  } finally {
    stopFollowing?.();
    await activities.close();
    // The run's outcome stands whatever happens here, and the next run tries again.
    if ('directory' in options.store)
      await noteUsedWork(store, run, usedWork)
        .then(() => removeSpareWork(store))
        .catch((error: unknown) => log?.(error));
  }
}

export async function trainLocally(job: Job, options: LocalOptions): Promise<RunResult> {
  const { store, runId } = await runLocally(job, options);
  const result = await readRunResult(store, runId);
  if (!result) throw new Error('The run was cancelled.');
  return result;
}
