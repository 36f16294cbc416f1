/** The refresh that was last asked for of a champion's tables, and what a person should know of it. */

import { DAY_MS } from '../data/cells/calendar.js';
import { subtractSpan } from '../dataset/span.js';
import { DocumentFormat } from '../storage/documents.js';
import { isUnfinished, readRecord } from './record.js';
import type { ModelName } from './registry/log.js';
import { historyFolder, readNewerHistory, withHistory } from './registry/newer-history.js';
import type { Registry } from './registry/registry.js';
import type { StoredTable, Version } from './registry/version.js';
import { specUnlessRefused } from './saved-pipeline.js';

export interface RefreshState {
  /** Stands for the champion, the files and the decisions. */
  readonly mark?: string;
  readonly runId?: string;
  /** How many runs there have been. Each has an id of its own, even if the files go back to what they were. */
  readonly round: number;
  /** Why no run could start. */
  readonly error?: string;
}

export const REFRESH = new DocumentFormat<RefreshState>('fanfold-refresh', 3, { isRebuildable: true });

export const refreshKey = (name: ModelName): string => `${historyFolder(name)}refresh.json`;

/**
 * The tables whose events were up to date when the champion was trained, and now have missed two deliveries. A model of
 * past years never had current history, and nobody waits for it.
 */
export function overdueTables(champion: Version, served: readonly StoredTable[], now: Date): StoredTable[] {
  const { related = [], data, spec } = champion;
  const defined = specUnlessRefused({ text: spec })?.related;
  return served.filter(({ name, coverage }) => {
    const trained = related.find((table) => table.name === name)?.coverage;
    if (!coverage || !trained) return false;
    const delay = defined?.find((table) => table.name === name)?.delay;
    const fileCount = data.tableFiles?.filter(({ table }) => table === name).length ?? 0;
    const delivery = Math.max(coverage.gap, fileCount > 1 ? (trained.newest - trained.earliest) / fileCount : 0);
    const isLate = (time: number, newest: number): boolean => subtractSpan(time, delay) > newest + 2 * delivery;
    return !isLate(Date.parse(data.takenAt) - DAY_MS, trained.newest) && isLate(now.getTime(), coverage.newest);
  });
}

/** `isFollowed` says that a Function app looks after the pipeline. */
export async function findHistoryTrouble({ store, name, champion }: Registry, now: Date, isFollowed: boolean) {
  if (!champion?.related) return [];
  const { target } = name;
  const [state, newer] = await Promise.all([REFRESH.read(store, refreshKey(name)), readNewerHistory(store, name)]);
  const record = state?.runId === undefined ? undefined : await readRecord(store, state.runId);
  if (record && isUnfinished(record)) return [];
  const error =
    state?.error ??
    (record?.status === 'cancelled'
      ? `Run ${record.runId} was cancelled. The next change to the files starts another.`
      : record?.error);
  if (error !== undefined)
    return [
      {
        code: 'refreshFailed',
        target,
        message: `The champion of ${target} keeps its older history, since the new files could not be used: ${error}`,
      },
    ];
  const served = withHistory(champion, newer).related ?? [];
  return (isFollowed || newer ? overdueTables(champion, served, now) : []).map(({ name: table, coverage }) => ({
    code: 'historyOverdue',
    target,
    message: `The history in ${table} ends at ${new Date(coverage?.newest ?? 0).toISOString()}, so ${target} gives no predictions for the present. Check that its new files arrive.`,
  }));
}
