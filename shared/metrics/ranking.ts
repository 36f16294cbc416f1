import type { Scored } from './scored.js';
import { sortScores } from './sort-scores.js';

/** One class against the rest: the weight found so far at each distinct score, from the highest down. */
export interface Ranking {
  readonly truePositives: Float64Array;
  readonly falsePositives: Float64Array;
  readonly positives: number;
  readonly negatives: number;
}

/** The rows of one side, by ascending score. */
interface Side {
  readonly scores: Float64Array;
  readonly weights?: Float64Array;
}

export function rankClass(scored: Scored, positiveClass: number): Ranking {
  const positive = sortedSide(scored, positiveClass, true);
  const negative = sortedSide(scored, positiveClass, false);
  const truePositives = new Float64Array(positive.scores.length + negative.scores.length);
  const falsePositives = new Float64Array(truePositives.length);
  let positives = 0;
  let negatives = 0;
  let pointCount = 0;
  for (let p = positive.scores.length - 1, n = negative.scores.length - 1; p >= 0 || n >= 0; pointCount++) {
    const score = Math.max(p >= 0 ? positive.scores[p] : -Infinity, n >= 0 ? negative.scores[n] : -Infinity);
    for (; p >= 0 && !(positive.scores[p] < score); p--) positives += positive.weights ? positive.weights[p] : 1;
    for (; n >= 0 && !(negative.scores[n] < score); n--) negatives += negative.weights ? negative.weights[n] : 1;
    truePositives[pointCount] = positives;
    falsePositives[pointCount] = negatives;
  }
  return {
    truePositives: truePositives.subarray(0, pointCount),
    falsePositives: falsePositives.subarray(0, pointCount),
    positives,
    negatives,
  };
}

function rowsOfSide({ labels, weights }: Scored, target: number, isPositive: boolean): Int32Array {
  const rows = new Int32Array(labels.length);
  let count = 0;
  for (let row = 0; row < labels.length; row++) {
    // Every row is written and only some are counted, because a branch on the label is often mispredicted.
    rows[count] = row;
    count += Number((labels[row] === target) === isPositive) & Number(!weights || weights[row] > 0);
  }
  return rows.subarray(0, count);
}

function scoresOf({ predictions, classCount }: Scored, target: number, rows: Int32Array): Float64Array {
  const scores = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) scores[i] = predictions[rows[i] * classCount + target];
  return scores;
}

/** Sorting the two sides apart needs no label to travel with a score. */
function sortedSide(scored: Scored, target: number, isPositive: boolean): Side {
  const { predictions, classCount, weights } = scored;
  const rows = rowsOfSide(scored, target, isPositive);
  const count = rows.length;
  const scores = sortScores(scoresOf(scored, target, rows));
  if (!weights) return { scores };
  // Equal scores share a point, so the first of them can carry the weight of all.
  const sortedWeights = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    sortedWeights[firstNotBelow(scores, predictions[rows[i] * classCount + target])] += weights[rows[i]];
  }
  return { scores, weights: sortedWeights };
}

export function firstNotBelow(sorted: Float64Array, value: number): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
