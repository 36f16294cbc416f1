import type { Chart } from '../../spec/spec.js';
import { sumOf } from '../../support/collections.js';
import { countOf, formatCount } from '../../support/words.js';
import { formatCell, formatShare, percentAlong } from '../html/format.js';
import { markup, shorten, type Markup } from '../html/markup.js';
import { bars, card, colourOf, legend, note, SERIES_COUNT } from '../html/parts.js';
import { BOX_KEY, boxes } from '../plots/boxes.js';
import { extentOf } from '../plots/frame.js';
import { histogram } from '../plots/histogram.js';
import { scatter } from '../plots/scatter.js';
import type { ChartSummary, Dots } from '../summaries/charts.js';
import { compareValues, type Groups } from '../summaries/groups.js';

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
