import { lowerBound } from '../../support/collections.js';
import { Random } from '../../support/random.js';
import { binary, type Exports } from '../../support/wasm/built/resample.js';
import { FIRST_FREE_BYTE, kernel } from '../../support/wasm/kernel.js';
import { scoreCountOf } from '../models/predictor.js';
import type { MetricName } from './catalog.js';
import { scoreMetric, type Scored } from './evaluate.js';
import { sortScores } from './ranking.js';
import { meanError } from './regression.js';

const CONFIDENCE = 0.95;

const MOST_RESAMPLES = 1_000;
const LEAST_RESAMPLES = 200;
/** Large test sets get fewer resamples: their intervals are narrow, and each resample costs a pass over the rows. */
const ROW_VISITS = 1e7;

export type Interval = readonly [low: number, high: number];

interface Resampling {
  readonly seed: number;
  /** Each row's group, numbered from 0, when whole groups are to be drawn. */
  readonly groups?: Int32Array;
}

/** A metric as a function of the rows' weights. NaN where it is undefined. */
type WeightedMetric = (weights: Float64Array) => number;

/** Sorts once, so a resample is one pass. A row's slot is twice its score's rank from the top, plus 1 if positive. */
function classArea(metric: MetricName, { labels, predictions, classCount }: Scored, positive: number): WeightedMetric {
  const scores = labels.map((_, row) => predictions[row * classCount + positive]);
  const distinct = distinctOf(sortScores(scores.slice()));
  const slots = new Int32Array(scores.length);
  for (let row = 0; row < slots.length; row++) {
    slots[row] = 2 * (distinct.length - 1 - lowerBound(distinct, scores[row])) + Number(labels[row] === positive);
  }
  const sums = new Float64Array(2 * distinct.length);
  return (weights) => {
    sumBySlot(weights, slots, sums);
    return metric === 'areaUnderROC' ? rocArea(sums) : prArea(sums);
  };
}

/** In place. */
function distinctOf(sorted: Float64Array): Float64Array {
  let count = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[i - 1]) sorted[count++] = sorted[i];
  return sorted.subarray(0, count);
}

function sumBySlot(weights: Float64Array, slots: Int32Array, sums: Float64Array): void {
  sums.fill(0);
  for (let row = 0; row < slots.length; row++) sums[slots[row]] += weights[row];
}

/** `sums` holds the negatives' and the positives' weight at each score, from the highest down. */
function rocArea(sums: Float64Array): number {
  let area = 0;
  let positives = 0;
  let negatives = 0;
  for (let at = 0; at < sums.length; at += 2) {
    area += sums[at] * (positives + sums[at + 1] / 2);
    negatives += sums[at];
    positives += sums[at + 1];
  }
  return area / (positives * negatives);
}

function prArea(sums: Float64Array): number {
  let area = 0;
  let positives = 0;
  let all = 0;
  let before = NaN;
  for (let at = 0; at < sums.length; at += 2) {
    positives += sums[at + 1];
    all += sums[at] + sums[at + 1];
    if (all === 0) continue;
    const precision = positives / all;
    area += (sums[at + 1] * (precision + (Number.isNaN(before) ? precision : before))) / 2;
    before = precision;
  }
  return all > positives ? area / positives : NaN;
}

export function weightedMetric(metric: MetricName, scored: Scored): WeightedMetric {
  if (metric === 'rmse' || metric === 'mse' || metric === 'mae') return (weights) => meanError(metric, scored, weights);
  if (metric !== 'areaUnderROC' && metric !== 'areaUnderPR')
    return (weights) => scoreMetric(metric, { ...scored, weights }).value ?? NaN;
  const classes = scored.classCount === 2 ? [1] : Array.from({ length: scored.classCount }, (_, index) => index);
  const areas = classes.map((positive) => classArea(metric, scored, positive));
  return (weights) => {
    const defined = areas.map((area) => area(weights)).filter(Number.isFinite);
    return defined.reduce((sum, area) => sum + area, 0) / defined.length;
  };
}

/** The percentile bootstrap interval of a statistic. Undefined when most resamples cannot give it. */
function intervalOf(
  statistic: WeightedMetric,
  { labels, weights, classCount }: Scored,
  { seed, groups }: Resampling,
): Interval | undefined {
  const rowCount = labels.length;
  const unitCount = groups ? groups.reduce((most, group) => Math.max(most, group + 1), 0) : rowCount;
  const resample = resampler(unitCount, seed);
  const resampled = groups || weights ? new Float64Array(rowCount) : undefined;
  const visits = rowCount * scoreCountOf(classCount);
  const count = Math.max(LEAST_RESAMPLES, Math.min(MOST_RESAMPLES, Math.floor(ROW_VISITS / visits)));
  const values = new Float64Array(count).map(() => {
    const draws = resample();
    if (!resampled) return statistic(draws);
    for (let row = 0; row < rowCount; row++)
      resampled[row] = draws[groups ? groups[row] : row] * (weights ? weights[row] : 1);
    return statistic(resampled);
  });
  const defined = values.filter(Number.isFinite).sort();
  if (defined.length < count / 2 || unitCount < 2) return undefined;
  const tail = Math.floor((defined.length * (1 - CONFIDENCE)) / 2);
  return [defined[tail], defined[defined.length - 1 - tail]];
}

export function scoreInterval(metric: MetricName, scored: Scored, resampling: Resampling): Interval | undefined {
  return intervalOf(weightedMetric(metric, scored), scored, resampling);
}

/** The paired bootstrap of `a`'s score less `b`'s: both are scored on each resample, so shared noise cancels. */
export function differenceInterval(
  metric: MetricName,
  a: Scored,
  b: Scored,
  resampling: Resampling,
): Interval | undefined {
  const scoreA = weightedMetric(metric, a);
  const scoreB = weightedMetric(metric, b);
  return intervalOf((weights) => scoreA(weights) - scoreB(weights), a, resampling);
}

const instantiate = kernel<Exports>(binary);

/** The kernel works on whole vectors. */
const PADDING_BYTES = 16;

/** Gives a function that draws `count` items with replacement, and says how often each came. It reuses its array. */
export function resampler(count: number, seed: number): () => Float64Array {
  const bytes = FIRST_FREE_BYTE + 8 * count + PADDING_BYTES;
  const { exports, memory } = instantiate(bytes + count + PADDING_BYTES);
  const counts = new Float64Array(memory.buffer, FIRST_FREE_BYTE, count);
  const random = new Random(seed);
  return () => {
    const { counter, key } = random.skip(count);
    exports.countDraws(count, counter, key, bytes, counts.byteOffset);
    return counts;
  };
}
