import { isMarkerFile } from '../data/sources/select-files.js';
import { CONTAINERS } from '../storage/open-store.js';
import type { App } from './app.js';
import { noteDoctorEvent } from './doctor/trial.js';
import { scoreUpload } from './scoring/reconcile.js';
import { onPipelineChange } from './training/reconcile.js';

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
