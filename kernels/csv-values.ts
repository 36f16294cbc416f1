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
const LOWER_CASE_BIT = 0x20;

const DECLINED = -1;
enum Shape {
  Whole,
  Fraction,
  FractionOrThousands,
  Date,
  Midnight,
  Time,
  Id,
}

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
/** A whole number of this many digits is exact in a double. */
const EXACT_DIGITS = 15;
/** Of a number without its sign: the bytes of two vectors, less a bit to mark the end. */
const MAX_LENGTH = 31;

/** What rounding lost of `a * b`, by Dekker's splitting. */
function productError(a: f64, b: f64): f64 {
  const aHigh = a * 134_217_729 - (a * 134_217_729 - a);
  const bHigh = b * 134_217_729 - (b * 134_217_729 - b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** For a double printed in full: a division with its remainder. NaN if too long, or too close to call. */
function longQuotient(first: i32, end: i32, divisor: f64): f64 {
  let digits: u64 = 0;
  for (let at = first; at < end; at++) {
    if (digitAt(at) > 9) continue;
    if (digits >= 1_000_000_000_000_000_000) return NaN;
    digits = digits * 10 + digitAt(at);
  }
  const rounded = <f64>digits;
  const quotient = rounded / divisor;
  const remainder = rounded - quotient * divisor - productError(quotient, divisor);
  const correction = (remainder + f64(i64(digits - <u64>rounded))) / divisor;
  const value = quotient + correction * (1 + 1e-12);
  return value === quotient + correction * (1 - 1e-12) ? value : NaN;
}

/** A bit for each of the sixteen bytes that is no digit. */
function nonDigits(at: i32): i32 {
  return i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at, TEXT), i8x16.splat(<i8>ZERO)), i8x16.splat(9)));
}

/**
 * The number that up to fifteen digits spell, passing over the mark after the whole ones. It is `n = n * 10 + digit`
 * without the loop, whose end the processor cannot predict: align the digits right, then join them in twos,
 * fours and eights.
 */
function joinDigits(first: i32, wholeCount: i32, digitCount: i32): f64 {
  const places = i8x16.add(
    i8x16(-16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1),
    i8x16.splat(<i8>digitCount),
  );
  const sources = i8x16.sub(places, i8x16.ge_s(places, i8x16.splat(<i8>wholeCount)));
  const ones = i8x16.swizzle(i8x16.sub(v128.load(first, TEXT), i8x16.splat(<i8>ZERO)), sources);
  const twos = i16x8.shr_u(i16x8.mul(ones, i16x8.splat((10 << 8) + 1)), 8);
  const fours = i32x4.dot_i16x8_s(twos, i32x4.splat((1 << 16) + 100));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat((1 << 16) + 10_000));
  return f64(<i64>i32x4.extract_lane(eights, 0) * 100_000_000 + i32x4.extract_lane(eights, 1));
}

/** Reads `-12.5` and `.5` exactly as `Number` would. Codes, and possible dates like 20240131, are DECLINED. */
function readNumber(start: i32, end: i32, decimalMark: i32, target: usize): i32 {
  const first = start + i32(byteAt(start) === MINUS);
  const length = end - first;
  if (length === 1 && digitAt(first) <= 9) {
    store<f64>(target, first === start ? <f64>digitAt(first) : -(<f64>digitAt(first)));
    return Shape.Whole;
  }
  if (<u32>length > <u32>MAX_LENGTH) return DECLINED;
  let stops = inline.always(nonDigits(first)) | (1 << length);
  if (length > 16) stops |= nonDigits(first + 16) << 16;
  const wholeCount = ctz(stops);
  let shape = Shape.Whole;
  let value: f64;
  if (wholeCount === length) {
    if (length === 0 || length > EXACT_DIGITS || byteAt(first) === ZERO) return DECLINED;
    value = inline.always(joinDigits(first, length, length));
    if (length === 8 && value >= 19_000_000 && value < 21_000_000) return DECLINED;
  } else {
    const decimals = length - wholeCount - 1;
    if (byteAt(first + wholeCount) !== decimalMark || ctz(stops & (stops - 1)) !== length) return DECLINED;
    if (decimals === 0 || decimals > MAX_DECIMALS || wholeCount > EXACT_DIGITS) return DECLINED;
    const divisor = load<f64>(POWERS_OF_TEN + decimals * 8);
    // One division of two exact doubles is correctly rounded.
    if (length - 1 <= EXACT_DIGITS) value = inline.always(joinDigits(first, wholeCount, length - 1)) / divisor;
    else if (isNaN((value = longQuotient(first, end, divisor)))) return DECLINED;
    shape =
      decimals === 3 && wholeCount >= 1 && wholeCount <= 3 && byteAt(first) !== ZERO
        ? Shape.FractionOrThousands
        : Shape.Fraction;
  }
  store<f64>(target, first === start ? value : -value);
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
  if (end - start < 9 || (byteAt(start) !== SPACE && byteAt(start) !== LETTER_T)) return DECLINED;
  if (byteAt(start + 3) !== COLON || byteAt(start + 6) !== COLON) return DECLINED;
  const hour = inline.always(twoDigits(start + 1));
  const minute = inline.always(twoDigits(start + 4));
  const second = inline.always(twoDigits(start + 7));
  if (<u32>hour > 23 || <u32>minute > 59 || <u32>second > 59) return DECLINED;
  let time = ((hour * 60 + minute) * 60 + second) * 1000;
  const point = start + 9;
  if (byteAt(end - 1) === LETTER_Z) end--;
  if (end === point) return time;
  if (byteAt(point) !== POINT || end - point < 2 || end - point > 10) return DECLINED;
  for (let at = point + 1, worth = 100; at < end; at++, worth /= 10) {
    if (digitAt(at) > 9) return DECLINED;
    time += digitAt(at) * worth;
  }
  return time;
}

/** Reads `2024-01-31` or `2024-01-31 18:30:00`. */
function readMoment(start: i32, end: i32, allowsTime: bool, target: usize): i32 {
  if (end - start < 10 || byteAt(start + 4) !== MINUS || byteAt(start + 7) !== MINUS) return DECLINED;
  const year = twoDigits(start) * 100 + twoDigits(start + 2);
  const month = inline.always(twoDigits(start + 5));
  const day = inline.always(twoDigits(start + 8));
  if (year < 1 || month < 1 || month > 12 || day < 1) return DECLINED;
  const leapDay = i32(year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0));
  const dayOfYear = <i32>load<u16>(DAYS_BEFORE_MONTH + month * 2) + (month > 2 ? leapDay : 0) + day;
  if (dayOfYear > <i32>load<u16>(DAYS_BEFORE_MONTH + month * 2, 2) + (month > 1 ? leapDay : 0)) return DECLINED;
  const time = end - start === 10 ? 0 : readClock(start + 10, end);
  if (time < 0 || (time > 0 && !allowsTime)) return DECLINED;
  const past = year - 1;
  const days = past * 365 + past / 4 - past / 100 + past / 400 + dayOfYear - 1 - DAYS_BEFORE_1970;
  store<f64>(target, <f64>days * 86_400_000 + time);
  return end - start === 10 ? Shape.Date : time === 0 ? Shape.Midnight : Shape.Time;
}

/** A syntax is one of these, the byte of a decimal mark, or 0 to decline every cell. */
const DATES = 1,
  TIMESTAMPS = 2;

function isAmong(value: f64, list: usize): bool {
  for (; !isNaN(load<f64>(list)); list += 8) if (load<f64>(list) === value) return true;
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
    while (byteAt(start) === SPACE && start < end) start++;
    let shape = DECLINED;
    if (syntax > TIMESTAMPS) shape = inline.always(readNumber(start, end, syntax, values));
    else if (syntax >= DATES) shape = readMoment(start, end, syntax === TIMESTAMPS, values);
    store<i8>(shapes + row, hasSuspects && isAmong(load<f64>(values), suspects) ? DECLINED : shape);
  }
}

function within(bytes: v128, first: i8, last: i8): v128 {
  return i8x16.le_u(i8x16.sub(bytes, i8x16.splat(first)), i8x16.splat(last - first));
}

/** Twenty or more letters, digits and underscores that no number could be: `kindOf` calls them text at a glance. */
function isId(start: i32, end: i32): bool {
  if (end - start < 20) return false;
  let mixed = false;
  for (; start < end; start += 16) {
    const bytes = v128.load(min(start, end - 16), TEXT);
    const lower = v128.or(bytes, i8x16.splat(<i8>LOWER_CASE_BIT));
    const letters = v128.or(within(lower, 0x61, 0x7a), within(bytes, 0x5f, 0x5f));
    if (!i8x16.all_true(v128.or(letters, within(bytes, 0x30, 0x39)))) return false;
    if (v128.any_true(v128.andnot(letters, within(lower, 0x65, 0x65)))) mixed = true;
  }
  return mixed;
}

const UNUSED_VALUE = memory.data(8);

/** Writes the shape of each span of at least `shortest` bytes, whatever its type. Any that has one is tidy. */
export function findShapes(span: usize, spanBytes: i32, spanCount: i32, shortest: i32, shapes: usize): void {
  for (let index = 0; index < spanCount; index++, span += spanBytes) {
    const start = load<i32>(span);
    const end = load<i32>(span, 4);
    let shape = isId(start, end) ? Shape.Id : readNumber(start, end, POINT, UNUSED_VALUE);
    if (shape === DECLINED) shape = readMoment(start, end, true, UNUSED_VALUE);
    store<i8>(shapes + index, end - start < shortest ? DECLINED : shape);
  }
}
