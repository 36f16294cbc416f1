import type { ReadOptions } from '../data/formats/types.js';
import type { Field, Value } from '../data/table/table.js';
import type { Related } from '../dataset/related.js';
import type { Span } from '../dataset/span.js';
import type { Derivation, Feature } from '../model/features/encoding.js';
import type { MetricName } from '../model/metrics/catalog.js';
import type { LearningTask } from '../model/models/predictor.js';
import type { ModelType } from '../training/learners/definitions.js';
import type { Parameters } from '../training/learners/learner.js';

/** A spec that has been checked, with every default applied and every search expanded. */
export interface Spec {
  readonly name: string;
  readonly source: Source;
  /** `source.join` first, and then `tables`. Absent when there is neither. */
  readonly related?: readonly RelatedSource[];
  readonly derive: readonly Derivation[];
  readonly where?: string;
  /** Absent unless admission is turned off. */
  readonly admission?: false;
  readonly split: Split;
  readonly targets: readonly Target[];
  readonly charts: readonly Chart[];
  readonly triggers: Triggers;
  readonly notify?: readonly Webhook[];
  readonly scoring?: { readonly format: ScoredFormat; readonly maxFailed?: number };
}

/** What a Function app writes scored files as. */
export const SCORED_FORMATS = ['csv', 'parquet'] as const;
export type ScoredFormat = (typeof SCORED_FORMATS)[number];

export const EVENT_KINDS = [
  'failure',
  'promotion',
  'refusedPromotion',
  'drift',
  'quarantine',
  'underperforming',
] as const;

export type EventKind = (typeof EVENT_KINDS)[number];

export interface Webhook {
  /** The app setting that holds its address. */
  readonly setting: string;
  readonly on: readonly EventKind[];
}

/** What decides a run's models: all but when it starts, who is told, how it scores, and how its files were named. */
export function trainingPartOf({
  triggers,
  notify,
  scoring,
  source: { paths, test, ...source },
  ...spec
}: Spec): object {
  const related = spec.related?.map((table) => ({ ...table, source: { ...table.source, paths: null } }));
  return { ...spec, related, source };
}

/**
 * - `bar`: rows for each `x` or, with `y`, its mean. `pie`: each `x`'s share of the rows.
 * - `histogram`: the spread of `x`. `box`: the spread of `y` for each `x`.
 * - `scatter`: `y` against `x`, with dots sized by `size`.
 */
export interface Chart {
  readonly type: 'bar' | 'pie' | 'histogram' | 'box' | 'scatter';
  readonly x: string;
  readonly y?: string;
  readonly size?: string;
  readonly title?: string;
  /** Narrows the rows that the spec's own `where` keeps. */
  readonly where?: string;
}

export interface Triggers {
  readonly upload?: { readonly quietSeconds: number };
  readonly schedule?: { readonly cron: string; readonly timeZone: string };
  readonly staleAfterDays?: number;
}

export interface Source {
  readonly paths: readonly string[];
  readonly test: readonly string[];
  /** Of the Delta table in `paths`. */
  readonly version?: number;
  readonly options: ReadOptions;
  readonly types: readonly Field[];
  /** The columns that identify a row, of which one is kept. Empty when that takes all of them. */
  readonly distinct?: readonly string[];
  readonly maxRejected: number;
  readonly partitionBytes: number;
}

export interface RelatedSource extends Related {
  readonly source: Source;
  /** Of `source.join`, whose columns are the rows' own. */
  readonly isJoin?: true;
}

export interface Split {
  readonly sample: number;
  readonly test: number;
  readonly folds: number;
  readonly seed: number;
  readonly by: readonly string[];
  readonly time?: string;
  readonly gap?: Span;
  readonly window?: Span;
  /** Absent when the tested model is the one served. */
  readonly refit?: 'all';
  readonly shardRows?: number;
}

export interface Target {
  readonly name: string;
  readonly task: LearningTask;
  readonly label: string;
  readonly positive?: Exclude<Value, null>;
  readonly weight?: string;
  /** An expression. The models learn the label's ratio to it, and a prediction is their ratio times it. */
  readonly proportionalTo?: string;
  /** Simple predictions, of which the best on the test rows is the result's baseline. */
  readonly baselines?: readonly Derivation[];
  /** For the fit on all rows: the tested model's classes, whose letter case it keeps. */
  readonly testedClasses?: readonly Exclude<Value, null>[];
  readonly metric?: MetricName;
  readonly promote: Policy;
  /** Empty until they are inferred, when the spec leaves them out. */
  readonly features: readonly Feature[];
  readonly hasOwnFeatures: boolean;
  readonly models: readonly ModelEntry[];
  readonly blends?: readonly Blend[];
  /** Set when the spec leaves the models out. They are then chosen again once the table's size is known. */
  readonly defaults?: { readonly effort: Effort; readonly search: Search };
}

export const EFFORTS = ['quick', 'normal', 'thorough'] as const;

export type Effort = (typeof EFFORTS)[number];

export type Search = 'grid' | { readonly random: number } | { readonly halving: number };

export interface Blend {
  readonly name: string;
  /** The names of model entries. */
  readonly of: readonly string[];
  /** For the fit on all rows: the tested blend's weights, in the same order. */
  readonly weights?: readonly number[];
}

export interface ModelEntry {
  readonly name: string;
  readonly type: ModelType;
  /** The parameters that the search varies. */
  readonly searched: readonly string[];
  readonly candidates: readonly Parameters[];
  /** Indices of candidates that can share one fit. */
  readonly groups: readonly (readonly number[])[];
  /** Set for the types that read binned features. */
  readonly binned: boolean;
  /** Whether its candidates are whittled down on samples of the rows. */
  readonly halving?: true;
}

/** A spec as its author wrote it, kept so that errors can point into it. */
export interface SpecText {
  readonly name: string;
  readonly text: string;
}

export type Policy = 'unlessWorse' | 'ifBetter' | 'manual';

/** A pipeline's name is also a folder in Blob Storage and a part of a URL. */
export const PIPELINE_NAME = /^[A-Za-z0-9][A-Za-z0-9._-]{0,62}(?<!\.)$/;

export const PIPELINE_NAME_RULE =
  'must be 1 to 63 letters, digits, dots, dashes or underscores, start with a letter or digit, and not end with a dot.';

/** Of a target or a model entry. */
export const MAX_NAME_LENGTH = 100;
