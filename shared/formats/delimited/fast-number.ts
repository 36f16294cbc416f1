import type { Kind } from '../../cells/kind.js';
import type { DecimalMark } from '../../cells/number.js';

export const DECLINED = -1;
const [WHOLE, FRACTION, FRACTION_OR_THOUSANDS] = [0, 1, 2];

/** The kind of cell for each result of `readNumber`. */
export const NUMBER_SHAPES: Record<DecimalMark, readonly Kind[]> = {
  '.': ['whole', 'point', 'pointOrThousands'],
  ',': ['whole', 'comma', 'commaOrThousands'],
};

const MINUS = 45;
const ZERO = 48;
/** A whole number of this many digits is exact in a double, and so is every power of ten up to 1e22. */
const EXACT_DIGITS = 15;
const MAX_DIGITS = 19;
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** What rounding lost of `a * b`, by Dekker's splitting. */
function productError(a: number, b: number): number {
  const aSplit = a * 134_217_729;
  const bSplit = b * 134_217_729;
  const aHigh = aSplit - (aSplit - a);
  const bHigh = bSplit - (bSplit - b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** For the 16 to 19 digits of a double printed in full: a division with its remainder. NaN if too close to call. */
function longQuotient(bytes: Uint8Array, start: number, end: number, mark: number, divisor: number): number {
  let high = 0;
  let low = 0;
  let scale = 1;
  for (let at = start, digits = 0; at < end; at++) {
    if (at === mark || (digits === 0 && bytes[at] === ZERO)) continue;
    if (++digits > MAX_DIGITS) return NaN;
    if (digits <= EXACT_DIGITS) high = high * 10 + (bytes[at] - ZERO);
    else {
      low = low * 10 + (bytes[at] - ZERO);
      scale *= 10;
    }
  }
  const rounded = high * scale;
  const quotient = rounded / divisor;
  const remainder = rounded - quotient * divisor - productError(quotient, divisor);
  const correction = (remainder + (productError(high, scale) + low)) / divisor;
  const value = quotient + correction * (1 + 1e-12);
  return value === quotient + correction * (1 - 1e-12) ? value : NaN;
}

/**
 * Reads cells like `-12.5` into `values[row]`, exactly as `Number` would, and returns an index into NUMBER_SHAPES.
 * Anything else is DECLINED, codes and possible dates such as 20240131 included.
 */
export function readNumber(
  bytes: Uint8Array,
  start: number,
  end: number,
  decimalMark: number,
  values: Float64Array,
  row: number,
): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let mark = -1;
  let value = 0;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 <= 9) value = value * 10 + digit;
    else if (bytes[at] === decimalMark && mark < 0) mark = at;
    else return DECLINED;
  }

  const length = end - first;
  let shape = WHOLE;
  if (mark < 0) {
    if (length <= 0 || length > EXACT_DIGITS || (length > 1 && bytes[first] === ZERO)) return DECLINED;
    if (length === 8 && value >= 19_000_000 && value < 21_000_000) return DECLINED;
  } else {
    const decimals = end - mark - 1;
    if (decimals === 0 || decimals >= POWERS_OF_TEN.length || mark === first) return DECLINED;
    // One division of two exact doubles is correctly rounded.
    if (length <= EXACT_DIGITS + 1) value /= POWERS_OF_TEN[decimals];
    else if (Number.isNaN((value = longQuotient(bytes, first, end, mark, POWERS_OF_TEN[decimals])))) return DECLINED;
    shape = decimals === 3 && mark - first <= 3 && bytes[first] !== ZERO ? FRACTION_OR_THOUSANDS : FRACTION;
  }
  values[row] = first === start ? value : -value;
  return shape;
}
