import { DAY_MS, dayNumber } from '../../cells/calendar.js';
import type { Kind } from '../../cells/kind.js';
import { DECLINED } from './fast-number.js';
import { BYTE } from './syntax.js';

const { SPACE } = BYTE;

const [DATE, MIDNIGHT, TIME] = [0, 1, 2];

/** The kind of cell for each result of `readIsoMoment`. */
export const MOMENT_SHAPES: readonly Kind[] = ['certain date', 'certain midnight', 'certain time'];

const [DASH, POINT, ZERO, COLON, T, Z] = Array.from('-.0:TZ', (character) => character.charCodeAt(0));
const DATE_LENGTH = 10;
const TIMESTAMP_LENGTH = 19;
/** Keeps a sum negative, whatever valid digits are added to it. */
const NOT_DIGITS = -100_000;

function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >>> 0 <= 9 && ones >>> 0 <= 9 ? tens * 10 + ones : NOT_DIGITS;
}

/** Of what follows the seconds: an optional fraction and an optional Z. Negative for anything else. */
function milliseconds(bytes: Uint8Array, start: number, end: number): number {
  const last = end > start && bytes[end - 1] === Z ? end - 1 : end;
  if (last === start) return 0;
  if (bytes[start] !== POINT || last - start < 2 || last - start > 10) return NOT_DIGITS;
  let value = 0;
  for (let at = start + 1, worth = 100; at < last; at++, worth = (worth / 10) | 0) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) return NOT_DIGITS;
    value += digit * worth;
  }
  return value;
}

/** Reads `2024-01-31` or `2024-01-31 18:30:00` into `values[row]`. Returns an index into MOMENT_SHAPES, or DECLINED. */
export function readIsoMoment(
  bytes: Uint8Array,
  start: number,
  end: number,
  values: Float64Array,
  row: number,
): number {
  const length = end - start;
  if (length !== DATE_LENGTH && length < TIMESTAMP_LENGTH) return DECLINED;
  if (bytes[start + 4] !== DASH || bytes[start + 7] !== DASH) return DECLINED;
  const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
  const day = dayNumber(year, twoDigits(bytes, start + 5), twoDigits(bytes, start + 8));
  if (Number.isNaN(day)) return DECLINED;
  if (length === DATE_LENGTH) {
    values[row] = day * DAY_MS;
    return DATE;
  }

  if (bytes[start + 10] !== SPACE && bytes[start + 10] !== T) return DECLINED;
  if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return DECLINED;
  const hour = twoDigits(bytes, start + 11);
  const minute = twoDigits(bytes, start + 14);
  const second = twoDigits(bytes, start + 17);
  const fraction = milliseconds(bytes, start + TIMESTAMP_LENGTH, end);
  if ((hour | minute | second | fraction) < 0 || hour > 23 || minute > 59 || second > 59) return DECLINED;
  const time = ((hour * 60 + minute) * 60 + second) * 1000 + fraction;
  values[row] = day * DAY_MS + time;
  return time === 0 ? MIDNIGHT : TIME;
}

/** As `readIsoMoment`, for a column that can hold no time of day. */
export function readIsoDate(bytes: Uint8Array, start: number, end: number, values: Float64Array, row: number): number {
  const shape = readIsoMoment(bytes, start, end, values, row);
  return shape === TIME ? DECLINED : shape;
}
