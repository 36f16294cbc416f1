// A stored format: saved models must open for ever, so add to it and change nothing.

/** What a split can look at: a feature, or one term of a text feature. An absent term has the value 0. */
export interface TreeInput {
  readonly feature: number;
  readonly term?: number;
}

/** Parallel arrays with an entry per split. The root is split 0, or leaf 0 when there is no split. */
export interface TreeSplits {
  /** An index into the model's `inputs`. */
  readonly input: readonly number[];
  /** Values up to and including a threshold go left. Of categories, the listed codes go left and all others right. */
  readonly goesLeft: readonly (number | readonly number[])[];
  /** 1 where a missing number goes left, otherwise 0. */
  readonly missingLeft: readonly number[];
  /** The index of a later split, or -1 - i for leaf i. */
  readonly left: readonly number[];
  readonly right: readonly number[];
  /** The fall in impurity times the node's weight. Only importances use it, so in a forest each tree may have its own unit. */
  readonly gain: readonly number[];
}

export interface TreeLeaves {
  /** One per leaf, unless `classes` is present. */
  readonly values: readonly number[];
  /** When leaves hold the shares of several classes: the class of each value. A leaf omits the classes it lacks. */
  readonly classes?: readonly number[];
  /** With `classes`: leaf i holds the values from `offsets[i]` up to `offsets[i + 1]`. */
  readonly offsets?: readonly number[];
  /** One per leaf: the weight of the rows that the tree grew on. Only explanations use it. Absent in format 1. */
  readonly weights?: readonly number[];
}

export interface Tree {
  /** Multiplies the leaf's values. */
  readonly weight: number;
  /** The index of the score that the tree adds to, unless its leaves name their classes. */
  readonly score: number;
  readonly splits: TreeSplits;
  readonly leaves: TreeLeaves;
}

/** A row's scores start at `baseScores`, and each tree in turn adds its weight times the row's leaf. */
export interface TreeModel {
  readonly kind: 'trees';
  /** 0 for regression. */
  readonly classCount: number;
  /**
   * What the scores mean.
   * - `average`: divided by the number of trees, the prediction or the class shares.
   * - `sum`: the prediction.
   * - `logOdds`: the input of the logistic function or, above two classes, of softmax.
   * - `halfLogOdds`: half the log-odds of each class against the rest; the probabilities are scaled to sum to 1.
   */
  readonly scoring: 'average' | 'sum' | 'logOdds' | 'halfLogOdds';
  /** One per class above two classes. Otherwise one: the prediction's, or class 1's. */
  readonly baseScores: readonly number[];
  readonly inputs: readonly TreeInput[];
  readonly trees: readonly Tree[];
}

/** What the sums of the trees are divided by, to give the scores that the link takes. */
export const divisorOf = ({ scoring, trees }: TreeModel): number =>
  scoring === 'average' ? trees.length : scoring === 'halfLogOdds' ? 1 / 2 : 1;

export const rootOf = (splits: TreeSplits): number => (splits.input.length > 0 ? 0 : ~0);
