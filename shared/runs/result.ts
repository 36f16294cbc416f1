import type { TableRead } from '../data/sources/delta/table.js';
import type { Gaps } from '../model/features/encoder.js';
import type { Interval } from '../model/metrics/bootstrap.js';
import type { MetricName } from '../model/metrics/catalog.js';
import type { Evaluation } from '../model/metrics/evaluate.js';
import type { Explanation } from '../model/models/explain.js';
import type { ClassName } from '../model/models/model.js';
import type { LearningTask } from '../model/models/predictor.js';
import type { CandidateResult } from '../training/search/select.js';
import type { Suspect } from './quarantine.js';
import type { ModelFile, Promotion } from './registry/version.js';

export type RunStatus = 'pending' | 'running' | 'succeeded' | 'failed' | 'cancelled';

/** read = rejected + filtered + unsampled + train + test */
export interface RowCounts {
  readonly read: number;
  readonly rejected: number;
  readonly filtered: number;
  readonly unsampled: number;
  readonly train: number;
  readonly test: number;
}

/** One of `tables`, or under the name `join` the other side of `source.join`. */
export interface RelatedResult {
  /** `unusable` rows have no key or no time. */
  readonly rows: Readonly<Record<'read' | 'rejected' | 'unusable' | 'duplicates' | 'kept', number>>;
  /** The share of the run's rows that found a row or an earlier event in it. */
  readonly matched: number;
  /** Only of `source.join`. */
  readonly use?: {
    /** Its kept rows that no row took, those with a repeated key among them. */
    readonly unused: number;
    /** The run's rows that took the same row as an earlier one. */
    readonly shared: number;
    /** By column that both sides have: the rows in which they differ. */
    readonly differing: Readonly<Record<string, number>>;
  };
  /** The times of its first and last events. */
  readonly from?: string | number;
  readonly to?: string | number;
}

/** Why the `filtered` rows were left out. They add up to that count. */
export interface DroppedRows {
  /** With related tables: `source.join` has no row for them, or several; or they are later than their history. */
  readonly unmatched?: number;
  readonly repeatedKey?: number;
  readonly beyondHistory?: number;
  readonly where: number;
  /** By admission: in a suspect batch, with an extreme label or input, or from before a lasting change. */
  readonly quarantined: number;
  readonly outliers: number;
  readonly beforeChange: number;
  /** By `source.distinct`, or as test rows that repeat training rows. */
  readonly copies: number;
  /** Their `split.time` is missing, or far beyond all the others. */
  readonly noTime: number;
  readonly beforeWindow: number;
  readonly inGap: number;
  /** With both `split.time` and `split.by`: on the other side of the cut from the rest of their group. */
  readonly acrossCut: number;
}

/** How the rows were divided in time. Dates and timestamps are written as in ISO 8601. */
export interface TimeSplit {
  readonly column: string;
  /** The first time that test rows may have. Absent when there are none. */
  readonly testFrom?: string | number;
  readonly newest: string | number;
}

/** The winner's score on one stretch of the test rows. */
export interface PeriodScore {
  readonly from: string | number;
  readonly to: string | number;
  readonly rows: number;
  readonly score: number | null;
}

export interface ModelResult extends CandidateResult, Explanation {
  readonly type: string;
  /** The parameters that the search varied. */
  readonly searched: readonly string[];
  readonly candidates: readonly CandidateResult[];
  /** Null without test rows, and when the model failed. */
  readonly test: Evaluation['metrics'] | null;
  readonly perClass?: Evaluation['classes'];
  readonly confusion?: Evaluation['confusion'];
  readonly curves?: Evaluation['curves'];
  readonly unweighted?: Evaluation['unweighted'];
  /** The model that is served, as a key in the store. Absent when the model failed. */
  readonly file?: string;
  readonly sha256?: string;
  /** The model that the scores come from, when the served one was fitted again on all rows. */
  readonly tested?: ModelFile;
  readonly notes?: readonly string[];
}

export interface FeatureResult {
  readonly name: string;
  readonly kind: 'numeric' | 'categorical' | 'text';
  /** Categories or hash buckets in use; 1 for a number. */
  readonly size: number;
  readonly train: Pick<Gaps, 'missing'>;
  readonly test?: Pick<Gaps, 'missing' | 'unseen'>;
}

export interface TargetResult {
  readonly task: LearningTask;
  readonly classes?: readonly ClassName[];
  /** Of two classes, the one that areaUnderPR and a threshold are about.  */
  readonly positive?: ClassName;
  readonly metric: MetricName;
  /** The expression by which each row counts in the scores, if any. */
  readonly weight?: string;
  readonly best: string;
  /** The winner's version, whether this run made it the champion and it still is, and the champion now. */
  readonly version: number;
  readonly promoted: boolean;
  readonly champion: number | null;
  readonly promotion: Promotion;
  /** An earlier run made this version, and `promotion` is what was decided then. */
  readonly repeated?: true;
  /** The 95% interval of the winner's test score. Null without enough test rows. */
  readonly interval: Interval | null;
  /** With `split.time`, in order. */
  readonly periods?: readonly PeriodScore[];
  /** The test score of always answering the training rows' mean, or their class shares. Null without test rows. */
  readonly baseline: {
    readonly description: string;
    readonly score: number | null;
    /** With `baselines`: the paired 95% interval of the winner's score less this one. */
    readonly difference?: Interval;
  } | null;
  readonly rows: { readonly train: number; readonly test: number; readonly unlabelled: number };
  /**
   * When the tested models were fitted over shards. With `testSample`, the interval, baseline, periods and promotion rest
   * on that many random test rows. The models' test scores are always of all of them.
   */
  readonly shards?: { readonly count: number; readonly testSample?: number };
  readonly features: readonly FeatureResult[];
  /** Where the features were inferred, the columns that are not among them. */
  readonly leftOut: readonly { readonly column: string; readonly reason: string }[];
  readonly models: Readonly<Record<string, ModelResult>>;
}

export interface Tally {
  /** Fanned-out tasks, of which `reused` found their result already there. Small ones share an execution. */
  readonly activities: number;
  readonly reused: number;
  readonly seconds: number;
  /** With each execution counted as at least a second, as Azure bills it. */
  readonly billedSeconds: number;
  /** The Durable activities that were called. */
  readonly executions: number;
}

export interface Work extends Tally {
  /** What the activities cost, or would have cost, on Flex Consumption instances of this size. */
  readonly listPrice: { readonly usd: number; readonly instanceMb: number };
  readonly stages: Readonly<Record<string, Tally>>;
}

/** What admission left out, and why. */
export interface Admission {
  /** How many batches were judged. */
  readonly batches: number;
  /** `dismissed` marks one that a person has chosen to leave out. */
  readonly quarantined: readonly (Suspect & { readonly dismissed?: true })[];
  /** Suspect, and trained on because a person released them. */
  readonly released: readonly Suspect[];
  /** The rows in which a label or an input is far beyond all its other values. A row may count for several columns. */
  readonly outliers: readonly { readonly column: string; readonly file: string; readonly rows: number }[];
  /** A lasting change: the batch that it began with, and the rows that forward validation chose. */
  readonly change?: { readonly since: string; readonly trainsOn: 'all' | 'since' };
}

export interface RunResult {
  readonly runId: string;
  readonly status: 'succeeded';
  readonly pipeline: string;
  readonly rows: RowCounts;
  readonly dropped: DroppedRows;
  /** How many files `where` ruled out by their partition values. They are not read, so `rows` has none of theirs. */
  readonly skippedFiles?: number;
  /** Absent when no batch was judged, as when the spec turns admission off. */
  readonly admission?: Admission;
  readonly time?: TimeSplit;
  /** The Delta tables that were read, if any. */
  readonly tables?: readonly TableRead[];
  readonly targets: Readonly<Record<string, TargetResult>>;
  readonly work: Work;
  readonly warnings: readonly string[];
  /** The key of the HTML report. */
  readonly report: string;
  /** The key of a CSV file that lists the rejected rows, when there are any. */
  readonly rejectedFile?: string;
  readonly related?: Readonly<Record<string, RelatedResult>>;
}
