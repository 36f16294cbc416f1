import { rowsWhere, takeValues, type Column, type NumericColumn } from '../../data/table/table.js';
import { lowerBound } from '../../model/metrics/ranking.js';
import type { LabelSample } from '../../spec/inference/sample.js';
import { range } from '../../support/collections.js';
import { countOf } from '../../support/words.js';
import { formatCell, formatCompact, formatShare } from '../html/format.js';
import { markup, shorten, type Markup } from '../html/markup.js';
import { card, grid, legend, note, SERIES_COUNT, stack, tracks } from '../html/parts.js';
import { BOX_KEY, boxes } from '../plots/boxes.js';
import { compareValues, groupsOf, groupValueAt } from '../summaries/groups.js';
import { spreadOf } from '../summaries/spread.js';

const MAX_FEATURES = 3;
const MAX_SLICES = 8;

function classShares(slices: Slices, classes: Slices): Markup {
  const counts = slices.labels.map(() => classes.labels.map(() => 0));
  slices.ofRow.forEach((slice, row) => counts[slice][classes.ofRow[row]]++);
  const rows = slices.labels.map((label, at) => {
    const total = counts[at].reduce((sum, count) => sum + count, 0);
    return { label, marks: stack(counts[at]), text: formatShare(counts[at][0], total) };
  });
  return markup`${tracks(rows)}${legend(classes.labels)}${note(`The figure is the share of ${classes.labels[0]}.`)}`;
}

function labelSpreads(slices: Slices, label: NumericColumn, titles: { groups: string; values: string }): Markup {
  const groups = slices.labels.map((name, slice) => {
    const rows = rowsWhere(slices.ofRow.length, (row) => slices.ofRow[row] === slice);
    return { label: name, spread: spreadOf(takeValues(label.values, rows), label.type) };
  });
  return boxes(groups, titles, label.type);
}

function drawerFor({ task, label, target }: LabelSample): (slices: Slices, feature: string) => Markup {
  if (task === 'regression' && label.type !== 'string') {
    return (slices, feature) => labelSpreads(slices, label, { groups: feature, values: target });
  }
  const classes = sliceRows(label, false, SERIES_COUNT);
  return (slices) => classShares(slices, classes);
}

export function labelSection(sample: LabelSample): Markup {
  const { target, task, rowCount, features } = sample;
  if (rowCount === 0 || features.length === 0) return markup``;
  const draw = drawerFor(sample);
  const explains = (strength: number) => formatShare(Math.max(0, strength), 1);
  const cards = features.slice(0, MAX_FEATURES).map(({ name, kind, column, strength }) => {
    const plot = draw(sliceRows(column, kind === 'numeric', MAX_SLICES), name);
    return card(name, plot, `Alone, it explains ${explains(strength)} of the label’s variation.`);
  });
  const weaker = features.slice(MAX_FEATURES).map(({ name, strength }) => `${shorten(name)} (${explains(strength)})`);
  return markup`<h3>${shorten(target)} against its strongest features</h3>
    ${note([`From ${countOf(rowCount, 'training row')}. `, task === 'regression' && BOX_KEY])}${grid(cards)}
    ${weaker.length > 0 && note(`Next strongest: ${weaker.join(', ')}.`)}`;
}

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
