import { pickRows, takeValues, type ColumnType } from '../../data/table/table.js';
import { groupBy } from '../../support/collections.js';
import { numberPeriods } from '../../training/split/time-cuts.js';
import type { TestLabels } from '../features/fit/dataset.js';
import { writtenTime } from '../ingest/sample/timeline.js';

/** Test rows by period. */

/** With fewer blocks than this, the resamples are too few in kind to give an interval. */
const LEAST_BLOCKS = 5;

/** The rows of each batch, given each row's batch. */
export function rowsOfBatches(batches: Int32Array): Map<number, Int32Array> {
  const grouped = [...groupBy(batches.keys(), (row) => batches[row])].sort(([a], [b]) => a - b);
  return new Map(grouped.map(([batch, rows]) => [batch, Int32Array.from(rows)]));
}

export function timeRangeOf(times: Float64Array, rows: Int32Array, type: ColumnType) {
  const sorted = takeValues(times, rows).sort();
  return { from: writtenTime(sorted[0], type), to: writtenTime(sorted[sorted.length - 1], type) };
}

/** What the bootstrap draws whole, for some of the test rows: blocks of time, or else groups, numbered from 0. */
export function resamplingUnits({ times, groups }: TestLabels, rows: Int32Array): Int32Array | undefined {
  const periods = times && numberPeriods(takeValues(times, rows));
  if (periods?.some((period) => period >= LEAST_BLOCKS - 1)) return periods;
  if (!groups || rows.length === groups.length) return groups;
  const own = pickRows(groups, rows);
  const numbers = new Map([...new Set(own)].map((group, number) => [group, number]));
  return own.map((group) => numbers.get(group) as number);
}
