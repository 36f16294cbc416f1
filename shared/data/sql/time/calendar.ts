// The proleptic Gregorian calendar in plain arithmetic. A time is milliseconds since 1970, with no zone.

import { byName } from '../syntax.js';

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const DAYS_PER_400_YEARS = 146_097;
/** From 1 March of year 0. Years counted from March have their leap day last. */
const DAYS_BEFORE_1970 = 719_468;

const EARLIEST = startOfMonth(0, 1);
const LATEST = startOfMonth(10_000, 1) - 1;

export function modulo(value: number, size: number): number {
  return value - Math.floor(value / size) * size;
}

/** NaN outside the years 0 to 9999. */
export function checkedTime(time: number): number {
  return time >= EARLIEST && time <= LATEST ? time + 0 : NaN;
}

export function fromSeconds(seconds: number): number {
  return checkedTime(Math.round(seconds * SECOND_MS));
}

/** Months outside 1 to 12 run over into other years. */
function startOfMonth(year: number, month: number): number {
  const marchYear = year + Math.floor((month - 3) / 12);
  const leapDays = Math.floor(marchYear / 4) - Math.floor(marchYear / 100) + Math.floor(marchYear / 400);
  const daysSinceMarch = Math.floor((153 * modulo(month - 3, 12) + 2) / 5);
  return (marchYear * 365 + leapDays + daysSinceMarch - DAYS_BEFORE_1970) * DAY_MS;
}

export function daysInMonth(year: number, month: number): number {
  return (startOfMonth(year, month + 1) - startOfMonth(year, month)) / DAY_MS;
}

/** NaN when there is no such day. */
export function makeDate(year: number, month: number, day: number): number {
  const exists = month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
  return exists ? checkedTime(startOfMonth(year, month) + (day - 1) * DAY_MS) : NaN;
}

/** NaN when there is no such time of day. */
export function makeClock(hour: number, minute: number, second: number): number {
  const exists = hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && second >= 0 && second < 60;
  return exists ? hour * HOUR_MS + minute * MINUTE_MS + Math.round(second * SECOND_MS) : NaN;
}

/** Year, month and day packed as year × 512 + month × 32 + day, so that nothing is allocated. */
function packedDate(time: number): number {
  const days = Math.floor(time / DAY_MS) + DAYS_BEFORE_1970;
  const era = Math.floor(days / DAYS_PER_400_YEARS);
  const dayOfEra = (days - era * DAYS_PER_400_YEARS) | 0;
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0);
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0;
  const daysSinceMarch = dayOfEra - (365 * yearOfEra + (yearOfEra >> 2) - ((yearOfEra / 100) | 0));
  const monthsSinceMarch = ((5 * daysSinceMarch + 2) / 153) | 0;
  const day = daysSinceMarch - (((153 * monthsSinceMarch + 2) / 5) | 0) + 1;
  const month = monthsSinceMarch < 10 ? monthsSinceMarch + 3 : monthsSinceMarch - 9;
  return (era * 400 + yearOfEra + (month <= 2 ? 1 : 0)) * 512 + month * 32 + day;
}

export const yearOf = (time: number): number => packedDate(time) >> 9;
export const monthOf = (time: number): number => (packedDate(time) >> 5) & 15;
export const dayOf = (time: number): number => packedDate(time) & 31;
export const quarterOf = (time: number): number => Math.ceil(monthOf(time) / 3);
export const clockOf = (time: number): number => modulo(time, DAY_MS);
export const hourOf = (time: number): number => Math.floor(clockOf(time) / HOUR_MS);
export const minuteOf = (time: number): number => Math.floor(modulo(time, HOUR_MS) / MINUTE_MS);
export const secondOf = (time: number): number => Math.floor(modulo(time, MINUTE_MS) / SECOND_MS);
export const startOfDay = (time: number): number => time - clockOf(time);
export const addDays = (time: number, days: number): number => checkedTime(time + days * DAY_MS);

/** Monday is 0. */
export function weekdayOf(time: number): number {
  return modulo(Math.floor(time / DAY_MS) + 3, 7);
}

export function dayOfYear(time: number): number {
  return Math.floor((time - startOfMonth(yearOf(time), 1)) / DAY_MS) + 1;
}

/** The ISO week: weeks start on Monday, and belong to the year of their Thursday. */
export function weekOfYear(time: number): number {
  return Math.ceil(dayOfYear(time + (3 - weekdayOf(time)) * DAY_MS) / 7);
}

export function lastDayOfMonth(time: number): number {
  return startOfMonth(yearOf(time), monthOf(time) + 1) - DAY_MS;
}

/** A day that the new month lacks becomes its last. */
export function addMonths(time: number, months: number): number {
  const year = yearOf(time);
  const month = monthOf(time) + months;
  const day = Math.min(dayOf(time), daysInMonth(year, month));
  return checkedTime(startOfMonth(year, month) + (day - 1) * DAY_MS + clockOf(time));
}

/** Counts the turns of the month, whatever the days. */
export function monthsApart(later: number, earlier: number): number {
  return (yearOf(later) - yearOf(earlier)) * 12 + monthOf(later) - monthOf(earlier);
}

export interface TimeUnit {
  readonly truncate: (time: number) => number;
  readonly add: (time: number, count: number) => number;
  /** Whole units from `start` to `end`. */
  readonly count: (start: number, end: number) => number;
}

function fixedUnit(lengthMs: number): TimeUnit {
  return {
    truncate: (time) => time - modulo(time, lengthMs),
    add: (time, count) => checkedTime(time + count * lengthMs),
    count: (start, end) => Math.trunc((end - start) / lengthMs) + 0,
  };
}

function monthlyUnit(months: number): TimeUnit {
  return {
    truncate: (time) => startOfMonth(yearOf(time), monthOf(time) - ((monthOf(time) - 1) % months)),
    add: (time, count) => addMonths(time, count * months),
    count: (start, end) => Math.trunc(wholeMonths(start, end) / months) + 0,
  };
}

function wholeMonths(start: number, end: number): number {
  if (end < start) return -wholeMonths(end, start);
  const isShort = dayOf(end) * DAY_MS + clockOf(end) < dayOf(start) * DAY_MS + clockOf(start);
  return monthsApart(end, start) - (isShort ? 1 : 0);
}

/** A week and longer, which are all that `trunc` takes. */
export const DATE_UNITS: ReadonlyMap<string, TimeUnit> = byName<TimeUnit>({
  year: monthlyUnit(12),
  quarter: monthlyUnit(3),
  month: monthlyUnit(1),
  week: { ...fixedUnit(7 * DAY_MS), truncate: (time) => checkedTime(startOfDay(time) - weekdayOf(time) * DAY_MS) },
  'yyyy yy': monthlyUnit(12),
  'mon mm': monthlyUnit(1),
});

export const TIME_UNITS: ReadonlyMap<string, TimeUnit> = byName({
  ...Object.fromEntries(DATE_UNITS),
  day: fixedUnit(DAY_MS),
  hour: fixedUnit(HOUR_MS),
  minute: fixedUnit(MINUTE_MS),
  second: fixedUnit(SECOND_MS),
  millisecond: fixedUnit(1),
  dd: fixedUnit(DAY_MS),
});
