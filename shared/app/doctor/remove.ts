import { runFolder } from '../../runs/job.js';
import { markCancelled, recordKey, type RunRecord } from '../../runs/record.js';
import { modelNamesOf, Registry } from '../../runs/registry/registry.js';
import { pipelineKey } from '../../runs/saved-pipeline.js';
import { listRecords } from '../../runs/view.js';
import type { Entry, Store } from '../../storage/store.js';
import { WORK_FOLDER } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import type { App } from '../app.js';
import { instanceIdOf, reconcileActiveRun } from '../launch.js';
import { isTrialName, trialColumn, trialKey, TRIALS_FOLDER } from './trial.js';

/** Allows for the clocks of the app and of Blob Storage to differ. */
const CLOCK_SLACK_MS = 2_000;
const LARGEST_MODEL_BYTES = 100_000;
/** An orchestration that outlives its run by this long is stuck in a queue. It does nothing once its record is gone. */
const STOPPING_MS = 8_000;

const deleteAll = (store: Store, entries: readonly Entry[]) => mapConcurrently(entries, ({ key }) => store.delete(key));
const emptyFolder = async (store: Store, folder: string) => deleteAll(store, await store.list(folder));
const listSince = async (store: Store, folder: string, sinceMs: number): Promise<Entry[]> =>
  (await store.list(folder)).filter(({ modifiedAtMs }) => modifiedAtMs >= sinceMs);

/** By their contents, since a run that was cut short has no result to name them. */
async function removeModelFiles(store: Store, name: string, begunMs: number): Promise<void> {
  for (const { key, size } of await listSince(store, 'models/', begunMs)) {
    const contents = size < LARGEST_MODEL_BYTES ? await store.read(key) : undefined;
    if (contents && Buffer.from(contents.bytes).includes(trialColumn(name))) await store.delete(key);
  }
}

/** A record of rows is only hashes, so its version must name it. The trial's own column makes it unlike any other. */
async function removeRowRecords(store: Store, name: string): Promise<void> {
  for (const model of await modelNamesOf(store, name)) {
    for (const { trainedOn } of (await Registry.open(store, model)).versions)
      if (trainedOn.file) await store.delete(trainedOn.file.file);
  }
}

/** Intermediate files name no owner. They are known to be the trial's only if nothing else has run since it began. */
async function removeWorkFiles(store: Store, begunMs: number): Promise<void> {
  const entries = await listSince(store, `${WORK_FOLDER}/`, begunMs);
  const isShared = (await listRecords(store, { kind: 'any' })).some(
    ({ pipeline, finishedAt }) =>
      finishedAt === undefined || (!isTrialName(pipeline) && Date.parse(finishedAt) >= begunMs - CLOCK_SLACK_MS),
  );
  if (!isShared) await deleteAll(store, entries);
}

/** Removes a trial outright. False while one of its runs is still stopping, and could yet write something. */
export async function removeTrial(app: App, name: string): Promise<boolean> {
  const { store } = app;
  const marks = isTrialName(name) ? await store.list(trialKey(name, '')) : [];
  if (marks.length === 0) return true;
  const begun = marks.find(({ key }) => key === trialKey(name, 'begun'));
  if (begun) {
    await store.delete(pipelineKey(name));
    await Promise.all([app.incoming, app.toScore].map((container) => emptyFolder(container, `${name}/`)));
    const records = await listRecords(store, { pipeline: name, kind: 'any' });
    await mapConcurrently(records, (record) => markCancelled(store, record));
    const states = await mapConcurrently(records, (record) => app.orchestrations.stateOf(instanceIdOf(record)));
    const isStopping = (record: RunRecord, index: number) =>
      states[index] === 'alive' && Date.now() - Date.parse(record.finishedAt ?? new Date().toISOString()) < STOPPING_MS;
    if (records.some(isStopping)) return false;

    await removeRowRecords(store, name);
    await emptyFolder(app.scored, `${name}/`);
    const folders = (await store.folders('')).filter((folder) => `${folder}/` !== TRIALS_FOLDER);
    await mapConcurrently(folders, (folder) => emptyFolder(store, `${folder}/${name}/`));
    await removeModelFiles(store, name, begun.modifiedAtMs);
    await removeWorkFiles(store, begun.modifiedAtMs);
    for (const { runId } of records) {
      // The record goes last, since it is what finds the rest.
      const others = (await store.list(runFolder(runId))).filter(({ key }) => key !== recordKey(runId));
      await deleteAll(store, others);
      await store.delete(recordKey(runId));
      await reconcileActiveRun(app, runId);
    }
  }
  await emptyFolder(store, trialKey(name, ''));
  return true;
}

export interface OpenTrial {
  readonly name: string;
  /** When its doctor last asked after it. */
  readonly seenAtMs: number;
}

/** Removes the trials that no doctor has asked after since the cut-off, and returns those that remain. */
export async function removeAbandonedTrials(app: App, cutoffMs: number): Promise<OpenTrial[]> {
  const remaining: OpenTrial[] = [];
  for (const name of await app.store.folders(TRIALS_FOLDER)) {
    const marks = await app.store.list(trialKey(name, ''));
    const seenAtMs = Math.max(0, ...marks.map(({ modifiedAtMs }) => modifiedAtMs));
    if (seenAtMs > cutoffMs || !(await removeTrial(app, name))) remaining.push({ name, seenAtMs });
  }
  return remaining;
}
