import { offsetOfLocal, zoneRules } from '../../cells/calendar.js';
import { checkedTime, makeClock, makeDate } from './calendar.js';

const DATE = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](.*))?)?)?$/s;
const CLOCK = /^(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?)?)?(?: ?([A-Z+-].*))?$/;
export const TIME_ALONE = /^(?:T|(?=\d\d?:))/;
const PLAIN_ZONE = /^(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)$/;

function dateOf([, year, month = '1', day = '1']: RegExpExecArray): number {
  return makeDate(Number(year), Number(month), Number(day));
}

/** The formats that Spark casts to a date; whatever follows the day is ignored. NaN for other text. */
export function parseDate(text: string): number {
  const match = DATE.exec(text.trim());
  return match ? dateOf(match) : NaN;
}

/**
 * The formats that Spark casts to a timestamp. One with a zone is moved to UTC, and a time alone is on 1 January 1970,
 * where Spark would read the clock. NaN for other text.
 */
export function parseTimestamp(text: string, { isFormat2 = false, ignoresZone = false } = {}): number {
  const trimmed = text.trim();
  const match = DATE.exec(trimmed) ?? (isFormat2 ? null : DATE.exec(trimmed.replace(TIME_ALONE, '1970-01-01 ')));
  if (!match) return NaN;
  if (!match[4]) return dateOf(match);
  const clock = CLOCK.exec(match[4]);
  if (!clock) return NaN;
  const [, hour, minute = '0', second = '0', fraction = '', zone = 'Z'] = clock;
  const local = dateOf(match) + makeClock(Number(hour), Number(minute), Number(second)) + fractionMs(fraction);
  const rules = PLAIN_ZONE.test(zone) ? () => offsetMs(zone) : isFormat2 ? undefined : zoneRules(zone);
  return rules ? checkedTime(ignoresZone ? local : local - offsetOfLocal(local, rules)) : NaN;
}

/** From the digits after the seconds' point. */
export function fractionMs(digits: string): number {
  return Number(digits.slice(0, 3).padEnd(3, '0'));
}

/** From `Z`, `UTC`, `+01`, `+0130` or `-01:30`. */
export function offsetMs(zone: string): number {
  if (zone[0] !== '+' && zone[0] !== '-') return 0;
  const size = makeClock(Number(zone.slice(1, 3)), zone.length > 3 ? Number(zone.slice(-2)) : 0, 0);
  return zone[0] === '-' ? -size : size;
}
