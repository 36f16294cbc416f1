/** How far apart a series' rows are, and which seasons that spacing can have. */
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../../data/sql/time/calendar.js';
import { formatSpan, isMonthEnd, roughLength, type Span } from '../../../dataset/span.js';
import { groupBy, range, sumOf } from '../../../support/collections.js';

/** A sample of one series' labelled rows, in time order. */
export type Series = readonly { readonly time: number; readonly value: number }[];

export interface Spacing {
  readonly step: Span;
  /** In steps, ascending. */
  readonly seasons: readonly number[];
  /** From the first training row to the last. */
  readonly stepCount: number;
}

const WEEK_MS = 7 * DAY_MS;
const MONTH_MS = roughLength({ amount: 1, unit: 'months' });
const LONGEST_PLAIN_SEASON = 400;
/** Rows that are always on the 30th are at a month's end half of the time, or less. */
const LEAST_MONTH_END_SHARE = 0.8;

/** Without the noise of a subtraction, so that 0.3 - 0.2 is 0.1. */
const rounded = (value: number): number => Number(value.toPrecision(9));

export const gapsIn = (series: readonly Series[]): number[] =>
  series.flatMap((rows) => rows.slice(1).map(({ time }, at) => rounded(time - rows[at].time)));

/** A sample skips rows, so the step is the shortest common gap. Uneven times have none, and get their typical gap. */
function usualGap(gaps: readonly number[], sampledShare: number): number {
  const counts = [...groupBy(gaps, (gap) => gap)].map(([gap, same]) => ({ gap, count: same.length }));
  const most = counts.reduce((count, own) => Math.max(count, own.count), 0);
  if (most >= 3)
    return counts.reduce((least, { gap, count }) => (count >= most / 3 ? Math.min(least, gap) : least), Infinity);
  return Number((gaps.toSorted((a, b) => a - b)[gaps.length >> 1] * sampledShare).toPrecision(1));
}

function areAtMonthEnds(series: readonly Series[]): boolean {
  const rows = series.flat();
  return rows.filter(({ time }) => isMonthEnd(time)).length >= LEAST_MONTH_END_SHARE * rows.length;
}

function stepOfTimes(gap: number, series: readonly Series[]): Span {
  const months = Math.round(gap / MONTH_MS);
  // 28 days is February here. A series that always has that gap is told apart by the caller.
  if (months > 0 && Math.abs(gap - months * MONTH_MS) < 3 * DAY_MS)
    return { amount: months, unit: 'months', ...(areAtMonthEnds(series) && { keepsMonthEnd: true }) };
  const unit = [DAY_MS, HOUR_MS, MINUTE_MS].find((length) => gap >= 0.95 * length) ?? SECOND_MS;
  return { amount: Math.max(1, Math.round(gap / unit)) * unit, unit: 'ms' };
}

/** Plain numbers have no calendar. A season is a distance at which values are much more alike than at shorter ones. */
function seasonsOfValues(series: readonly Series[], step: number, stepCount: number): number[] {
  const longest = Math.min(LONGEST_PLAIN_SEASON, Math.floor(stepCount / 2));
  const pairs = range(longest + 2).map(() => ({ squares: 0, count: 0 }));
  for (const rows of series) {
    rows.forEach(({ time, value }, at) => {
      for (let later = at + 1; later < rows.length; later++) {
        const pair = pairs.at(Math.round((rows[later].time - time) / step));
        if (!pair) break;
        pair.squares += (rows[later].value - value) ** 2;
        pair.count++;
      }
    });
  }
  const unlike = pairs.map(({ squares, count }) => squares / count);
  const seasons: number[] = [];
  for (let steps = 2; steps <= longest && seasons.length < 2; steps++) {
    const shorter = unlike.slice(1, steps).filter(Number.isFinite);
    const toBeat = seasons.length > 0 ? unlike[seasons[0]] : sumOf(shorter, (own) => own) / shorter.length;
    const isDip = unlike[steps] < unlike[steps - 1] && !(unlike[steps] > unlike[steps + 1]);
    if (isDip && unlike[steps] < 0.7 * toBeat) seasons.push(steps);
  }
  return seasons;
}

/** Undefined when no series has two times. */
export function spacingOf(series: readonly Series[], isPlain: boolean, sampledShare: number): Spacing | undefined {
  const gaps = gapsIn(series).filter((gap) => gap > 0);
  if (gaps.length === 0) return undefined;
  const gap = usualGap(gaps, sampledShare);
  const isWeeks = gap % WEEK_MS === 0 && gaps.every((own) => own % WEEK_MS === 0);
  const step: Span = isPlain
    ? { amount: gap, unit: 'plain' }
    : isWeeks
      ? { amount: gap, unit: 'ms' }
      : stepOfTimes(gap, series);
  const times = series.flatMap((rows) => [rows[0].time, rows[rows.length - 1].time]).sort((a, b) => a - b);
  const stepCount = Math.round((times[times.length - 1] - times[0]) / roughLength(step)) + 1;
  // A year of 52 weeks keeps the weekday.
  const periods = step.unit === 'months' ? [12] : [DAY_MS, WEEK_MS, 52 * WEEK_MS];
  const seasons = isPlain
    ? seasonsOfValues(series, gap, stepCount)
    : periods.map((period) => Math.round(period / step.amount)).filter((steps) => steps >= 2);
  return { step, seasons, stepCount };
}

const UNITS = { week: WEEK_MS, day: DAY_MS, hour: HOUR_MS, minute: MINUTE_MS, second: SECOND_MS };

/** Some steps in words, such as `52 weeks`. */
export function spanText({ amount, unit }: Span, steps: number): string {
  const length = rounded(amount * steps);
  if (unit === 'plain') return String(length);
  const [name, size] =
    unit === 'months'
      ? ['month', 1]
      : (Object.entries(UNITS).find(([, own]) => (amount * steps) % own === 0) ?? ['second', SECOND_MS]);
  const count = (amount * steps) / size;
  return `${count} ${name}${count === 1 ? '' : 's'}`;
}

/** Some steps as an expression writes a span. */
export function spanLiteral(step: Span, steps: number): string {
  if (step.unit === 'plain') return spanText(step, steps);
  return `'${step.keepsMonthEnd ? formatSpan({ ...step, amount: steps * step.amount }) : spanText(step, steps)}'`;
}
