import { LEAST_ROWS_FOR_DRIFT, type Drift } from '../../model/features/drift.js';
import type { ModelName } from '../../runs/registry/registry.js';
import { outputFolderOf, readScoringReport, reportKeyOf, type ScoringReport } from '../../runs/scoring-job.js';
import type { Store } from '../../storage/store.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { compareText } from '../../support/words.js';

/** How many of a target's newest summaries are read. */
const NEWEST_SUMMARIES = 20;

/** One file that was put in `to-score`, as one target scored it. */
export interface Batch {
  readonly input: string;
  readonly status: ScoringReport['status'];
  readonly at: string;
  readonly version?: number;
  readonly rows?: number;
  /** How many of the rows could not be scored. */
  readonly failed?: number;
  /** False when too few rows were scored for an empty `drift` to mean anything. */
  readonly driftChecked?: boolean;
  readonly drift?: readonly Drift[];
  readonly error?: string;
}

/** From the summaries alone, so that it holds for those who delete each input once it is scored. */
export async function newestReports(scored: Store, name: ModelName): Promise<{ report: ScoringReport; at: string }[]> {
  const suffix = reportKeyOf('');
  const newest = (await scored.list(outputFolderOf(name)))
    .filter(({ key }) => key.endsWith(suffix))
    .sort((a, b) => b.modifiedAtMs - a.modifiedAtMs)
    .slice(0, NEWEST_SUMMARIES);
  const found = await mapConcurrently(newest, async ({ key, modifiedAtMs }) => {
    const { report } = await readScoringReport(scored, key.slice(0, -suffix.length));
    // A blob's own time is in whole seconds, too coarse to order files that arrive together.
    const statedAt = report?.status === 'succeeded' ? report.scoredAt : report?.finishedAt;
    return report ? [{ report, at: statedAt ?? new Date(modifiedAtMs).toISOString() }] : [];
  });
  return found.flat().sort((a, b) => compareText(b.at, a.at));
}

/** Newest first. */
export async function listBatches(scored: Store, name: ModelName): Promise<Batch[]> {
  return (await newestReports(scored, name)).map(({ report, at }) => {
    const { input, status, version } = report;
    const common = { input, status, at, version };
    if (report.status !== 'succeeded') return { ...common, error: report.error };
    const { rows, failed, scored: scoredRows, drift } = report;
    return { ...common, rows, failed, driftChecked: scoredRows >= LEAST_ROWS_FOR_DRIFT, drift };
  });
}
