import * as Plot from '@observablehq/plot';
import type { ColumnType } from '../../data/table/table.js';
import { shorten, type Markup } from '../html/markup.js';
import { colourOf } from '../html/parts.js';
import { drawable, quantileOf, type Spread } from '../summaries/spread.js';
import { axisOver, frame, textWidth, type Axis } from './frame.js';

const WIDEST_LABEL = 130;
const ROW_HEIGHT = 22;

export const BOX_KEY = 'Boxes hold the middle half, whiskers the middle 90%. The line is the median, the dot the mean.';

function fitLabel(label: string): string {
  let length = 24;
  while (textWidth(shorten(label, length)) > WIDEST_LABEL) length--;
  return shorten(label, length);
}

/** One box to a row, so that the names read across. */
export function boxes(
  groups: readonly { readonly label: string; readonly spread: Spread }[],
  titles: { readonly groups: string; readonly values: string },
  type: ColumnType,
): Markup {
  const rows = groups.map(({ spread }, at) => {
    const [low, lower, median, upper, high] = [0.05, 0.25, 0.5, 0.75, 0.95].map((share) => quantileOf(spread, share));
    return { y: -at, top: 0.3 - at, bottom: -0.3 - at, low, lower, median, upper, high, mean: drawable(spread.mean) };
  });
  const y: Axis = {
    title: titles.groups,
    domain: [0.6 - rows.length, 0.4],
    ticks: rows.map((row) => row.y),
    labels: groups.map(({ label }) => fitLabel(label)),
  };
  const x = axisOver(
    titles.values,
    rows.flatMap(({ low, high, mean }) => [low, high, mean]),
    type,
  );
  const marks = [
    Plot.ruleY(rows, { y: 'y', x1: 'low', x2: 'lower' }),
    Plot.ruleY(rows, { y: 'y', x1: 'upper', x2: 'high' }),
    Plot.rect(rows, { x1: 'lower', x2: 'upper', y1: 'bottom', y2: 'top', fill: colourOf(0), fillOpacity: 0.55 }),
    Plot.ruleX(rows, { x: 'median', y1: 'bottom', y2: 'top', stroke: 'var(--ink)', strokeWidth: 2 }),
    Plot.dot(rows, { x: 'mean', y: 'y', r: 3, fill: colourOf(1), stroke: 'var(--card)', strokeWidth: 1 }),
  ];
  return frame(x, y, marks, 36 + rows.length * Math.max(ROW_HEIGHT, Math.min(44, Math.floor(174 / rows.length))));
}
