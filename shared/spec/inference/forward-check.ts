/** Whether a random split flatters: the same quick model, tested on a random holdout and on the newest rows. */
import { columnOf, rowsWhere, takeValues, type NumericColumn, type Table } from '../../data/table/table.js';
import type { Feature } from '../../model/features/encoding.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { addTo, range, sumOf } from '../../support/collections.js';
import { deriveSeed } from '../../support/random.js';
import { compareText } from '../../support/words.js';
import type { BinnedData } from '../../training/learners/trees/binning.js';
import type { Division } from '../../training/split/splitter.js';
import { timeAtShare } from '../../training/split/time-cuts.js';
import { isDate } from './date-parts.js';
import { quickData, quickLosses } from './quick-model.js';
import { withRows, type LabelledRows } from './sample.js';

const MAX_ROWS = 5_000;
/** Two origins, since a change just before one of them is already known to the model. */
const HOLDOUT_SHARES = [1 / 4, 1 / 3];
const MIN_SIDE_ROWS = 50;
const MAX_DATES = 2;
/** A date that many rows lack marks an event, such as a cancellation, and not when the row arose. */
const MIN_DATED_SHARE = 0.9;
/** Dates that agree on this share of the newest rows, as a trip's start and end do, are checked once. */
const SAME_ORDER_SHARE = 0.9;
/** Of mean losses. For squared errors, this is an RMSE that is 15% higher. */
export const MIN_LOSS_RATIO = 1.15 ** 2;
export const MIN_STANDARD_ERRORS = 3;
/** Below this share of the label's spread, or this log loss, an error is as good as none. */
const NEGLIGIBLE_ERROR = 0.02;

export interface Flattery {
  readonly column: string;
  readonly metric: 'rmse' | 'logLoss';
  readonly random: number;
  readonly forward: number;
}

interface DateDivision extends Division {
  readonly column: string;
  readonly times: Float64Array;
}

const isUsable = ({ trainRows, validationRows }: Division): boolean =>
  Math.min(trainRows.length, validationRows.length) >= MIN_SIDE_ROWS;

function firstRows(sample: LabelledRows): LabelledRows {
  return withRows(
    sample,
    rowsWhere(Math.min(sample.table.rowCount, MAX_ROWS), () => true),
  );
}

function divisionsByDate({ table, fields }: LabelledRows, share: number): DateDivision[] {
  const divisions: DateDivision[] = [];
  const dates = fields.filter(isDate);
  const candidates = dates.map(({ name }) => {
    const times = (columnOf(table, name) as NumericColumn).values;
    const sorted = times.filter(Number.isFinite).sort();
    return { column: name, times, sorted, median: sorted[sorted.length >> 1] };
  });
  const complete = candidates.filter(({ sorted }) => sorted.length >= MIN_DATED_SHARE * table.rowCount);
  // The latest first: a date of birth or of joining describes the subject, and not the row.
  complete.sort((a, b) => b.median - a.median || compareText(a.column, b.column));
  for (const { column, times, sorted } of complete) {
    const from = timeAtShare(sorted, 1 - share);
    if (from === undefined) continue;
    const trainRows = rowsWhere(table.rowCount, (row) => times[row] < from);
    const validationRows = rowsWhere(table.rowCount, (row) => times[row] >= from);
    const isRepeat = divisions.some(
      ({ validationRows: rows }) =>
        sumOf(rows, (row) => Number(times[row] >= from)) >=
        SAME_ORDER_SHARE * Math.max(rows.length, validationRows.length),
    );
    const division = { column, times, trainRows, validationRows };
    if (!isRepeat && isUsable(division)) divisions.push(division);
  }
  return divisions.slice(0, MAX_DATES);
}

/** Rows that agree in the columns share a number. With no columns, each row has its own. */
export function groupsOf(table: Table, by: readonly string[]): Float64Array {
  if (by.length === 0) return Float64Array.from(range(table.rowCount));
  let groups = new Float64Array(table.rowCount);
  for (const name of by) {
    const { codes, counts } = indexValues(columnOf(table, name), table.rowCount);
    const values = groups.map((group, row) => group * counts.length + codes[row]);
    groups = Float64Array.from(indexValues({ type: 'number', values }, table.rowCount).codes);
  }
  return groups;
}

function divideAtRandom(groups: Float64Array, share: number): Division {
  const isHeld = (row: number): boolean => deriveSeed(0, groups[row]) < share * 2 ** 32;
  return {
    trainRows: rowsWhere(groups.length, (row) => !isHeld(row)),
    validationRows: rowsWhere(groups.length, isHeld),
  };
}

/** The mean loss, and its variance when the rows of a cluster may be alike. */
export function meanLoss(losses: Float64Array, clusters: Float64Array): { mean: number; variance: number } {
  const mean = sumOf(losses, (loss) => loss) / losses.length;
  const sums = new Map<number, number>();
  losses.forEach((loss, at) => addTo(sums, clusters[at], loss - mean));
  const clustered = sumOf(sums.values(), (sum) => sum ** 2);
  const independent = sumOf(losses, (loss) => (loss - mean) ** 2);
  return { mean, variance: Math.max(clustered, independent) / losses.length ** 2 };
}

function compareHoldouts(
  labelled: LabelledRows,
  data: BinnedData,
  groups: Float64Array,
  share: number,
): Flattery | undefined {
  const divisions = divisionsByDate(labelled, share);
  if (divisions.length === 0) return undefined;
  const atRandom = divideAtRandom(groups, share);
  const randomLosses = isUsable(atRandom) && quickLosses(data, atRandom);
  if (!randomLosses) return undefined;
  const random = meanLoss(randomLosses, takeValues(groups, atRandom.validationRows));

  const isRegression = labelled.task === 'regression';
  const scoreOf = (loss: number): number => (isRegression ? Math.sqrt(loss) : loss);
  const centre = sumOf(data.labels, (label) => label) / data.labels.length;
  const scale = isRegression ? Math.sqrt(sumOf(data.labels, (label) => (label - centre) ** 2) / data.labels.length) : 1;
  for (const division of divisions) {
    const losses = quickLosses(data, division);
    if (!losses) continue;
    const forward = meanLoss(losses, takeValues(division.times, division.validationRows));
    const margin = MIN_STANDARD_ERRORS * Math.sqrt(random.variance + forward.variance);
    const isWorse = forward.mean > Math.max(MIN_LOSS_RATIO * random.mean, random.mean + margin);
    if (!isWorse || scoreOf(forward.mean) < NEGLIGIBLE_ERROR * scale) continue;
    const metric = isRegression ? 'rmse' : 'logLoss';
    return { column: division.column, metric, random: scoreOf(random.mean), forward: scoreOf(forward.mean) };
  }
  return undefined;
}

/** The first date by which the newest rows score clearly worse. `features` come strongest first. */
export function checkForward(
  sample: LabelledRows,
  features: readonly Pick<Feature, 'kind' | 'name'>[],
  by: readonly string[],
): Flattery | undefined {
  if (features.length === 0 || sample.table.rowCount < 2 * MIN_SIDE_ROWS || !sample.fields.some(isDate))
    return undefined;
  const labelled = firstRows(sample);
  const data = quickData(labelled, features);
  const groups = groupsOf(labelled.table, by);
  for (const share of HOLDOUT_SHARES) {
    const flattery = compareHoldouts(labelled, data, groups, share);
    if (flattery) return flattery;
  }
  return undefined;
}
