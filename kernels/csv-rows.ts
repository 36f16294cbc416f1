// Finds where the cells of plain rows lie, exactly as RowScanner and DataRows do, and leaves other rows to them.
// Quotes follow the text, so that every search ends and a wide load stays in bounds.

/** The address of the text, in memory that the csv kernels share. Positions count from here. */
const TEXT: usize = 1 << 16;

const TAB = 9;
const LF = 10;
const CR = 13;
const SPACE = 32;
const QUOTE = 34;
const LOWER_CASE_BIT = 0x20;
const DECLINED = -1;

let textLength = 0;
let delimiter = 0;
let width = 0;
/** Of the next row. */
export let position = 0;
export let line = 0;

function byteAt(at: i32): i32 {
  return load<u8>(at, TEXT);
}

function matches(at: i32, byte: i32): v128 {
  return i8x16.eq(v128.load(at, TEXT), i8x16.splat(<i8>byte));
}

/** Starts on a text that is in place. To be scanned for rows, it must end with a line break. */
export function open(length: i32, delimiterByte: i32, columnCount: i32): void {
  textLength = length;
  delimiter = delimiterByte;
  width = columnCount;
}

export function countLineBreaks(): i32 {
  let count = 0;
  for (let at = 0; at < textLength; at += 16) {
    count += popcnt(i8x16.bitmask(v128.or(matches(at, LF), v128.andnot(matches(at, CR), matches(at + 1, LF)))));
  }
  return count;
}

/** A bit for each of sixteen bytes that is `byte`, CR or LF. */
function stopsAt(at: i32, byte: i32): i32 {
  return i8x16.bitmask(v128.or(matches(at, byte), v128.or(matches(at, LF), matches(at, CR))));
}

/** The first `byte`, CR or LF from `at` on. */
function findStop(at: i32, byte: i32): i32 {
  let found: i32;
  while (!(found = inline.always(stopsAt(at, byte)))) at += 16;
  return at + ctz(found);
}

function endsCell(at: i32): bool {
  return byteAt(at) === delimiter || byteAt(at) === LF || byteAt(at) === CR;
}

function skipSpaces(at: i32, end: i32): i32 {
  while (byteAt(at) === SPACE && at < end) at++;
  return at;
}

/** Writes the span of a cell that may be quoted, as RowScanner does. Returns where the cell ends, or DECLINED. */
function scanPossiblyQuoted(start: i32, span: usize): i32 {
  const spacesEnd = delimiter === SPACE ? 0 : textLength;
  const opening = inline.always(skipSpaces(start, spacesEnd));
  if (byteAt(opening) !== QUOTE) {
    store<i32>(span, start);
    store<i32>(span, findStop(opening, delimiter), 4);
    return load<i32>(span, 4);
  }
  let doubled = 0;
  let at = opening;
  while (true) {
    at = inline.always(findStop(at + 1, QUOTE));
    if (at >= textLength) return DECLINED;
    if (byteAt(at) !== QUOTE) line += i32(byteAt(at) === LF || byteAt(at + 1) !== LF);
    else if (byteAt(++at) === QUOTE) doubled = 1;
    else break;
  }
  store<i32>(span, opening + 1 - doubled);
  store<i32>(span, at - 1 + doubled, 4);
  at = inline.always(skipSpaces(at, spacesEnd));
  return inline.always(endsCell(at)) ? at : DECLINED;
}

/** A bit for each of 64 bytes that would end a bare cell. */
function findCellEnds(at: i32): u64 {
  const low = inline.always(stopsAt(at, delimiter)) | (inline.always(stopsAt(at + 16, delimiter)) << 16);
  const high = inline.always(stopsAt(at + 32, delimiter)) | (inline.always(stopsAt(at + 48, delimiter)) << 16);
  return u64(<u32>low) | (u64(<u32>high) << 32);
}

/** Returns where the next row starts, or DECLINED unless this one has a cell for each column. */
function scanRow(at: i32, span: usize): i32 {
  // `findStop` for each cell would do, but then each search has to wait for the one before.
  let ends: u64 = 0;
  let searched = at;
  for (const last = span + (width - 1) * 8; ; span += 8, at++) {
    if (byteAt(at) === QUOTE || byteAt(at) === SPACE) {
      if ((at = inline.always(scanPossiblyQuoted(at, span))) === DECLINED) return DECLINED;
      ends = 0;
      searched = at + 1;
    } else {
      store<i32>(span, at);
      for (; !ends; searched += 64) ends = inline.always(findCellEnds(searched));
      store<i32>(span, (at = searched - 64 + <i32>ctz(ends)), 4);
      ends &= ends - 1;
    }
    if ((byteAt(at) !== delimiter) !== (span === last)) return DECLINED;
    if (span === last) break;
  }
  line++;
  return at + (byteAt(at) === CR && byteAt(at + 1) === LF ? 2 : 1);
}

function isBlank(row: usize): bool {
  for (let span = row; span < row + width * 8; span += 8) {
    for (let at = load<i32>(span); at < load<i32>(span, 4); at++)
      if (byteAt(at) !== SPACE && byteAt(at) !== TAB) return false;
  }
  return true;
}

function mayBeName(span: usize, length: i32, initial: i32): bool {
  const start = skipSpaces(load<i32>(span), load<i32>(span, 4));
  return load<i32>(span, 4) - start >= length && (byteAt(start) | LOWER_CASE_BIT) === (initial | LOWER_CASE_BIT);
}

/**
 * Adds rows to a block until it has `wanted`, and returns how many it has. Each gets a line, and a start and an end for
 * each cell. It stops before a row that is not plain, or whose cell in `nameColumn` looks like the header's.
 */
export function scanRows(
  spans: usize,
  lines: usize,
  found: i32,
  wanted: i32,
  nameColumn: i32,
  nameLength: i32,
  nameInitial: i32,
): i32 {
  for (; found < wanted && position < textLength; found++) {
    const row = spans + found * width * 8;
    const firstLine = line;
    const next = scanRow(position, row);
    const mayBeHeader =
      next !== DECLINED && <u32>nameColumn < <u32>width && mayBeName(row + nameColumn * 8, nameLength, nameInitial);
    if (next === DECLINED || mayBeHeader || isBlank(row)) {
      line = firstLine;
      break;
    }
    store<i32>(lines + found * 4, firstLine);
    position = next;
  }
  return found;
}

function findQuote(at: i32): i32 {
  let found: i32;
  while (!(found = i8x16.bitmask(matches(at, QUOTE)))) at += 16;
  return at + ctz(found);
}

/** Passes over cells that are quoted properly, and returns the first quote that `findRowEnd` has to look at. */
export function skipQuotedCells(): i32 {
  const spacesEnd = delimiter === SPACE ? 0 : textLength;
  for (let at = 0; at < textLength;) {
    const opening = byteAt(at) === QUOTE ? at : inline.always(findQuote(at));
    let before = opening - 1;
    while (before >= 0 && byteAt(before) === SPACE && delimiter !== SPACE) before--;
    at = opening + 1;
    if (before >= 0 && !inline.always(endsCell(before))) continue;
    do at = inline.always(findQuote(at)) + 2;
    while (at <= textLength && byteAt(at - 1) === QUOTE);
    at = inline.always(skipSpaces(at - 1, spacesEnd));
    if (at >= textLength || !inline.always(endsCell(at++))) return opening;
  }
  return textLength;
}
