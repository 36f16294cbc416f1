import { DAY_MS } from '../../data/cells/calendar.js';
import type { ColumnType } from '../../data/table/table.js';
import { sumOf } from '../../support/collections.js';
import { binary, type Exports } from '../../support/wasm/built/buckets.js';
import { FIRST_FREE_BYTE, kernel } from '../../support/wasm/kernel.js';

const MAX_BUCKETS = 512;
const FINEST_LEVEL = -200;
/** A power of two loses no digits, and keeps a sum from overflowing. */
const SUM_SCALE = 2 ** -32;

// The kernel's memory, after its two tables.
const TOTALS = 2 * FIRST_FREE_BYTE;
const KEYS = TOTALS + 32;
const VALUES = KEYS + 16 * MAX_BUCKETS;
const BLOCK_VALUES = 4096;

const instantiate = kernel<Exports>(binary);
let instance: ReturnType<typeof instantiate> | undefined;

/** Levels 0, 1, 2, 3… are 1, 5, 10, 50… units wide, so that the buckets of one level nest in those of the next. */
const widthAt = (level: number, unit: number): number =>
  unit * Number(`${level % 2 === 0 ? 1 : 5}e${Math.floor(level / 2)}`);

/**
 * A sparse histogram that coarsens as it fills. It counts each value exactly until there are too many, and from then on
 * in the finest grid with few enough occupied buckets. A far outlier takes one bucket and does not blur the rest.
 * A thread has one table, so each of these ends the one before.
 */
class Buckets {
  /** Null while the keys are the values themselves. */
  private level: number | null = null;
  private width = 0;
  private readonly table: Exports;
  private readonly buffer: ArrayBuffer;

  constructor(private readonly unit: number) {
    instance ??= instantiate(VALUES + 8 * BLOCK_VALUES);
    this.table = instance.exports;
    this.buffer = instance.memory.buffer;
    this.table.clear();
  }

  add(value: number, count: number): void {
    this.table.add(value, count, this.width);
    this.makeRoom();
  }

  /** Counts each value that is not NaN once, as if it lay within `limit` of zero. The totals are of the values as given. */
  addAll(values: Float64Array, limit: number): { count: number; mean: number; min: number; max: number } {
    const { table, buffer } = this;
    const block = new Float64Array(buffer, VALUES, BLOCK_VALUES);
    const totals = new Float64Array(buffer, TOTALS, 4);
    totals.set([0, 0, Infinity, -Infinity]);
    for (let start = 0; start < values.length; start += BLOCK_VALUES) {
      block.set(values.subarray(start, start + BLOCK_VALUES));
      const end = VALUES + 8 * Math.min(BLOCK_VALUES, values.length - start);
      table.addTotals(VALUES, end, SUM_SCALE, TOTALS);
      for (let at = VALUES; at < end; this.makeRoom()) at = table.addUntilFull(at, end, this.width, limit, MAX_BUCKETS);
    }
    const [count, sum, min, max] = totals;
    return { count, mean: sum / count / SUM_SCALE, min, max };
  }

  coarsenTo(level: number): void {
    if (this.level !== null && level <= this.level) return;
    const oldWidth = this.width;
    this.level = level;
    this.width = widthAt(level, this.unit);
    this.table.coarsen(oldWidth, this.width);
  }

  /** By ascending key. */
  contents(): { level: number | null; keys: number[]; counts: number[] } {
    const listed = this.sortedKeys();
    const keys = Array.from(listed);
    this.table.lookUpCounts(KEYS);
    return { level: this.level, keys, counts: Array.from(listed) };
  }

  private sortedKeys(): Float64Array {
    this.table.listKeys(KEYS);
    return new Float64Array(this.buffer, KEYS, this.table.size.value).sort();
  }

  private makeRoom(): void {
    while (this.table.size.value > MAX_BUCKETS)
      this.coarsenTo(this.level === null ? this.firstLevel() : this.level + 1);
  }

  /** Any grid finer than the least gap between the values would keep them all apart. */
  private firstLevel(): number {
    const values = this.sortedKeys();
    let leastGap = Infinity;
    for (let at = 1; at < values.length; at++) leastGap = Math.min(leastGap, values[at] - values[at - 1]);
    return Math.max(FINEST_LEVEL, 2 * Math.floor(Math.log10(leastGap / this.unit)));
  }
}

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
