/**
 * A value is extreme when a gap sets it apart from all the others. How wide a gap may be by chance follows from the tail's
 * own heaviness: the i-th widest distance over the next, in logarithms and times i, has the tail index as its mean.
 */

import { pickRows, rowsWhere } from '../../data/table/table.js';
import { range, sumOf } from '../../support/collections.js';
import { quantileOf } from './probe.js';

const LEAST_GAP = 8;
/** A gap this many tail indexes wide comes by chance once in 20,000 columns. */
const TAIL_INDEXES = 10;
const TAIL_VALUES = 30;
const LEAST_TAIL_VALUES = 10;
/** More extreme values than this are a population of their own, unless they come from one batch or are a label's code. */
const FEW = 10;
const MOST_SHARE = 0.02;

/** Rows whose value lies beyond these are outliers. */
export interface Fence {
  readonly column: string;
  readonly low: number;
  readonly high: number;
}

export interface SampledValues {
  readonly values: Float64Array;
  readonly batchOf: Int32Array;
  readonly batchCount: number;
  /** How many of the table's rows each of these stands for. */
  readonly weight: number;
  readonly isLabel: boolean;
}

export function fenceOf(
  column: string,
  { values, batchOf, batchCount, weight, isLabel }: SampledValues,
): Fence | undefined {
  const centre = quantileOf(values.filter(Number.isFinite).sort(), 0.5);
  const distances = values
    .map((value) => Math.abs(value - centre))
    .filter((distance) => distance > 0)
    .sort()
    .reverse();
  const tailIndexBelow = (extreme: number): number => {
    const tail = distances.subarray(extreme, extreme + TAIL_VALUES + 1);
    return sumOf(tail.subarray(0, -1), (distance) => Math.log(distance / tail[tail.length - 1])) / (tail.length - 1);
  };
  const gapFor = (extreme: number, rank: number): number =>
    Math.max(LEAST_GAP, Math.exp((TAIL_INDEXES * tailIndexBelow(extreme)) / rank));
  const areFaults = (extreme: number): boolean => {
    if (extreme * weight <= FEW || extreme === 1) return true;
    const rows = rowsWhere(values.length, (row) => Math.abs(values[row] - centre) >= distances[extreme - 1]);
    const isConfined = batchCount >= 5 && new Set(pickRows(batchOf, rows)).size === 1;
    return isConfined || (isLabel && distances[0] === distances[extreme - 1]);
  };
  const most = Math.min(distances.length - LEAST_TAIL_VALUES, Math.max(3, Math.floor(MOST_SHARE * values.length)));
  if (most < 0) return undefined;
  const isApart = (extreme: number): boolean =>
    distances[extreme - 1] > LEAST_GAP * distances[extreme] &&
    distances[extreme - 1] > gapFor(extreme, extreme) * distances[extreme];
  const extreme = range(most + 1).findLast((count) => count > 0 && isApart(count) && areFaults(count)) ?? 0;
  // The rows that were not sampled reach further.
  const beyond = distances[extreme] * gapFor(extreme, 1) * weight ** tailIndexBelow(extreme);
  const reach = extreme > 0 ? Math.min(beyond, 0.99 * distances[extreme - 1]) : beyond;
  return Number.isFinite(reach) ? { column, low: centre - reach, high: centre + reach } : undefined;
}
