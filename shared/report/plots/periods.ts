import * as Plot from '@observablehq/plot';
import { DAY_MS } from '../../data/cells/calendar.js';
import type { ColumnType } from '../../data/table/table.js';
import { METRICS, type MetricName } from '../../model/metrics/catalog.js';
import type { PeriodScore } from '../../runs/result.js';
import { formatCell } from '../html/format.js';
import type { Markup } from '../html/markup.js';
import { colourOf } from '../html/parts.js';
import { drawable } from '../summaries/spread.js';
import { axisOver, frame, type Axis } from './frame.js';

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
