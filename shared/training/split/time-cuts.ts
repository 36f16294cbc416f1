import { subtractSpan, type Span } from '../../dataset/span.js';
import { lowerBound } from '../../support/collections.js';

/** Where rows in time order are divided. */
export interface TimeCut {
  /** Training rows are earlier than this, which is `from` less any gap. */
  readonly trainBefore: number;
  /** Held-out rows are from this time on, and earlier than any `until`. */
  readonly from: number;
  readonly until?: number;
}

export const cutAt = (from: number, gap: Span | undefined, until?: number): TimeCut => ({
  trainBefore: subtractSpan(from, gap),
  from,
  until,
});

function upperBound(sorted: Float64Array, value: number): number {
  let end = lowerBound(sorted, value);
  while (end < sorted.length && sorted[end] === value) end++;
  return end;
}

/**
 * The time later than `after` that has nearest to this share of the rows before it. It is always the first of its
 * equals, so equal times stay together. Undefined when no time is later.
 */
export function timeAtShare(sorted: Float64Array, share: number, after = sorted[0]): number | undefined {
  const first = upperBound(sorted, after);
  if (first >= sorted.length) return undefined;
  const wanted = share * sorted.length;
  const time = sorted[Math.min(sorted.length - 1, Math.max(first, Math.round(wanted)))];
  const start = lowerBound(sorted, time);
  const end = upperBound(sorted, time);
  return end < sorted.length && end - wanted < wanted - start ? sorted[end] : time;
}

/** Where each period but the first starts, for up to `count` periods of about equal rows. */
export function periodStarts(times: Float64Array, count: number): number[] {
  const sorted = times.toSorted();
  const starts: number[] = [];
  for (let period = 1; period < count; period++) {
    const start = timeAtShare(sorted, period / count, starts.at(-1));
    if (start !== undefined) starts.push(start);
  }
  return starts;
}

const MAX_PERIODS = 30;

/** Numbers each row's period from 0. The cube root lets both the periods and their number grow with the rows. */
export function numberPeriods(times: Float64Array): Int32Array {
  const wanted = Math.max(Math.ceil(Math.cbrt(times.length)), Math.min(8, Math.floor(times.length / 10)));
  const starts = Float64Array.from(periodStarts(times, Math.min(MAX_PERIODS, wanted)));
  return Int32Array.from(times, (time) => upperBound(starts, time));
}
