import { isBeyondHistory } from '../../model/scoring/observations.js';
import { unlessDamaged } from '../../runs/health.js';
import { loadJob } from '../../runs/job.js';
import { isUnfinished, readRecord, type RunRecord } from '../../runs/record.js';
import {
  readScoringReport,
  reportKeyOf,
  scoringRunId,
  writeScoringReport,
  type ScoringJob,
  type ScoringReport,
} from '../../runs/scoring-job.js';
import { hashOfJson } from '../../support/hash.js';
import { announceRun } from '../announcing/run-events.js';
import type { App } from '../app.js';
import { launch, reconcile } from '../launch.js';
import { isDueAgain, retryTimeOf } from '../retries.js';
import { markOfOutput, type Output, type OutputState } from './survey.js';

/** Brings one output into line with its input. The summary says what has been done, since it outlasts the run. */

interface Found {
  /** Only if it is of the present input, and true of the output. */
  readonly report?: ScoringReport;
  readonly outputVersion?: string;
  readonly reportVersion?: string;
}

export async function inspectOutput({ scored }: App, output: Output): Promise<Found> {
  const { report, version: reportVersion } = await readScoringReport(scored, output.key);
  const outputVersion = (await scored.stat(output.key))?.version;
  const isPresent = report?.runId === scoringRunId({ ...output, round: report?.round });
  const isTrue = report?.status !== 'succeeded' || report.outputVersion === outputVersion;
  return { report: isPresent && isTrue ? report : undefined, outputVersion, reportVersion };
}

function standingOf(output: Output, found: Found, status: OutputState['status'], retryTime?: Date): OutputState {
  const mark = markOfOutput(output, status, [found.outputVersion, found.reportVersion]);
  return { mark, status, retryAt: retryTime?.toISOString() };
}

/** Removes what is stale. False when the input or the output has changed since it was looked at. */
async function clear(app: App, output: Output, found: Found): Promise<boolean> {
  const [latest, input] = await Promise.all([inspectOutput(app, output), app.toScore.stat(output.input.key)]);
  const isSame = latest.outputVersion === found.outputVersion && latest.reportVersion === found.reportVersion;
  if (!isSame || input?.version !== output.input.version) return false;
  if (found.outputVersion !== undefined) await app.scored.delete(output.key);
  if (found.reportVersion !== undefined && !found.report) await app.scored.delete(reportKeyOf(output.key));
  return true;
}

/** Leaves a summary that says why there is no output, or nothing at all. */
async function leaveUnscored(app: App, output: Output, found: Found, report?: ScoringReport, retryTime?: Date) {
  const isSettled = (one: Found): boolean =>
    one.outputVersion === undefined &&
    (report ? JSON.stringify(one.report) === JSON.stringify(report) : one.reportVersion === undefined);
  let latest = found;
  if (!isSettled(found)) {
    if (!(await clear(app, output, found))) return undefined;
    if (report) await writeScoringReport(app.scored, output.key, report);
    latest = await inspectOutput(app, output);
  }
  return isSettled(latest) ? standingOf(output, latest, report?.status ?? 'unwanted', retryTime) : undefined;
}

async function latestRun(app: App, output: Output, first: number): Promise<{ round: number; record?: RunRecord }> {
  const read = (round: number) => readRecord(app.store, scoringRunId({ ...output, round }));
  let [round, record] = [first, await read(first)];
  // The first may have been pruned, and a later one not.
  while (!record || record.status === 'failed' || record.status === 'succeeded') {
    const next = await read(round + 1);
    if (!next) break;
    [round, record] = [round + 1, next];
  }
  return { round, record: record && (await reconcile(app, record)) };
}

function reportOf({ file }: Output, record: RunRecord, round: number, version?: number): ScoringReport {
  const { runId, badInput, finishedAt, error = '' } = record;
  const run = { runId, round: round || undefined, input: file.name, inputVersion: file.version, version, finishedAt };
  return record.status === 'cancelled'
    ? { status: 'cancelled', ...run, error: 'The run was cancelled. To score the file, upload it again.' }
    : { status: 'failed', ...run, error, badInput };
}

/** Undefined while a run is under way, or when something changed meanwhile. */
export async function reconcileOutput(app: App, output: Output, now: Date): Promise<OutputState | undefined> {
  const { pipeline, target, path, file, champion, outputFormat } = output;
  const found = await inspectOutput(app, output);
  const { report } = found;
  if (report?.status === 'succeeded') return standingOf(output, found, 'succeeded');
  if (report?.status === 'cancelled') return leaveUnscored(app, output, found, report);

  const { round, record } = await latestRun(app, output, report?.round ?? 0);
  if (record && isUnfinished(record)) return undefined;
  const isDue = (ended: RunRecord): boolean => isDueAgain(ended, app.settings, now);
  const job = record && (await unlessDamaged(loadJob<ScoringJob>(app.store, record.runId)));
  const version = record ? job?.model.version : report?.version;
  if (record?.status === 'cancelled')
    return leaveUnscored(app, output, found, reportOf(output, record, round, version));
  if (!champion) return leaveUnscored(app, output, found, report);

  // A file that came before its history gets another round when that arrives.
  const hasNewerHistory =
    job !== undefined &&
    isBeyondHistory(record?.error ?? '') &&
    hashOfJson([job.model.related]) !== hashOfJson([champion.related]);
  const isSameChampion = version === champion.version && !hasNewerHistory;
  if (record?.status === 'failed') {
    await announceRun(app, record);
    if (isSameChampion && !isDue(record))
      return leaveUnscored(app, output, found, reportOf(output, record, round, version), retryTimeOf(record));
  }
  // Its run has been pruned.
  if (!record && report?.badInput && isSameChampion) return leaveUnscored(app, output, found, report);

  const isNextRound = record?.status === 'succeeded' || (!isSameChampion && (record ?? report) !== undefined);
  const next = isNextRound ? round + 1 : round;
  const wanted = { pipeline, target, path, file, model: champion, round: next || undefined, outputFormat };
  if (await clear(app, output, found)) await launch(app, { kind: 'score', ...wanted }, isDue);
  return undefined;
}
