/** Turns a label that is proportional to a factor into the ratio that learners fit. */
import { factorOf } from '../model/models/proportion.js';

interface Weighted {
  readonly labels: Float64Array;
  readonly weights?: Float64Array;
}

/** The rows as they are scored. A ratio times its row's factor is a prediction in these labels' units. */
export interface OwnUnits extends Weighted {
  readonly factors: Float64Array;
}

/**
 * A ratio's squared error times its factor's square is the label's squared error, so that is the loss which the weights
 * give, and a tiny factor cannot make an outlier. A row whose factor is 0 or missing has no ratio, and weighs nothing.
 */
export function asRatios(
  { labels, weights }: Weighted,
  given: Float64Array,
): Required<Weighted> & { ownUnits: OwnUnits; typical: number } {
  const known = given.filter(Number.isFinite);
  const typical = known.reduce((sum, factor) => sum + factor / known.length, 0);
  const largest = known.reduce((most, factor) => Math.max(most, Math.abs(factor)), 0);
  const hasRatio = (row: number): boolean => Number.isFinite(given[row]) && Number.isFinite(labels[row] / given[row]);
  const squares = given.map((factor, row) => (hasRatio(row) ? (factor / largest) ** 2 : 0));
  // Their mean is 1, so that penalties mean what they do for any other label.
  const mean = squares.reduce((sum, square) => sum + square, 0) / squares.filter(Boolean).length || 1;
  return {
    labels: labels.map((label, row) => (hasRatio(row) ? label / given[row] : 1)),
    weights: squares.map((square, row) => (square / mean) * (weights?.[row] ?? 1)),
    ownUnits: { labels, weights, factors: given.map((factor) => factorOf(factor, typical)) },
    typical,
  };
}
