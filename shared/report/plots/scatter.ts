import * as Plot from '@observablehq/plot';
import type { ColumnType } from '../../data/table/table.js';
import type { Point } from '../../model/metrics/curves.js';
import type { RegressionDiagnostics } from '../diagnostics.js';
import { markup, type Markup } from '../html/markup.js';
import { colourOf, legend } from '../html/parts.js';
import { drawable } from '../summaries/spread.js';
import { axisOver, extentOf, frame, type Axis } from './frame.js';

export interface Dimension {
  readonly title: string;
  readonly values: readonly number[];
  readonly type?: ColumnType;
}

/** A dot's area follows its size. */
export function scatter(x: Dimension, y: Dimension, sizes?: readonly number[]): Markup {
  const largest = extentOf(sizes ?? [])[1];
  const dots = Plot.dot(x.values, {
    x: x.values.map(drawable),
    y: y.values.map(drawable),
    r: sizes && largest > 0 ? sizes.map((size) => Math.max(1.2, 5.5 * Math.sqrt(Math.max(0, size) / largest))) : 2.5,
    fill: colourOf(0),
    fillOpacity: x.values.length > 100 ? 0.45 : 0.8,
  });
  return frame(axisOver(x.title, x.values, x.type), axisOver(y.title, y.values, y.type), [dots]);
}

export const diagonal = ({ domain }: Axis): Plot.Markish =>
  Plot.line(
    domain.map((end) => [end, end]),
    { strokeDasharray: '4 4', strokeWidth: 1 },
  );

/** The part of a line that lies within a square. */
function crop({ slope, intercept }: NonNullable<RegressionDiagnostics['line']>, [low, high]: Axis['domain']): Point[] {
  const clamp = (value: number) => Math.max(low, Math.min(high, value));
  const xs = slope === 0 ? [low, high] : [low, high].map((y) => clamp((y - intercept) / slope));
  return xs.map((x) => [x, clamp(intercept + slope * x)]);
}

export function actualAgainstPredicted({ dots, line }: RegressionDiagnostics): Markup {
  const x = axisOver('predicted', dots.flat());
  return frame(x, { ...x, title: 'actual' }, [
    diagonal(x),
    Plot.dot(dots, { r: 2.2, fill: colourOf(0), fillOpacity: 0.5 }),
    line && Plot.line(crop(line, x.domain), { stroke: colourOf(1), strokeWidth: 2 }),
  ]);
}

export interface Series {
  readonly name: string;
  readonly points: readonly Point[];
}

/** Lines in the unit square. The first is the boldest, and on top. */
export function curves(
  series: readonly Series[],
  titles: readonly [x: string, y: string],
  { hasDiagonal = false, hasDots = false } = {},
): Markup {
  const [x, y] = titles.map((title) => axisOver(title, [0, 1]));
  const lines = series.map(({ points }, at) =>
    Plot.line(points, { stroke: colourOf(at), strokeWidth: at === 0 ? 2.5 : 1.25 }),
  );
  const dots = hasDots ? Plot.dot(series[0].points, { r: 3.5, fill: colourOf(0) }) : null;
  const plot = frame(x, y, [hasDiagonal ? diagonal(x) : null, ...lines.reverse(), dots]);
  return markup`${plot}${series.length > 1 && legend(series.map(({ name }) => name))}`;
}
