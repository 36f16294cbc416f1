/** What is measured of a batch: figures that a few outliers cannot move. */

import { takeValues, type Column } from '../../data/table/table.js';
import { meanOf } from '../../model/metrics/association.js';
import { lowerBound } from '../../support/collections.js';
import { LEAST_ROWS } from './batches.js';
import { quantileOf } from './probe.js';

/** Of a batch's largest values, this share is clipped before its level is taken. */
const CLIPPED_SHARE = 0.03;

/** One column in one batch. */
export interface Spread {
  readonly missingShare: number;
  /** Of the values that are there. */
  readonly commonestShare: number;
  readonly commonest: number;
  /** Numbers, or the codes of text. Missing ones are left out. */
  readonly sorted: Float64Array;
  /** The median size of the values other than 0. NaN when those are too few. */
  readonly magnitude: number;
}

export interface Level {
  /** The mean size. */
  readonly mean: number;
  /** The standard error of its logarithm. */
  readonly error: number;
}

export const cellsOf = (column: Column): Float64Array =>
  column.type === 'string' ? Float64Array.from(column.codes, (code) => (code < 0 ? NaN : code)) : column.values;

export function spreadOf(cells: Float64Array, rows: Int32Array): Spread {
  const all = takeValues(cells, rows).sort();
  // A typed array sorts NaN last.
  const sorted = all.subarray(0, all.findLastIndex((value) => !Number.isNaN(value)) + 1);
  let [commonest, most] = [NaN, 0];
  for (let at = 0, start = 0; at < sorted.length; at++) {
    if (sorted[at] !== sorted[start]) start = at;
    if (at - start >= most) [commonest, most] = [sorted[at], at - start + 1];
  }
  const sizes = sorted.filter((value) => value !== 0);
  const isSigned = sizes[0] < 0;
  return {
    missingShare: 1 - sorted.length / rows.length,
    commonestShare: most / Math.max(1, sorted.length),
    commonest,
    sorted,
    magnitude: sizes.length < LEAST_ROWS ? NaN : quantileOf(isSigned ? sizes.map(Math.abs).sort() : sizes, 0.5),
  };
}

export function levelOf(values: Float64Array): Level {
  const sizes = values.map(Math.abs).sort();
  const nonZero = sizes.subarray(sizes.lastIndexOf(0) + 1);
  const limit = nonZero[Math.floor((1 - CLIPPED_SHARE) * (nonZero.length - 1))] ?? 0;
  const { mean, error } = meanOf(sizes.map((size) => Math.min(size, limit)));
  return { mean, error: error / mean };
}

/** The share of a batch's values that lie beyond the earlier ones by many times their whole range. */
export function farShare({ sorted }: Spread, earlier: readonly Spread[], ranges: number): number {
  const filled = earlier.filter((own) => own.sorted.length > 0);
  const low = Math.min(...filled.map((own) => quantileOf(own.sorted, 0.02)));
  const high = Math.max(...filled.map((own) => quantileOf(own.sorted, 0.98)));
  // A column that is mostly one value, such as rainfall, has no range to go by.
  if (!(high > low) || sorted.length === 0 || filled.every((own) => own.commonestShare > 0.8)) return 0;
  const reach = ranges * (high - low);
  return (lowerBound(sorted, low - reach) + sorted.length - lowerBound(sorted, high + reach)) / sorted.length;
}

/** How many times a size is above the greatest of some others, or (as a fraction) below the least. 1 among them. */
export function factorBeyond(size: number, others: readonly number[]): number {
  const known = others.filter((other) => other > 0);
  if (known.length === 0 || !(size > 0)) return 1;
  return size / Math.min(Math.max(...known), Math.max(Math.min(...known), size));
}

export const eitherWay = (factor: number): number => Math.max(factor, 1 / factor);

export const varietyOf = (sizes: readonly number[]): number => Math.max(...sizes) / Math.min(...sizes);

export const describeFactor = (factor: number): string =>
  `${Number(eitherWay(factor).toPrecision(2)).toLocaleString('en-US')} times ${factor > 1 ? 'larger' : 'smaller'}`;
