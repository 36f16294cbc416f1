import { rowsWhere, takeValues, type Column, type NumericColumn } from '../../data/table/table.js';
import type { LabelSample } from '../../spec/inference/sample.js';
import type { Chart } from '../../spec/spec.js';
import { lowerBound, range, sumOf } from '../../support/collections.js';
import { countOf, formatCount } from '../../support/words.js';
import {
  bars,
  card,
  colourOf,
  formatCell,
  formatCompact,
  formatShare,
  grid,
  legend,
  markup,
  note,
  percentAlong,
  SERIES_COUNT,
  shorten,
  stack,
  tracks,
  type Markup,
} from '../html/markup.js';
import { extentOf } from '../plots/frame.js';
import { BOX_KEY, boxes, histogram, scatter } from '../plots/plots.js';
import { compareValues, groupsOf, groupValueAt, type Groups } from '../summaries/groups.js';
import { spreadOf } from '../summaries/spread.js';
import type { ChartSummary, Dots } from '../summary.js';

const MAX_GROUPS = 32;
const FEW_GROUPS = 10;

function titleOf({ type, x, y, title }: Chart): string {
  if (title !== undefined) return title;
  if (y === undefined) return `${{ pie: 'Shares of', bar: 'Rows by' }[type as string] ?? 'Spread of'} ${x}`;
  return type === 'scatter' ? `${y} against ${x}` : `${type === 'bar' ? 'Mean ' : ''}${y} by ${x}`;
}

function pie({ xType }: ChartSummary, { groups, rowCount, isComplete }: Groups): Markup {
  // One group more than there are colours can have the grey slice to itself.
  const slices = groups
    .slice(0, SERIES_COUNT + Number(groups.length === SERIES_COUNT + 1 && isComplete))
    .map(({ value, count }) => ({ label: formatCell(value, xType), count }));
  const rest = rowCount - sumOf(slices, ({ count }) => count);
  if (rest > 0) slices.push({ label: '(others)', count: rest });
  let reached = 0;
  const stops: string[] = [];
  for (const [at, { count }] of slices.entries()) {
    reached += count;
    stops.push(`${colourOf(at)} 0 ${percentAlong(reached, 0, rowCount)}`);
  }
  return markup`<div class="pie" role="img" aria-label="Pie chart" style="background:conic-gradient(${stops.join(',')})"></div>
    ${legend(slices.map(({ label, count }) => `${shorten(label, 40)} ${formatShare(count, rowCount)}`))}`;
}

function byGroup({ chart, xType, yType }: ChartSummary, { groups, rowCount, isComplete }: Groups): Markup {
  const commonest = groups.filter(({ spread }) => spread?.count !== 0).slice(0, MAX_GROUPS);
  if (commonest.length === 0)
    return note(
      isComplete
        ? 'There are no values to draw.'
        : 'The values are too many and too rare to draw. Derive a coarser column.',
    );
  const shown = (xType === 'string' ? commonest : commonest.sort(compareValues)).map((group) => ({
    ...group,
    label: formatCell(group.value, xType),
  }));
  const rest = rowCount - sumOf(shown, ({ count }) => count);
  const omission = rest > 0 && note(`Not drawn: ${countOf(rest, 'row')} in rarer or empty groups.`);
  if (chart.type === 'box') {
    const measured = shown.flatMap(({ label, spread }) => (spread ? { label, spread } : []));
    return markup`${boxes(measured, { groups: chart.x, values: chart.y ?? '' }, yType)}${note(BOX_KEY)}${omission}`;
  }
  const rows = shown.map(({ label, count, spread }) =>
    spread
      ? { label, value: spread.mean, text: formatCell(spread.mean, yType === 'boolean' ? 'number' : yType, 4) }
      : { label, value: count, text: formatCount(count) },
  );
  return markup`<p class="axis">${shorten(chart.x)}</p><div class="${rows.length <= FEW_GROUPS && 'roomy'}">${bars(rows)}</div>${omission}`;
}

function dotted({ chart, xType, yType }: ChartSummary, { dots, rowCount }: Dots): Markup {
  const [xs, ys, sizes] = [1, 2, 3].map((part) => dots.map((dot) => dot[part]));
  const plot = scatter(
    { title: chart.x, values: xs, type: xType },
    { title: chart.y ?? '', values: ys, type: yType },
    chart.size === undefined ? undefined : sizes,
  );
  const [least, most] = extentOf(sizes).map((size) => formatCell(size, 'number', 4));
  return markup`${plot}${note([
    dots.length < rowCount ? `A random ${dots.length} of ${countOf(rowCount, 'row')}.` : `${countOf(rowCount, 'row')}.`,
    chart.size !== undefined && ` A dot’s area shows ${shorten(chart.size)}, from ${least} to ${most}.`,
  ])}`;
}

function draw(summary: ChartSummary): Markup {
  const { chart, spread, dots, groups } = summary;
  if (spread) return histogram(chart.x, spread, summary.xType);
  if (dots?.rowCount) return dotted(summary, dots);
  if (groups?.rowCount) return chart.type === 'pie' ? pie(summary, groups) : byGroup(summary, groups);
  return note('There are no rows to draw.');
}

export function chartCard(summary: ChartSummary): Markup {
  const { where } = summary.chart;
  return card(titleOf(summary.chart), draw(summary), where && `Where ${shorten(where.trim(), 300)}`);
}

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
interface Slices {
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
function sliceRows(column: Column, isQuantity: boolean, most: number): Slices {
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
