import type { Labelled } from './learner.js';

/** A row that weighs nothing is left out: it counts towards no leaf's size, and cannot make a column vary. */
export function rowsWithWeight({ weights }: Pick<Labelled, 'weights'>, rows: Int32Array): Int32Array {
  if (!weights) return rows;
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (weights[rows[i]] > 0) count++;
  if (count === rows.length) return rows;
  const kept = new Int32Array(count);
  for (let i = 0, at = 0; i < rows.length; i++) if (weights[rows[i]] > 0) kept[at++] = rows[i];
  return kept;
}

/** The weights of some rows, scaled to a mean of 1, so that their unit changes nothing. */
export function relativeWeights(weights: Float64Array | undefined, rows: Int32Array): Float64Array {
  const ones = new Float64Array(rows.length).fill(1);
  if (!weights) return ones;
  const largest = rows.reduce((most, row) => Math.max(most, weights[row]), 0);
  const mean = rows.reduce((sum, row) => sum + weights[row] / largest, 0) / rows.length;
  return ones.map((_, i) => weights[rows[i]] / largest / mean);
}
