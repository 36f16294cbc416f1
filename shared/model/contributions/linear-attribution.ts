import { sumOf } from '../../support/collections.js';
import type { CategoryCodes, FeatureValues, NumericValues } from '../features/matrix.js';
import type { LinearModel, LinearNumericFeature, LinearSparseFeature } from '../models/linear-format.js';
import { olderModelError, type Attribution, type Sources } from './attribution.js';

/** What one column adds to one score. */
interface Term {
  /** Over the training rows. */
  readonly mean: number;
  excess(column: FeatureValues, row: number): number;
}

function numericTerm(feature: LinearNumericFeature, score: number): Term {
  const { valueIfMissing: mean } = feature;
  const slope = feature.coefficients[score];
  const ifMissing = feature.missingCoefficients?.[score] ?? 0;
  const missingMean = ifMissing * (feature.missingShare ?? 0);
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

/** Each feature's term less its mean in training, which is its Shapley value.  */
export function linearAttribution(model: LinearModel, sources: Sources): Attribution {
  const termsByScore = model.intercepts.map((_, score) =>
    model.features.map((feature) =>
      feature.kind === 'numeric' ? numericTerm(feature, score) : sparseTerm(feature, score),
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
