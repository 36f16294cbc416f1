import type { LinkName } from './link.js';

export interface LinearNumericFeature {
  readonly kind: 'numeric';
  /** One per output. */
  readonly coefficients: readonly number[];
  /** Stands in for a missing value: the training rows' mean. */
  readonly valueIfMissing: number;
  /** Also added to each output when the value is missing. Absent when no training row lacked it. */
  readonly missingCoefficients?: readonly number[];
  /** With `missingCoefficients`: the share of the training weight that lacked it. For explanations. */
  readonly missingShare?: number;
}

export interface LinearSparseFeature {
  readonly kind: 'categorical' | 'text';
  /** `coefficients[output][category code or term]`. Any other category adds nothing. */
  readonly coefficients: readonly (readonly number[])[];
  /** One per output: the training rows' mean of what the feature adds. For explanations. Absent in format 1. */
  readonly meanScores?: readonly number[];
}

export type LinearFeature = LinearNumericFeature | LinearSparseFeature;

/** A stored format. Each output's score is its intercept plus coefficient × value, in the features' original units. */
export interface LinearModel {
  readonly kind: 'linear';
  /**
   * identity: the one score is the prediction. logistic: it is the log-odds of class 1.
   * softmax: there is a score per class.
   */
  readonly link: LinkName;
  /** One per output. */
  readonly intercepts: readonly number[];
  /** In the order of the feature matrix. */
  readonly features: readonly LinearFeature[];
}
