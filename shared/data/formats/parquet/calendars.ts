import { DAY_MS } from '../../cells/calendar.js';

const GREGORIAN_START_MS = Date.UTC(1582, 9, 15);
/** 1 March of the year 0 in the Julian calendar, in days after 1970. */
const JULIAN_EPOCH_DAY = -719_470;

const midnightOf = (year: number, month: number, day: number): number => new Date(0).setUTCFullYear(year, month, day);

/** The time that has the same year, month and day in our calendar as this one has in the Julian. */
export function fromJulian(ms: number): number {
  if (!(ms < GREGORIAN_START_MS)) return ms;
  const day = Math.floor(ms / DAY_MS);
  // Years and months are counted from March, so that a leap day comes last.
  const year = Math.floor((4 * (day - JULIAN_EPOCH_DAY) + 3) / 1461);
  const dayOfYear = day - JULIAN_EPOCH_DAY - Math.floor((1461 * year) / 4);
  const month = Math.floor((5 * dayOfYear + 2) / 153);
  return midnightOf(year, month + 2, dayOfYear - Math.floor((153 * month + 2) / 5) + 1) + (ms - day * DAY_MS);
}

const MONTHS = 'JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC'.split(' ');
const WEEKDAYS = 'SUN MON TUE WED THU FRI SAT'.split(' ');
const MONTHS_IN: Partial<Record<string, number>> = { M: 1, Q: 3, Y: 12, A: 12 };
const MS_IN: Partial<Record<string, number>> = {
  h: 3.6e6,
  H: 3.6e6,
  min: 6e4,
  T: 6e4,
  s: 1e3,
  S: 1e3,
  ms: 1,
  L: 1,
  us: 1e-3,
  U: 1e-3,
  ns: 1e-6,
  N: 1e-6,
};

/** pandas stores a period as its number since 1970. A frequency such as `Q-MAR` names where a year or a week ends. */
export function periodOf(
  frequency: string,
): { type: 'date' | 'timestamp'; startOf: (ordinal: number) => number } | undefined {
  const [unit, end] = frequency.replace(/^\d+/, '').split('-');
  const dates = (dayOf: (ordinal: number) => number) => ({
    type: 'date' as const,
    startOf: (ordinal: number) => dayOf(ordinal) * DAY_MS,
  });
  const [months, ms] = [MONTHS_IN[unit], MS_IN[unit]];
  if (months)
    return dates((ordinal) => midnightOf(1970, ordinal * months + MONTHS.indexOf(end ?? 'DEC') - 11, 1) / DAY_MS);
  if (unit === 'D') return dates((ordinal) => ordinal);
  if (unit === 'W') return dates((ordinal) => 7 * ordinal - 10 + WEEKDAYS.indexOf(end ?? 'SUN'));
  if (unit === 'B') return dates((ordinal) => ordinal + 2 * Math.floor((ordinal + 3) / 5));
  return ms ? { type: 'timestamp', startOf: (ordinal) => Math.floor(ordinal * ms) } : undefined;
}
