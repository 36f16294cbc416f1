import { InputError } from '../../../support/errors.js';
import { countOf } from '../../../support/words.js';
import type { ByteWindow } from '../byte-window.js';
import { MAX_ROW_BYTES, MEBIBYTE } from '../limits.js';
import type { ByteSource, Partition, ReadOptions } from '../types.js';
import { openContent } from '../unpack.js';
import { collapseSpaces, configuredDelimiter, detectDelimiter, isAligned, WHITESPACE } from './delimiter.js';
import { detectLayout } from './layout.js';
import { likelyText, Quoting } from './quoting.js';
import { findLineBreak, skipLineBreak } from './row-scanner.js';
import { findFooter, sampleRows, type SampleRow } from './sample.js';
import { findRowEnd, lineBlocks, TextCursor } from './text-cursor.js';

const SAMPLE_BYTES = MEBIBYTE / 4;
const SAMPLE_ROWS = 100;
const MIN_SAMPLE_ROWS = 4;
const MARKER_BYTES = 64;
/** Rows are taken in steps well below the limit for a cell, so that only a long step can hide a long cell. */
const STEP_BYTES = MEBIBYTE / 4;
/** This much is held back until the file's end is in sight, so that no partition size separates a footer from it. */
const TAIL_BYTES = 16 * 1024;
const UTF_8_MARK = '\xef\xbb\xbf';

async function skipLines(cursor: TextCursor, count: number): Promise<void> {
  const { window } = cursor;
  const lastLine = cursor.line + count;
  while (cursor.line < lastLine) {
    await window.fill(2);
    if (window.bytes.length === 0) return;
    const end = findLineBreak(window.bytes, 0);
    // One byte more tells CRLF from CR.
    if (end < window.bytes.length) await window.fill(end + 2);
    cursor.take(skipLineBreak(window.bytes, end));
  }
}

/** Skips the next line if it matches, and returns the pattern's first group. */
async function skipMarker(cursor: TextCursor, pattern: RegExp): Promise<string | undefined> {
  await cursor.window.fill(MARKER_BYTES);
  const [line] = cursor.window.bytes.toString('latin1', 0, MARKER_BYTES).split(/[\r\n]/);
  const match = pattern.exec(line);
  if (match) await skipLines(cursor, 1);
  return match?.[1];
}

/** The first rows, less one that the end of the bytes may have cut. */
function wholeRows(bytes: Buffer, isWhole: boolean, delimiter: string, line: number): SampleRow[] {
  return sampleRows(bytes, delimiter, line, SAMPLE_ROWS).filter((row) => isWhole || row.end < bytes.length);
}

/** The bytes looked at grow until they hold a few rows. */
async function findDelimiter({ name, window, line }: TextCursor, options: ReadOptions): Promise<string> {
  for (let size = SAMPLE_BYTES; ; size *= 4) {
    await window.fill(size + 1);
    const bytes = window.bytes.subarray(0, size);
    const whole = bytes.length === window.bytes.length;
    const split = (delimiter: string) => wholeRows(likelyText(bytes, delimiter, options), whole, delimiter, line);
    const delimiter = detectDelimiter(name, options, split, () => isAligned(bytes, whole));
    if (whole || size > MAX_ROW_BYTES || delimiter === WHITESPACE) return delimiter;
    if (split(delimiter).length >= MIN_SAMPLE_ROWS) return delimiter;
  }
}

/** The first whole rows. The bytes looked at grow until they hold a few. */
async function takeSample(cursor: TextCursor, quoting: Quoting, delimiter: string): Promise<SampleRow[]> {
  for (let size = SAMPLE_BYTES; ; size *= 4) {
    await quoting.fill(size + 1);
    cursor.checkNotBinary(size);
    const bytes = cursor.window.bytes.subarray(0, size);
    const whole = bytes.length === cursor.window.bytes.length;
    const rows = wholeRows(bytes, whole, delimiter, cursor.line);
    const enough = whole || rows.length >= MIN_SAMPLE_ROWS;
    if (!enough && size <= MAX_ROW_BYTES) continue;

    // Broken quoting and overlong rows come first, as they would make nonsense of the layout.
    const end = findRowEnd(bytes, (enough ? rows.at(-1)?.end : undefined) ?? size, delimiter.charCodeAt(0));
    if (typeof end !== 'number') throw cursor.unclosedQuote(end);
    cursor.checkSizes(end, delimiter.charCodeAt(0));
    cursor.checkText(rows.at(-1)?.end ?? 0);
    return rows;
  }
}

/** Reads up to the first row of data. */
async function readHead(file: ByteSource, cursor: TextCursor, options: ReadOptions) {
  const { name, window } = cursor;
  const configured = configuredDelimiter(name, options);
  await window.fill(UTF_8_MARK.length);
  if (window.startsWith(UTF_8_MARK)) cursor.take(UTF_8_MARK.length);
  await skipLines(cursor, options.skipLines ?? 0);
  await skipMarker(cursor, /^```\w*\s*$/);
  const declared = await skipMarker(cursor, /^"?sep=([\t -!#-~])"?[,;\t ]*$/i);

  await window.fill(SAMPLE_BYTES);
  cursor.checkNotBinary(SAMPLE_BYTES);
  const between = configured ?? declared ?? (await findDelimiter(cursor, options));
  const aligned = between === WHITESPACE;
  const delimiter = aligned ? ' ' : between;
  const quoting = new Quoting(cursor, delimiter, options, (offset) => rereadLines(file, options.encoding, offset));
  if (aligned) {
    // Quotes are settled first, since they say which spaces lie inside cells.
    await quoting.settle();
    cursor.rewrite(collapseSpaces);
  }
  const rows = await takeSample(cursor, quoting, delimiter);
  if (rows.length === 0) {
    throw new InputError(
      options.skipLines
        ? `${name} has nothing after the ${countOf(options.skipLines, 'line')} that source.skipLines skips. Lower it.`
        : `${name} is empty. Export it again, or leave it out of source.paths.`,
    );
  }
  const { layout, dataStart, notes } = detectLayout({ name, delimiter, rows, aligned }, options);
  cursor.take(dataStart);
  cursor.notes.push(...notes);
  return { layout, quoting, delimiter };
}

function removeFooter(cursor: TextCursor, delimiter: string): void {
  const { bytes } = cursor.window;
  const tail = bytes.length - TAIL_BYTES;
  const start = tail < 0 ? 0 : findRowEnd(bytes, tail + 1, delimiter.charCodeAt(0));
  if (typeof start !== 'number') return;
  const footer = findFooter(sampleRows(bytes.subarray(start), delimiter, cursor.lineAt(start), Infinity));
  if (!footer) return;
  cursor.window.bytes = bytes.subarray(0, start + footer.start);
  cursor.notes.push(...footer.notes);
}

/** In memory of their own, so that a partition can be moved to another thread. */
function join(pieces: readonly Uint8Array[], size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let at = 0;
  for (const piece of pieces) {
    bytes.set(piece, at);
    at += piece.length;
  }
  return bytes;
}

async function* rereadLines(file: ByteSource, encoding: string | undefined, offset: number): AsyncGenerator<string> {
  const { content } = await openContent(file);
  try {
    const { window } = new TextCursor(file.name, content, encoding);
    await window.fill(offset);
    window.take(offset);
    yield* lineBlocks(window.rest());
  } finally {
    await content.close();
  }
}

export async function* partitionText(
  { file, content, compressed }: { file: ByteSource; content: ByteWindow; compressed: boolean },
  options: ReadOptions,
  partitionBytes: number,
): AsyncGenerator<Partition> {
  const cursor = new TextCursor(file.name, content, options.encoding);
  const { layout, quoting, delimiter } = await readHead(file, cursor, options);
  const delimiterByte = delimiter.charCodeAt(0);
  let footerRemoved = false;
  async function takeRows(length: number): Promise<Buffer> {
    for (let needed = length + 2 * TAIL_BYTES; ; needed = cursor.window.bytes.length * 2) {
      await quoting.fill(needed);
      const { window } = cursor;
      if (window.ended && !footerRemoved) removeFooter(cursor, delimiter);
      footerRemoved ||= window.ended;
      const end = findRowEnd(window.bytes, length, delimiterByte);
      const exhausted = window.ended || window.bytes.length > length + MAX_ROW_BYTES + TAIL_BYTES;
      if (typeof end !== 'number') {
        if (exhausted || end.misplaced !== undefined) throw cursor.unclosedQuote(end);
      } else if (exhausted || end + TAIL_BYTES <= window.bytes.length) {
        cursor.checkSizes(end, delimiterByte);
        cursor.checkText(end);
        return cursor.take(end);
      }
    }
  }
  yield* cutText(cursor, takeRows, { layout, compressed }, partitionBytes);
}

/**
 * Partitions that are the text itself. `takeRows` gives the fewest whole rows that make up `length` bytes, or all that
 * are left, and empties the cursor's window only at the end.
 */
export async function* cutText(
  cursor: TextCursor,
  takeRows: (length: number) => Promise<Buffer>,
  { layout, compressed, rowsInFile }: Pick<Partition, 'layout' | 'rowsInFile'> & { compressed: boolean },
  partitionBytes: number,
): AsyncGenerator<Partition> {
  do {
    const firstLine = cursor.line;
    const start = cursor.window.offset;
    const pieces: Buffer[] = [];
    let size = 0;
    do {
      const piece = await takeRows(Math.max(1, Math.min(Math.ceil(partitionBytes) - size, STEP_BYTES)));
      pieces.push(piece);
      size += piece.length;
    } while (size < partitionBytes && cursor.window.bytes.length > 0);
    const range = !compressed && cursor.verbatim ? { range: { start, end: start + size } } : {};
    let joined: Uint8Array | undefined;
    yield {
      layout,
      firstLine,
      pieces,
      get bytes() {
        joined ??= join(pieces, size);
        return joined;
      },
      ...range,
      rowsInFile,
      notes: cursor.notes.splice(0),
    };
  } while (cursor.window.bytes.length > 0);
}
