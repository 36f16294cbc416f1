import { columnOf, rowsWhere, takeValues, type Column, type Table } from '../../data/table/table.js';
import type { Feature } from '../../model/features/encoding.js';
import { correlationOf } from '../../model/metrics/association.js';
import type { LearningTask } from '../../model/models/predictor.js';
import { range, sumOf } from '../../support/collections.js';
import { listOf, quote } from '../../support/words.js';
import { standardDeviation, unexplainedShare, variableOf } from './dependence.js';

/** A strong, legitimate feature leaves some per cent of the label unexplained. A copy of it leaves next to nothing. */
const MAX_UNEXPLAINED_SHARE = 0.005;

export const FOLLOWS_FROM_LABEL = 'leaks the label: its value follows from the label';

export interface Leak {
  readonly column: string;
  /** A clause that follows the column's name. */
  readonly reason: string;
  /** When the label is a sum of columns, this among them: that sum, written out. */
  readonly sum?: string;
}

interface Numbers {
  readonly name: string;
  readonly values: Float64Array;
}

/** With one column added and the rest subtracted, that one is a total with `source` in it, as a bill's is of its tip. */
function totalIn({ added, subtracted }: Sum, columns: readonly Numbers[], source: string): Leak[] {
  if (added.length !== 1) return [];
  const parts = listOf(subtracted.map((index) => quote(columns[index].name)));
  return [{ column: columns[added[0]].name, reason: `leaks the label: it is the sum of ${source} and ${parts}` }];
}

function partsIn({ added, subtracted }: Sum, columns: readonly Numbers[]): Leak[] {
  const written = (sign: string) => (index: number) => `${sign} ${quote(columns[index].name)}`;
  const sum = [...added.map(written('+')), ...subtracted.map(written('-'))].join(' ').replace(/^\+ /, '');
  const reason = `leaks the label: the label is ${sum}`;
  return [...added, ...subtracted].map((index) => ({ column: columns[index].name, reason, sum }));
}

/** A label may add up in several ways, as sales do by region and by product. */
function sumsOfLabel(label: Float64Array, columns: readonly Numbers[]): Leak[] {
  const sum = findSum(label, columns);
  if (!sum) return [];
  const leaks = sum.added.length === 1 ? totalIn(sum, columns, 'the label') : partsIn(sum, columns);
  const rest = columns.filter(({ name }) => !leaks.some(({ column }) => column === name));
  return [...leaks, ...sumsOfLabel(label, rest)];
}

/** Target leakage: the features that could only be known once the label is. The rows all have a label. */
export function findLeaks(table: Table, features: readonly Feature[], label: Column, task: LearningTask): Leak[] {
  const labelVariable = variableOf(label, task === 'regression');
  const leaks = features.flatMap(({ kind, name }): Leak[] => {
    if (kind === 'text') return [];
    const variable = variableOf(columnOf(table, name), kind === 'numeric');
    if (unexplainedShare(variable, labelVariable) <= MAX_UNEXPLAINED_SHARE)
      return [{ column: name, reason: 'leaks the label: it alone predicts it almost perfectly' }];
    return unexplainedShare(labelVariable, variable) <= MAX_UNEXPLAINED_SHARE
      ? [{ column: name, reason: FOLLOWS_FROM_LABEL }]
      : [];
  });

  const numerics = features.flatMap(({ kind, name }) => {
    const column = columnOf(table, name);
    return kind === 'numeric' && column.type === 'number'
      ? { name, values: column.values, leaks: leaks.some((leak) => leak.column === name) }
      : [];
  });
  const candidates = numerics.filter((numeric) => !numeric.leaks);
  if (label.type === 'number') leaks.push(...sumsOfLabel(label.values, candidates));
  if (task === 'regression') return leaks;

  // A class is not numeric, but a column that leaks it may be, and so may be part of a total.
  for (const source of numerics.filter((numeric) => numeric.leaks)) {
    const sum = findSum(source.values, candidates);
    const totals = sum ? totalIn(sum, candidates, quote(source.name)) : [];
    leaks.push(...totals.filter((total) => !leaks.some(({ column }) => column === total.column)));
  }
  return leaks;
}

const MAX_COLUMNS = 60;
const MIN_ROWS = 10;
const MAX_ROWS = 2_000;
const MAX_REFITS = 2;
/** A fit whose median miss is above this share of the target's spread is no sum with a few faulty rows. */
const MAX_MISS_TO_REFIT = 0.15;
/** Real totals have a few rows that do not add up. */
const SHARE_THAT_ADDS_UP = 0.9;
/** A total may have a surcharge in some rows that is in no column, or in two. */
const SHARE_WITHOUT_SURCHARGE = 0.5;
/** In units of rounding. Smaller remainders are noise about a near sum. */
const MIN_SURCHARGE = 5;
/** However coarsely the columns are rounded, a remainder above this share of the target's spread is noise. */
const MAX_ROUNDING_SHARE = 0.05;
const MAX_DECIMALS = 6;
/** The relative error of a number that has been through single precision. */
const FLOAT_ERROR = 2e-7;

type Columns = readonly Float64Array[];
/** One for each column. */
type Weights = readonly number[];

/** Indexes of columns. The target is the sum of the `added`, less the `subtracted`, plus a constant. */
interface Sum {
  readonly added: readonly number[];
  readonly subtracted: readonly number[];
}

/** Least squares through the origin by Gram–Schmidt. A column that the earlier ones explain gets 0. */
function leastSquares(columns: Columns, target: Float64Array): number[] {
  const dot = (a: Float64Array, b: Float64Array): number => {
    let sum = 0;
    for (let row = 0; row < a.length; row++) sum += a[row] * b[row];
    return sum;
  };
  // Each residual is orthogonal to the earlier ones; `combination` gives it in terms of the columns.
  const basis: { residual: Float64Array; squaredNorm: number; combination: number[] }[] = [];
  const coefficients = columns.map(() => 0);
  columns.forEach((column, index) => {
    const residual = column.slice();
    const combination = columns.map((_, at) => Number(at === index));
    for (const earlier of basis) {
      const projection = dot(residual, earlier.residual) / earlier.squaredNorm;
      for (let row = 0; row < residual.length; row++) residual[row] -= projection * earlier.residual[row];
      for (let at = 0; at < combination.length; at++) combination[at] -= projection * earlier.combination[at];
    }
    const squaredNorm = dot(residual, residual);
    if (!(squaredNorm > 1e-10 * dot(column, column))) return;
    basis.push({ residual, squaredNorm, combination });
    const weight = dot(target, residual) / squaredNorm;
    for (let at = 0; at < combination.length; at++) coefficients[at] += weight * combination[at];
  });
  return coefficients;
}

/** The place value of the last decimal that the values use. */
function roundingUnit(values: Float64Array): number {
  const fits = (scale: number): boolean =>
    values.every((value) => Math.abs(value * scale - Math.round(value * scale)) < 1e-3);
  return 10 ** -(range(MAX_DECIMALS).find((decimals) => fits(10 ** decimals)) ?? MAX_DECIMALS);
}

const medianOf = (values: Float64Array): number => values.toSorted()[values.length >> 1];

function remaindersOf(target: Float64Array, columns: Columns, weights: Weights): Float64Array {
  const remainders = target.slice();
  columns.forEach((column, index) => {
    if (weights[index] === 0) return;
    for (let row = 0; row < column.length; row++) remainders[row] -= weights[index] * column[row];
  });
  return remainders;
}

/** How far each row is from the weighted sum. A fixed fee is part of a total without being a column, and is allowed for. */
function missesOf(target: Float64Array, columns: Columns, weights: Weights): Float64Array {
  const remainders = remaindersOf(target, columns, weights);
  const constant = medianOf(remainders);
  return remainders.map((remainder) => Math.abs(remainder - constant));
}

/** The sum that the weights round to, if it gives the target to within the rounding of its cells. */
function exactSum(target: Float64Array, columns: Columns, weights: Weights, allowsSurcharge = false): Sum | undefined {
  const unit = roundingUnit(target);
  // The target's rounding hides a column that varies less than it, whose weight is then chance.
  const terms = range(columns.length).filter(
    (index) => Math.abs(Math.round(weights[index])) === 1 && standardDeviation(columns[index]) > unit / 20,
  );
  if (terms.length < 2) return undefined;
  const parts = terms.map((index) => columns[index]);
  const rounding = (unit + sumOf(parts, (part) => Math.min(unit, roundingUnit(part)))) / 2;
  const tolerance = Math.min(rounding, MAX_ROUNDING_SHARE * standardDeviation(target));
  const signs = terms.map((index) => Math.sign(weights[index]));
  const misses = missesOf(target, parts, signs);
  const sizes = target.map((value, row) => Math.abs(value) + sumOf(parts, (part) => Math.abs(part[row])));
  // A row of zeros adds up whatever the columns are.
  const rows = range(target.length).filter((row) => sizes[row] > 0);
  const addsUp = (row: number): boolean => misses[row] <= tolerance + FLOAT_ERROR * sizes[row];
  const holdsIn = (some: readonly number[], share: number): boolean =>
    some.length >= MIN_ROWS && some.filter(addsUp).length >= share * some.length;
  const holdsButForSurcharge = (): boolean => {
    // Where the target has its usual value, often zero, the columns may add up without it.
    const usual = medianOf(target);
    const telling = rows.filter((row) => target[row] !== usual);
    const surcharge = medianOf(misses.filter((_, row) => !addsUp(row)));
    return holdsIn(telling, SHARE_WITHOUT_SURCHARGE) && surcharge >= MIN_SURCHARGE * Math.max(unit, tolerance);
  };
  if (!holdsIn(rows, SHARE_THAT_ADDS_UP) && !(allowsSurcharge && holdsButForSurcharge())) return undefined;
  return { added: terms.filter((_, at) => signs[at] > 0), subtracted: terms.filter((_, at) => signs[at] < 0) };
}

/** The most rows whose remainders agree, to within the target's rounding. */
function agreeingRows(target: Float64Array, columns: Columns, weights: Weights): number {
  const remainders = remaindersOf(target, columns, weights).sort();
  const width = roundingUnit(target) / 2;
  let most = 0;
  for (let start = 0, end = 0; end < remainders.length; end++) {
    while (remainders[end] - remainders[start] > width) start++;
    most = Math.max(most, end - start + 1);
  }
  return most;
}

/**
 * A total that includes the target in most rows. Least squares finds the total and its large parts, but a surcharge
 * blurs the weights of the small ones, so each is put in or taken out while more rows then add up.
 */
function totalWithSurcharge(target: Float64Array, columns: Columns, fitted: Weights): Sum | undefined {
  // Two columns that nearly agree, such as the days of two dates, get large weights that cancel, so size alone misleads.
  const closeness = columns.map((column) => correlationOf(column, target));
  const candidates = range(columns.length).filter((index) => Math.round(fitted[index]) === 1);
  const total = candidates.sort((a, b) => closeness[b] - closeness[a]).at(0);
  if (total === undefined) return undefined;
  let weights = fitted.map((weight, index): number => (index === total ? 1 : Math.round(weight) === -1 ? -1 : 0));
  for (let agreeing = agreeingRows(target, columns, weights); ;) {
    const [best] = range(columns.length)
      .filter((index) => index !== total)
      .map((index) => weights.with(index, -1 - weights[index]))
      .map((changed) => ({ changed, rows: agreeingRows(target, columns, changed) }))
      .sort((a, b) => b.rows - a.rows);
    // Among remainders that all differ, a few more agree by chance.
    if (best.rows < agreeing + MIN_ROWS) return exactSum(target, columns, weights, true);
    [weights, agreeing] = [best.changed, best.rows];
  }
}

/** Finds two or more columns whose sum or difference equals `values`, though no one of them does. */
function findSum(values: Float64Array, columns: readonly Numbers[]): Sum | undefined {
  const rows = rowsWhere(Math.min(values.length, MAX_ROWS), (row) => !Number.isNaN(values[row]));
  if (columns.length < 2 || columns.length > MAX_COLUMNS || rows.length < 5 * columns.length) return undefined;
  const pick = (column: Float64Array) => takeValues(column, rows).map((value) => value || 0);
  const target = pick(values);
  const picked = columns.map((column) => pick(column.values));
  const weightsOn = (subset: Int32Array): number[] =>
    leastSquares(
      [new Float64Array(subset.length).fill(1), ...picked.map((column) => takeValues(column, subset))],
      takeValues(target, subset),
    ).slice(1);

  let weights = weightsOn(rowsWhere(rows.length, () => true));
  for (let refits = 0; ; refits++) {
    const sum = exactSum(target, picked, weights);
    if (sum) return sum;
    if (refits === MAX_REFITS) break;
    // Least trimmed squares: the rows that do not add up pull the weights away from whole numbers.
    const misses = missesOf(target, picked, weights);
    if (medianOf(misses) > MAX_MISS_TO_REFIT * standardDeviation(target)) break;
    const limit = misses.toSorted()[Math.floor(SHARE_THAT_ADDS_UP * misses.length)];
    weights = weightsOn(rowsWhere(rows.length, (row) => misses[row] <= limit));
  }
  return totalWithSurcharge(target, picked, weights);
}
