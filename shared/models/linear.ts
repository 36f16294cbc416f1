import type { FeatureShape } from '../features/matrix.js';
import { InputError } from '../support/errors.js';
import { linearScorer } from './linear-scorer.js';
import type { Predict } from './predictor.js';

export interface LinearNumericFeature {
  readonly kind: 'numeric';
  /** One per output. */
  readonly coefficients: readonly number[];
  /** Stands in for a missing value: the training rows' mean. */
  readonly valueIfMissing: number;
  /** Also added to each output when the value is missing. Absent when no training row lacked it. */
  readonly missingCoefficients?: readonly number[];
}

export interface LinearSparseFeature {
  readonly kind: 'categorical' | 'text';
  /** `coefficients[output][category code or term]`. Any other category adds nothing. */
  readonly coefficients: readonly (readonly number[])[];
}

export type LinearFeature = LinearNumericFeature | LinearSparseFeature;

/** A stored format. Each output's score is its intercept plus coefficient × value, in the features' original units. */
export interface LinearModel {
  readonly kind: 'linear';
  /**
   * identity: the one score is the prediction. logistic: it is the log-odds of class 1.
   * softmax: there is a score per class.
   */
  readonly link: 'identity' | 'logistic' | 'softmax';
  /** One per output. */
  readonly intercepts: readonly number[];
  /** In the order of the feature matrix. */
  readonly features: readonly LinearFeature[];
}

export interface LinearTerm {
  feature: number;
  /** 0 for a numeric feature, the category code, the term, or the missing-value indicator. */
  slot: number | 'missing';
  /** One per output. */
  coefficients: number[];
}

function hasShape(feature: LinearFeature, shape: FeatureShape, outputCount: number): boolean {
  if (feature.kind !== shape.kind || feature.coefficients.length !== outputCount) return false;
  return feature.kind === 'numeric'
    ? (feature.missingCoefficients?.length ?? outputCount) === outputCount
    : feature.coefficients.every((slots) => slots.length === shape.size);
}

/** A mismatch would read past the coefficients and quietly predict NaN. */
function requireShapes({ features, intercepts }: LinearModel, shapes: readonly FeatureShape[]): void {
  const matches =
    features.length === shapes.length &&
    features.every((feature, index) => hasShape(feature, shapes[index], intercepts.length));
  if (!matches) throw new InputError('The model is damaged: its coefficients do not match its features. Retrain it.');
}

export function linearPredictor(model: LinearModel, shapes: readonly FeatureShape[]): Predict {
  requireShapes(model, shapes);
  const score = linearScorer(model);
  return (matrix, out) => score(matrix, out);
}

/** Every coefficient, zeros included, in the order of the features and then of their slots. */
export function linearCoefficients(
  model: LinearModel,
  shapes: readonly FeatureShape[],
): { intercepts: number[]; terms: LinearTerm[] } {
  requireShapes(model, shapes);
  const terms = model.features.flatMap((stored, feature): LinearTerm[] => {
    if (stored.kind !== 'numeric') {
      return Array.from({ length: shapes[feature].size }, (_, slot) => ({
        feature,
        slot,
        coefficients: stored.coefficients.map((slots) => slots[slot]),
      }));
    }
    const value = { feature, slot: 0, coefficients: [...stored.coefficients] };
    if (!stored.missingCoefficients) return [value];
    return [value, { feature, slot: 'missing', coefficients: [...stored.missingCoefficients] }];
  });
  return { intercepts: [...model.intercepts], terms };
}
