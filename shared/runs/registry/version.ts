import type { TableRead } from '../../data/sources/delta/table.js';
import type { Coverage } from '../../dataset/related.js';
import type { RowRecord } from '../../model/batch/trained-rows.js';
import type { Interval } from '../../model/metrics/bootstrap.js';
import type { MetricName } from '../../model/metrics/catalog.js';
import type { Policy } from '../../spec/spec.js';
import type { Parameters } from '../../training/learners/learner.js';
import type { CrossValidation } from '../../training/search/select.js';

export interface DataFile {
  readonly name: string;
  /** A file that is only partly in quarantine is a training file. */
  readonly role: 'train' | 'test' | 'quarantined';
  readonly size: number;
  readonly version: string;
  readonly modifiedAt: string;
  /** Of its rows' typed values in the columns that the spec uses: the same for the same rows, in any order and format. */
  readonly digest: string;
}

/** A file of one of the spec's `tables`, or of `source.join`. */
export interface TableFile extends DataFile {
  readonly table: string;
}

export interface TrainedOn extends Pick<RowRecord, 'columns' | 'limit'> {
  readonly file?: ModelFile & { readonly trainRows: number };
  /** In place of a file: a few fingerprints of training rows, each once, and none of held-out rows. */
  readonly sample?: readonly number[];
}

/** One of the spec's `tables`, as far as a version needs it. */
export interface StoredTable {
  readonly name: string;
  /** Its rows, in the columns that are looked up. Each file is a bucket of keys, sorted by key and time. */
  readonly buckets: readonly ModelFile[];
  readonly coverage?: Coverage;
}

/** What a target was trained from: all that is needed to tell whether two models can be compared. */
export interface Lineage {
  readonly spec: string;
  /** The same for the same spec and rows, wherever the files are and however they were partitioned. */
  readonly identity: string;
  readonly data: {
    readonly takenAt: string;
    readonly files: readonly DataFile[];
    readonly tables?: readonly TableRead[];
    readonly tableFiles?: readonly TableFile[];
  };
  readonly trainedOn: TrainedOn;
  /** Absent when its model looks nothing up. */
  readonly related?: readonly StoredTable[];
  /** A hash of the task and of the label's meaning. */
  readonly label: string;
  /** The columns that were found to leak the label. Null when that is not known. */
  readonly leaks: readonly string[] | null;
  /** The ids of the suspect batches that it trained on, because a person had released them. */
  readonly released?: readonly string[];
}

export interface Comparison {
  /** The champion's version at the time. */
  readonly against: number;
  readonly metric: MetricName;
  readonly rows: number;
  readonly challenger: number;
  readonly champion: number;
  /** The challenger's score less the champion's, and its 95% interval. */
  readonly difference: number;
  readonly interval: Interval;
}

export interface Promotion extends Partial<Comparison> {
  readonly policy: Policy;
  readonly decision: 'promoted' | 'kept';
  /** Its run's spec had been replaced, so a later run that gives the same model is judged afresh. */
  readonly superseded?: true;
  /** It was held back until a second export shows the same change. */
  readonly awaitsNextExport?: true;
  /** By what share the error has grown over the changes of spec that were promoted though they were no better. */
  readonly slippage?: number;
  readonly reason: string;
}

export interface Version extends Lineage {
  readonly version: number;
  readonly createdAt: string;
  readonly runId: string;
  /** The model entry's name in the spec. */
  readonly model: string;
  readonly type: string;
  readonly params: Parameters;
  /** The model that is served. */
  readonly file: string;
  readonly sha256: string;
  /** The model that was scored, when the served one was fitted again on all rows. */
  readonly tested?: ModelFile;
  readonly metric: MetricName;
  readonly cv: CrossValidation | null;
  readonly test: Readonly<Record<string, number | null>> | null;
  /** What was decided when it was registered. */
  readonly promotion: Promotion;
}

export type StoredModel = Pick<Version, 'version' | 'file' | 'sha256' | 'related'>;

export type Draft = Omit<Version, 'version' | 'createdAt' | 'promotion'>;

/** What was retired: a target alone, until a version is promoted by hand, or its pipeline, until a spec is saved. */
export type Retired = 'target' | 'pipeline';

/** A change of champion. */
export interface Move {
  readonly at: string;
  /** `restore` undoes the retirement of a pipeline. */
  readonly action: 'promote' | 'rollback' | 'retire' | 'restore';
  /** The champion from then on. */
  readonly version: number | null;
  /** Of `retire`. */
  readonly scope?: Retired;
  readonly previous: number | null;
  readonly reason: string;
}

export interface ModelFile {
  /** A key in the store. */
  readonly file: string;
  readonly sha256: string;
}

/** The promotions that no rollback has undone, oldest first. Retiring and coming back add none. */
export function standingChampions(history: readonly Move[]): number[] {
  const champions: number[] = [];
  for (const { action, version } of history) {
    if (action === 'rollback') champions.pop();
    else if (action === 'promote' && version !== null && version !== champions.at(-1)) champions.push(version);
  }
  return champions;
}

/** A version that was never the champion is `not promoted`, and its `promotion.reason` says why. */
export function standingOf(
  { champion, history }: { champion: number | null; history: readonly Move[] },
  { version, promotion }: Pick<Version, 'version' | 'promotion'>,
): 'champion' | 'promoted' | 'not promoted' {
  if (version === champion) return 'champion';
  const hasServed = promotion.decision === 'promoted' || history.some((move) => move.version === version);
  return hasServed ? 'promoted' : 'not promoted';
}

export function describeRetirement(name: string, retired: Retired): string {
  return retired === 'pipeline'
    ? `${name} has no champion, because its pipeline was retired. To bring it back, push its spec again.`
    : `${name} has no champion, because it was retired. To bring it back, run: fanfold models promote ${name}@VERSION`;
}
