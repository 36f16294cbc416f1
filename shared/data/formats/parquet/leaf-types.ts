/** What a Parquet column's stored values stand for. */
import type { SchemaElement } from 'hyparquet';
import { isUtf8 } from 'node:buffer';
import { asBuffer } from '../../../support/decode.js';
import { DAY_MS } from '../../cells/calendar.js';
import { clockCell } from '../typed/cell.js';
import { decimalText } from '../typed/declared.js';
import type { Declared } from '../types.js';
import type { Annotation } from './annotations.js';
import { countOfValues, type ByteValues, type StoredValues } from './pages.js';

/** A page's or a dictionary's values. Numbers have one more at the end, a NaN, for the rows that are null. */
export type Values =
  | { readonly count: number; readonly textAt: (index: number) => string }
  | { readonly numbers: Float64Array; readonly unscaledAt?: (index: number) => bigint };

interface LeafType {
  readonly declared: Declared;
  readonly convert: (stored: StoredValues) => Values;
}

const UNITS_PER_MS = { MILLIS: 1, MICROS: 1000, NANOS: 1_000_000 };
const JULIAN_DAY_OF_1970 = 2_440_588;
/** A double keeps any decimal of 15 digits. */
const EXACT_DECIMAL = 1e15;

function numbersOf(count: number, valueAt: (index: number) => number): Float64Array {
  const numbers = new Float64Array(count + 1);
  for (let at = 0; at < count; at++) numbers[at] = valueAt(at);
  numbers[count] = NaN;
  return numbers;
}

const fromBytes =
  (read: (bytes: Buffer, at: number) => number) =>
  (stored: StoredValues): Float64Array => {
    const { bytes, starts } = stored as ByteValues;
    return numbersOf(countOfValues(stored), (at) => read(bytes, starts[at]));
  };

function bigIntAt(stored: StoredValues, at: number, isUnsigned: boolean): bigint {
  if (!('bytes' in stored)) return isUnsigned ? BigInt.asUintN(64, BigInt(stored[at])) : BigInt(stored[at]);
  const hex = stored.bytes.toString('hex', stored.starts[at], stored.ends[at]);
  return BigInt.asIntN(4 * hex.length, BigInt(`0x0${hex}`));
}

/** The nearest doubles, but for integers in bytes that are too long for one. */
function plainNumbers(stored: StoredValues, isUnsigned = false): Float64Array {
  if ('bytes' in stored) {
    const { bytes, starts, ends } = stored;
    return numbersOf(starts.length, (at) => {
      let value = (bytes[starts[at]] << 24) >> 24;
      for (let byte = starts[at] + 1; byte < ends[at]; byte++) value = value * 256 + bytes[byte];
      return value;
    });
  }
  const { buffer, byteOffset, length } = stored;
  const numbers = new Float64Array(length + 1).fill(NaN, length);
  if (stored instanceof BigInt64Array) {
    const words = new Int32Array(buffer, byteOffset, 2 * length);
    for (let at = 0; at < length; at++)
      numbers[at] = (isUnsigned ? words[2 * at + 1] >>> 0 : words[2 * at + 1]) * 2 ** 32 + (words[2 * at] >>> 0);
  } else numbers.set(isUnsigned ? new Uint32Array(buffer, byteOffset, length) : stored);
  return numbers;
}

function anyBeyond(numbers: Float64Array, limit: number): boolean {
  for (let at = 0; at < numbers.length; at++) if (Math.abs(numbers[at]) >= limit) return true;
  return false;
}

function integers(stored: StoredValues, scale: number, isUnsigned: boolean): Values {
  const numbers = plainNumbers(stored, isUnsigned);
  const unscaledAt = (at: number) => bigIntAt(stored, at, isUnsigned);
  const count = numbers.length - 1;
  if (scale > 22 || anyBeyond(numbers, scale > 0 ? EXACT_DECIMAL : 2 ** 53))
    return { numbers: numbersOf(count, (at) => Number(decimalText(unscaledAt(at), scale))), unscaledAt };
  const divisor = 10 ** scale;
  if (scale > 0) for (let at = 0; at < count; at++) numbers[at] /= divisor;
  return { numbers };
}

/** Rounded down, as dropping digits from a written time does, also before 1970. */
export const floorDivide = (count: bigint, unit: bigint) => Number((count < 0n ? count - unit + 1n : count) / unit);

function milliseconds(stored: StoredValues, unitsPerMs: number): Float64Array {
  const numbers = plainNumbers(stored);
  const unit = BigInt(unitsPerMs);
  for (let at = 0; at < numbers.length - 1; at++) {
    const isExact = Math.abs(numbers[at]) < 2 ** 52;
    numbers[at] = isExact ? Math.floor(numbers[at] / unitsPerMs) : floorDivide(bigIntAt(stored, at, false), unit);
  }
  return numbers;
}

const int96 = fromBytes((bytes, at) => {
  const nanoseconds = bytes.readInt32LE(at + 4) * 2 ** 32 + bytes.readUInt32LE(at);
  return (bytes.readInt32LE(at + 8) - JULIAN_DAY_OF_1970) * DAY_MS + Math.floor(nanoseconds / 1e6);
});

/** In seconds. A month counts as 30 days, as it does in DuckDB and PostgreSQL. */
const interval = fromBytes(
  (bytes, at) => (30 * bytes.readInt32LE(at) + bytes.readInt32LE(at + 4)) * 86_400 + bytes.readUInt32LE(at + 8) / 1000,
);

const float16 = fromBytes((bytes, at) => {
  const bits = bytes.readUInt16LE(at);
  const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
  const finite = exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15);
  return (bits >> 15 ? -1 : 1) * (exponent < 31 ? finite : fraction === 0 ? Infinity : NaN);
});

const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** The shortest decimal that gives this float: 1.6, and not 1.600000023841858. */
function shortestDecimal(value: number): number {
  if (!Number.isFinite(value) || (Number.isInteger(value) && Math.abs(value) <= 2 ** 24)) return value;
  const magnitude = Math.floor(Math.log10(Math.abs(value)));
  for (let digits = 6; ; digits++) {
    const power = POWERS_OF_TEN[digits - 1 - magnitude];
    const shorter = power
      ? (Math.sign(value) * Math.round(Math.abs(value) * power)) / power
      : +value.toPrecision(digits);
    if (Math.fround(shorter) === value) return shorter;
  }
}

function texts(spell: (stored: ByteValues, at: number) => string): LeafType {
  const convert = (stored: StoredValues): Values => ({
    count: countOfValues(stored),
    textAt: (at) => spell(stored as ByteValues, at),
  });
  return { declared: { type: 'string' }, convert };
}

export function textOfBytes(bytes: Uint8Array): string {
  return isUtf8(bytes) ? asBuffer(bytes).toString() : `0x${asBuffer(bytes).toString('hex')}`;
}

export function scaleOf({ converted_type, logical_type, scale = 0 }: SchemaElement): number | undefined {
  return logical_type?.type === 'DECIMAL' ? logical_type.scale : converted_type === 'DECIMAL' ? scale : undefined;
}

function decodeText({ bytes, starts, ends }: ByteValues, at: number): string {
  const text = bytes.toString('utf8', starts[at], ends[at]);
  return text.includes('\ufffd') ? textOfBytes(bytes.subarray(starts[at], ends[at])) : text;
}

const decodeUuid = ({ bytes, starts, ends }: ByteValues, at: number): string =>
  bytes.toString('hex', starts[at], ends[at]).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

function numeric(declared: Declared, read: (stored: StoredValues) => Float64Array, map?: (value: number) => number) {
  return { declared, convert: (stored: StoredValues) => ({ numbers: map ? read(stored).map(map) : read(stored) }) };
}

const GREGORIAN_START_MS = Date.UTC(1582, 9, 15);
/** 1 March of the year 0 in the Julian calendar, in days after 1970. */
const JULIAN_EPOCH_DAY = -719_470;

const midnightOf = (year: number, month: number, day: number): number => new Date(0).setUTCFullYear(year, month, day);

/** The time that has the same year, month and day in our calendar as this one has in the Julian. */
function fromJulian(ms: number): number {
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
const MS_IN: Partial<Record<string, number>> = { h: 3.6e6, min: 6e4, s: 1e3, ms: 1, us: 1e-3, ns: 1e-6 };
/** As pandas wrote them before 2.2. */
const OLD_UNITS: Partial<Record<string, string>> = { H: 'h', T: 'min', S: 's', L: 'ms', U: 'us', N: 'ns' };

/** pandas stores a period as its number since 1970. A frequency such as `Q-MAR` names where a year or a week ends. */
function periodStarts(frequency: string): LeafType | undefined {
  const [unit, end] = frequency.replace(/^\d+/, '').split('-');
  const dates = (dayOf: (ordinal: number) => number) =>
    numeric({ type: 'date' }, plainNumbers, (ordinal) => dayOf(ordinal) * DAY_MS);
  const [months, ms] = [MONTHS_IN[unit], MS_IN[OLD_UNITS[unit] ?? unit]];
  if (months)
    return dates((ordinal) => midnightOf(1970, ordinal * months + MONTHS.indexOf(end ?? 'DEC') - 11, 1) / DAY_MS);
  if (unit === 'D') return dates((ordinal) => ordinal);
  if (unit === 'W') return dates((ordinal) => 7 * ordinal - 10 + WEEKDAYS.indexOf(end ?? 'SUN'));
  if (unit === 'B') return dates((ordinal) => ordinal + 2 * Math.floor((ordinal + 3) / 5));
  return ms ? numeric({ type: 'timestamp' }, plainNumbers, (ordinal) => Math.floor(ordinal * ms)) : undefined;
}

const DURATION: Declared = { type: 'number', isDuration: true };

/** `isRaw` is `ReadOptions.rawParquet`. */
export function leafTypeOf(element: SchemaElement, annotation: Annotation, isRaw: boolean): LeafType {
  const { type, logical_type: logical, converted_type: converted } = element;
  const { perSecond, zone, frequency, isJulian, tableType } = annotation;
  const name = logical?.type ?? converted ?? '';
  const unit = logical && 'unit' in logical ? logical.unit : name.endsWith('MICROS') ? 'MICROS' : 'MILLIS';
  const rebase = isJulian ? fromJulian : undefined;
  const scale = scaleOf(element);
  const period = frequency && periodStarts(frequency);

  if (scale !== undefined)
    return { declared: { type: 'number', scale }, convert: (from) => integers(from, scale, false) };
  if (type === 'BOOLEAN') return numeric({ type: 'boolean' }, plainNumbers);
  if (type === 'FLOAT' && tableType !== 'double') return numeric({ type: 'number' }, plainNumbers, shortestDecimal);
  if (type === 'FLOAT' || type === 'DOUBLE') return numeric({ type: 'number' }, plainNumbers);
  if (type === 'INT96') return numeric({ type: 'timestamp', zone: isRaw ? undefined : 'UTC' }, int96, rebase);
  if (name === 'FLOAT16') return numeric({ type: 'number' }, float16);
  if (name === 'INTERVAL' && !isRaw) return numeric(DURATION, interval);
  if (type !== 'INT32' && type !== 'INT64') return texts(name === 'UUID' ? decodeUuid : decodeText);
  if (name === 'DATE') {
    const declared = { type: tableType === 'timestamp_ntz' ? 'timestamp' : 'date' } as const;
    return numeric(declared, (stored) => plainNumbers(stored).map((days) => days * DAY_MS), rebase);
  }
  if (name.startsWith('TIMESTAMP')) {
    const isInstant = !isRaw && (logical?.type !== 'TIMESTAMP' || logical.isAdjustedToUTC);
    const declared = { type: 'timestamp', zone: isInstant ? (zone ?? 'UTC') : undefined } as const;
    return numeric(declared, (stored) => milliseconds(stored, UNITS_PER_MS[unit]), rebase);
  }
  const isTime = name.startsWith('TIME');
  if (perSecond)
    return numeric(DURATION, plainNumbers, (count) => count / (isTime ? 1000 * UNITS_PER_MS[unit] : perSecond));
  if (isTime)
    return texts((stored, at) => clockCell(Math.floor(Number(bigIntAt(stored, at, false)) / UNITS_PER_MS[unit])));
  if (period) return period;
  const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : name.startsWith('UINT');
  return { declared: { type: 'number' }, convert: (stored) => integers(stored, 0, isUnsigned) };
}
