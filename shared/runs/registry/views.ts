import { parseModel } from '../../model/models/model-file.js';
import type { Model } from '../../model/models/model.js';
import { DamagedDocumentError } from '../../storage/documents.js';
import type { Store } from '../../storage/store.js';
import { pickKeys } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { InputError, onlyFor } from '../../support/errors.js';
import { sha256 } from '../../support/hash.js';
import { REFIT_NOTE } from '../wording.js';
import { readNewerHistory, type NewerHistory } from './newer-history.js';
import { listModelNames, nameOf, Registry, type ModelName } from './registry.js';
import { readBucket } from './table-files.js';
import { readTrackRecord, type Delivered } from './track-record.js';
import type { Move, Retired, StoredModel, Version } from './version.js';

const SUMMARY_KEYS = ['version', 'createdAt', 'runId', 'model', 'type', 'metric', 'test'] as const;
const DETAIL_KEYS = [
  'params',
  'file',
  'sha256',
  'cv',
  'spec',
  'identity',
  'data',
  'label',
  'promotion',
  'related',
] as const;

export interface VersionSummary extends Pick<Version, (typeof SUMMARY_KEYS)[number] | 'tested'> {
  /** With `tested`: says in words which model is served, and which was scored. */
  readonly note?: string;
}

/** Fields are shown by name, so that what a version keeps only to decide promotions stays private. */
export type ShownVersion = VersionSummary & Pick<Version, (typeof DETAIL_KEYS)[number]>;

function summariseVersion(version: VersionSummary): VersionSummary {
  const refit = version.tested && { tested: pickKeys(version.tested, ['file', 'sha256']), note: REFIT_NOTE };
  return { ...pickKeys(version, SUMMARY_KEYS), ...refit };
}

export const shown = (version: Version): ShownVersion => ({
  ...summariseVersion(version),
  ...pickKeys(version, DETAIL_KEYS),
});

export interface ModelsView extends ModelName {
  readonly name: string;
  readonly champion: number | null;
  readonly retired?: Retired;
  readonly versionCount: number;
  /** One page of them, oldest first. */
  readonly versions: readonly ShownVersion[];
  readonly history: readonly Move[];
}

export type ModelsSummary = Omit<ModelsView, 'versions' | 'history'> & {
  readonly versions: readonly VersionSummary[];
  /** Why its registry could not be read. The others are listed all the same. */
  readonly error?: string;
};

const PAGE_SIZE = 25;

/** The newest `limit` versions below `before`. The champion and `version` are added, however old they are. */
export interface Page {
  readonly limit?: number;
  readonly before?: number;
  readonly version?: number;
}

export function viewOfRegistry({ name, champion, retired, versions, history }: Registry, page: Page = {}): ModelsView {
  const end = Math.min(page.before ?? Infinity, versions.length + 1);
  const isOnPage = ({ version }: Version) =>
    (version < end && version >= end - (page.limit ?? PAGE_SIZE)) ||
    version === champion?.version ||
    version === page.version;
  return {
    name: nameOf(name),
    ...name,
    champion: champion?.version ?? null,
    retired,
    versionCount: versions.length,
    versions: versions.filter(isOnPage).map(shown),
    history,
  };
}

export interface TrackedModelsView extends ModelsView {
  readonly trackRecord: readonly Delivered[];
  /** The champion's tables, when they have been read again since it was trained. */
  readonly newerHistory?: NewerHistory;
}

/** Scoring finds its model through this view, so a damaged track record must not stop it. Health reports the damage. */
export async function viewWithTrackRecord(registry: Registry, page?: Page): Promise<TrackedModelsView> {
  const trackRecord = await readTrackRecord(registry.store, registry.name).catch(
    onlyFor(DamagedDocumentError, () => []),
  );
  const { store, name, champion } = registry;
  const newer = champion?.related && (await readNewerHistory(store, name));
  const newerHistory =
    newer && newer.version === champion?.version ? pickKeys(newer, ['version', 'takenAt', 'related']) : undefined;
  return { ...viewOfRegistry(registry, page), trackRecord, newerHistory };
}

export async function summariseModels(store: Store, page?: Page): Promise<ModelsSummary[]> {
  const summarise = async (name: ModelName): Promise<ModelsSummary> => {
    try {
      const { history, versions, ...view } = viewOfRegistry(await Registry.open(store, name), page);
      return { ...view, versions: versions.map(summariseVersion) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { name: nameOf(name), ...name, champion: null, versionCount: 0, versions: [], error: error.message };
    }
  };
  return mapConcurrently(await listModelNames(store), summarise, 4);
}

export async function readVersionFile(store: Store, { file, sha256: expected, version }: StoredModel) {
  const contents = await store.read(file);
  if (contents && sha256(contents.bytes) === expected) return contents.bytes;
  throw new InputError(
    `The file of version ${version}, ${file}, is ${contents ? 'damaged' : 'missing'}. ` +
      'Restore it from a backup, train its spec on its data again, or promote another version.',
  );
}

export async function loadVersion(store: Store, version: StoredModel): Promise<Model> {
  return parseModel(await readVersionFile(store, version), version.file, { isVerified: true });
}

/** Refuses a version that callers could not use. */
export async function promoteVersion(registry: Registry, number: number, reason?: string): Promise<ModelsView> {
  const version = registry.version(number);
  await loadVersion(registry.store, version);
  for (const { name, buckets } of version.related ?? [])
    for (const bucket of buckets) await readBucket(registry.store, name, bucket);
  await registry.promote(number, reason);
  return viewOfRegistry(registry);
}

export async function retireTarget(registry: Registry, reason?: string): Promise<ModelsView> {
  await registry.retire('target', reason);
  return viewOfRegistry(registry);
}
