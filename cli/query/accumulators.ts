import { roundDecimal } from '../../shared/data/sql/round.js';
import { finite } from '../../shared/data/sql/term.js';
import { asExact, isLong, type ExactValue } from '../../shared/data/table/exact.js';
import { bytesOfValue, ENTRY_BYTES, type Memory } from './batches.js';

/** One aggregate's state for one group. It takes rows in the files' order, so partition sizes cannot move a digit. */
export interface Accumulator {
  /** The array is reused for the next row. */
  add(values: readonly ExactValue[]): void;
  result(): ExactValue;
  /** Takes in the rows of another of its kind, which come after its own. */
  merge?(later: this): void;
}

/** Division by zero and overflow give NULL, as in expressions. */
export const numberOrNull = (value: number): ExactValue => (Number.isFinite(value) ? finite(value) : null);

export class Count implements Accumulator {
  private count = 0;

  constructor(private readonly onlyTrue = false) {}

  add(values: readonly ExactValue[]): void {
    if (!this.onlyTrue || values[0] === true) this.count++;
  }

  merge(later: this): void {
    this.count += later.count;
  }

  result(): ExactValue {
    return this.count;
  }
}

/** Neumaier's summation, which carries what each addition rounds away. So a sum of integers loses nothing. */
export class Sum implements Accumulator {
  private count = 0;
  private sum = 0;
  private compensation = 0;

  constructor(private readonly options: { isMean?: boolean; scale?: number }) {}

  add(values: readonly ExactValue[]): void {
    const exact = values[0] as number | bigint;
    const value = Number(exact);
    this.increase(value);
    if (typeof exact === 'bigint') this.compensation += Number(exact - BigInt(value));
    this.count++;
  }

  merge(later: this): void {
    this.increase(later.sum);
    this.compensation += later.compensation;
    this.count += later.count;
  }

  private increase(value: number): void {
    const sum = this.sum + value;
    this.compensation += Math.abs(this.sum) >= Math.abs(value) ? this.sum - sum + value : value - sum + this.sum;
    this.sum = sum;
  }

  result(): ExactValue {
    const { count, sum, compensation, options } = this;
    const nearest = sum + compensation;
    if (count === 0 || !Number.isFinite(nearest)) return null;
    const total = options.scale ? roundDecimal(nearest, options.scale, 'halfUp') : nearest;
    if (options.isMean) return finite(total / count);
    if (Math.abs(total) <= Number.MAX_SAFE_INTEGER) return finite(total);
    return [sum, compensation, total].every(isLong) ? asExact(BigInt(sum) + BigInt(compensation)) : finite(total);
  }
}

/** Welford's sums of products about the means. With one argument, y is x. */
export class Moments implements Accumulator {
  count = 0;
  xx = 0;
  yy = 0;
  xy = 0;
  private meanX = 0;
  private meanY = 0;

  constructor(private readonly finish: (moments: Moments) => number) {}

  add(values: readonly ExactValue[]): void {
    const x = Number(values[0]);
    const y = Number(values[values.length - 1]);
    const dx = x - this.meanX;
    const dy = y - this.meanY;
    this.count++;
    this.meanX += dx / this.count;
    this.meanY += dy / this.count;
    this.xx += dx * (x - this.meanX);
    this.yy += dy * (y - this.meanY);
    this.xy += dx * (y - this.meanY);
  }

  /** Chan's formula. */
  merge(later: this): void {
    if (later.count === 0) return;
    const share = later.count / (this.count + later.count);
    const dx = later.meanX - this.meanX;
    const dy = later.meanY - this.meanY;
    const weight = this.count * share;
    this.xx += later.xx + weight * dx * dx;
    this.yy += later.yy + weight * dy * dy;
    this.xy += later.xy + weight * dx * dy;
    this.meanX += dx * share;
    this.meanY += dy * share;
    this.count += later.count;
  }

  result(): ExactValue {
    return this.count === 0 ? null : numberOrNull(this.finish(this));
  }
}

export type Preference = (candidate: NonNullable<ExactValue>, best: NonNullable<ExactValue>) => boolean;

/** The first argument, from the row whose last argument is preferred to all others. */
export class Choice implements Accumulator {
  private value: ExactValue = null;
  private best: ExactValue | undefined;

  constructor(
    private readonly prefers: Preference,
    private readonly memory: Memory,
  ) {}

  add(values: readonly ExactValue[]): void {
    const candidate = values[values.length - 1];
    if (this.best !== undefined && !this.prefers(candidate ?? NaN, this.best ?? NaN)) return;
    this.memory.release(bytesOfValue(this.value) + bytesOfValue(this.best ?? null));
    this.memory.hold(bytesOfValue(values[0]) + bytesOfValue(candidate), 'groups');
    this.value = values[0];
    this.best = candidate;
  }

  merge({ value, best }: this): void {
    if (best !== undefined) this.add([value, best]);
  }

  result(): ExactValue {
    return this.value;
  }
}

/** A number, and the room that a growing array leaves spare. */
const KEPT_NUMBER_BYTES = 16;

/** The value at a share of the way through sorted numbers, of which there is at least one. */
export type Quantile = (sorted: Float64Array, share: number) => number;

export const interpolated: Quantile = (sorted, share) => {
  const position = (sorted.length - 1) * share;
  const below = Math.floor(position);
  const above = Math.ceil(position);
  if (sorted[below] === sorted[above]) return sorted[below];
  return (above - position) * sorted[below] + (position - below) * sorted[above];
};

/** What Spark's percentile_approx estimates: the least value that this share of the values does not exceed. */
export const nearestRank: Quantile = (sorted, share) => sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)];

export class Percentile implements Accumulator {
  private readonly values: number[] = [];

  constructor(
    private readonly finish: (sorted: Float64Array) => ExactValue,
    private readonly memory: Memory,
  ) {}

  add(values: readonly ExactValue[]): void {
    this.memory.hold(KEPT_NUMBER_BYTES, 'percentile');
    this.values.push(Number(values[0]));
  }

  result(): ExactValue {
    return this.values.length === 0 ? null : this.finish(Float64Array.from(this.values).sort());
  }
}

/** The commonest value and, of several, the least. */
export class Mode implements Accumulator {
  private readonly counts = new Map<ExactValue, number>();
  private best: ExactValue = null;

  constructor(private readonly memory: Memory) {}

  add([value]: readonly NonNullable<ExactValue>[]): void {
    const count = (this.counts.get(value) ?? 0) + 1;
    if (count === 1) this.memory.hold(ENTRY_BYTES + bytesOfValue(value), 'distinct');
    this.counts.set(value, count);
    const most = this.counts.get(this.best) ?? 0;
    if (this.best === null || count > most || (count === most && value < this.best)) this.best = value;
  }

  result(): ExactValue {
    return this.best;
  }
}

/** Equal for equal values of the same columns, and for no others. */
export const identityOf = (values: readonly ExactValue[]): ExactValue =>
  values.length === 1
    ? values[0]
    : JSON.stringify(values.map((value) => (typeof value === 'bigint' ? [String(value)] : value)));

/** Passes each different set of arguments on once. */
export class Distinct implements Accumulator {
  private readonly seen = new Set<ExactValue>();

  constructor(
    private readonly inner: Accumulator,
    private readonly memory: Memory,
  ) {}

  add(values: readonly ExactValue[]): void {
    const identity = identityOf(values);
    if (this.seen.has(identity)) return;
    this.memory.hold(ENTRY_BYTES + bytesOfValue(identity), 'distinct');
    this.seen.add(identity);
    this.inner.add(values);
  }

  result(): ExactValue {
    return this.inner.result();
  }
}
