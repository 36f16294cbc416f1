import type { CategoryCodes, TermCounts } from '../../features/matrix.js';
import type { Layout } from './layout.js';

export interface WeightedRows {
  readonly rows: Int32Array;
  /** By row of the matrix. Those of `rows` are above zero. */
  readonly weights: Float64Array | undefined;
}

export interface Moment {
  readonly mean: number;
  readonly variance: number;
}

/** Weighted moments by slot. Variances divide by the total weight, and are exactly zero for a constant column. */
export interface Moments {
  readonly totalWeight: number;
  /** Turns a variance into the unbiased one: n / (n − 1) when every row weighs 1. */
  readonly sampleCorrection: number;
  readonly means: Float64Array;
  readonly variances: Float64Array;
}

/** Summing distances from the first value keeps the digits of Unix times, and gives a constant its exact mean. */
function meanOfPresent(values: Float64Array, { rows, weights }: WeightedRows): number {
  let origin = NaN;
  for (let i = 0; i < rows.length && Number.isNaN(origin); i++) origin = values[rows[i]];
  let sum = 0;
  let presentWeight = 0;
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    if (Number.isNaN(value)) continue;
    const weight = weights ? weights[rows[i]] : 1;
    sum += weight * (value - origin);
    presentWeight += weight;
  }
  return presentWeight > 0 ? origin + sum / presentWeight : 0;
}

/** Of a column whose missing values take the mean of the rest. */
export function numericMoment(values: Float64Array, sample: WeightedRows, totalWeight: number): Moment {
  const { rows, weights } = sample;
  const mean = meanOfPresent(values, sample);
  let squares = 0;
  for (let i = 0; i < rows.length; i++) {
    const distance = values[rows[i]] - mean;
    if (!Number.isNaN(distance)) squares += (weights ? weights[rows[i]] : 1) * distance * distance;
  }
  return { mean, variance: squares / totalWeight };
}

function flagMoment(flaggedWeight: number, totalWeight: number): Moment {
  const mean = flaggedWeight / totalWeight;
  return { mean, variance: mean * ((totalWeight - flaggedWeight) / totalWeight) };
}

function indicatorMoment(values: Float64Array, { rows, weights }: WeightedRows, totalWeight: number): Moment {
  let missingWeight = 0;
  for (let i = 0; i < rows.length; i++) {
    if (Number.isNaN(values[rows[i]])) missingWeight += weights ? weights[rows[i]] : 1;
  }
  return flagMoment(missingWeight, totalWeight);
}

function categoryMoments({ codes, categoryCount }: CategoryCodes, sample: WeightedRows, totalWeight: number): Moment[] {
  const { rows, weights } = sample;
  const totals = new Float64Array(categoryCount + 1);
  for (let i = 0; i < rows.length; i++) totals[codes[rows[i]]] += weights ? weights[rows[i]] : 1;
  return Array.from(totals.subarray(0, categoryCount), (total) => flagMoment(total, totalWeight));
}

/** Sums over a term's entries. Distances are from its first value, which makes a constant's variance exactly zero. */
const ORIGIN = 0;
const WEIGHT = 1;
const DISTANCE = 2;
const SQUARE = 3;
const SUM_COUNT = 4;

function addEntries({ offsets, terms, values }: TermCounts, row: number, weight: number, sums: Float64Array): void {
  for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
    const at = terms[entry] * SUM_COUNT;
    if (sums[at + WEIGHT] === 0) sums[at + ORIGIN] = values[entry];
    const distance = values[entry] - sums[at + ORIGIN];
    sums[at + WEIGHT] += weight;
    sums[at + DISTANCE] += weight * distance;
    sums[at + SQUARE] += weight * distance * distance;
  }
}

/** Reads the entries alone; the rows that lack a term join at the end, as one group of zeros. */
function termMoments(text: TermCounts, { rows, weights }: WeightedRows, totalWeight: number): Moment[] {
  const sums = new Float64Array(text.termCount * SUM_COUNT);
  for (let i = 0; i < rows.length; i++) addEntries(text, rows[i], weights ? weights[rows[i]] : 1, sums);
  return Array.from({ length: text.termCount }, (_, term) => {
    const at = term * SUM_COUNT;
    const shift = sums[at + WEIGHT] > 0 ? sums[at + DISTANCE] / sums[at + WEIGHT] : 0;
    const mean = sums[at + ORIGIN] + shift;
    const squares = Math.max(0, sums[at + SQUARE] - shift * sums[at + DISTANCE]);
    const presence = flagMoment(sums[at + WEIGHT], totalWeight);
    return { mean: mean * presence.mean, variance: squares / totalWeight + mean * mean * presence.variance };
  });
}

export function totalWeightOf({ rows, weights }: WeightedRows): number {
  if (!weights) return rows.length;
  let total = 0;
  for (let i = 0; i < rows.length; i++) total += weights[rows[i]];
  return total;
}

function sampleCorrectionOf({ rows, weights }: WeightedRows, totalWeight: number): number {
  let squaredShares = 0;
  if (!weights) squaredShares = 1 / rows.length;
  else for (const row of rows) squaredShares += (weights[row] / totalWeight) * (weights[row] / totalWeight);
  return squaredShares < 1 ? 1 / (1 - squaredShares) : 1;
}

export function measureMoments({ dense, sparse, slotCount }: Layout, sample: WeightedRows): Moments {
  const totalWeight = totalWeightOf(sample);
  const means = new Float64Array(slotCount);
  const variances = new Float64Array(slotCount);
  const record = (slot: number, { mean, variance }: Moment) => {
    means[slot] = mean;
    variances[slot] = variance;
  };
  for (const [slot, { values, isIndicator }] of dense.entries()) {
    record(slot, (isIndicator ? indicatorMoment : numericMoment)(values, sample, totalWeight));
  }
  for (const { feature, firstSlot } of sparse) {
    const moments =
      feature.kind === 'text'
        ? termMoments(feature, sample, totalWeight)
        : categoryMoments(feature, sample, totalWeight);
    moments.forEach((moment, index) => record(firstSlot + index, moment));
  }
  return { totalWeight, sampleCorrection: sampleCorrectionOf(sample, totalWeight), means, variances };
}
