import { lowerBound } from '../../support/collections.js';
import type { Scored } from './scored.js';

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
  const [positive, negative] = sortedSides(scored, positiveClass);
  const truePositives = new Float64Array(positive.scores.length + negative.scores.length);
  const falsePositives = new Float64Array(truePositives.length);
  const pointCount = merge(positive, negative, truePositives, falsePositives);
  return {
    truePositives: truePositives.subarray(0, pointCount),
    falsePositives: falsePositives.subarray(0, pointCount),
    positives: pointCount > 0 ? truePositives[pointCount - 1] : 0,
    negatives: pointCount > 0 ? falsePositives[pointCount - 1] : 0,
  };
}

/** Returns the number of distinct scores. */
function merge(positive: Side, negative: Side, truePositives: Float64Array, falsePositives: Float64Array): number {
  const { scores: positiveScores, weights: positiveWeights } = positive;
  const { scores: negativeScores, weights: negativeWeights } = negative;
  let positives = 0;
  let negatives = 0;
  let pointCount = 0;
  let last = NaN;
  for (let p = positiveScores.length - 1, n = negativeScores.length - 1; p >= 0 || n >= 0;) {
    let score: number;
    if (n < 0 || (p >= 0 && positiveScores[p] >= negativeScores[n])) {
      positives += positiveWeights ? positiveWeights[p] : 1;
      score = positiveScores[p--];
    } else {
      negatives += negativeWeights ? negativeWeights[n] : 1;
      score = negativeScores[n--];
    }
    if (score !== last) pointCount++;
    last = score;
    truePositives[pointCount - 1] = positives;
    falsePositives[pointCount - 1] = negatives;
  }
  return pointCount;
}

/**
 * The positives' scores fill `to` from its start and the negatives' from its end, less rows that weigh nothing.
 * Returns the number of positives.
 */
function splitScores({ labels, predictions, classCount, weights }: Scored, target: number, to: Float64Array): number {
  let low = 0;
  for (let row = 0, high = to.length - 1; row < labels.length; row++) {
    if (weights && !(weights[row] > 0)) continue;
    // Both ends are written and one moves on, because a branch on the label is often mispredicted.
    const score = predictions[row * classCount + target];
    to[low] = score;
    to[high] = score;
    const isPositive = +(labels[row] === target);
    low += isPositive;
    high -= 1 - isPositive;
  }
  return low;
}

/** The positive side, then the negative. Sorting them apart needs no label to travel with a score. */
function sortedSides(scored: Scored, target: number): Side[] {
  const { labels, predictions, classCount, weights } = scored;
  const all = new Float64Array(weights ? weights.reduce((count, weight) => count + +(weight > 0), 0) : labels.length);
  const positiveCount = splitScores(scored, target, all);
  const sorted = [all.subarray(0, positiveCount), all.subarray(positiveCount)].map(sortScores);
  if (!weights) return sorted.map((scores) => ({ scores }));
  const sides = sorted.map((scores) => ({ scores, weights: new Float64Array(scores.length) }));
  for (let row = 0; row < labels.length; row++) {
    if (!(weights[row] > 0)) continue;
    const side = sides[labels[row] === target ? 0 : 1];
    // Equal scores share a point, so the first of them can carry the weight of all.
    side.weights[lowerBound(side.scores, predictions[row * classCount + target])] += weights[row];
  }
  return sides;
}

/** Up to this many values are left to insertion. */
const LONGEST_INSERTION_SORT = 24;
/** Values that still crowd together after this many bucket passes are left to the native sort. */
const MOST_PASSES = 4;

/** Writes the least and the most of the values. The least is NaN if any of them is. */
function findRange(values: Float64Array, range: Float64Array): void {
  range[0] = values[0];
  range[1] = values[0];
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    if (value < range[0] || Number.isNaN(value)) range[0] = value;
    if (value > range[1]) range[1] = value;
  }
}

/** A value's bucket is (value − least) × scale, rounded down. Its count goes one place later. */
function countBuckets(values: Float64Array, least: number, scale: number, counts: Int32Array): void {
  for (let i = 0; i < values.length; i++) counts[(((values[i] - least) * scale) | 0) + 1]++;
}

function prefixSum(counts: Int32Array): void {
  for (let i = 1, total = 0; i < counts.length; i++) {
    total += counts[i];
    counts[i] = total;
  }
}

/** Turns each bucket's start into its end. */
function scatter(from: Float64Array, least: number, scale: number, starts: Int32Array, to: Float64Array): void {
  for (let i = 0; i < from.length; i++) to[starts[((from[i] - least) * scale) | 0]++] = from[i];
}

function insertionSort(values: Float64Array): void {
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    let at = i;
    for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
}

/** Leaves each value within a few places of its own. */
function sortRoughly(values: Float64Array, scratch: Float64Array, passesLeft: number): void {
  findRange(values, scratch);
  const least = scratch[0];
  if (least === scratch[1]) return;
  const scale = (values.length - 1) / (scratch[1] - least);
  if (passesLeft === 0 || !(scale > 0 && scale < Infinity)) {
    values.sort();
    return;
  }
  const ends = new Int32Array(values.length + 1);
  countBuckets(values, least, scale, ends);
  prefixSum(ends);
  scratch.set(values);
  scatter(scratch.subarray(0, values.length), least, scale, ends, values);
  for (let bucket = 0, start = 0; start < values.length; start = ends[bucket++]) {
    if (ends[bucket] - start > LONGEST_INSERTION_SORT)
      sortRoughly(values.subarray(start, ends[bucket]), scratch, passesLeft - 1);
  }
}

/** `values.sort()`, but for the order of 0 and −0, by a bucket sort with as many buckets of equal width. */
export function sortScores(values: Float64Array): Float64Array {
  if (values.length <= LONGEST_INSERTION_SORT) return values.sort();
  sortRoughly(values, new Float64Array(values.length), MOST_PASSES);
  insertionSort(values);
  return values;
}
