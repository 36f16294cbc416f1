/** How far a table's times reach, leaving aside outliers such as a mistyped year. */
import { joinValues } from '../support/collections.js';
import { roughLength, type Span } from './span.js';

/** At most this share of the rows can be outliers. */
const OUTLIER_SHARE = 0.01;
const MIN_ROWS_FOR_OUTLIERS = 10;
/** Dates from here on stand for "never", however many there are. */
const SENTINEL_TIME = Date.UTC(9000, 0);

/** Enough of a column's times to find its quantiles and its end. */
export interface TimeSample {
  /** Ascending. All the rows, or in a large table a uniform sample. */
  readonly sample: Float64Array;
  /** The highest distinct times of all the rows, ascending. */
  readonly highest: Float64Array;
}

const HIGHEST_COUNT = 256;

export function highestTimes(times: Float64Array): Float64Array {
  const sorted = times.toSorted();
  const highest: number[] = [];
  for (let at = sorted.length - 1; at >= 0 && highest.length < HIGHEST_COUNT; at--) {
    if (sorted[at] !== highest.at(-1)) highest.push(sorted[at]);
  }
  return Float64Array.from(highest.reverse());
}

export function mergeTimeSamples(parts: readonly TimeSample[]): TimeSample {
  return {
    sample: joinValues(parts.map(({ sample }) => sample)).sort(),
    highest: highestTimes(joinValues(parts.map(({ highest }) => highest))),
  };
}

/**
 * The newest time that is no outlier. Outliers are the last few times, when a jump sets them apart that is both unlike any
 * before it and long beside the window or the table's own span. Undefined when there are no times.
 */
export function newestTime(
  times: TimeSample,
  { isDate, window }: { isDate: boolean; window?: Span },
): number | undefined {
  const isReal = (time: number): boolean => !isDate || time < SENTINEL_TIME;
  const sample = times.sample.filter(isReal);
  const highest = times.highest.filter(isReal);
  if (sample.length < MIN_ROWS_FOR_OUTLIERS) return highest.at(-1);

  const middle = sample.length >> 1;
  const bulkEnd = sample.length - 1 - Math.ceil(OUTLIER_SHARE * sample.length);
  let longestStep = 0;
  for (let at = middle; at < bulkEnd; at++) longestStep = Math.max(longestStep, sample[at + 1] - sample[at]);
  const span = 2 * (sample[bulkEnd] - sample[middle >> 1]);
  const longestJump = Math.max(3 * longestStep, Math.min(span, window ? roughLength(window) / 2 : Infinity));

  let newest = sample[bulkEnd];
  for (const time of joinValues([sample.subarray(bulkEnd), highest]).sort()) {
    if (time - newest > longestJump) break;
    newest = Math.max(newest, time);
  }
  return newest;
}
