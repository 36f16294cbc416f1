import { countBelow, padLimits, type PaddedLimits } from '../../support/padded-search.js';
import type { FeatureMatrix, FeatureValues } from './matrix.js';

const QUANTILES = 10;
export const COMMONEST_CATEGORIES = 15;
const SAMPLE_ROWS = 10_000;

/** The conventional threshold for a major shift in the population stability index. */
const PSI_THRESHOLD = 0.25;
export const LEAST_ROWS_FOR_DRIFT = 30;

/**
 * How a feature's training rows fall into a few bins. Numbers are cut at `edges`, and so is the number of known words in
 * a text; the last bin is for missing values. Categories have a bin each for the commonest, one for the rest, and the
 * last for unseen ones.
 */
export interface Profile {
  readonly edges: readonly number[];
  readonly shares: readonly number[];
  /**
   * Of a feature with many categories, the share of rows whose category occurs once. About that share of new rows from
   * the same population has an unseen one (the Good-Turing estimate), though no training row can.
   */
  readonly singletons?: number;
  /** Of a number that varies: its least and greatest value. Models of formats 1 and 2 have none. */
  readonly range?: readonly [least: number, greatest: number];
}

export interface Drift {
  readonly feature: string;
  /** The population stability index. */
  readonly index: number;
}

/** What is binned: a number's value, or how many known words a text has. */
const measuresOf = (values: Exclude<FeatureValues, { kind: 'categorical' }>): Float64Array =>
  values.kind === 'numeric' ? values.values : termCountsOf(values.offsets);

function countBins(
  values: FeatureValues,
  edges: readonly number[],
  rowCount: number,
  step: number,
  counts: number[],
): void {
  const tally = new Int32Array(counts.length);
  if (values.kind === 'categorical') countCodes(values.codes, values.categoryCount, rowCount, step, tally);
  else countNumbers(measuresOf(values), padLimits(edges), rowCount, step, tally);
  tally.forEach((count, bin) => (counts[bin] += count));
}

function countCodes(codes: Uint16Array, unseen: number, rowCount: number, step: number, counts: Int32Array): void {
  const last = counts.length - 1;
  for (let row = 0; row < rowCount; row += step)
    counts[codes[row] === unseen ? last : Math.min(codes[row], last - 1)]++;
}

function termCountsOf(offsets: Int32Array): Float64Array {
  const counts = new Float64Array(offsets.length - 1);
  for (let row = 0; row < counts.length; row++) counts[row] = offsets[row + 1] - offsets[row];
  return counts;
}

/** Apart, and over typed arrays alone, so that V8 compiles it once and boxes no number. */
function countNumbers(
  values: Float64Array,
  { padded, width }: PaddedLimits,
  rowCount: number,
  step: number,
  counts: Int32Array,
): void {
  for (let row = 0; row < rowCount; row += step) {
    const value = values[row];
    const bin = countBelow(value, padded, width);
    counts[Number.isNaN(value) ? counts.length - 1 : bin]++;
  }
}

function sortedSample(measures: Float64Array, step: number): Float64Array {
  const values = new Float64Array(Math.min(measures.length, SAMPLE_ROWS));
  let count = 0;
  for (let row = 0; row < measures.length; row += step)
    if (!Number.isNaN(measures[row])) values[count++] = measures[row];
  return values.subarray(0, count).sort();
}

function singletonsOf(values: FeatureValues, rowCount: number): Pick<Profile, 'singletons'> {
  if (values.kind !== 'categorical' || values.categoryCount <= COMMONEST_CATEGORIES) return {};
  const counts = new Int32Array(values.categoryCount + 1);
  countCodes(values.codes, values.categoryCount, rowCount, 1, counts);
  const once = counts.subarray(0, -1).filter((count) => count === 1).length;
  return once > 0 ? { singletons: Number((once / rowCount).toPrecision(4)) } : {};
}

function rangeOf(feature: FeatureValues): Pick<Profile, 'range'> {
  if (feature.kind !== 'numeric') return {};
  const { values } = feature;
  let [least, greatest] = [Infinity, -Infinity];
  for (let row = 0; row < values.length; row++) {
    if (values[row] < least) least = values[row];
    if (values[row] > greatest) greatest = values[row];
  }
  return least < greatest ? { range: [least, greatest] } : {};
}

export const justBelow = (value: number): number =>
  value - Math.max(Math.abs(value) * Number.EPSILON, Number.MIN_VALUE);

/** Rows are in hash order, so a systematic sample is a random one. */
export function profileFeatures({ rowCount, features }: FeatureMatrix): Profile[] {
  const step = Math.ceil(rowCount / SAMPLE_ROWS);
  const sampleSize = Math.ceil(rowCount / step);
  return features.map((values) => {
    const sorted = values.kind === 'categorical' ? [] : sortedSample(measuresOf(values).subarray(0, rowCount), step);
    const cuts = Array.from(
      { length: sorted.length > 0 ? QUANTILES - 1 : 0 },
      (_, cut) => sorted[Math.floor((sorted.length * (cut + 1)) / QUANTILES)],
    );
    // A value that fills a decile gets a bin of its own, or a shift to the values below it would not show.
    const edges = [...new Set(cuts.flatMap((cut, at) => (cut === cuts[at + 1] ? [justBelow(cut), cut] : cut)))];
    const binCount =
      values.kind === 'categorical' ? Math.min(values.categoryCount, COMMONEST_CATEGORIES + 1) + 1 : edges.length + 2;
    const counts = new Array<number>(binCount).fill(0);
    countBins(values, edges, rowCount, step, counts);
    const shares = counts.map((count) => Number((count / sampleSize).toPrecision(4)));
    return { edges, shares, ...singletonsOf(values, rowCount), ...rangeOf(values) };
  });
}

export const noCounts = (profiles: readonly Profile[]): number[][] => profiles.map(({ shares }) => shares.map(() => 0));

export function addCounts(
  profiles: readonly Profile[],
  { rowCount, features }: FeatureMatrix,
  counts: number[][],
): void {
  features.forEach((values, at) => countBins(values, profiles[at].edges, rowCount, 1, counts[at]));
}

/** Counts as many unseen categories as were to be expected among the rare ones. */
function allowForUnseen(counts: readonly number[], singletons: number, rows: number, trainingRows: number): number[] {
  const margin = 3 * Math.sqrt(singletons * (1 / rows + 1 / trainingRows));
  const [rare, unseen] = counts.slice(-2);
  const expected = Math.min(unseen, rows * (singletons + margin));
  return [...counts.slice(0, -2), rare + expected, unseen - expected];
}

/** The features whose scored rows are spread quite unlike their training rows, worst first. */
export function findDrift(
  names: readonly string[],
  profiles: readonly Profile[],
  counts: readonly (readonly number[])[],
  trainingRows: number,
): Drift[] {
  const drifts = profiles.flatMap(({ shares, singletons }, at) => {
    const rows = counts[at].reduce((sum, count) => sum + count, 0);
    if (rows < LEAST_ROWS_FOR_DRIFT) return [];
    const actuals = singletons ? allowForUnseen(counts[at], singletons, rows, trainingRows) : counts[at];
    // Half a row, so that an empty bin counts for something finite.
    const floor = 0.5 / Math.min(rows, trainingRows, SAMPLE_ROWS);
    const pairs = shares.map((share, bin) => [Math.max(share, floor), Math.max(actuals[bin] / rows, floor)]);
    const index = pairs.reduce((sum, [expected, actual]) => sum + (actual - expected) * Math.log(actual / expected), 0);
    // Two samples of one population differ by chance, by about a chi-square's worth. Four deviations of that are allowed.
    const degreesOfFreedom = shares.length - 1;
    const chance =
      (degreesOfFreedom + 4 * Math.sqrt(2 * degreesOfFreedom)) * (1 / rows + 1 / Math.min(trainingRows, SAMPLE_ROWS));
    return index > Math.max(PSI_THRESHOLD, chance) ? { feature: names[at], index } : [];
  });
  return drifts.sort((a, b) => b.index - a.index);
}
