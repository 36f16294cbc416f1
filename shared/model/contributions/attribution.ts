import { InputError } from '../../support/errors.js';
import type { FeatureMatrix } from '../features/matrix.js';

/**
 * Overwrites `out` with the parts of one of a row's scores: a contribution for each of the model's features, and then
 * the base.
 */
export type Attribute = (matrix: FeatureMatrix, row: number, score: number, out: Float64Array) => void;

/** How a learner's raw scores come apart. There is one score, or above two classes one for each. */
export interface Attribution {
  /** Roughly the nanoseconds that one score of one row takes. */
  readonly cost: number;
  readonly attribute: Attribute;
}

/** For each column that a learner read, the index of the feature that gets its credit. */
export type Sources = readonly number[];

export function olderModelError(lacking: string): InputError {
  return new InputError(
    `This model cannot be explained: it was saved by an earlier Fanfold, without ${lacking}. ` +
      'Retrain it and use the new version, which `fanfold models promote` makes the champion if it only ties.',
  );
}
