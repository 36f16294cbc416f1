import { runIdOf } from '../pipeline/engine/run-id.js';
import type { Job } from '../runs/job.js';
import type { UploadWait } from '../runs/protocol.js';
import { isUnfinished, readRecord, type RunRecord } from '../runs/record.js';
import { noteRefusal, pipelineFolder, readPipeline, readRefusal, type Pipeline } from '../runs/saved-pipeline.js';
import { nextTime } from '../spec/schedule.js';
import { DocumentFormat } from '../storage/documents.js';
import { upgradeRunMark } from '../storage/migrations.js';
import type { Entry, Store } from '../storage/store.js';
import { hashOfJson } from '../support/hash.js';
import { announce } from './announcing/outbox.js';
import { announceRun } from './announcing/run-events.js';
import type { App } from './app.js';
import { reconcileHistory } from './history.js';
import { launch, reconcile } from './launch.js';
import { wantedRun, type WantedRun } from './pipelines.js';
import { isDueAgain } from './retries.js';

/**
 * The one rule for training, which events and the timer both apply: work out the run that should exist, and start or
 * retry it if it does not. So events may be repeated, reordered or lost, and any step may fail.
 */

/** Blob Storage gives times in whole seconds. */
const CLOCK_GRAIN_MS = 1_000;
const QUIET_SECONDS = 60;

/** However many of its times have passed since it was last served, a schedule is due once. */
function isScheduleDue({ triggers, savedAt, scheduledAt = savedAt }: Pipeline, state: TriggerState, now: Date) {
  const { schedule } = triggers;
  const { scheduleServedAt = '' } = state;
  const due = schedule && nextTime(schedule, new Date(scheduleServedAt > scheduledAt ? scheduleServedAt : scheduledAt));
  return due ? due <= now : false;
}

/** What asks for the wanted run. A run that someone started goes on being asked for while it stands for the same. */
export function triggerOf(pipeline: Pipeline, state: TriggerState, wanted: WantedRun, now: Date): Trigger | undefined {
  if (pipeline.triggers.upload && wanted.files.length > 0) return 'upload';
  if (isScheduleDue(pipeline, state, now)) return 'schedule';
  return state.run?.mark === wanted.mark ? 'request' : undefined;
}

/** Until files have come, or a schedule is due, a pipeline is only being set up. */
export const isInUse = (trigger: Trigger | undefined, record: RunRecord | undefined, { files }: WantedRun): boolean =>
  trigger !== undefined || record !== undefined || files.length > 0;

/** A failed run serves no schedule, which therefore stays due until a run succeeds. */
export function servedBy({ run, scheduleServedAt }: TriggerState, record: RunRecord | undefined): TriggerState {
  const isSettled = (record?.status === 'succeeded' && !record.superseded) || record?.status === 'cancelled';
  return run && isSettled && run.at > (scheduleServedAt ?? '') ? { scheduleServedAt: run.at } : {};
}

function observe(state: TriggerState, { files, uploads }: WantedRun, now: Date): TriggerState {
  const hashOf = ({ key }: Entry): string => hashOfJson(key).slice(0, 10);
  const present = new Set(uploads.map(hashOf));
  return {
    files: files.map(hashOf),
    ...(state.files?.some((hash) => !present.has(hash)) && { deletedAt: now.toISOString() }),
  };
}

function msUntilQuiet({ triggers, savedAt }: Pipeline, { deletedAt }: TriggerState, { files }: WantedRun, now: Date) {
  const { upload } = triggers;
  const changes = [
    files.reduce((newest, { modifiedAtMs }) => Math.max(newest, modifiedAtMs + CLOCK_GRAIN_MS), 0),
    deletedAt === undefined ? 0 : Date.parse(deletedAt),
    // New files often follow a new spec.
    upload ? Date.parse(savedAt) : 0,
  ];
  return Math.max(...changes) + (upload?.quietSeconds ?? QUIET_SECONDS) * 1000 - now.getTime();
}

/**
 * A new run is noted before it starts, so that a start which fails half way is still looked after. One that has a
 * record is noted afterwards, or its earlier attempt would pass for the one that is asked for.
 */
async function start(app: App, job: Job, note: () => Promise<unknown>, restarts?: (ended: RunRecord) => boolean) {
  const isNew = !(await readRecord(app.store, runIdOf(job)));
  if (isNew) await note();
  const record = await launch(app, job, restarts);
  if (!isNew) await note();
  return record;
}

/** Says how long is left to wait, if all that stands between a pipeline and its run is that its files are changing. */
export async function reconcileTraining(
  app: App,
  name: string,
  now = new Date(),
  { hasChanged = false } = {},
): Promise<UploadWait | undefined> {
  const { store } = app;
  const pipeline = await readPipeline(store, name);
  if (!pipeline) return undefined;
  const known = await readTriggerState(store, name);
  const { upload, schedule } = pipeline.triggers;
  const previous = known.run && (await readRecord(store, known.run.runId));
  if (previous) await reconcile(app, previous).then((record) => announceRun(app, record));
  const isSettled = previous && previous.status !== 'failed' && !previous.lackedMemory && !previous.superseded;
  const isIdle = !upload && !schedule && (!known.run || isSettled);
  if (isIdle && !hasChanged && (await readRefusal(store, name)) === undefined) return undefined;

  const wanted = await wantedRun(app, pipeline);
  const state = await noteTriggerState(store, name, known, {
    ...servedBy(known, previous),
    ...observe(known, wanted, now),
    ...upgradeRunMark(known.run, wanted, pipeline.savedAt),
  });
  const trigger = triggerOf(pipeline, state, wanted, now);
  await noteRefusal(store, name, isInUse(trigger, previous, wanted) ? wanted.refusal?.message : undefined);
  if (isIdle) return undefined;
  // A schedule is served by the run that is under way, whatever has arrived since.
  if (!trigger || (trigger === 'schedule' && previous && isUnfinished(previous))) return undefined;

  const at = now.toISOString();
  const asked = state.run?.mark === wanted.mark ? state.run : undefined;
  const record = asked && (asked.runId === previous?.runId ? previous : await readRecord(store, asked.runId));
  if (record && !isDueAgain(record, app.settings, now)) {
    const isServed = isScheduleDue(pipeline, state, now) && record.status !== 'failed' && !isUnfinished(record);
    // Files that came and went may have left an error behind.
    const last =
      state.last?.error === undefined || trigger === 'request' ? state.last : { trigger, at, runId: record.runId };
    await noteTriggerState(store, name, state, { last, ...(isServed && { scheduleServedAt: at }) });
    return undefined;
  }
  const waitMs = asked ? 0 : msUntilQuiet(pipeline, state, wanted, now);
  if (waitMs > 0) return { pipeline: name, mark: wanted.mark, waitMs };
  if (wanted.refusal) {
    if (trigger === 'request') return undefined;
    // No caller is there to be told why a run cannot start, so the reason is announced and kept with the pipeline.
    const error = wanted.refusal.message;
    const message = `The ${trigger} trigger started no run: ${error}`;
    await announce(app, [wanted.mark], { event: 'failure', pipeline: name, message });
    if (state.last?.error !== error) await noteTriggerState(store, name, state, { last: { trigger, at, error } });
    return undefined;
  }
  const runId = runIdOf(wanted.job);
  const last = trigger === 'request' ? state.last : { trigger, at, runId };
  const note = () => noteTriggerState(store, name, state, { run: { runId, mark: wanted.mark, at }, last });
  await start(app, wanted.job, note, (ended) => isDueAgain(ended, app.settings, now));
  return undefined;
}

/** Starts a pipeline's run at once, as a person asked, even if it failed or was cancelled. */
export async function trainOnRequest(app: App, pipeline: Pipeline): Promise<RunRecord> {
  const { job, refusal, mark, files } = await wantedRun(app, pipeline);
  const { run: previous } = await readTriggerState(app.store, pipeline.name);
  await noteRefusal(app.store, pipeline.name, previous || files.length > 0 ? refusal?.message : undefined);
  if (refusal) throw refusal;
  const run = { runId: runIdOf(job), mark, at: new Date().toISOString() };
  return start(app, job, () => noteTriggerState(app.store, pipeline.name, {}, { run }));
}

/** The sleeper is named after what it waits for, so that a burst of events about the same files shares one. */
export async function startSleeper({ orchestrations }: App, wait: UploadWait, now: Date): Promise<void> {
  const id = `quiet-${hashOfJson([wait.pipeline, wait.mark, now.getTime() + wait.waitMs]).slice(0, 20)}`;
  const isAsleep = async () => (await orchestrations.stateOf(id)) === 'alive';
  if (await isAsleep()) return;
  await orchestrations.start('awaitQuiet', wait, id).catch(async (error: unknown) => {
    if (!(await isAsleep())) throw error;
  });
}

/** For when something has changed: trains now, or sets a sleeper to train once the folder is quiet. */
export async function onPipelineChange(app: App, name: string): Promise<void> {
  const now = new Date();
  await reconcileHistory(app, name, now);
  const wait = await reconcileTraining(app, name, now, { hasChanged: true });
  if (wait) await startSleeper(app, wait, now);
}

export type Trigger = 'upload' | 'schedule' | 'request';

/** What has been seen and asked for. Whether it has been done is never kept here: the run's record says that. */
export interface TriggerState {
  /** The run that was last asked for, and the spec and files that it stands for. */
  readonly run?: { readonly runId: string; readonly mark: string; readonly at: string };
  /** Short hashes of the chosen files' names, since a deletion leaves no time of its own. */
  readonly files?: readonly string[];
  readonly deletedAt?: string;
  /** When the latest run that succeeded or was cancelled had been asked for. */
  readonly scheduleServedAt?: string;
  readonly last?: {
    readonly trigger: Exclude<Trigger, 'request'>;
    readonly at: string;
    readonly runId?: string;
    readonly error?: string;
  };
}

const STATE = new DocumentFormat<TriggerState>('fanfold-triggers', 3, { isRebuildable: true });

const keyOf = (name: string): string => `${pipelineFolder(name)}triggers.json`;

export const readTriggerState = async (store: Store, name: string): Promise<TriggerState> =>
  (await STATE.read(store, keyOf(name))) ?? {};

/** It writes only what differs, so that an idle sweep writes nothing. */
export async function noteTriggerState(store: Store, name: string, known: TriggerState, change: TriggerState) {
  const next = { ...known, ...change };
  if (hashOfJson(next) === hashOfJson(known)) return known;
  return (await STATE.update(store, keyOf(name), (current) => ({ ...current, ...change }))).body ?? next;
}
