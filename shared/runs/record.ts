import { hostname } from 'node:os';
import { DocumentFormat } from '../storage/documents.js';
import type { Store } from '../storage/store.js';
import { mapConcurrently } from '../support/concurrency.js';
import { codeOf } from '../support/errors.js';
import { compareText } from '../support/words.js';
import { isRunId, runFolder, saveJob, type Job } from './job.js';
import type { Attempt, Failure, RunKind } from './protocol.js';
import type { RunResult, RunStatus } from './result.js';
import type { ScoringJob } from './scoring-job.js';

export type Runner = 'durable' | { readonly host: string; readonly pid: number };

/** Where a run stands. It is small, and changes only by conditional writes. */
export interface RunRecord extends Attempt {
  readonly kind: RunKind;
  readonly pipeline: string;
  readonly status: RunStatus;
  readonly runner: Runner;
  /** The commands that were on this attempt when `runner` joined it. Any of them can finish it. */
  readonly earlierRunners?: readonly Runner[];
  /** How many times in a row it was started again after dying inside the engine. */
  readonly revivals: number;
  readonly createdAt: string;
  /** When its files were last listed for it. */
  readonly listedAt: string;
  readonly startedAt: string;
  readonly finishedAt?: string;
  readonly error?: string;
  /** Whether the error is one that the user's spec or data caused. */
  readonly badInput?: boolean;
  /** How many of its attempts have failed. */
  readonly failures?: number;
  /** The size of the Function app's instances during this attempt. */
  readonly instanceMb?: number;
  /** It succeeded without some fit, which more memory might allow. */
  readonly lackedMemory?: boolean;
  /** It succeeded, but promoted nothing because its spec had been replaced. */
  readonly superseded?: boolean;
}

const RECORD = new DocumentFormat<RunRecord>('fanfold-run', 3, { isRebuildable: true });
const RESULT = new DocumentFormat<RunResult>('fanfold-result', 3);

export const recordKey = (runId: string): string => `${runFolder(runId)}run.json`;
const resultKey = (runId: string): string => `${runFolder(runId)}result.json`;

export const isUnfinished = ({ status }: { status: RunStatus }): boolean =>
  status === 'pending' || status === 'running';

export const runnersOf = ({ runner, earlierRunners = [] }: RunRecord): Runner[] => [...earlierRunners, runner];

export function hasDied(runner: Runner): boolean {
  if (runner === 'durable' || runner.host !== hostname()) return false;
  try {
    // Signal 0 only asks whether the process is there.
    process.kill(runner.pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

/** Whether another attempt could add nothing. */
export const isComplete = ({ status, lackedMemory, superseded }: RunRecord): boolean =>
  status === 'succeeded' && !lackedMemory && !superseded;

export const readRecord = (store: Store, runId: string) => RECORD.read(store, recordKey(runId));
export const saveRunResult = (store: Store, result: RunResult) => RESULT.write(store, resultKey(result.runId), result);
export const readRunResult = (store: Store, runId: string) => RESULT.read(store, resultKey(runId));

export async function readRecords(store: Store): Promise<RunRecord[]> {
  const runIds = (await store.folders('runs/')).filter(isRunId);
  const records = await mapConcurrently(runIds, (runId) => readRecord(store, runId), 32);
  return records.filter((record) => record !== undefined);
}

/** The training run that a pipeline was last asked for. */
export const latestRunOf = (records: readonly RunRecord[], name: string): RunRecord | undefined =>
  records
    .filter(({ pipeline, kind }) => pipeline === name && kind === 'train')
    .sort((a, b) => compareText(b.listedAt, a.listedAt))
    .at(0);

/**
 * Makes a job's run or, where `restarts` allows, a new attempt at one that failed, was cancelled or fell short. A
 * pipeline that returns to an earlier run always gets a new attempt, since the champion may have moved meanwhile.
 * Of many callers at once, one has `claimed`.
 */
export async function claimRun(
  store: Store,
  runId: string,
  job: Job | ScoringJob,
  runner: Runner,
  restarts: (ended: RunRecord) => boolean = () => true,
): Promise<{ record: RunRecord; claimed: boolean }> {
  const known = await readRecord(store, runId);
  const latest = job.kind === 'train' ? latestRunOf(await readRecords(store), job.spec.name) : undefined;
  const isReturn = (record: RunRecord) =>
    latest !== undefined && latest.runId !== runId && record.listedAt <= latest.listedAt;
  // Always after the latest, though two machines' clocks may differ.
  const listedAt = new Date(Math.max(Date.now(), latest ? Date.parse(latest.listedAt) + 1 : 0)).toISOString();
  const stands = (record: RunRecord) =>
    isUnfinished(record) || (!isReturn(record) && (isComplete(record) || !restarts(record)));
  // A process runs what it is asked to even when the run exists, so its errors must point into its own spec file.
  if (!known || !stands(known) || runner !== 'durable') await saveJob(store, runId, job);
  let claimed = false;
  const { body } = await RECORD.update(store, recordKey(runId), (current) => {
    claimed = !current || !stands(current);
    if (current && !claimed) {
      if (runner === 'durable') return isReturn(current) ? { ...current, listedAt } : undefined;
      const earlierRunners = runnersOf(current).filter((one) => one !== 'durable' && !hasDied(one));
      // The pause after an interruption is no part of a run's duration.
      const startedAt = runnersOf(current).every(hasDied) ? new Date().toISOString() : current.startedAt;
      return { ...current, listedAt, ...(isUnfinished(current) && { runner, earlierRunners, startedAt }) };
    }
    const startedAt = new Date().toISOString();
    const pipeline = job.kind === 'score' ? job.pipeline : job.spec.name;
    const failures = current && !isReturn(current) ? current.failures : undefined;
    const instanceMb = job.kind === 'score' ? undefined : job.instanceMb;
    const identity = { runId, attempt: (current?.attempt ?? 0) + 1, kind: job.kind, pipeline };
    const times = { createdAt: current?.createdAt ?? startedAt, listedAt, startedAt };
    return { ...identity, status: 'pending', runner, revivals: 0, ...times, failures, instanceMb };
  });
  return { record: body as RunRecord, claimed };
}

/** Does nothing once the attempt has ended or been replaced. */
const updateUnfinished = (store: Store, run: Attempt, changeOf: (current: RunRecord) => Partial<RunRecord> | false) =>
  RECORD.update(store, recordKey(run.runId), (current) => {
    const change = current?.attempt === run.attempt && isUnfinished(current) && changeOf(current);
    return change ? { ...current, ...change } : undefined;
  });

/** Replaces an attempt that died with the next one. Undefined when someone else was first. */
export async function claimRevival(store: Store, run: Attempt, revivals: number): Promise<RunRecord | undefined> {
  const next = { attempt: run.attempt + 1, revivals, startedAt: new Date().toISOString() };
  const { body, changed } = await updateUnfinished(store, run, () => next);
  return changed ? body : undefined;
}

/** An attempt that a new release ends has not died, so its successor starts with a clean count. */
export async function resetRevivals(store: Store, run: Attempt): Promise<void> {
  await RECORD.update(store, recordKey(run.runId), (current) =>
    current?.attempt === run.attempt && current.revivals > 0 ? { ...current, revivals: 0 } : undefined,
  );
}

const ended = (status: RunStatus) => ({ status, finishedAt: new Date().toISOString() });

export const markRunning = (store: Store, run: Attempt) =>
  updateUnfinished(store, run, ({ status }) => status !== 'running' && { status: 'running' });
export const markCancelled = async (store: Store, run: Attempt) =>
  (await updateUnfinished(store, run, () => ended('cancelled'))).body;

export async function markFailed(store: Store, run: Attempt, { kind, message }: Failure) {
  const failed = { ...ended('failed'), error: message, badInput: kind === 'input' };
  return (await updateUnfinished(store, run, ({ failures = 0 }) => ({ ...failed, failures: failures + 1 }))).body;
}

/** It overrides a failure of the same attempt: two commands may share one, and only one of them meet a full disk. */
export async function markSucceeded(
  store: Store,
  run: Attempt,
  shortfalls: Pick<RunRecord, 'lackedMemory' | 'superseded'> = {},
): Promise<void> {
  await RECORD.update(store, recordKey(run.runId), (current) =>
    !current || isStopped(current, run) || current.status === 'succeeded'
      ? undefined
      : { ...current, ...ended('succeeded'), error: undefined, badInput: undefined, ...shortfalls },
  );
}

/** Whether an attempt's activities should give up. */
export function isStopped(record: RunRecord | undefined, run: Attempt): boolean {
  return record?.attempt !== run.attempt || record.status === 'cancelled';
}
