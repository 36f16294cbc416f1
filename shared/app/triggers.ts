import { isMarkerFile } from '../data/sources/select-files.js';
import type { Attempt } from '../runs/protocol.js';
import { readRecord } from '../runs/record.js';
import { pipelineNames } from '../runs/saved-pipeline.js';
import { CONTAINERS } from '../storage/open-store.js';
import { mapConcurrently } from '../support/concurrency.js';
import { logTrouble } from './announcing/events.js';
import { deliver, pendingDeliveries } from './announcing/outbox.js';
import type { App } from './app.js';
import { noteDoctorEvent } from './doctor/trial.js';
import { reconcileHistory } from './history.js';
import { activeRunIds, reconcileActiveRun } from './launch.js';
import { inputsByFolder, reconcileScoring, scoreAfterRun, scoreUpload } from './scoring/reconcile.js';
import { onPipelineChange, reconcileTraining, startSleeper } from './training.js';

const HISTORY_MS = 30 * 86_400_000;

/** The timer's work: it applies the same rules as events do, to everything. */
export async function sweep(app: App, now = new Date()): Promise<void> {
  // One chore's failure must not cost the others their turn; the next sweep tries it again.
  const attempt = (of: string, work: Promise<unknown>, pipeline?: string) =>
    work.catch((error: unknown) => logTrouble(app, of, error, pipeline));
  const each = <Item>(of: string, listing: Promise<Iterable<Item>>, check: (item: Item) => Promise<unknown>) =>
    attempt(
      of,
      listing.then((items) => mapConcurrently([...items], check, 8)),
    );
  const train = async (pipeline: string) => {
    await reconcileHistory(app, pipeline, now);
    // A schedule that is due should not wait a whole sweep more for a few seconds of quiet.
    const wait = await reconcileTraining(app, pipeline, now);
    if (wait && wait.waitMs < app.settings.sweepMinutes * 60_000) await startSleeper(app, wait, now);
  };

  await each('the runs', activeRunIds(app), (runId) => attempt(`run ${runId}`, reconcileActiveRun(app, runId)));
  await Promise.all([
    each('the pipelines', pipelineNames(app.store), (name) => attempt(`the training of ${name}`, train(name), name)),
    each('the files to score', inputsByFolder(app), ([folder, inputs]) =>
      attempt(`the files in to-score/${folder}`, reconcileScoring(app, folder, inputs, now), folder || undefined),
    ),
    each('the outbox', pendingDeliveries(app), (key) => attempt(key, deliver(app, key, now))),
  ]);
  const isFirstOfHour = now.getUTCMinutes() < app.settings.sweepMinutes;
  if (isFirstOfHour)
    await attempt('the old orchestrations', app.orchestrations.purge(new Date(now.getTime() - HISTORY_MS)));
}

/** What both upload triggers call. `path` is the blob's, within its container. */
export async function onUpload(app: App, container: string, path: string): Promise<void> {
  await noteDoctorEvent(app.store, container, path);
  if (container === CONTAINERS.toScore) return scoreUpload(app, path);
  // Spark's temporary files and markers are most of a lake's events, and no run reads them.
  if (container === CONTAINERS.incoming && !isMarkerFile(path)) await onPipelineChange(app, path.split('/')[0]);
}

/** Takes a queue message that holds an Event Grid event, in its own schema or CloudEvents', or a list of them. */
export async function onUploadEvents(app: App, message: unknown): Promise<void> {
  for (const event of [message].flat()) {
    const blobs = blobsChangedBy(event, app.settings.incoming.container);
    if (!blobs) app.log('A message in the upload queue is not an event about a blob, and was dropped.');
    for (const { container, path } of blobs ?? []) await onUpload(app, container, path);
  }
}

export interface ChangedBlob {
  /** One of `CONTAINERS`, whatever the container's real name. */
  readonly container: string;
  readonly path: string;
}

const SUBJECT = /^\/blobServices\/default\/containers\/([^/]+)\/blobs\/(.+)$/s;
const BLOB_URL = /^https:\/\/[^/]+\/([^/]+)\/(.+)$/s;

/**
 * The files or folders that an Event Grid event is about. A rename in a Data Lake changes two places: its subject is
 * the new one. Undefined when the event is about no blob.
 */
export function blobsChangedBy(event: unknown, incomingContainer: string): ChangedBlob[] | undefined {
  const { subject, data } = Object(event) as { subject?: unknown; data?: { sourceUrl?: unknown } };
  const target = typeof subject === 'string' ? SUBJECT.exec(subject) : null;
  if (!target) return undefined;
  const source = typeof data?.sourceUrl === 'string' ? BLOB_URL.exec(decoded(data.sourceUrl)) : null;
  return (source ? [target, source] : [target]).flatMap(([, container, path]): ChangedBlob[] => {
    if (container === incomingContainer) return [{ container: CONTAINERS.incoming, path }];
    return container === CONTAINERS.toScore ? [{ container, path }] : [];
  });
}

function decoded(url: string): string {
  try {
    return decodeURIComponent(url);
  } catch {
    return url;
  }
}

/** The activities that end a run. */
export const LAST_ACTIVITIES: readonly string[] = ['registerModels', 'writeScoredFile', 'saveHistory', 'failRun'];

/** Announces a run's end at once, and scores what waited for it. If that fails, the timer does it. */
export async function afterLastActivity(app: App, { runId }: Attempt): Promise<void> {
  try {
    await reconcileActiveRun(app, runId);
    const record = await readRecord(app.store, runId);
    if (record && record.kind !== 'score') await reconcileHistory(app, record.pipeline);
    if (record) await scoreAfterRun(app, record);
  } catch (error) {
    logTrouble(app, `run ${runId}`, error);
  }
}
