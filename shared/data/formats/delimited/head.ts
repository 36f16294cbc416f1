import { InputError } from '../../../support/errors.js';
import { countOf } from '../../../support/words.js';
import { MAX_ROW_BYTES, MEBIBYTE } from '../limits.js';
import type { ReadOptions } from '../types.js';
import { collapseSpaces, isAligned, WHITESPACE } from './aligned.js';
import { configuredDelimiter, detectDelimiter } from './delimiter.js';

import { detectLayout, type TextLayout } from './layout.js';
import { likelyText, Quoting, type Reread } from './quoting.js';
import { findRowEnd } from './row-end.js';
import { sampleRows, type SampleRow } from './sample.js';
import { findLineBreak, skipLineBreak } from './syntax.js';
import type { TextCursor } from './text-cursor.js';

const SAMPLE_BYTES = MEBIBYTE / 4;
const SAMPLE_ROWS = 100;
const MIN_SAMPLE_ROWS = 4;
const MARKER_BYTES = 64;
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
export async function readHead(
  cursor: TextCursor,
  options: ReadOptions,
  reread: Reread,
): Promise<{ layout: TextLayout; quoting: Quoting }> {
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
  const quoting = new Quoting(cursor, delimiter, options, reread);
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
  return { layout, quoting };
}
