import type { Value } from '../table/table.js';
import { DAY_MS } from './calendar.js';
import { isAmbiguous, likelyEpochUnit, parseDateTime, reformatDateTime } from './datetime.js';
import { isMissing, isPlaceholder, normaliseCell } from './missing.js';
import { isNumericError, parseNumber, splitAmount } from './number.js';
import type { Reading } from './reading.js';

/** Why a cell does not fit its column. It completes a sentence that starts with the cell. */
export interface ParseFailure {
  readonly reason: string;
}

/** The reason for an infinity, and for a spreadsheet's error value. */
export const NOT_FINITE = 'is not a finite number';

export function isParseFailure(parsed: Value | ParseFailure): parsed is ParseFailure {
  return typeof parsed === 'object' && parsed !== null;
}

export function parseBoolean(text: string): boolean | undefined {
  return /^true$/i.test(text) ? true : /^false$/i.test(text) ? false : undefined;
}

function readAmount(text: string, reading: Reading): number | ParseFailure {
  const { unit } = reading;
  const amount = unit === undefined ? undefined : splitAmount(text);
  if (!amount) return readNumber(text, reading);
  if (amount.unit === '' || amount.unit === unit) return readNumber(amount.numeral, reading);
  return { reason: `is in ${amount.unit}, but the column ${unit ? `is in ${unit}` : 'has no unit'}` };
}

function readNumber(text: string, { decimal = '.' }: Reading): number | ParseFailure {
  const value = parseNumber(text, decimal);
  if (Number.isFinite(value)) return value;
  const otherwise = parseNumber(text, decimal === '.' ? ',' : '.');
  if (Number.isFinite(otherwise)) return { reason: `is not a number with the decimal mark "${decimal}"` };
  const failed = !Number.isNaN(value) || !Number.isNaN(otherwise) || isNumericError(text);
  return { reason: failed ? NOT_FINITE : 'is not a number' };
}

function epochHint(text: string, type: Reading['type']): string {
  const unit = likelyEpochUnit(Number(text));
  if (!unit) return '';
  const example = type === 'date' ? '2024-01-31' : '2024-01-31 18:30:00';
  return `, but looks like epoch ${unit}; write it as ${example} (in pandas, with date_format="iso")`;
}

function readDateTime(text: string, { type, dateOrder, firstYear }: Reading): number | ParseFailure {
  const dateTime = parseDateTime(text, firstYear) ?? parseDateTime(reformatDateTime(text), firstYear);
  if (!dateTime) return { reason: `is not a ${type}${epochHint(text, type)}` };
  const { dmy, mdy } = dateTime;
  const anyValue = Number.isNaN(dmy) ? mdy : dmy;
  if (type === 'date' && anyValue % DAY_MS !== 0) return { reason: 'has a time of day, but the column holds dates' };
  if (!dateOrder)
    return isAmbiguous(dateTime)
      ? { reason: 'could have the day or the month first; write it as year-month-day' }
      : anyValue;
  const first = dateOrder === 'dmy' ? 'day' : 'month';
  return Number.isNaN(dateTime[dateOrder]) ? { reason: `is not a date with the ${first} first` } : dateTime[dateOrder];
}

/** The value of one cell. The file reader's fast paths must agree with this, and fall back on it. */
export function parseCell(text: string, reading: Reading, missing?: readonly string[]): Value | { reason: string } {
  const cell = normaliseCell(text);
  if (isMissing(cell, missing)) return null;
  if (reading.type === 'string') return cell;
  if (isPlaceholder(cell, missing)) return null;
  if (reading.type === 'boolean') return parseBoolean(cell) ?? { reason: 'is not true or false' };
  return reading.type === 'number' ? readAmount(cell, reading) : readDateTime(cell, reading);
}
