import { DAY_MS } from '../../data/cells/calendar.js';
import type { ColumnType } from '../../data/table/table.js';
import { sumOf } from '../../support/collections.js';
import { Buckets, widthAt } from './buckets.js';

/** A mergeable sparse histogram of the values that are not missing, with their min, max and mean. */
export interface Spread {
  readonly count: number;
  /** All 0 when there are no numbers. */
  readonly min: number;
  readonly max: number;
  readonly mean: number;
  /** A day for dates and timestamps, so that buckets start at midnight; otherwise 1. */
  readonly unit: number;
  /** With a null level the keys are the values. Otherwise bucket `key` starts at `key * widthOf(spread)`. */
  readonly level: number | null;
  readonly keys: readonly number[];
  readonly counts: readonly number[];
}

/** Beyond this, squares and differences overflow, so charts treat larger numbers as this large. */
const LARGEST_DRAWN = 1e150;

export const drawable = (value: number): number => Math.max(-LARGEST_DRAWN, Math.min(LARGEST_DRAWN, value));

/** JSON has no infinity. */
export const finite = (value: number): number => Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value));

export const isTime = (type: ColumnType): boolean => type === 'date' || type === 'timestamp';

export const widthOf = ({ level, unit }: Spread): number => (level === null ? 0 : widthAt(level, unit));

export function spreadOf(values: Float64Array, type: ColumnType = 'number'): Spread {
  const unit = isTime(type) ? DAY_MS : 1;
  const buckets = new Buckets(unit);
  const { count, mean, min, max } = buckets.addAll(values, LARGEST_DRAWN);
  if (count === 0) return { count, min: 0, max: 0, mean: 0, unit, ...buckets.contents() };
  return { count, min: finite(min), max: finite(max), mean: finite(mean), unit, ...buckets.contents() };
}

export function mergeSpreads(spreads: readonly Spread[]): Spread {
  const parts = spreads.filter(({ count }) => count > 0);
  if (parts.length <= 1) return parts.at(0) ?? spreads[0];
  const { unit } = parts[0];
  const buckets = new Buckets(unit);
  for (const part of parts) {
    if (part.level !== null) buckets.coarsenTo(part.level);
    const width = widthOf(part);
    part.keys.forEach((key, at) => buckets.add(width === 0 ? key : (key + 0.5) * width, part.counts[at]));
  }
  const count = sumOf(parts, (part) => part.count);
  return {
    count,
    min: parts.reduce((least, { min }) => Math.min(least, min), Infinity),
    max: parts.reduce((most, { max }) => Math.max(most, max), -Infinity),
    mean: finite(sumOf(parts, (part) => part.mean * (part.count / count))),
    unit,
    ...buckets.contents(),
  };
}

/** The value with this share of the numbers at or below it: exact, or to within a bucket's width. */
export function quantileOf(spread: Spread, share: number): number {
  const { keys, counts, count, min, max } = spread;
  if (count === 0) return 0;
  let at = 0;
  let rest = share * count;
  while (at < keys.length - 1 && rest > counts[at]) rest -= counts[at++];
  if (spread.level === null) return keys[at];
  return drawable(Math.max(min, Math.min(max, (keys[at] + rest / counts[at]) * widthOf(spread))));
}
