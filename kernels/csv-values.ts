// Reads plain numbers and ISO dates from their bytes. It must agree with `parseCell` and `kindOf`, or decline.
// Of the csv kernels, only this one may keep tables of constants: those of two would overlap.

/** The address of the text, in memory that the csv kernels share. Positions count from here. */
const TEXT: usize = 1 << 16;

const SPACE = 32;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const COLON = 58;
const LETTER_T = 84;
const LETTER_Z = 90;

const DECLINED = -1;
// Shapes of number, and of moment.
const WHOLE = 0,
  FRACTION = 1,
  FRACTION_OR_THOUSANDS = 2;
const DATE = 0,
  MIDNIGHT = 1,
  TIME = 2;

function byteAt(at: i32): i32 {
  return load<u8>(at, TEXT);
}

function digitAt(at: i32): u32 {
  return byteAt(at) - ZERO;
}

/** Every power of ten that a double holds exactly. */
const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);
const MAX_DECIMALS = 22;
/** So many fit in a double, and in 64 bits. */
const EXACT_DIGITS = 15,
  MAX_DIGITS = 19;

/** What rounding lost of `a * b`, by Dekker's splitting. */
function productError(a: f64, b: f64): f64 {
  const aHigh = a * 134_217_729 - (a * 134_217_729 - a);
  const bHigh = b * 134_217_729 - (b * 134_217_729 - b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** For a double printed in full: a division with its remainder. NaN if too long, or too close to call. */
function longQuotient(first: i32, end: i32, digits: u64, divisor: f64): f64 {
  let digitCount = 0;
  for (let at = first; at < end; at++) digitCount += i32(digitAt(at) <= 9 && (digitCount > 0 || digitAt(at) > 0));
  if (digitCount > MAX_DIGITS || end - first > MAX_DIGITS + MAX_DECIMALS) return NaN;
  const rounded = <f64>digits;
  const quotient = rounded / divisor;
  const remainder = rounded - quotient * divisor - productError(quotient, divisor);
  const correction = (remainder + f64(i64(digits - <u64>rounded))) / divisor;
  const value = quotient + correction * (1 + 1e-12);
  return value == quotient + correction * (1 - 1e-12) ? value : NaN;
}

/** Reads cells like `-12.5` exactly as `Number` would. Codes, and possible dates such as 20240131, are DECLINED. */
function readNumber(start: i32, end: i32, decimalMark: i32, target: usize): i32 {
  const first = start + i32(byteAt(start) == MINUS);
  let digits: u64 = 0;
  let at = first;
  for (; at < end && digitAt(at) <= 9; at++) digits = digits * 10 + digitAt(at);
  const wholeCount = at - first;
  if (wholeCount == 0) return DECLINED;
  let shape = WHOLE;
  let value = f64(<i64>digits);
  if (at == end) {
    if (wholeCount > EXACT_DIGITS || (wholeCount > 1 && byteAt(first) == ZERO)) return DECLINED;
    if (wholeCount == 8 && digits >= 19_000_000 && digits < 21_000_000) return DECLINED;
  } else {
    const decimals = end - at - 1;
    if (byteAt(at) != decimalMark || decimals == 0 || decimals > MAX_DECIMALS) return DECLINED;
    while (++at < end) {
      if (digitAt(at) > 9) return DECLINED;
      digits = digits * 10 + digitAt(at);
    }
    const divisor = load<f64>(POWERS_OF_TEN + decimals * 8);
    // One division of two exact doubles is correctly rounded.
    if (wholeCount + decimals <= EXACT_DIGITS) value = f64(<i64>digits) / divisor;
    else if (isNaN((value = longQuotient(first, end, digits, divisor)))) return DECLINED;
    shape = decimals == 3 && wholeCount <= 3 && byteAt(first) != ZERO ? FRACTION_OR_THOUSANDS : FRACTION;
  }
  store<f64>(target, first == start ? value : -value);
  return shape;
}

const DAYS_BEFORE_MONTH = memory.data<u16>([0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365]);
const DAYS_BEFORE_1970 = 719_162;
/** Keeps a sum negative, whatever valid digits are added to it. */
const NOT_DIGITS = -100_000;

function twoDigits(at: i32): i32 {
  return digitAt(at) <= 9 && digitAt(at + 1) <= 9 ? digitAt(at) * 10 + digitAt(at + 1) : NOT_DIGITS;
}

/** Milliseconds into the day of ` 18:30:00`, with an optional fraction and Z. Negative for anything else. */
function readClock(start: i32, end: i32): i32 {
  if (end - start < 9 || (byteAt(start) != SPACE && byteAt(start) != LETTER_T)) return DECLINED;
  if (byteAt(start + 3) != COLON || byteAt(start + 6) != COLON) return DECLINED;
  const hour = inline.always(twoDigits(start + 1));
  const minute = inline.always(twoDigits(start + 4));
  const second = inline.always(twoDigits(start + 7));
  if (<u32>hour > 23 || <u32>minute > 59 || <u32>second > 59) return DECLINED;
  let time = ((hour * 60 + minute) * 60 + second) * 1000;
  const point = start + 9;
  if (byteAt(end - 1) == LETTER_Z) end--;
  if (end == point) return time;
  if (byteAt(point) != POINT || end - point < 2 || end - point > 10) return DECLINED;
  for (let at = point + 1, worth = 100; at < end; at++, worth /= 10) {
    if (digitAt(at) > 9) return DECLINED;
    time += digitAt(at) * worth;
  }
  return time;
}

/** Reads `2024-01-31` or `2024-01-31 18:30:00`. */
function readMoment(start: i32, end: i32, allowsTime: bool, target: usize): i32 {
  if (end - start < 10 || byteAt(start + 4) != MINUS || byteAt(start + 7) != MINUS) return DECLINED;
  const year = twoDigits(start) * 100 + twoDigits(start + 2);
  const month = inline.always(twoDigits(start + 5));
  const day = inline.always(twoDigits(start + 8));
  if (year < 1 || month < 1 || month > 12 || day < 1) return DECLINED;
  const leapDay = i32(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
  const dayOfYear = <i32>load<u16>(DAYS_BEFORE_MONTH + month * 2) + (month > 2 ? leapDay : 0) + day;
  if (dayOfYear > <i32>load<u16>(DAYS_BEFORE_MONTH + month * 2, 2) + (month > 1 ? leapDay : 0)) return DECLINED;
  const time = end - start == 10 ? 0 : readClock(start + 10, end);
  if (time < 0 || (time > 0 && !allowsTime)) return DECLINED;
  const past = year - 1;
  const days = past * 365 + past / 4 - past / 100 + past / 400 + dayOfYear - 1 - DAYS_BEFORE_1970;
  store<f64>(target, <f64>days * 86_400_000 + time);
  return end - start == 10 ? DATE : time == 0 ? MIDNIGHT : TIME;
}

/** A syntax is one of these, the byte of a decimal mark, or 0 to decline every cell. */
const DATES = 1,
  TIMESTAMPS = 2;

function isAmong(value: f64, list: usize): bool {
  for (; !isNaN(load<f64>(list)); list += 8) if (load<f64>(list) == value) return true;
  return false;
}

/** Writes each cell's value and its shape. The shape is DECLINED for a value among `suspects`, which end with NaN. */
export function readValues(
  span: usize,
  rowBytes: i32,
  rowCount: i32,
  syntax: i32,
  suspects: usize,
  values: usize,
  shapes: usize,
): void {
  const hasSuspects = !isNaN(load<f64>(suspects));
  for (let row = 0; row < rowCount; row++, span += rowBytes, values += 8) {
    const end = load<i32>(span, 4);
    let start = load<i32>(span);
    while (byteAt(start) == SPACE && start < end) start++;
    let shape = DECLINED;
    if (syntax > TIMESTAMPS) shape = readNumber(start, end, syntax, values);
    else if (syntax >= DATES) shape = readMoment(start, end, syntax == TIMESTAMPS, values);
    store<i8>(shapes + row, hasSuspects && isAmong(load<f64>(values), suspects) ? DECLINED : shape);
  }
}
