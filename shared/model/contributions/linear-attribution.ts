import { sumOf } from '../../support/collections.js';
import type { Profile } from '../features/drift.js';
import type { CategoryCodes, FeatureValues, NumericValues } from '../features/matrix.js';
import type { LinearModel, LinearNumericFeature, LinearSparseFeature } from '../models/linear-format.js';
import { olderModelError, type Attribution, type Sources } from './attribution.js';

/** What one column adds to one score. */
interface Term {
  /** Over the training rows. */
  readonly mean: number;
  excess(column: FeatureValues, row: number): number;
}

function numericTerm(feature: LinearNumericFeature, score: number, profile: Profile | undefined): Term {
  const { valueIfMissing: mean } = feature;
  const slope = feature.coefficients[score];
  const ifMissing = feature.missingCoefficients?.[score] ?? 0;
  // Format 1 has the share only in the feature's profile, where it comes from a sample of the rows.
  const missingMean = ifMissing * (feature.missingShare ?? profile?.shares.at(-1) ?? 0);
  return {
    mean: slope * mean + missingMean,
    excess(column, row) {
      const value = (column as NumericValues).values[row];
      return (Number.isNaN(value) ? ifMissing : slope * (value - mean)) - missingMean;
    },
  };
}

function sparseTerm(feature: LinearSparseFeature, score: number): Term {
  if (!feature.meanScores) throw olderModelError('the mean effects of its categories and words');
  const mean = feature.meanScores[score];
  const coefficients = feature.coefficients[score];
  return {
    mean,
    excess(column, row) {
      if (column.kind !== 'text') return (coefficients.at((column as CategoryCodes).codes[row]) ?? 0) - mean;
      const { offsets, terms, values } = column;
      let sum = 0;
      for (let at = offsets[row]; at < offsets[row + 1]; at++) sum += coefficients[terms[at]] * values[at];
      return sum - mean;
    },
  };
}

/** Each feature's term less its mean in training, which is its Shapley value. There is a profile for each feature. */
export function linearAttribution(model: LinearModel, sources: Sources, profiles: readonly Profile[]): Attribution {
  const termsByScore = model.intercepts.map((_, score) =>
    model.features.map((feature, at) =>
      feature.kind === 'numeric' ? numericTerm(feature, score, profiles.at(at)) : sparseTerm(feature, score),
    ),
  );
  const bases = termsByScore.map((terms, score) => model.intercepts[score] + sumOf(terms, ({ mean }) => mean));
  return {
    cost: 20 * sources.length,
    attribute({ features }, row, score, out) {
      const terms = termsByScore[score];
      out.fill(0);
      for (let at = 0; at < terms.length; at++) out[sources[at]] += terms[at].excess(features[at], row);
      out[out.length - 1] = bases[score];
    },
  };
}
