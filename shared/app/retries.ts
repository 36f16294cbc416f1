import type { RunRecord } from '../runs/record.js';
import type { Settings } from './settings.js';

/** Transient failures are tried again after growing waits. Bad input waits for a change, and a cancelled run for a person. */

const FIRST_WAIT_MS = 60_000;
export const LONGEST_WAIT_MS = 86_400_000;
/** About four days in all. */
export const MOST_TRIES = 10;

/** The wait after this many failed tries, or undefined when that was the last. */
export function waitAfter(failures: number): number | undefined {
  return failures < MOST_TRIES ? Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 3 ** (failures - 1)) : undefined;
}

/** When a run is next tried, if it ever is. */
export function retryTimeOf({ status, badInput, failures = 1, finishedAt = '' }: RunRecord): Date | undefined {
  const waitMs = status === 'failed' && !badInput ? waitAfter(failures) : undefined;
  return waitMs === undefined ? undefined : new Date(Date.parse(finishedAt) + waitMs);
}

/** Whether a run that has ended, and is wanted, should have another attempt now, with nobody asking. */
export function isDueAgain(record: RunRecord, { instanceMb }: Settings, now: Date): boolean {
  if (record.superseded) return true;
  const mayNeedMemory = record.status === 'failed' || record.lackedMemory === true;
  if (mayNeedMemory && instanceMb > (record.instanceMb ?? Infinity)) return true;
  const retryTime = retryTimeOf(record);
  return retryTime !== undefined && retryTime <= now;
}
