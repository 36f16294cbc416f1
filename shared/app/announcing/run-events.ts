import { unlessDamaged } from '../../runs/health.js';
import { loadJob, type Job } from '../../runs/job.js';
import { readQuarantine } from '../../runs/quarantine.js';
import { readRunResult, type RunRecord } from '../../runs/record.js';
import { readTrackRecord, shortfallOf } from '../../runs/registry/track-record.js';
import { loadVersion } from '../../runs/registry/views.js';
import type { TargetResult } from '../../runs/result.js';
import { outputKeyOf, readScoringReport, type ScoringJob, type ScoringReport } from '../../runs/scoring-job.js';
import { describeQuarantined, describeShortfall } from '../../runs/wording.js';
import { columnsNamedIn, usageOf } from '../../spec/usage.js';
import { DamagedDocumentError } from '../../storage/documents.js';
import { listOf, quote } from '../../support/words.js';
import type { App } from '../app.js';
import { retryTimeOf } from '../retries.js';
import { logEvent, withoutCells } from './events.js';
import { announce } from './outbox.js';

export function describeFailure(record: RunRecord): string {
  const { kind, runId, error, badInput } = record;
  const retryTime = retryTimeOf(record);
  const next = retryTime
    ? `It will be tried again from ${retryTime.toISOString()}.`
    : badInput
      ? 'It waits for a change to the spec or the files.'
      : 'It will not be tried again until someone starts it.';
  return `${kind === 'score' ? 'Scoring' : kind === 'refresh' ? 'History' : 'Training'} run ${runId} failed: ${error} ${next}`;
}

/** The columns that a run's messages may name. */
async function columnsOfRun({ store }: App, runId: string): Promise<string[]> {
  const job = await unlessDamaged(loadJob<Job | ScoringJob>(store, runId));
  if (job?.kind !== 'score') return job ? [...usageOf(job.spec).names, ...columnsNamedIn(job.spec)] : [];
  return loadVersion(store, job.model).then(
    ({ inputs }) => inputs.map(({ name }) => name),
    () => [],
  );
}

/** A batch is told of once, however many runs leave it out. Health reports a document that is damaged. */
async function announceQuarantine(app: App, { runId, pipeline }: RunRecord): Promise<void> {
  const view = await unlessDamaged(readQuarantine(app.store, pipeline));
  for (const batch of view?.quarantined ?? []) {
    const message = describeQuarantined(pipeline, batch);
    const { id, target } = batch;
    await announce(app, [id], { event: 'quarantine', pipeline, target, batch: id, runId, message });
  }
}

async function announcePromotion(app: App, { runId, pipeline }: RunRecord, target: string, result: TargetResult) {
  const { version, promotion, repeated } = result;
  if (promotion.policy === 'manual' || promotion.superseded || repeated) return;
  const isPromoted = promotion.decision === 'promoted';
  const reason = withoutCells(promotion.reason, await columnsOfRun(app, runId));
  const message = `Version ${version} of ${target} ${isPromoted ? 'is the champion' : 'was not promoted'}. ${reason}`;
  const event = isPromoted ? 'promotion' : 'refusedPromotion';
  await announce(app, [target, version], { event, pipeline, target, version, runId, message });
}

/** A string of bad batches is told of once, so it is known by its first. */
async function announceShortfall(app: App, { runId, pipeline }: RunRecord, target: string, { champion }: TargetResult) {
  const record = await unlessDamaged(readTrackRecord(app.store, { pipeline, target }));
  const shortfall = shortfallOf(record ?? [], champion ?? undefined);
  if (shortfall.length === 0) return;
  const [{ version, digest }] = shortfall;
  const message = describeShortfall(target, shortfall);
  const event = 'underperforming';
  await announce(app, [target, version, digest], { event, pipeline, target, version, runId, message });
}

async function announceTargets(app: App, record: RunRecord): Promise<void> {
  const { runId, pipeline } = record;
  const result = await readRunResult(app.store, runId).catch((error: unknown) => {
    if (!(error instanceof DamagedDocumentError)) throw error;
    logEvent(app, { event: 'failure', pipeline, runId, message: error.message });
  });
  for (const [target, outcome] of Object.entries(result?.targets ?? {})) {
    await announcePromotion(app, record, target, outcome);
    await announceShortfall(app, record, target, outcome);
  }
}

export function describeDrift(target: string, report: ScoringReport & { status: 'succeeded' }): string {
  const features = listOf(report.drift.map(({ feature }) => quote(feature)));
  return `In ${report.input}, ${features} drifted from what version ${report.version} of ${target} was trained on. Check the file, or train on newer data.`;
}

async function announceDrift(app: App, job: ScoringJob, runId: string): Promise<void> {
  const { report } = await readScoringReport(app.scored, outputKeyOf(job));
  if (report?.status !== 'succeeded' || report.runId !== runId || report.drift.length === 0) return;
  const { pipeline, target } = job;
  const { version } = job.model;
  const features = report.drift.map(({ feature }) => feature).sort();
  const message = describeDrift(target, report);
  await announce(app, [target, version, features], { event: 'drift', pipeline, target, version, runId, message });
}

/** Announces how a run ended. It may be called any number of times. */
export async function announceRun(app: App, record: RunRecord): Promise<void> {
  const { kind, status, pipeline, runId, attempt, failures = 1 } = record;
  if ((kind === 'train' || kind === 'refresh') && (status === 'succeeded' || status === 'failed'))
    await announceQuarantine(app, record);
  if (kind === 'train' && status === 'succeeded') await announceTargets(app, record);
  const job = kind === 'score' ? await unlessDamaged(loadJob<ScoringJob>(app.store, runId)) : undefined;
  // A run can fail or be cancelled after it has written its output.
  if (job) await announceDrift(app, job, runId);
  if (status !== 'failed') return;
  // Replacing or deleting a file ends its run, and needs nobody.
  if (job && (await app.toScore.stat(`${pipeline}/${job.path}`))?.version !== job.file.version) return;
  // Of a string of retries, a person needs to hear of the first and the last.
  const notifies = failures === 1 || retryTimeOf(record) === undefined;
  const message = withoutCells(describeFailure(record), await columnsOfRun(app, runId));
  await announce(app, [runId, attempt], { event: 'failure', pipeline, runId, message }, { notifies });
}
