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
export const widthAt = (level: number, unit: number): number =>
  unit * Number(`${level % 2 === 0 ? 1 : 5}e${Math.floor(level / 2)}`);

/**
 * A sparse histogram that coarsens as it fills. It counts each value exactly until there are too many, and from then on
 * in the finest grid with few enough occupied buckets. A far outlier takes one bucket and does not blur the rest.
 * A thread has one table, so each of these ends the one before.
 */
export class Buckets {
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
