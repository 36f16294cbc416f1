import { DAY_MS, dayNumber, offsetOfLocal, zoneRules } from './calendar.js';

export type DateOrder = 'dmy' | 'mdy';

/** Milliseconds since 1970 under each order of day and month; NaN where that order gives no date. */
export interface DateTime {
  readonly dmy: number;
  readonly mdy: number;
  readonly hasClock: boolean;
  /** Its year has two digits that spreadsheets put in one century, and most programs in another. */
  readonly lacksCentury: boolean;
}

export const isAmbiguous = ({ dmy, mdy }: DateTime): boolean => dmy !== mdy && !Number.isNaN(dmy + mdy);

const MAX_DATE_TIME_LENGTH = 64;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?!\d)/;
const COMPACT = /^(19\d\d|20\d\d)(\d\d)(\d\d)$/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)(?![\d:])/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ]+(\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4}|\d\d)(?![\d:])/i;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)/;
const CLOCK =
  /^(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?\s*(?:([ap])\.?m\.?)? *(?:Z|UTC|GMT)?(?:([+-])(\d\d)(?::?(\d\d))?)?$/i;

/** Each pattern with the numbers of its groups. */
const UNAMBIGUOUS_DATES = [
  { pattern: YEAR_FIRST, yearAt: 1, monthAt: 3, dayAt: 4 },
  { pattern: COMPACT, yearAt: 1, monthAt: 2, dayAt: 3 },
  { pattern: DAY_THEN_NAME, yearAt: 3, monthAt: 2, dayAt: 1 },
  { pattern: NAME_THEN_DAY, yearAt: 3, monthAt: 1, dayAt: 2 },
];

/** Of the hundred that two digits stand for, as in POSIX. */
export const DEFAULT_FIRST_YEAR = 1969;
const SPREADSHEETS_FIRST_YEAR = 1930;

function fullYear(digits: string, firstYear: number): number {
  return digits.length > 2 ? Number(digits) : firstYear + ((Number(digits) + 100 - (firstYear % 100)) % 100);
}

function monthNumber(written: string): number {
  if (written.length <= 2) return +written;
  const start = written.toLowerCase();
  return MONTHS.findIndex((month) => month.startsWith(start)) + 1;
}

/** The date that the text starts with: its length, its year's digits, and its day number under each order. */
function leadingDate(text: string, firstYear: number) {
  for (const { pattern, yearAt, monthAt, dayAt } of UNAMBIGUOUS_DATES) {
    const match = pattern.exec(text);
    if (!match) continue;
    const days = dayNumber(fullYear(match[yearAt], firstYear), monthNumber(match[monthAt]), +match[dayAt]);
    return { length: match[0].length, year: match[yearAt], dmy: days, mdy: days };
  }
  const match = YEAR_LAST.exec(text);
  if (!match) return undefined;
  const [{ length }, first, separator, second, digits] = match;
  // 24-01-31 may as well start with its year, and 1.2.10 is a version.
  if (digits.length === 2 && (separator === '-' || (separator === '.' && length < 8))) return undefined;
  const year = fullYear(digits, firstYear);
  return { length, year: digits, dmy: dayNumber(year, +second, +first), mdy: dayNumber(year, +first, +second) };
}

/** Milliseconds from the date's start to the time, in UTC when it has an offset. NaN when it is no time. */
function clockMs(text: string): number {
  const match = CLOCK.exec(text);
  if (!match) return NaN;
  const [, hours, minutes, seconds = '0', fraction = '', half, sign, zoneHours = '0', zoneMinutes = '0'] = match;
  if (+hours > (half ? 12 : 23) || +minutes > 59 || +seconds > 59 || +zoneHours > 18 || +zoneMinutes > 59) return NaN;
  const hour = half ? (+hours % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : +hours;
  const offsetMinutes = (sign === '-' ? -1 : 1) * (+zoneHours * 60 + +zoneMinutes);
  return ((hour * 60 + +minutes - offsetMinutes) * 60 + +seconds) * 1000 + Number(fraction.padEnd(3, '0').slice(0, 3));
}

/** Reads a date, with or without a time. Digits beyond the millisecond are dropped. */
export function parseDateTime(text: string, firstYear = DEFAULT_FIRST_YEAR): DateTime | undefined {
  if (text.length > MAX_DATE_TIME_LENGTH) return undefined;
  const bare = text.replace(WEEKDAY, '');
  const date = leadingDate(bare, firstYear);
  if (!date) return undefined;
  const hasClock = date.length < bare.length;
  const time = hasClock ? clockMs(bare.slice(date.length)) : 0;
  const lacksCentury = fullYear(date.year, DEFAULT_FIRST_YEAR) !== fullYear(date.year, SPREADSHEETS_FIRST_YEAR);
  const dateTime = { dmy: date.dmy * DAY_MS + time, mdy: date.mdy * DAY_MS + time, hasClock, lacksCentury };
  return Number.isNaN(dateTime.dmy) && Number.isNaN(dateTime.mdy) ? undefined : dateTime;
}

const BASIC = /^(\d{4})-?(\d\d)-?(\d\d)[T _](\d\d):?(\d\d):?(\d\d(?:[.,]\d+)?)?(Z|[+-]\d\d(?::?\d\d)?)?$/;
const CJK_DATE = /^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?/;
const CJK_CLOCK = / (\d\d?)[時时](\d\d)分(?:(\d\d)秒)?$/;
/** As in `GMT+1` and `UTC-3:30`. */
const SHORT_OFFSET = /(?<=(?:GMT|UTC)[+-])(?=\d(?::\d\d)?$)/;
/** JavaScript and Java name the zone after its offset. */
const ZONE_NAME = /(?<=\d|Z)(?: \([A-Za-z ]+\)|\[[\w/+-]+\])$/;

/** Abbreviations are left out, since IST and CST each mean several zones. */
const REGION = /(?<=:\d\d(?:[.,]\d{1,9})?(?: ?[AP]M)?) ([A-Z][a-z]+\/[\w/+-]+)$/;

/** `23:30 America/New_York` as `23:30-05:00`. */
function withRegionAsOffset(text: string): string {
  const region = REGION.exec(text);
  const rules = region && zoneRules(region[1]);
  if (!rules) return text;
  const clock = text.slice(0, region.index);
  const { dmy, mdy } = parseDateTime(clock) ?? { dmy: NaN, mdy: NaN };
  const offsets = new Set([dmy, mdy].filter(Number.isFinite).map((local) => offsetOfLocal(local, rules)));
  const [offset] = offsets;
  if (offsets.size !== 1) return text;
  return `${clock}${offset < 0 ? '-' : '+'}${new Date(Math.abs(offset)).toISOString().slice(11, 16)}`;
}

const clockOf = (hours: string, minutes: string, seconds = '00'): string => `${hours}:${minutes}:${seconds}`;

/** Rewrites the rarer formats, such as `20141013T000000` and `8:13 PM GMT+1`, as ones that `parseDateTime` reads. */
export function reformatDateTime(text: string): string {
  if (text.length > 2 * MAX_DATE_TIME_LENGTH) return text;
  const basic = BASIC.exec(text);
  if (basic) {
    const [, year, month, day, hours, minutes, seconds, zone = ''] = basic;
    return `${year}-${month}-${day}T${clockOf(hours, minutes, seconds)}${zone}`;
  }
  return withRegionAsOffset(text)
    .replace(CJK_DATE, '$1-$2-$3 ')
    .replace(CJK_CLOCK, (_, hours: string, minutes: string, seconds?: string) => ` ${clockOf(hours, minutes, seconds)}`)
    .replace(ZONE_NAME, '')
    .replace(SHORT_OFFSET, '0')
    .trimEnd();
}

const OFFSET = /:\d\d[^+-]*([+-])(\d\d):?(\d\d)?\s*$/;

/** How far ahead of UTC a timestamp was written, in milliseconds. The text must be a timestamp. */
export function writtenOffset(text: string): number {
  const match = OFFSET.exec(text) ?? OFFSET.exec(reformatDateTime(text.trim()));
  if (!match) return 0;
  const [, sign, hours, minutes = '0'] = match;
  return (sign === '-' ? -60_000 : 60_000) * (+hours * 60 + +minutes) || 0;
}

/** What a time says of its clock: an offset other than zero, that it is UTC, or nothing. */
export type Zone = 'offset' | 'utc' | 'plain';

const UTC = /(?:Z|UTC|GMT|[+-]00(?::?00)?)\s*$/i;

/** The text must be one that `parseDateTime` reads. A date with no time has no zone to give. */
export function zoneOf(text: string): Zone | undefined {
  if (!text.includes(':')) return undefined;
  return writtenOffset(text) !== 0 ? 'offset' : UTC.test(text) ? 'utc' : 'plain';
}

const EPOCH_UNITS = Object.entries({ seconds: 1, milliseconds: 1e3, microseconds: 1e6, nanoseconds: 1e9 });
/** The year 5138. In the next finer unit it is 1973, so a count's size tells its unit for all times between. */
const MAX_SECONDS = 1e11;
const FIRST_LIKELY_MS = Date.UTC(1990, 0);
const LAST_LIKELY_MS = Date.UTC(2050, 0);

const unitOf = (count: number) => EPOCH_UNITS.find(([, perSecond]) => Math.abs(count) < MAX_SECONDS * perSecond);

/** A count since 1970 in any of the units, as milliseconds. NaN when it is too large for all. */
export function epochMs(count: number): number {
  return Math.round(count / ((unitOf(count)?.[1] ?? NaN) / 1000));
}

/** The unit in which the number is a time of our own era, if there is one. */
export function likelyEpochUnit(count: number): string | undefined {
  const ms = epochMs(count);
  return ms >= FIRST_LIKELY_MS && ms < LAST_LIKELY_MS ? unitOf(count)?.[0] : undefined;
}
