/** A raw row, by column name. Columns that the model does not need are ignored. */
export type Row = Readonly<Record<string, unknown>>;

export type Prediction =
  | {
      /** A number, or a class as the label had it. */
      readonly prediction: string | number | boolean;
      /** By class. Absent for regression. */
      readonly probabilities?: Readonly<Record<string, number>>;
      readonly error?: undefined;
    }
  | { readonly prediction: null; readonly probabilities?: undefined; readonly error: string };

export type ContributionScale = 'prediction' | 'logOdds' | 'probability';

/** Why a row got its prediction. `base` and the contributions add up to its score on `scale`. */
export interface RowExplanation {
  /** The score before any feature is known. */
  readonly base: number;
  /** By feature. */
  readonly contributions: Readonly<Record<string, number>>;
  readonly scale: ContributionScale;
  /** Whose score it is: the second of two classes, or else the predicted one. Absent for regression. */
  readonly class?: string | number | boolean;
}

export interface FeatureGaps {
  readonly feature: string;
  readonly missing: number;
  readonly unseen: number;
  /** Cells that were read as a value which training spelled otherwise. Absent when there are none. */
  readonly matched?: number;
}

export interface ScoredRows {
  predictions: Prediction[];
  gaps: FeatureGaps[];
  /** Of inputs that were left out, and of values and times that are written otherwise than in training. Absent when there are none. */
  warnings?: string[];
  /** One for each row, when asked for. Null for a row that failed. */
  explanations?: (RowExplanation | null)[];
}

export interface LoadedModel {
  readonly target: string;
  readonly task: 'classification' | 'regression';
  readonly type: string;
  /** Empty for regression. Of two, the second is the positive one. */
  readonly classes: readonly (string | number | boolean)[];
  /** The columns that a row needs. */
  readonly inputs: readonly {
    readonly name: string;
    readonly type: 'number' | 'boolean' | 'date' | 'timestamp' | 'string';
  }[];
  /** The names of the inputs that may be left out, and then count as missing. */
  readonly optional: readonly string[];
  /** One prediction for each row, in order. It throws when no row has a needed column. */
  predict(rows: readonly Row[]): Prediction[];
  predict(row: Row): Prediction;
  /** As `predict`, with counts of the missing values and unseen categories. */
  score(rows: readonly Row[], options?: { readonly explain?: boolean }): ScoredRows;
  /** Null for a row that cannot be scored; `predict` says why. It throws for a model that must be retrained first. */
  explain(rows: readonly Row[]): (RowExplanation | null)[];
  explain(row: Row): RowExplanation | null;
}
