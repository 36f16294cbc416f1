import type * as z from 'zod';
import type { FeatureMatrix, FeatureShape } from '../../model/features/matrix.js';
import type { LearningTask } from '../../model/models/predictor.js';
import type { Objective } from '../objectives.js';
import type { RowStructure } from '../split/splitter.js';
import type { DataSize } from './data-size.js';

export type ParameterValue = number | string | boolean;
export type Parameters = Readonly<Record<string, ParameterValue>>;

/** What the spec knows of a model type, without loading the code that trains it. */
export interface LearnerDefinition {
  readonly tasks: readonly LearningTask[];
  /** A strict object of single values, each described and, unless it depends on the task, with its default. */
  readonly parameters: z.ZodObject;
  /** Parameters that only say when the fit stops. Candidates that differ in nothing else share one fit. */
  readonly stoppingParameters: readonly string[];
  /** Names from spark.mllib and elsewhere, each with the parameter that does that job here. */
  readonly oldNames: Readonly<Record<string, string>>;
  /** Whether it reads the encoded features as they are, or binned by its `maxBins`. */
  readonly input: 'matrix' | 'bins';
  /**
   * How fits on shards become one. `sums` are added up in rounds, which gives the whole fit. A forest's `trees` are
   * shared out and joined. By default each shard's model is fitted alone, and they are averaged.
   */
  readonly combines?: 'sums' | 'trees';
  /** A rough time for one core to fit a group of candidates. `largest` gives a parameter's highest value among them. */
  estimateSeconds(size: DataSize, largest: (parameter: string) => number, candidates: readonly Parameters[]): number;
  /** The working memory of a fit for each row, beyond the labels and the feature matrix. */
  estimateBytesPerRow(size: DataSize): number;
  /** Objects to a parameter that the task or another parameter rules out. */
  check?(parameters: Parameters, task: LearningTask): { parameter: string; problem: string } | undefined;
}

/** A target's training rows. Everything here is shared between fits, and must not be changed. */
export interface Labelled extends RowStructure {
  readonly shapes: readonly FeatureShape[];
  /** Finite and not negative. Absent when every row weighs 1. */
  readonly weights?: Float64Array;
}

export interface MatrixData extends Labelled {
  readonly matrix: FeatureMatrix;
}

export interface FitRequest<Data, Candidate> {
  readonly data: Data;
  /** The loss and the link. Learners that split by impurity or keep to Spark take only its task and score count. */
  readonly objective: Objective;
  /** Both ascending. A fold's rows may lack a class, though they hold at least two. */
  readonly trainRows: Int32Array;
  readonly validationRows: Int32Array;
  /** They differ only in stopping parameters. Each must come out exactly as it would alone. */
  readonly candidates: readonly Candidate[];
  readonly seed: number;
}

export interface Fitted<Model> {
  /** For the validation rows, laid out as `Predict` writes them and equal to what the saved model predicts. Read-only. */
  readonly predictions: Float64Array;
  /** Plain JSON with finite numbers. A function, because cross-validation never needs it. */
  model(): Model;
  /** What the user should know, such as "stopped early after 41 trees". */
  readonly notes: readonly string[];
}

export interface FailedFit {
  /** The cause and the remedy. */
  readonly failure: string;
}

/** Yields one outcome per candidate, in any order, so that only one set of predictions is held at a time. */
export type Learner<Data, Candidate, Model> = (
  request: FitRequest<Data, Candidate>,
) => Iterable<{ readonly candidate: number } & (Fitted<Model> | FailedFit)>;
