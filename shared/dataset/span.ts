import { DAY_MS, daysInMonth, HOUR_MS, MINUTE_MS, SECOND_MS } from '../data/sql/time/calendar.js';
import { formatValue, type ColumnType } from '../data/table/table.js';

/** A length of time. `months` are the calendar's, and `plain` is in the units of a column of numbers. */
export interface Span {
  readonly amount: number;
  readonly unit: 'ms' | 'months' | 'plain';
  /** Its months lead from a month's last day to another's: from 30 April to 31 March. */
  readonly keepsMonthEnd?: true;
}

const UNITS: Readonly<Record<string, Span>> = {
  second: { amount: SECOND_MS, unit: 'ms' },
  minute: { amount: MINUTE_MS, unit: 'ms' },
  hour: { amount: HOUR_MS, unit: 'ms' },
  day: { amount: DAY_MS, unit: 'ms' },
  week: { amount: 7 * DAY_MS, unit: 'ms' },
  month: { amount: 1, unit: 'months' },
  quarter: { amount: 3, unit: 'months' },
  year: { amount: 12, unit: 'months' },
  'month-end': { amount: 1, unit: 'months', keepsMonthEnd: true },
};

const MEAN_MONTH_MS = 30.44 * DAY_MS;
/** Further back than this, dates cannot be written. */
const MAX_MONTHS = 12_000;

export const SPAN_RULE = `must be a span such as "7 days" or "3 months", in ${Object.keys(UNITS).join('s, ')}s; or a number, when the time is one. Months and years must be whole.`;

export function parseSpan(written: string | number): Span | undefined {
  const [, count, name] = /^(\d+(?:\.\d+)?)\s*([a-z-]*?)s?$/i.exec(String(written).trim()) ?? [];
  if (count === undefined) return undefined;
  if (name === '') return /s$/i.test(String(written)) ? undefined : { amount: Number(count), unit: 'plain' };
  if (!Object.hasOwn(UNITS, name.toLowerCase())) return undefined;
  const one = UNITS[name.toLowerCase()];
  const span = { ...one, amount: Number(count) * one.amount };
  return span.unit === 'months' && (!Number.isInteger(span.amount) || span.amount > MAX_MONTHS) ? undefined : span;
}

export const isMonthEnd = (time: number): boolean => new Date(time + DAY_MS).getUTCDate() === 1;

export function subtractSpan(time: number, span: Span | undefined): number {
  if (!span) return time;
  if (span.unit !== 'months') return time - span.amount;
  const moved = new Date(time);
  const day = span.keepsMonthEnd && isMonthEnd(time) ? Infinity : moved.getUTCDate();
  moved.setUTCMonth(moved.getUTCMonth() - span.amount, 1);
  // As in Spark's add_months, a day that the month lacks becomes its last.
  moved.setUTCDate(Math.min(day, daysInMonth(moved.getUTCFullYear(), moved.getUTCMonth() + 1)));
  return moved.getTime();
}

/** As a spec would write it, in the largest unit that gives a whole number. */
export function formatSpan({ amount, unit, keepsMonthEnd }: Span): string {
  const fitting = Object.entries(UNITS).filter(([, own]) => own.unit === unit && own.keepsMonthEnd === keepsMonthEnd);
  if (fitting.length === 0) return String(amount);
  const [name, size] = fitting.findLast(([name, own]) => name !== 'quarter' && amount % own.amount === 0) ?? fitting[0];
  return `${amount / size.amount} ${name}${amount === size.amount ? '' : 's'}`;
}

export const roughLength = ({ amount, unit }: Span): number => (unit === 'months' ? amount * MEAN_MONTH_MS : amount);

/** A time as results and messages give it. */
export const writtenTime = (time: number, type: ColumnType): string | number =>
  type === 'number' ? time : formatValue(time, type);
