import type { Gaps } from '../../model/features/encoder.js';
import type { MetricName } from '../../model/metrics/catalog.js';
import type { Evaluation } from '../../model/metrics/evaluate.js';
import type { Explanation } from '../../model/models/explain.js';
import type { FittedPredictor } from '../../model/models/model.js';
import type { Diagnostics } from '../../report/diagnostics.js';
import type { FitCount } from '../../runs/progress.js';
import type { ModelFile } from '../../runs/registry/version.js';
import type { Ref } from '../../storage/work/work-files.js';
import type { CandidateResult, FoldScore } from '../../training/search/select.js';
import type { Dataset } from '../dataset/dataset.js';
import type { StepOutput } from '../engine/stage.js';
import type { PreparedData } from '../prepare/gather.js';

/** Which of a dataset's rows a fit trains on. Without a fold, all of them, and it is tested on the test rows. */
export interface FitRows {
  readonly fold?: number;
  /** In an early round of halving, the share of the fold's training rows to fit on. */
  readonly rowShare?: number;
}

/** A dataset, a choice of its rows, and candidates that differ only in when they stop. */
export interface Fit extends FitRows {
  /** Indexes into the spec's targets, that target's entries, and that entry's groups and candidates. */
  readonly target: number;
  readonly entry: number;
  readonly group: number;
  readonly members: readonly number[];
  /** Its estimated seconds. */
  readonly effort: number;
}

/** Those of an entry that no blend weighs are in single precision, which halves what a large grid writes. */
export type KeptPredictions = Ref<Float64Array | Float32Array>;

/** By fold, and then by shard. Null for a fold that gave none. */
export type OutOfFold = readonly (readonly KeptPredictions[] | null)[];

/** A target's dataset, and what the search has found on it so far. */
export interface SearchedTarget {
  readonly dataset: Dataset;
  readonly metric: MetricName;
  /** For each model entry. */
  readonly candidates: readonly (readonly CandidateResult[])[];
  /** For each model entry, its best candidate's predictions. */
  readonly outOfFold: readonly OutOfFold[];
  readonly skippedFolds: readonly string[];
}

/** The fits to make next: a round of the search or, once that is over, each entry's best candidate. */
export interface Round extends StepOutput {
  readonly data: PreparedData;
  readonly targets: readonly SearchedTarget[];
  readonly asked: readonly Fit[];
  readonly label: string;
  /** The rounds of the search after this one, and -1 once it is over. Entries with fewer rounds start later. */
  readonly roundsLeft: number;
  /** The fits made before it, for progress. */
  readonly before: FitCount;
  readonly summary: { readonly isSearching: boolean; readonly hasBlends: boolean; readonly hasShards: boolean };
}

/** What a fit that failed leaves in place of a result. */
export interface FitFailure {
  readonly error: string;
}

export const FIT_OUT_OF_MEMORY: FitFailure = {
  error:
    'it ran out of memory. Lower split.shardRows, split.sample or the size of the model, or use a machine with more memory.',
};

export const ranOutOfMemory = (fit: object): boolean => 'error' in fit && fit.error === FIT_OUT_OF_MEMORY.error;

export interface SavedPredictor {
  readonly predictor: Ref<FittedPredictor>;
  readonly notes: readonly string[];
}

/** A predictor for each candidate, or a clause that says why the rows allow none. */
export type Predictors =
  { readonly models: readonly (SavedPredictor | FitFailure)[] } | { readonly skipped: string } | FitFailure;

/** On one shard's part of a fold, which weighs `weight`: a score for each candidate, and its predictions. */
export interface Validation {
  readonly scores: readonly FoldScore[];
  readonly predictions: readonly (KeptPredictions | null)[];
  readonly weight: number;
}

export interface SavedModel extends ModelFile {
  readonly threshold?: number;
  readonly notes: readonly string[];
  readonly explanation: Explanation;
  readonly test?: {
    readonly evaluation: Evaluation;
    readonly gaps: readonly Gaps[];
    readonly diagnostics: Ref<Diagnostics>;
    readonly predictions: Ref<Float64Array>;
  };
}

/** A fit without a fold gives a model. One with a fold gives its scores or, over shards, the predictors to score. */
export type FitResult = SavedModel | Validation | Predictors;

export type FittedModel = SavedModel | FitFailure;
