import type { Column, NumericColumn } from '../../data/table/table.js';
import { lowerBound } from '../../model/metrics/ranking.js';
import { range } from '../../support/collections.js';
import { formatCell, formatCompact } from '../html/format.js';
import { compareValues, groupsOf, groupValueAt } from '../summaries/groups.js';

/** Rows divided into a few named parts, none of them empty. */
export interface Slices {
  readonly labels: readonly string[];
  readonly ofRow: Int32Array;
}

function byRange({ values, type }: NumericColumn, most: number): Slices {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const tops = Float64Array.from(
    new Set(range(most).map((at) => sorted[Math.ceil((sorted.length * (at + 1)) / most) - 1])),
  );
  const bottoms = Array.from(tops, (_, at) =>
    at === 0 ? sorted[0] : (sorted.find((value) => value > tops[at - 1]) ?? tops[at]),
  );
  const written = (end: number, digits: number): string =>
    type === 'number' ? formatCompact(end, digits) : formatCell(end, type, digits);
  const name = (digits: number) =>
    bottoms.map((bottom, at) => [...new Set([bottom, tops[at]].map((end) => written(end, digits)))].join(' – '));
  const isClear = (digits: number) => new Set(bottoms.map((bottom) => written(bottom, digits))).size === tops.length;
  const labels = name([3, 4, 5, 6].find(isClear) ?? 8);
  const ofRow = new Int32Array(values.length).map((_, row) =>
    Number.isNaN(values[row]) ? tops.length : lowerBound(tops, values[row]),
  );
  return { labels: sorted.length < values.length ? [...labels, formatCell(null, type)] : labels, ofRow };
}

/** By value, the commonest first or numbers in order. A quantity with more than `most` values is cut into ranges. */
export function sliceRows(column: Column, isQuantity: boolean, most: number): Slices {
  const { groups, isComplete, rowCount } = groupsOf(column, most);
  if (column.type !== 'string' && isQuantity && !isComplete) return byRange(column, most);
  const ordered = column.type === 'string' ? groups : groups.toSorted(compareValues);
  // Of a yes-or-no label, the share of yes is what one looks for.
  const isYesOrNo = ordered.every(({ value }) => value === 0 || value === 1);
  const shown = isYesOrNo ? ordered.toReversed() : ordered;
  const places = new Map(shown.map(({ value }, at) => [value, at]));
  const ofRow = new Int32Array(rowCount).map((_, row) => places.get(groupValueAt(column, row)) ?? shown.length);
  const labels = shown.map(({ value }) => formatCell(value, column.type));
  return { labels: ofRow.includes(shown.length) ? [...labels, '(others)'] : labels, ofRow };
}
