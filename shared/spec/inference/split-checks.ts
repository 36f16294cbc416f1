/** Whether a random split is optimistic: one quick model, tested on random rows and on the newest rows or new entities. */
import { columnOf, rowsWhere, takeValues, type NumericColumn, type Table } from '../../data/table/table.js';
import type { Feature } from '../../model/features/encoding.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { taskOf } from '../../model/models/predictor.js';
import { addTo, range, sumOf } from '../../support/collections.js';
import { deriveSeed } from '../../support/random.js';
import { compareText } from '../../support/words.js';
import { binFeatures, type BinnedData } from '../../training/learners/trees/binning.js';
import {
  QUICK_BINS,
  QUICK_CLASSES,
  quickPredictions,
  quickValues,
  ranksByFrequency,
} from '../../training/quick-fit.js';
import type { Division } from '../../training/split/splitter.js';
import { timeAtShare } from '../../training/split/time-cuts.js';
import { isDate } from './column-parts.js';
import { standardDeviation } from './dependence.js';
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
const MIN_LOSS_RATIO = 1.15 ** 2;
const MIN_STANDARD_ERRORS = 3;
/** Below this share of the label's spread, or this log loss, an error is as good as none. */
const NEGLIGIBLE_ERROR = 0.02;

/** A quick model's score on random rows, and its worse score on the rows that `column` holds out. */
export interface Optimism {
  readonly column: string;
  readonly metric: 'rmse' | 'logLoss';
  readonly random: number;
  readonly heldOut: number;
}

type Features = readonly Pick<Feature, 'kind' | 'name'>[];

function optimismOf({ task }: LabelledRows, column: string, randomLoss: number, heldOutLoss: number): Optimism {
  return task === 'regression'
    ? { column, metric: 'rmse', random: Math.sqrt(randomLoss), heldOut: Math.sqrt(heldOutLoss) }
    : { column, metric: 'logLoss', random: randomLoss, heldOut: heldOutLoss };
}

interface DateDivision extends Division {
  readonly column: string;
  readonly times: Float64Array;
}

const isUsable = ({ trainRows, validationRows }: Division): boolean =>
  Math.min(trainRows.length, validationRows.length) >= MIN_SIDE_ROWS;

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

export function divide(groups: Float64Array, isHeld: (hash: number) => boolean): Division {
  const side = (held: boolean) => rowsWhere(groups.length, (row) => isHeld(deriveSeed(0, groups[row])) === held);
  return { trainRows: side(false), validationRows: side(true) };
}

/** The mean loss, and its variance when the rows of a cluster may be alike. */
function meanLoss(losses: Float64Array, clusters: Float64Array): { mean: number; variance: number } {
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
): Optimism | undefined {
  const divisions = divisionsByDate(labelled, share);
  if (divisions.length === 0) return undefined;
  const atRandom = divide(groups, (hash) => hash < share * 2 ** 32);
  const randomLosses = isUsable(atRandom) && quickLosses(data, atRandom);
  if (!randomLosses) return undefined;
  const random = meanLoss(randomLosses, takeValues(groups, atRandom.validationRows));

  const scale = labelled.task === 'regression' ? standardDeviation(data.labels) : 1;
  for (const division of divisions) {
    const losses = quickLosses(data, division);
    if (!losses) continue;
    const forward = meanLoss(losses, takeValues(division.times, division.validationRows));
    const margin = MIN_STANDARD_ERRORS * Math.sqrt(random.variance + forward.variance);
    const isWorse = forward.mean > Math.max(MIN_LOSS_RATIO * random.mean, random.mean + margin);
    const found = optimismOf(labelled, division.column, random.mean, forward.mean);
    if (isWorse && found.heldOut >= NEGLIGIBLE_ERROR * scale) return found;
  }
  return undefined;
}

/** The first date by which the newest rows score clearly worse. `features` come strongest first. */
export function checkForward(sample: LabelledRows, features: Features, by: readonly string[]): Optimism | undefined {
  if (features.length === 0 || sample.table.rowCount < 2 * MIN_SIDE_ROWS || !sample.fields.some(isDate))
    return undefined;
  const firstRows = rowsWhere(Math.min(sample.table.rowCount, MAX_ROWS), () => true);
  const labelled = withRows(sample, firstRows);
  const data = quickData(labelled, features);
  const groups = groupsOf(labelled.table, by);
  for (const share of HOLDOUT_SHARES) {
    const optimism = compareHoldouts(labelled, data, groups, share);
    if (optimism) return optimism;
  }
  return undefined;
}

const MAX_GROUPED_ROWS = 3_000;
const FOLDS = 3;
/** Small leaves, so that the quick model can memorise an entity as the search's models do. */
const LEAF_ROWS = 2;

/** Each row's loss when its group is held out. */
function heldOutLosses(data: BinnedData, groups: Float64Array): Float64Array | undefined {
  const all = new Float64Array(groups.length);
  for (let fold = 0; fold < FOLDS; fold++) {
    const division = divide(groups, (hash) => hash % FOLDS === fold);
    const { validationRows } = division;
    const losses = validationRows.length > 0 && quickLosses(data, division, LEAF_ROWS);
    if (!losses) return undefined;
    validationRows.forEach((row, at) => (all[row] = losses[at]));
  }
  return all;
}

/** Cross-validates by row and by entity. Both scores, if that on unseen values of `column` is clearly worse. `features` come strongest first. */
export function checkGroups(all: LabelledRows, features: Features, column: string): Optimism | undefined {
  if (features.length === 0) return undefined;
  // Whole entities, since a sample of rows would seldom hold two of the same.
  const allGroups = groupsOf(all.table, [column]);
  const isDrawn = (row: number): boolean =>
    deriveSeed(1, allGroups[row]) < (MAX_GROUPED_ROWS / allGroups.length) * 2 ** 32;
  const labelled = withRows(all, rowsWhere(allGroups.length, isDrawn));
  const data = quickData(labelled, features);
  const groups = groupsOf(labelled.table, [column]);
  const byRow = heldOutLosses(data, groupsOf(labelled.table, []));
  const byGroup = heldOutLosses(data, groups);
  if (!byRow || !byGroup) return undefined;
  const random = meanLoss(byRow, groups).mean;
  const differences = byGroup.map((loss, row) => loss - byRow[row]);
  const gap = meanLoss(differences, groups);
  const grouped = random + gap.mean;
  if (grouped <= MIN_LOSS_RATIO * random || gap.mean <= MIN_STANDARD_ERRORS * Math.sqrt(gap.variance)) return undefined;
  return optimismOf(labelled, column, random, grouped);
}

const MAX_FEATURES = 20;
/** Of a small boosting model, for comparing two ways to split the same rows. */
const SETTINGS = { maxIter: 20, stepSize: 0.3, maxDepth: 7 };
/** Keeps a few confident mistakes from deciding the log loss. */
const MIN_PROBABILITY = 0.001;

/** Bins the first of the features, none of which is text. */
function quickData({ table, label, task }: LabelledRows, wanted: Features): BinnedData {
  const { rowCount } = table;
  const features = wanted.slice(0, MAX_FEATURES).map((feature) => quickValues(table, feature));
  const shapes = features.map((one) => ({ kind: one.kind, size: one.kind === 'numeric' ? 1 : one.categoryCount }));
  const bins = binFeatures({ rowCount, features }, QUICK_BINS);
  if (task === 'regression') return { bins, shapes, labels: (label as NumericColumn).values, classCount: 0 };
  const { ranks, count } = ranksByFrequency(label, rowCount);
  const labels = ranks.map((rank) => Math.min(rank, QUICK_CLASSES - 1));
  return { bins, shapes, labels, classCount: Math.min(count, QUICK_CLASSES) };
}

/** Each validation row's squared error or log loss. Undefined when the training rows allow no fit. */
function quickLosses(data: BinnedData, division: Division, minInstancesPerNode = 20): Float64Array | undefined {
  const { labels, classCount } = data;
  const predictions = quickPredictions(data, division, { ...SETTINGS, minInstancesPerNode });
  if (!predictions) return undefined;
  return Float64Array.from(division.validationRows, (row, at) =>
    taskOf(data) === 'regression'
      ? (predictions[at] - labels[row]) ** 2
      : -Math.log(Math.max(MIN_PROBABILITY, predictions[at * classCount + labels[row]])),
  );
}
