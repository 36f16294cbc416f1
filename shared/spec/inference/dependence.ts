/** Measures of dependence between two columns, on a sample of rows in random order. */
import type { Column } from '../../data/table/table.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { range, sumOf } from '../../support/collections.js';

const BINS = 20;
/** With fewer differences expected than this, observing none is not significant. */
const MIN_EXPECTED_DIFFERENCES = 20;

/** A column as mid-ranks. Ordered values rank by size, with missing lowest; categories rank by their codes. */
export interface Variable {
  readonly isOrdered: boolean;
  readonly values: Float64Array;
  readonly distinct: number;
  /** Rows by value. Ties keep their random order. */
  readonly order: Int32Array;
}

const cache = [new WeakMap<Column, Variable>(), new WeakMap<Column, Variable>()];

/** Memoised, since every target asks about the same columns. */
export function variableOf(column: Column, isOrdered: boolean): Variable {
  const variable = cache[Number(isOrdered)].get(column) ?? rank(column, isOrdered);
  cache[Number(isOrdered)].set(column, variable);
  return variable;
}

function rank(column: Column, isOrdered: boolean): Variable {
  const rowCount = column.type === 'string' ? column.codes.length : column.values.length;
  const { codes, values: uniques, counts } = indexValues(column, rowCount);
  const byValue = range(uniques.length);
  if (isOrdered)
    byValue.sort((a, b) => Number(uniques[a] ?? -Number.MAX_VALUE) - Number(uniques[b] ?? -Number.MAX_VALUE));
  const starts = new Int32Array(uniques.length);
  let start = 0;
  for (const code of byValue) {
    starts[code] = start;
    start += counts[code];
  }
  const values = new Float64Array(rowCount).map((_, row) => starts[codes[row]] + counts[codes[row]] / 2);
  const order = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) order[starts[codes[row]]++] = row;
  return { isOrdered, values, distinct: uniques.length, order };
}

/** The chance that two rows, drawn with replacement, differ. */
function giniImpurity({ values, order }: Variable): number {
  let sumOfSquaredCounts = 0;
  let earlierTies = 0;
  for (let at = 0; at < order.length; at++) {
    const isTie = at > 0 && values[order[at]] === values[order[at - 1]];
    earlierTies = isTie ? earlierTies + 1 : 0;
    // (n + 1)² − n² = 2n + 1
    sumOfSquaredCounts += 2 * earlierTies + 1;
  }
  return 1 - sumOfSquaredCounts / values.length ** 2;
}

/**
 * In the manner of Chatterjee's rank correlation, as 1 − ξ: sorts the rows by `x` and sums the differences between
 * neighbours' `y`, as a share of what independence would give. It is 0 when `y` is a function of `x`, and near 1 when
 * they are independent or the rows are too few.
 */
export function unexplainedShare(x: Variable, y: Variable): number {
  const { order } = x;
  const isContinuous = y.isOrdered && y.distinct > BINS;
  let pairs = 0;
  let differences = 0;
  let steps = 0;
  for (let at = 1; at < order.length; at++) {
    const isTie = x.values[order[at]] === x.values[order[at - 1]];
    if (!isTie && !x.isOrdered) continue;
    const gap = y.values[order[at]] - y.values[order[at - 1]];
    pairs++;
    differences += isContinuous ? Math.abs(gap) / order.length : Number(gap !== 0);
    steps += Number(!isTie && gap !== 0);
  }
  // Two random ranks lie a third of the range apart. A steadily rising function must cross the range once.
  const expected = pairs * (isContinuous ? 1 / 3 : giniImpurity(y));
  const crossing = isContinuous ? 1 : Math.min(steps, y.distinct - 1);
  const unavoidable = x.isOrdered ? crossing : 0;
  const hasEvidence = expected - unavoidable >= MIN_EXPECTED_DIFFERENCES && pairs >= order.length / 2;
  return hasEvidence ? Math.max(0, differences - unavoidable) / (expected - unavoidable) : 1;
}

/**
 * Sorts the rows by `x`, and gives the mean difference between neighbours' `y`: `within` a value of `x`, and `between`
 * one value and the next. Two random rows differ by about 1.
 */
export function neighbourDifferences(
  x: Variable,
  y: Variable,
): Record<'within' | 'between', { pairs: number; mean: number }> {
  const { order } = x;
  const isContinuous = y.isOrdered && y.distinct > BINS;
  const [within, between] = range(2).map(() => ({ pairs: 0, mean: 0 }));
  for (let at = 1; at < order.length; at++) {
    const side = x.values[order[at]] === x.values[order[at - 1]] ? within : between;
    const gap = Math.abs(y.values[order[at]] - y.values[order[at - 1]]);
    side.mean += ((isContinuous ? (3 * gap) / order.length : Number(gap !== 0)) - side.mean) / ++side.pairs;
  }
  return { within, between };
}

function sumAt(values: Float64Array, rows: Int32Array): number {
  let sum = 0;
  for (let at = 0; at < rows.length; at++) sum += values[rows[at]];
  return sum;
}

function squaresAround(mean: number, values: Float64Array, rows: Int32Array): number {
  let sum = 0;
  for (let at = 0; at < rows.length; at++) sum += (values[rows[at]] - mean) ** 2;
  return sum;
}

function countClasses(labels: Float64Array, rows: Int32Array): Map<number, number> {
  const counts = new Map<number, number>();
  for (let at = 0; at < rows.length; at++) counts.set(labels[rows[at]], (counts.get(labels[rows[at]]) ?? 0) + 1);
  return counts;
}

/** Gini impurity, times the number of rows. */
function impurityOf(labels: Float64Array, rows: Int32Array): number {
  return rows.length - sumOf(countClasses(labels, rows).values(), (count) => count * count) / rows.length;
}

/** Adjusted R² of the label on the feature's quantile bins, as in one-way ANOVA. Classes use Gini impurity. */
export function strengthOf(feature: Variable, label: Float64Array, isClass: boolean): number {
  const { order, values } = feature;
  const sumOfSquares = (rows: Int32Array): number =>
    isClass ? impurityOf(label, rows) : squaresAround(sumAt(label, rows) / rows.length, label, rows);
  let within = 0;
  let bins = 0;
  const minBinRows = feature.isOrdered && feature.distinct > BINS ? Math.ceil(order.length / BINS) : 1;
  let start = 0;
  while (start < order.length) {
    let end = Math.min(order.length, start + minBinRows);
    while (end < order.length && values[order[end]] === values[order[end - 1]]) end++;
    within += sumOfSquares(order.subarray(start, end));
    bins++;
    start = end;
  }
  const strength = 1 - within / (order.length - bins) / (sumOfSquares(order) / (order.length - 1));
  return Number.isFinite(strength) ? Math.min(1, Math.max(0, strength)) : 0;
}

export function standardDeviation(values: Float64Array): number {
  const mean = sumOf(values, (value) => value) / values.length;
  return Math.sqrt(sumOf(values, (value) => (value - mean) ** 2) / values.length);
}
