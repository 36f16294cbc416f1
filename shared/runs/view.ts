import type { Store } from '../storage/store.js';
import { ConflictError, NotFoundError } from '../support/errors.js';
import { compareText, quote } from '../support/words.js';
import { isRunId } from './job.js';
import { readProgress, type Progress } from './progress.js';
import type { RunKind } from './protocol.js';
import type { Decision } from './quarantine.js';
import {
  hasDied,
  isUnfinished,
  markCancelled,
  readRecord,
  readRecords,
  readRunResult,
  runnersOf,
  type RunRecord,
} from './record.js';
import type { RunResult } from './result.js';

export type RunSummary = Omit<
  RunRecord,
  'runner' | 'earlierRunners' | 'revivals' | 'listedAt' | 'failures' | 'instanceMb' | 'lackedMemory' | 'superseded'
>;

/** A run that has no result, or none yet. */
export interface RunState extends RunSummary {
  readonly progress?: Progress;
}

/** The answer to a decision on a quarantined batch. */
export interface Decided {
  readonly pipeline: string;
  readonly decision: Decision;
  /** The retraining that a Function app has started. */
  readonly run?: RunSummary;
  /** Why it could start none. The decision stands. */
  readonly warning?: string;
}

export type RunView = RunResult | RunState;

export const isResult = (view: RunView): view is RunResult => 'targets' in view;

export function summaryOf(record: RunRecord): RunSummary {
  const { runner, earlierRunners, revivals, listedAt, failures, instanceMb, lackedMemory, superseded, ...summary } =
    record;
  if (!isUnfinished(record) || !runnersOf(record).every(hasDied)) return summary;
  return { ...summary, status: 'failed', error: 'The command was interrupted. Run it again: finished work is kept.' };
}

export async function viewOf(store: Store, record: RunRecord): Promise<RunView> {
  const summary = summaryOf(record);
  if (isUnfinished(summary)) return { ...summary, progress: await readProgress(store, record) };
  return (summary.status === 'succeeded' && (await readRunResult(store, record.runId))) || summary;
}

/** Newest first. */
export async function listRecords(
  store: Store,
  { pipeline, kind = 'train' }: { pipeline?: string; kind?: RunKind | 'any' },
): Promise<RunRecord[]> {
  return (await readRecords(store))
    .filter((record) => pipeline === undefined || record.pipeline === pipeline)
    .filter((record) => kind === 'any' || record.kind === kind)
    .sort((a, b) => compareText(b.startedAt, a.startedAt));
}

export async function findRun(store: Store, runId: string): Promise<RunRecord> {
  const record = isRunId(runId) ? await readRecord(store, runId) : undefined;
  if (record) return record;
  throw new NotFoundError(`There is no run ${quote(runId)}. List the runs to find its id.`);
}

/** Durable's terminate stops neither children nor activities. They all watch the record instead, and end with it. */
export async function cancelRun(store: Store, runId: string): Promise<RunSummary> {
  const record = (await markCancelled(store, await findRun(store, runId))) as RunRecord;
  if (record.status === 'cancelled') return summaryOf(record);
  throw new ConflictError(`Run ${runId} cannot be cancelled: its status is ${record.status}.`);
}
