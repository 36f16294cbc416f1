/** Aggregates over windows of a key's events. Each depends on the window's events and earlier ones, never on later ones. */

import { indexDistinct, indexExtremes, suitsIndex, type OfWindow } from './window-index.js';

/** For each row, in order of key and time: its key's first event, and the events from `starts` up to `ends`. */
export interface Windows {
  readonly firsts: Int32Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Running totals that restart at each key. `low` holds what rounding lost, so that an old outlier spoils no later window. */
interface Totals {
  readonly high: Float64Array;
  readonly low: Float64Array;
}

/** When `low` is this many times a window's total, as after fill values of 1e36, it has lost the window's digits too. */
const MOST_LOST = 1e4;

function runningTotals(
  values: Float64Array,
  keyStarts: Int32Array,
  termOf: (value: number, first: number) => number,
): Totals {
  const [high, low] = [new Float64Array(values.length), new Float64Array(values.length)];
  for (let key = 0; key + 1 < keyStarts.length; key++) {
    for (let at = keyStarts[key], sum = 0, lost = 0, origin = NaN; at < keyStarts[key + 1]; at++) {
      const value = values[at];
      if (value === value) {
        if (origin !== origin) origin = value;
        const term = termOf(value, origin);
        const next = sum + term;
        const added = next - sum;
        lost += sum - (next - added) + (term - added);
        sum = next;
      }
      high[at] = sum;
      low[at] = lost;
    }
  }
  return { high, low };
}

/** NaN where the running totals cannot tell. */
function totalsIn({ high, low }: Totals, { firsts, starts, ends }: Windows): Float64Array {
  const totals = new Float64Array(ends.length);
  for (let row = 0; row < ends.length; row++) {
    const start = starts[row];
    const last = ends[row] - 1;
    if (last < start) continue;
    const total =
      start > firsts[row] ? high[last] - high[start - 1] + (low[last] - low[start - 1]) : high[last] + low[last];
    totals[row] = Math.abs(low[last]) <= MOST_LOST * Math.max(Math.abs(total), 1) ? total : NaN;
  }
  return totals;
}

/** Below this share of the mean square, a variance from running totals has too few true digits. */
const LEAST_EXACT_VARIANCE = 1e-7;

/** One value for each event, sorted by key and time. NaN marks one that is missing, or that fails the condition. */
export class Measure {
  private counted?: Int32Array;
  private readonly indexes = new Map<number | 'distinct', OfWindow>();
  private summed?: Totals;
  private squared?: { sums: Totals; squares: Totals };
  private numbered?: { codes: Int32Array; count: number };

  constructor(
    private readonly values: Float64Array,
    private readonly keyStarts: Int32Array,
    /** It will be asked again and again, for a few windows each time. */
    private readonly isKept = false,
  ) {}

  count({ starts, ends }: Windows): Float64Array {
    const { values } = this;
    if (!this.counted) {
      const counted = (this.counted = new Int32Array(values.length + 1));
      for (let at = 0; at < values.length; at++) counted[at + 1] = counted[at] + Number(values[at] === values[at]);
    }
    const { counted } = this;
    const counts = new Float64Array(ends.length);
    for (let row = 0; row < ends.length; row++) counts[row] = counted[ends[row]] - counted[starts[row]];
    return counts;
  }

  sum(windows: Windows): Float64Array {
    const sums = totalsIn((this.summed ??= runningTotals(this.values, this.keyStarts, (value) => value)), windows);
    for (let row = 0; row < sums.length; row++)
      if (sums[row] !== sums[row]) sums[row] = this.totalOf(windows.starts[row], windows.ends[row], (value) => value);
    return sums;
  }

  avg(windows: Windows): Float64Array {
    const [means, counts] = [this.sum(windows), this.count(windows)];
    for (let row = 0; row < means.length; row++) means[row] /= counts[row];
    return means;
  }

  stddev(windows: Windows): Float64Array {
    const { values, keyStarts } = this;
    // Distances from the key's first value keep their digits when they are squared.
    this.squared ??= {
      sums: runningTotals(values, keyStarts, (value, first) => value - first),
      squares: runningTotals(values, keyStarts, (value, first) => (value - first) ** 2),
    };
    const [counts, sums, squares] = [
      this.count(windows),
      totalsIn(this.squared.sums, windows),
      totalsIn(this.squared.squares, windows),
    ];
    let bounds: Float64Array[] | undefined;
    return counts.map((count, row) => {
      if (count < 2) return NaN;
      const spread = squares[row] - sums[row] ** 2 / count;
      if (spread >= LEAST_EXACT_VARIANCE * squares[row]) return Math.sqrt(spread / (count - 1));
      bounds ??= [this.min(windows), this.max(windows)];
      if (bounds[0][row] === bounds[1][row]) return 0;
      const [start, end] = [windows.starts[row], windows.ends[row]];
      const mean = this.totalOf(start, end, (value) => value) / count;
      return Math.sqrt(this.totalOf(start, end, (value) => (value - mean) ** 2) / (count - 1));
    });
  }

  private totalOf(start: number, end: number, termOf: (value: number) => number): number {
    const { values } = this;
    let total = 0;
    for (let at = start; at < end; at++) if (values[at] === values[at]) total += termOf(values[at]);
    return total;
  }

  min(windows: Windows): Float64Array {
    return this.extremes(windows, -1);
  }

  max(windows: Windows): Float64Array {
    return this.extremes(windows, 1);
  }

  /** The queue holds the events of the window that no later one beats. */
  private extremes({ starts, ends }: Windows, sign: number): Float64Array {
    const { values } = this;
    if (this.isKept && suitsIndex(ends.length, this.values.length))
      return this.fromIndex(sign, starts, ends, () => indexExtremes(values, sign));
    const found = new Float64Array(ends.length);
    const queue = new Int32Array(longestStretch(starts, ends));
    for (let row = 0, head = 0, tail = 0, next = 0; row < ends.length; row++) {
      if (restarts(starts, ends, row)) [head, tail, next] = [0, 0, starts[row]];
      for (; next < ends[row]; next++) {
        if (values[next] !== values[next]) continue;
        while (tail > head && sign * values[queue[tail - 1]] <= sign * values[next]) tail--;
        queue[tail++] = next;
      }
      while (head < tail && queue[head] < starts[row]) head++;
      found[row] = head < tail ? values[queue[head]] : NaN;
    }
    return found;
  }

  private fromIndex(
    id: number | 'distinct',
    starts: Int32Array,
    ends: Int32Array,
    build: () => OfWindow,
  ): Float64Array {
    const ofWindow = this.indexes.get(id) ?? build();
    this.indexes.set(id, ofWindow);
    return Float64Array.from(ends, (end, row) => ofWindow(starts[row], end));
  }

  count_distinct({ starts, ends }: Windows): Float64Array {
    if (this.isKept && suitsIndex(ends.length, this.values.length))
      return this.fromIndex('distinct', starts, ends, () => indexDistinct(this.values));
    if (!this.numbered) {
      const known = new Map<number, number>([[NaN, 0]]);
      const codes = new Int32Array(this.values.length);
      this.values.forEach((value, at) => (codes[at] = known.get(value) ?? known.set(value, known.size).size - 1));
      this.numbered = { codes, count: known.size };
    }
    const { codes, count } = this.numbered;
    const held = new Int32Array(count);
    const found = new Float64Array(ends.length);
    for (let row = 0, distinct = 0, first = 0, next = 0; row < ends.length; row++) {
      const isNew = restarts(starts, ends, row);
      for (const until = isNew ? next : starts[row]; first < until; first++) if (--held[codes[first]] === 0) distinct--;
      if (isNew) first = next = starts[row];
      for (; next < ends[row]; next++) if (held[codes[next]]++ === 0) distinct++;
      found[row] = distinct - Number(held[0] > 0);
    }
    return found;
  }
}

/** A window slides on from the one before unless they are apart, or it has moved back, as one of months can. */
const restarts = (starts: Int32Array, ends: Int32Array, row: number): boolean =>
  row === 0 || starts[row] >= ends[row - 1] || starts[row] < starts[row - 1] || ends[row] < ends[row - 1];

/** The most events that a window slides over between restarts. */
function longestStretch(starts: Int32Array, ends: Int32Array): number {
  let longest = 0;
  for (let row = 0, first = 0; row < ends.length; row++) {
    if (restarts(starts, ends, row)) first = starts[row];
    longest = Math.max(longest, ends[row] - first);
  }
  return longest;
}
