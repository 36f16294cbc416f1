/** Divides a target's training rows, for folds and early stopping alike, so that both respect time and groups. */
import { pickRows, rowsWhere, takeValues } from '../../data/table/table.js';
import type { Span } from '../../dataset/span.js';
import { deriveSeed, Random, shuffledRange } from '../../support/random.js';
import { assignStraddlers, groupsAround, sideInTime, type SideInTime } from './sides-in-time.js';
import { cutAt, periodStarts, timeAtShare, type TimeCut } from './time-cuts.js';

/** Trees use the streams from 0 upwards. */
const HOLDOUT_STREAM = -1;

/** What ties rows together. */
export interface RowStructure {
  /** A number, or the index of a class. With two classes, 1 is the positive one. */
  readonly labels: Float64Array;
  /** 0 for regression. */
  readonly classCount: number;
  /** Numbered from 0. Rows of one group, whether by `split.by` or as duplicates, are never on both sides. */
  readonly groups?: Int32Array;
  /** With these, validation rows always follow the training rows, by at least `gap`. */
  readonly times?: Float64Array;
  readonly gap?: Span;
}

/** Both ascending. In time order, some rows are in neither. */
export interface Division {
  readonly trainRows: Int32Array;
  readonly validationRows: Int32Array;
}

/** Each row's fold or, in time order, where each fold's validation rows start. */
export type Folds =
  | { readonly ofRow: Uint8Array }
  | {
      readonly count: number;
      readonly starts: readonly number[];
      /** A shard cannot see which groups span a cut, so there each group validates in this fold and trains in the others. */
      readonly turnOfRow?: Uint8Array;
    };

const NO_ROWS = new Int32Array();

const subset = (rows: Int32Array, keeps: (row: number) => boolean): Int32Array =>
  pickRows(
    rows,
    rowsWhere(rows.length, (at) => keeps(rows[at])),
  );

function divideInTime(
  { groups }: RowStructure,
  times: Float64Array,
  rows: Int32Array,
  { cut, share, turn }: { cut: TimeCut; share: number; turn?: number },
): Division {
  const straddlers = groups && assignStraddlers([groupsAround(cut, rows, times, groups)], share, turn);
  const sideOf = (row: number): SideInTime => sideInTime(cut, times[row], straddlers, groups?.[row]);
  return {
    trainRows: subset(rows, (row) => sideOf(row) === 'train'),
    validationRows: subset(rows, (row) => sideOf(row) === 'heldOut'),
  };
}

/** Forward chaining: the rows are cut into one more period than there are folds, and the first is only trained on. */
export const foldsInTime = (times: Float64Array, count: number): Folds => ({
  count,
  starts: periodStarts(times, count + 1),
});

export function divideFold(data: RowStructure, folds: Folds, fold: number): Division {
  const rowCount = data.labels.length;
  if ('ofRow' in folds) {
    const { ofRow } = folds;
    return {
      trainRows: rowsWhere(rowCount, (row) => ofRow[row] !== fold),
      validationRows: rowsWhere(rowCount, (row) => ofRow[row] === fold),
    };
  }
  const rows = rowsWhere(rowCount, () => true);
  const start = folds.starts.at(fold);
  if (start === undefined || !data.times) return { trainRows: rows, validationRows: NO_ROWS };
  const cut = cutAt(start, data.gap, folds.starts.at(fold + 1));
  const { turnOfRow } = folds;
  if (!turnOfRow) return divideInTime(data, data.times, rows, { cut, share: 1 / folds.count, turn: fold });
  const byTime = divideInTime({ ...data, groups: undefined }, data.times, rows, { cut, share: 0 });
  return {
    trainRows: subset(byTime.trainRows, (row) => turnOfRow[row] !== fold),
    validationRows: subset(byTime.validationRows, (row) => turnOfRow[row] === fold),
  };
}

function holdOutRows({ labels, classCount }: RowStructure, rows: Int32Array, share: number, seed: number): Division {
  const random = new Random(deriveSeed(seed, HOLDOUT_STREAM));
  const seen = new Uint8Array(Math.max(1, classCount));
  const divided = new Int32Array(rows.length);
  let trainCount = 0;
  for (let i = 0, holdoutStart = rows.length; i < rows.length; i++) {
    const stratum = classCount > 0 ? labels[rows[i]] : 0;
    // Each class keeps its first row, so that none is lost altogether.
    const isHeldOut = random.next() < share && seen[stratum] === 1;
    seen[stratum] = 1;
    if (isHeldOut) divided[--holdoutStart] = rows[i];
    else divided[trainCount++] = rows[i];
  }
  return { trainRows: divided.subarray(0, trainCount), validationRows: divided.subarray(trainCount).reverse() };
}

/**
 * Shuffles the groups, and holds out the first that fit in the share, or else the smallest. Each class keeps the group of
 * its first row.
 */
function holdOutGroups(
  data: RowStructure,
  groups: Int32Array,
  rows: Int32Array,
  share: number,
  seed: number,
): Division {
  const { labels, classCount } = data;
  const sizes = new Int32Array(groups.reduce((count, group) => Math.max(count, group + 1), 0));
  const firstGroups = new Map<number, number>();
  for (const row of rows) {
    sizes[groups[row]]++;
    const stratum = classCount > 0 ? labels[row] : 0;
    if (!firstGroups.has(stratum)) firstGroups.set(stratum, groups[row]);
  }
  for (const group of firstGroups.values()) sizes[group] = 0;

  const isHeldOut = new Uint8Array(sizes.length);
  const wanted = share * rows.length;
  let heldOut = 0;
  const shuffled = shuffledRange(sizes.length, new Random(deriveSeed(seed, HOLDOUT_STREAM))).filter(
    (group) => sizes[group] > 0,
  );
  for (const group of shuffled) {
    if (heldOut + sizes[group] > wanted) continue;
    isHeldOut[group] = 1;
    heldOut += sizes[group];
  }
  if (heldOut === 0 && shuffled.length > 0) isHeldOut[shuffled.reduce((a, b) => (sizes[b] < sizes[a] ? b : a))] = 1;
  return {
    trainRows: subset(rows, (row) => isHeldOut[groups[row]] === 0),
    validationRows: subset(rows, (row) => isHeldOut[groups[row]] === 1),
  };
}

function holdOutNewest(data: RowStructure, times: Float64Array, rows: Int32Array, share: number): Division {
  const whole = { trainRows: rows, validationRows: NO_ROWS };
  const from = timeAtShare(takeValues(times, rows).sort(), 1 - share);
  if (from === undefined) return whole;
  const divided = divideInTime(data, times, rows, { cut: cutAt(from, data.gap), share });
  const { labels, classCount } = data;
  const { trainRows, validationRows } = divided;
  const canTrain =
    classCount === 0 ? trainRows.length > 0 : trainRows.some((row) => labels[row] !== labels[trainRows[0]]);
  return canTrain && validationRows.length > 0 ? divided : whole;
}

/** Holds out about a share of some rows, or none if that would leave nothing to train on. */
export function holdOut(data: RowStructure, rows: Int32Array, share: number, seed: number): Division {
  if (data.times) return holdOutNewest(data, data.times, rows, share);
  return data.groups ? holdOutGroups(data, data.groups, rows, share, seed) : holdOutRows(data, rows, share, seed);
}
