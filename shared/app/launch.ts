import { runIdOf } from '../pipeline/engine/run-id.js';
import type { Job } from '../runs/job.js';
import { madeProgress } from '../runs/progress.js';
import type { Attempt } from '../runs/protocol.js';
import {
  claimRevival,
  claimRun,
  isUnfinished,
  markCancelled,
  markFailed,
  readRecord,
  recordKey,
  type RunRecord,
} from '../runs/record.js';
import type { ScoringJob } from '../runs/scoring-job.js';
import { DamagedDocumentError } from '../storage/documents.js';
import { logEvent } from './announcing/events.js';
import { announceRun } from './announcing/run-events.js';
import type { App } from './app.js';

/** Marks the runs that the timer should look in on, so that it need not read them all. */
const ACTIVE_FOLDER = 'active/';

/** Between claiming a run and starting its orchestration, the engine has not heard of it. */
const START_GRACE_MS = 60_000;
const MAX_REVIVALS = 3;

export const instanceIdOf = ({ runId, attempt }: Attempt): string => `${runId}-a${attempt}`;

const markActive = (app: App, runId: string): Promise<void> => app.store.write(ACTIVE_FOLDER + runId, new Uint8Array());

async function startAttempt(app: App, { runId, attempt, kind }: RunRecord): Promise<void> {
  // Marked on both sides of the claim, since a sweep in between drops the first mark. Either is enough.
  await markActive(app, runId).catch(() => undefined);
  await app.orchestrations.start(kind, { runId, attempt }, instanceIdOf({ runId, attempt }));
}
/** Starts a job's run, unless it is under way or done. `restarts` says whether one that failed or was cancelled goes again. */
export async function launch(
  app: App,
  job: Job | ScoringJob,
  restarts?: (ended: RunRecord) => boolean,
): Promise<RunRecord> {
  const runId = runIdOf(job);
  const known = await readRecord(app.store, runId);
  if (known) await reconcile(app, known);
  const mayStart = !known || (!isUnfinished(known) && (restarts?.(known) ?? true));
  if (mayStart) await markActive(app, runId).catch(() => undefined);
  const { record, claimed } = await claimRun(app.store, runId, job, 'durable', restarts);
  if (claimed) await startAttempt(app, record);
  return record;
}

/** Deployments and scaling in end executions too, so only deaths with no progress between them count against a run. */
async function revive(app: App, record: RunRecord): Promise<void> {
  const deaths = (await madeProgress(app.store, record)) ? 1 : record.revivals + 1;
  if (deaths > MAX_REVIVALS) {
    const message = `The run died inside the Durable engine ${deaths} times in a row. Look in the app's logs for the cause.`;
    await markFailed(app.store, record, { kind: 'fatal', message });
    return;
  }
  const revived = await claimRevival(app.store, record, deaths);
  if (revived) await startAttempt(app, revived);
}

/**
 * Brings a run's record into line with the engine. A worker that dies can take an orchestration with it, and nothing
 * inside that orchestration is left to say so.
 */
export async function reconcile(app: App, record: RunRecord): Promise<RunRecord> {
  if (record.runner !== 'durable' || !isUnfinished(record)) return record;
  const state = await app.orchestrations.stateOf(instanceIdOf(record));
  if (state === 'alive' || (state === 'unknown' && Date.now() - Date.parse(record.startedAt) < START_GRACE_MS))
    return record;

  // Each of these leaves alone a run that has meanwhile ended as it should.
  if (state === 'terminated') {
    await markCancelled(app.store, record);
  } else {
    await revive(app, record);
  }
  return (await readRecord(app.store, record.runId)) ?? record;
}

export async function activeRunIds(app: Pick<App, 'store'>): Promise<string[]> {
  return (await app.store.list(ACTIVE_FOLDER)).map(({ key }) => key.slice(ACTIVE_FOLDER.length));
}

/** A run stays marked until it has ended and that has been announced. */
export async function reconcileActiveRun(app: App, runId: string): Promise<void> {
  const known = await readRecord(app.store, runId);
  const record = known && (await reconcile(app, known));
  if (record && isUnfinished(record)) return;
  if (record) await announceRun(app, record);
  else if (await app.store.stat(recordKey(runId)))
    logEvent(app, { event: 'failure', runId, message: new DamagedDocumentError(recordKey(runId)).message });
  await app.store.delete(ACTIVE_FOLDER + runId);
  // It may have been started again in between.
  if ((await readRecord(app.store, runId))?.attempt !== record?.attempt) await markActive(app, runId);
}
