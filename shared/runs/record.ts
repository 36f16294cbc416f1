import type { Attempt, Failure } from '../activities/protocol.js';
import { DocumentFormat } from '../storage/documents.js';
import type { Store } from '../storage/store.js';
import { runFolder, runIdOf, saveJob, type Job } from './job.js';
import type { RunResult, RunStatus } from './result.js';

/** Where a run stands. It is small, and changes only by conditional writes. */
export interface RunRecord extends Attempt {
  readonly pipeline: string;
  readonly status: RunStatus;
  readonly createdAt: string;
  readonly startedAt: string;
  readonly finishedAt?: string;
  readonly error?: string;
  /** Whether the error is one that the user's spec or data caused. */
  readonly badInput?: boolean;
}

const RECORD = new DocumentFormat<RunRecord>('fanfold-run', 1);
const RESULT = new DocumentFormat<RunResult>('fanfold-result', 1);

const recordKey = (runId: string): string => `${runFolder(runId)}run.json`;
const resultKey = (runId: string): string => `${runFolder(runId)}result.json`;

export const isUnfinished = ({ status }: RunRecord): boolean => status === 'pending' || status === 'running';

export const readRecord = (store: Store, runId: string) => RECORD.read(store, recordKey(runId));
export const readRunResult = (store: Store, runId: string) => RESULT.read(store, resultKey(runId));

/** Makes a job's run, or a new attempt at one that failed or was cancelled. Of many callers at once, one has `claimed`. */
export async function claimRun(store: Store, job: Job): Promise<{ record: RunRecord; claimed: boolean }> {
  const runId = runIdOf(job);
  await saveJob(store, runId, job);
  const { body, changed } = await RECORD.update(store, recordKey(runId), (current) => {
    if (current && (isUnfinished(current) || current.status === 'succeeded')) return undefined;
    const startedAt = new Date().toISOString();
    const attempt = (current?.attempt ?? 0) + 1;
    return {
      runId,
      attempt,
      pipeline: job.spec.name,
      status: 'pending',
      createdAt: current?.createdAt ?? startedAt,
      startedAt,
    };
  });
  return { record: body as RunRecord, claimed: changed };
}

/** Does nothing once the attempt has ended or been replaced. */
async function moveOn(store: Store, run: Attempt, change: Partial<RunRecord>): Promise<RunRecord | undefined> {
  const { body } = await RECORD.update(store, recordKey(run.runId), (current) =>
    current?.attempt === run.attempt && isUnfinished(current) && current.status !== change.status
      ? { ...current, ...change }
      : undefined,
  );
  return body;
}

const ended = (status: RunStatus) => ({ status, finishedAt: new Date().toISOString() });

export const markRunning = (store: Store, run: Attempt) => moveOn(store, run, { status: 'running' });
export const markCancelled = (store: Store, run: Attempt) => moveOn(store, run, ended('cancelled'));

export function markFailed(store: Store, run: Attempt, { kind, message }: Failure) {
  return moveOn(store, run, { ...ended('failed'), error: message, badInput: kind === 'input' });
}

export async function markSucceeded(store: Store, run: Attempt, result: RunResult): Promise<void> {
  await RESULT.write(store, resultKey(run.runId), result);
  await moveOn(store, run, ended('succeeded'));
}

/** Whether an attempt's activities should give up. */
export function isStopped(record: RunRecord | undefined, run: Attempt): boolean {
  return record?.attempt !== run.attempt || record.status === 'cancelled';
}
