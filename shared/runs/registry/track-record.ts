import type { MetricName } from '../../model/metrics/catalog.js';
import { DocumentFormat } from '../../storage/documents.js';
import { keyPart, type Store } from '../../storage/store.js';
import type { ModelName } from './registry.js';

/** How the champion did on labelled rows that arrived while it served. */
export interface Delivered {
  readonly version: number;
  /** The file that brought the rows. */
  readonly batch: string;
  readonly rows: number;
  readonly metric: MetricName;
  readonly score: number;
  /** The version's test score. Null when it had no test rows. */
  readonly promised: number | null;
  /** Whether the score is worse than promised by more than chance, and by enough to matter. */
  readonly isClearlyWorse: boolean;
  readonly at: string;
  /** Of the file's rows, so that the same rows are recorded once. */
  readonly digest: string;
}

const TRACK_RECORD = new DocumentFormat<{ entries: readonly Delivered[] }>('fanfold-track-record', 3);

/** One bad batch may be a holiday. */
const BATCHES_IN_A_ROW = 2;

const keyOf = ({ pipeline, target }: ModelName): string =>
  `registry/${keyPart(pipeline)}/${keyPart(target)}/track-record.json`;

/** Oldest first. */
export const readTrackRecord = async (store: Store, name: ModelName): Promise<readonly Delivered[]> =>
  (await TRACK_RECORD.read(store, keyOf(name)))?.entries ?? [];

export async function addToTrackRecord(store: Store, name: ModelName, added: readonly Delivered[]): Promise<void> {
  await TRACK_RECORD.update(store, keyOf(name), ({ entries } = { entries: [] }) => {
    const fresh = added.filter(
      (one) => !entries.some((own) => own.version === one.version && own.digest === one.digest),
    );
    return fresh.length > 0 ? { entries: [...entries, ...fresh] } : undefined;
  });
}

/** The champion's latest batches, if it has stayed clearly worse on them than it promised. Otherwise none. */
export function shortfallOf(record: readonly Delivered[], champion: number | undefined): Delivered[] {
  const own = record.filter(({ version }) => version === champion);
  const latest = own.slice(own.findLastIndex(({ isClearlyWorse }) => !isClearlyWorse) + 1);
  return latest.length >= BATCHES_IN_A_ROW ? latest : [];
}
