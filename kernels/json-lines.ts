// Finds where the values of JSON Lines lie, as spans like those of csv-rows.ts, so that the same kernels read them.
// It accepts exactly the lines that `readLine` does, and leaves it to say what is wrong with the others.
// A line feed and then quotes follow the text, so that every search ends and a wide load stays in bounds.

/** The column of the key between these quotes, or DECLINED. Asked once for each spelling. */
declare function columnOf(start: i32, end: i32): i32;

/** The address of the text, in memory that the csv kernels share. Positions count from here. */
const TEXT: usize = 1 << 16;
const DECLINED = -1;
const MAX_DEPTH = 200;
/** Of the table of keys: a start, a length and a column, in 16 bytes each. */
const KEY_SLOTS = 1 << 13;
const MAX_PROBES = 8;
/** Odd, from the golden ratio. */
const MIXER: u64 = 0x13c6ef372fe94f;

const TAB = 9;
const LF = 10;
const CR = 13;
const SPACE = 32;
const QUOTE = 34;
const PLUS = 43;
const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const SLASH = 47;
const ZERO = 48;
const COLON = 58;
const LIST = 91;
const BACKSLASH = 92;
const BACKTICK = 96;
const OBJECT = 123;
/** From an opening bracket to its closing one. */
const TO_CLOSER = 2;

// Sorts of value. The first two are also bits in a column's byte of `sorts`.
const NUMBER = 1;
const STRING = 2;
const NULL = 4;

let textLength = 0;
let keys: usize = 0;
let sorts: usize = 0;
/** Of the value last passed. */
let sort = 0;
let hasEscapes = false;
/** Of the next row. */
export let position = 0;
export let line = 0;
export let valueCount = 0;

export function open(length: i32, firstLine: i32, keysAddress: usize, sortsAddress: usize): void {
  textLength = length;
  keys = keysAddress;
  sorts = sortsAddress;
  position = valueCount = 0;
  line = firstLine;
  store<u8>(length, LF, TEXT);
}

function byteAt(at: i32): i32 {
  return load<u8>(at, TEXT);
}

function isDigit(at: i32): bool {
  return <u32>(byteAt(at) - ZERO) < 10;
}

function endsLine(at: i32): bool {
  return byteAt(at) === LF || byteAt(at) === CR;
}

/** Also byte-order marks, comments and code fences. */
function skipRareSpace(at: i32): i32 {
  while (true) {
    const byte = byteAt(at);
    if (byte === SPACE || byte === TAB) at++;
    else if ((load<u32>(at, TEXT) & 0xffffff) === 0xbfbbef) at += 3;
    else if ((byte === SLASH || byte === BACKTICK) && byteAt(at + 1) === byte) while (!endsLine(at)) at++;
    else return at;
  }
}

function skipSpace(at: i32): i32 {
  if (byteAt(at) === SPACE) at++;
  const byte = byteAt(at);
  return byte <= SPACE || byte === SLASH || byte === BACKTICK || byte > 127 ? skipRareSpace(at) : at;
}

/** From a backslash. Like every function that passes something, it returns the position after it, or DECLINED. */
function passEscape(at: i32): i32 {
  const byte = byteAt(at + 1);
  if (byte === QUOTE || byte === BACKSLASH || byte === SLASH) return at + 2;
  // b, f, n, r and t; then u.
  if (byte === 98 || byte === 102 || byte === 110 || byte === 114 || byte === 116) return at + 2;
  if (byte !== 117) return DECLINED;
  for (let digit = at + 2; digit < at + 6; digit++)
    if (!isDigit(digit) && <u32>((byteAt(digit) | 32) - 97) > 5) return DECLINED;
  return at + 6;
}

function passString(at: i32): i32 {
  hasEscapes = false;
  at++;
  while (true) {
    const bytes = v128.load(at, TEXT);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
    const stops = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(<i8>SPACE))));
    at += stops ? ctz(stops) : 16;
    if (!stops) continue;
    if (byteAt(at) === QUOTE) return at + 1;
    if (byteAt(at) !== BACKSLASH || (at = passEscape(at)) === DECLINED) return DECLINED;
    hasEscapes = true;
  }
}

function passDigits(at: i32): i32 {
  if (!isDigit(at)) return DECLINED;
  while (isDigit(at)) at++;
  return at;
}

function passNumber(at: i32): i32 {
  if (byteAt(at) === MINUS) at++;
  // Python's word for infinity.
  if (load<u64>(at, TEXT) === ((u64(0x7974696e) << 32) | 0x69666e49)) return at + 8;
  at = byteAt(at) === ZERO ? at + 1 : inline.always(passDigits(at));
  if (at !== DECLINED && byteAt(at) === POINT) at = inline.always(passDigits(at + 1));
  if (at === DECLINED || (byteAt(at) | 32) !== 101) return at;
  return passDigits(at + 1 + i32(byteAt(at + 1) === PLUS || byteAt(at + 1) === MINUS));
}

/** The comma after an item, which the last one need not have. */
function passItemEnd(at: i32, closer: i32): i32 {
  at = inline.always(skipSpace(at));
  if (byteAt(at) === COMMA) return inline.always(skipSpace(at + 1));
  return byteAt(at) === closer ? at : DECLINED;
}

function passColon(at: i32): i32 {
  at = inline.always(skipSpace(at));
  return byteAt(at) === COLON ? inline.always(skipSpace(at + 1)) : DECLINED;
}

function passNested(at: i32, depth: i32): i32 {
  if (depth === MAX_DEPTH) return DECLINED;
  const opener = byteAt(at);
  for (at = skipSpace(at + 1); byteAt(at) !== opener + TO_CLOSER;) {
    if (opener === OBJECT) {
      if (byteAt(at) !== QUOTE || (at = passString(at)) === DECLINED) return DECLINED;
      if ((at = passColon(at)) === DECLINED) return DECLINED;
    }
    if ((at = passValue(at, depth + 1)) === DECLINED) return DECLINED;
    if ((at = passItemEnd(at, opener + TO_CLOSER)) === DECLINED) return DECLINED;
  }
  sort = STRING;
  return at + 1;
}

function passValue(at: i32, depth: i32): i32 {
  const first = byteAt(at);
  const word = load<u32>(at, TEXT);
  sort = STRING;
  if (first === QUOTE) return inline.always(passString(at));
  if (first === OBJECT || first === LIST) return passNested(at, depth);
  // true and false; then null and NaN.
  if (word === 0x65757274) return at + 4;
  if (word === 0x736c6166 && byteAt(at + 4) === 101) return at + 5;
  sort = NULL;
  if (word === 0x6c6c756e) return at + 4;
  if ((word & 0xffffff) === 0x4e614e) return at + 3;
  sort = NUMBER;
  return inline.always(passNumber(at));
}

function areEqual(a: i32, b: i32, length: i32): bool {
  for (let at = 0; at < length; at += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(a + at, TEXT), v128.load(b + at, TEXT)));
    if (differing) return at + ctz(differing) >= length;
  }
  return true;
}

function findColumn(start: i32, end: i32): i32 {
  let hash: u64 = 0;
  for (let at = start; at < end; at += 8) {
    hash = (hash ^ (load<u64>(at, TEXT) << (8 * max(0, at + 8 - end)))) * MIXER;
    hash ^= hash >> 32;
  }
  const first = <i32>((hash * MIXER) >> 40);
  let slot: usize = 0;
  for (let probe = 0; probe < MAX_PROBES; probe++) {
    slot = keys + ((first + probe) & (KEY_SLOTS - 1)) * 16;
    const length = load<i32>(slot, 4);
    if (length === 0) break;
    if (length === end - start && inline.always(areEqual(load<i32>(slot), start, length))) return load<i32>(slot, 8);
  }
  const column = columnOf(start, end);
  if (column === DECLINED) return DECLINED;
  store<i32>(slot, start);
  store<i32>(slot, end - start, 4);
  store<i32>(slot, column, 8);
  return column;
}

/**
 * A span leaves out a string's quotes unless it has escapes, and is empty for null. A key that is absent leaves its
 * span at 0, where no value starts.
 */
function passRow(at: i32, row: usize): i32 {
  if (byteAt(at) !== OBJECT) return DECLINED;
  for (at = skipSpace(at + 1); byteAt(at) !== OBJECT + TO_CLOSER; valueCount++) {
    if (byteAt(at) !== QUOTE) return DECLINED;
    const keyEnd = inline.always(passString(at));
    if (keyEnd === DECLINED) return DECLINED;
    const column = inline.always(findColumn(at, keyEnd));
    const start = inline.always(passColon(keyEnd));
    if (column === DECLINED || start === DECLINED || (at = passValue(start, 0)) === DECLINED) return DECLINED;
    if (row) {
      const span = row + column * 8;
      if (load<i32>(span)) return DECLINED;
      const quotes = i32(byteAt(start) === QUOTE && !hasEscapes);
      store<i32>(span, start + quotes);
      store<i32>(span, sort === NULL ? start : at - quotes, 4);
    } else store<u8>(sorts + column, load<u8>(sorts + column) | sort);
    if ((at = inline.always(passItemEnd(at, OBJECT + TO_CLOSER))) === DECLINED) return DECLINED;
  }
  at = skipSpace(at + 1);
  if (byteAt(at) === COMMA) at = skipSpace(at + 1);
  return endsLine(at) ? at : DECLINED;
}

/** Moves on from a position within a line. */
export function skipLine(at: i32): void {
  while (!endsLine(at)) at++;
  position = at + 1 + i32(byteAt(at) === CR && byteAt(at + 1) === LF);
  line++;
}

/**
 * Adds rows to a block until it has `wanted`, and returns how many it has. It stops before a bad line. With no `spans`,
 * it notes only each column's sorts of value.
 */
export function scanRows(spans: usize, lines: usize, width: i32, found: i32, wanted: i32): i32 {
  while (found < wanted && position < textLength) {
    let at = skipSpace(position);
    if (!endsLine(at)) {
      const row = spans ? spans + found * width * 8 : 0;
      if (row) {
        memory.fill(row, 0, width * 8);
        store<i32>(lines + found * 4, line);
      }
      if ((at = passRow(at, row)) === DECLINED) break;
      found++;
    }
    skipLine(at);
  }
  return found;
}
