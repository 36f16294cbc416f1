import type { FeatureMatrix } from '../features/matrix.js';

export type LearningTask = 'classification' | 'regression';

/**
 * Writes a prediction for each row of the matrix into `out`, row after row: one value for regression, or a probability
 * for each class. It is built once per model, and is as cheap to call for one row as for a million.
 */
export type Predict = (matrix: FeatureMatrix, out: Float64Array) => void;

/** As `Predict`, for the listed rows only when `rows` is given. */
export type PredictRows = (matrix: FeatureMatrix, out: Float64Array, rows?: Int32Array) => void;

/** How many values `Predict` writes for a row. Regression has no classes. */
export const predictionWidth = (classCount: number): number => Math.max(1, classCount);

/** Regression and two classes take one score per row, and more classes one each. */
export const scoreCountOf = (classCount: number): number => (classCount > 2 ? classCount : 1);

export const taskOf = ({ classCount }: { readonly classCount: number }): LearningTask =>
  classCount === 0 ? 'regression' : 'classification';

/**
 * The predicted class of the row whose probabilities start at `offset`. Of two classes, class 1 needs a probability
 * strictly above the threshold; of more, the first largest wins.
 */
export function decideClass(predictions: Float64Array, offset: number, classCount: number, threshold = 0.5): number {
  if (classCount === 2) return predictions[offset + 1] > threshold ? 1 : 0;
  let best = 0;
  for (let k = 1; k < classCount; k++) if (predictions[offset + k] > predictions[offset + best]) best = k;
  return best;
}
