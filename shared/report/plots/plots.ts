import * as Plot from '@observablehq/plot';
import { DAY_MS } from '../../data/cells/calendar.js';
import type { ColumnType } from '../../data/table/table.js';
import { METRICS, type MetricName } from '../../model/metrics/catalog.js';
import type { Point } from '../../model/metrics/curves.js';
import type { PeriodScore } from '../../runs/result.js';
import { countOf } from '../../support/words.js';
import type { RegressionDiagnostics } from '../diagnostics.js';
import { colourOf, ends, formatCell, legend, markup, note, shorten, type Markup } from '../html/markup.js';
import { drawable, quantileOf, widthOf, type Spread } from '../summaries/spread.js';
import { axisOver, extentOf, frame, roundStep, textWidth, type Axis } from './frame.js';

const MAX_BINS = 40;
/** Tukey's fences, in interquartile ranges. Values beyond them would squeeze the rest into a bar or two. */
const FENCE = 8;

export interface Bins {
  readonly start: number;
  readonly width: number;
  readonly counts: readonly number[];
  /** Outliers, which are in no bin. */
  readonly below: number;
  readonly above: number;
}

function fencesOf(spread: Spread): [number, number] {
  for (const tail of [0.25, 0.05, 0.01]) {
    const low = quantileOf(spread, tail);
    const high = quantileOf(spread, 1 - tail);
    // Within one bucket, a spike of equal values looks as if it were spread out.
    if (high - low > widthOf(spread)) return [low - FENCE * (high - low), high + FENCE * (high - low)];
  }
  return [-Infinity, Infinity];
}

const isMultiple = (value: number, of: number): boolean => Math.abs(value / of - Math.round(value / of)) < 1e-6;

/** Bars of a round width over the bulk of a spread, which must not be empty. */
export function binsOf(spread: Spread): Bins {
  const { keys, unit } = spread;
  const bucket = widthOf(spread);
  const [lowFence, highFence] = fencesOf(spread);
  const places = keys.map((key) => (bucket === 0 ? key : (key + 0.5) * bucket));
  const bulk = places.filter((place) => place >= lowFence && place <= highFence);
  const low = bulk[0];
  const high = bulk[bulk.length - 1];
  // A bar narrower than the steps between the values, or no multiple of them, would draw a comb.
  const grain = bucket || (keys.every((key) => Number.isInteger(key / unit)) ? unit : 0);
  const least = Math.max((high - low) / MAX_BINS, grain, Math.abs(high) * 1e-12);
  let width = unit * roundStep(least > 1e-150 ? least / unit : 1);
  if (grain > 0 && !isMultiple(width, grain)) width = unit * roundStep((1.5 * width) / unit);
  const binOf = (place: number) => Math.floor(place / width + 1e-7);
  const counts = new Array<number>(binOf(high) - binOf(low) + 1).fill(0);
  let below = 0;
  let above = 0;
  places.forEach((place, at) => {
    if (place < low) below += spread.counts[at];
    else if (place > high) above += spread.counts[at];
    else counts[binOf(place) - binOf(low)] += spread.counts[at];
  });
  return { start: binOf(low) * width, width, counts, below, above };
}

const endOf = ({ start, width, counts }: Bins): number => start + width * counts.length;

function outliers({ below, above }: Bins): Markup | false {
  const sides = [below > 0 && countOf(below, 'low outlier'), above > 0 && countOf(above, 'high outlier')];
  return below + above > 0 && note(`Not drawn: ${sides.filter(Boolean).join(' and ')}.`);
}

export function histogram(title: string, spread: Spread, type: ColumnType = 'number'): Markup {
  if (spread.count === 0) return note('There are no values to draw.');
  const bins = binsOf(spread);
  const { start, width, counts } = bins;
  const mark = Plot.rectY(counts, {
    x1: (_, at) => start + at * width,
    x2: (_, at) => start + (at + 1) * width,
    y1: 0,
    y2: (count: number) => count,
    fill: colourOf(0),
    insetRight: 1,
  });
  const plot = frame(axisOver(title, [start, endOf(bins)], type), axisOver('rows', [0, ...counts]), [mark]);
  return markup`${plot}${outliers(bins)}`;
}

/** A histogram as one path with no axes. There is one for every column, and a plot for each would be slow. */
export function smallHistogram(spread: Spread, type: ColumnType): Markup {
  const bins = binsOf(spread);
  const tallest = Math.max(...bins.counts);
  const bar = (count: number, at: number) => count > 0 && `M${10 * at} 64v-${Math.ceil((64 * count) / tallest)}h9V64z`;
  const low = Math.max(bins.start, spread.min);
  const high = Math.min(endOf(bins), spread.max);
  const show = (value: number) => formatCell(value, type === 'timestamp' && bins.width >= DAY_MS ? 'date' : type, 6);
  return markup`<svg class="spark" role="img" aria-label="Histogram" viewBox="0 0 ${10 * bins.counts.length} 64"
    preserveAspectRatio="none"><path d="${bins.counts.map(bar)}"/></svg>${ends(show(low), show(high))}${outliers(bins)}`;
}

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

type Time = PeriodScore['from'];

function typeOf(time: Time): ColumnType {
  if (typeof time === 'number') return 'number';
  return time.includes(':') ? 'timestamp' : 'date';
}

/** Timestamps are in UTC, and JavaScript would read one without a zone as local time. */
function positionOf(time: Time): number {
  if (typeof time === 'number') return drawable(time);
  return Date.parse(typeOf(time) === 'date' ? time : time.replace(' ', 'T').replace(/Z?$/, 'Z'));
}

/** Dates are labelled at both ends and between, since round steps of days fall on dates that mean nothing. */
function timeAxis(title: string, times: readonly number[], type: ColumnType): Axis {
  const axis = axisOver(title, times, type);
  const [first, last] = axis.domain;
  if (type === 'number' || last - first <= 2 * DAY_MS) return axis;
  const ticks = [first, (first + last) / 2, last];
  return { ...axis, ticks, labels: ticks.map((tick) => formatCell(tick, 'date')) };
}

/** A dot in the middle of each period, and a dashed line at the overall score. The line breaks at an unscored period. */
export function scoreByPeriod(
  periods: readonly PeriodScore[],
  { column, metric, overall }: { column: string; metric: MetricName; overall: number | null },
): Markup {
  const points = periods.map(({ from, to, score }) => [
    positionOf(from) / 2 + positionOf(to) / 2,
    score === null ? NaN : drawable(score),
  ]);
  const reference = overall === null ? [] : [drawable(overall)];
  const scores = points.map(([, score]) => score).filter(Number.isFinite);
  // An error is drawn from zero, so that a small wobble looks small.
  const floor = METRICS[metric].higherIsBetter ? [] : [0];
  const times = periods.flatMap(({ from, to }) => [positionOf(from), positionOf(to)]);
  const x = timeAxis(column, times, typeOf(periods[0].from));
  const y = axisOver(metric, [...scores, ...reference, ...floor]);
  return frame(x, y, [
    Plot.ruleY(reference, { strokeDasharray: '4 4', strokeWidth: 1 }),
    Plot.line(points, { stroke: colourOf(0), strokeWidth: 1.5 }),
    Plot.dot(points, { r: 3, fill: colourOf(0) }),
  ]);
}
