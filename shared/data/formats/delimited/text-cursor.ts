import { isUtf8 } from 'node:buffer';
import { encodingOf } from '../../../support/decode.js';
import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import { ByteWindow, type Chunks } from '../byte-window.js';
import { MAX_CELL_BYTES, MAX_ROW_BYTES, MEBIBYTE } from '../limits.js';
import { CsvKernel } from './csv-kernel.js';
import {
  BYTE,
  countLineBreaks,
  endsCell,
  findClosingQuote,
  findLineBreak,
  findQuote,
  RowScanner,
  skipLineBreak,
  skipSpaces,
} from './row-scanner.js';

const BLOCK_BYTES = MEBIBYTE / 4;

/** How many bytes make the next block of whole lines; 0 at the end. Only a line past the limit for a row is cut. */
async function nextBlockLength(window: ByteWindow, least = BLOCK_BYTES): Promise<number> {
  for (let size = least + BLOCK_BYTES; ; size *= 2) {
    await window.fill(size);
    const bytes = window.bytes.subarray(0, size);
    const end = findLineBreak(bytes, least - 1);
    // One byte more tells CRLF from CR.
    if (end + 1 < size || size > MAX_ROW_BYTES) return skipLineBreak(bytes, end);
  }
}

/** Blocks of whole lines, as Latin-1: a character for each byte, so that UTF-8 comes through unharmed. */
export async function* lineBlocks(chunks: Chunks): AsyncGenerator<string, void> {
  const window = new ByteWindow(chunks);
  try {
    for (let length; (length = await nextBlockLength(window)) > 0;) yield window.take(length).toString('latin1');
  } finally {
    await window.close();
  }
}

export const splitLines = (text: string): string[] => text.split(/\r\n|\r|\n/);

/** Turns blocks of lines, in order, into ordinary delimited text with the same line breaks. */
export type Rewrite = (lines: string) => string;

async function* rewritten(chunks: Chunks, rewrite: Rewrite): Chunks {
  for await (const lines of lineBlocks(chunks)) yield Buffer.from(rewrite(lines), 'latin1');
}

const { SPACE } = BYTE;

/** A quote that opens a cell, and is not closed within the bytes. */
interface OpenQuote {
  readonly open: number;
  /** The next quote, when it lies on a later line and in the middle of a cell: more bytes would not help. */
  readonly misplaced?: number;
}

function opensCell(bytes: Buffer, quote: number, delimiter: number): boolean {
  let at = quote - 1;
  while (at >= 0 && bytes[at] === SPACE && delimiter !== SPACE) at--;
  return at < 0 || endsCell(bytes[at], delimiter);
}

/** Asks the kernel one thing about a text. */
function askKernel(bytes: Buffer, delimiter: number, question: 'skipQuotedCells' | 'countLineBreaks'): number {
  const kernel = CsvKernel.open(bytes, delimiter, 1);
  const answer = kernel.rows[question]();
  kernel.release();
  return answer;
}

/** Or -1. The first quote of all would do, but most files have none or millions. */
const firstDoubtfulQuote = (lines: Buffer, delimiter: number): number =>
  findQuote(lines, 0) < 0 ? -1 : findQuote(lines, askKernel(lines, delimiter, 'skipQuotedCells'));

/**
 * The first end of a row that leaves at least `length` bytes before it, or the end of the bytes, which start with a
 * row. It splits rows as `RowScanner` does, but looks only at quotes.
 */
export function findRowEnd(bytes: Buffer, length: number, delimiter: number): number | OpenQuote {
  let lines = bytes.subarray(0, findLineBreak(bytes, length - 1));
  for (let open = firstDoubtfulQuote(lines, delimiter); open >= 0;) {
    let next = open + 1;
    if (opensCell(bytes, open, delimiter)) {
      const close = findClosingQuote(bytes, open);
      if (close < 0) return { open };
      next = skipSpaces(bytes, close + 1, delimiter);
      const textFollows = next < bytes.length && !endsCell(bytes[next], delimiter);
      if (textFollows && findLineBreak(bytes.subarray(0, close), open) < close) return { open, misplaced: close };
      if (close > lines.length) lines = bytes.subarray(0, findLineBreak(bytes, close));
    }
    open = findQuote(lines, next);
  }
  return skipLineBreak(bytes, lines.length);
}

const NEVER_UTF_8 = 0xff;
const nameIt = (example: string) => `give --encoding ${example}, or whichever it is (in a spec, under source)`;

/** A place in a file's text, as UTF-8. It knows its line, and so words the messages about what lies ahead. */
export class TextCursor {
  /** Replaced by `rewrite`. */
  window: ByteWindow;
  /** Notes that no partition has carried yet. */
  readonly notes: string[] = [];
  /** Of the window's first byte. */
  line = 1;
  /** Whether all text so far is the file's own bytes. */
  verbatim = true;
  private encoding = 'UTF-8';

  constructor(
    readonly name: string,
    content: ByteWindow,
    encoding: string | undefined,
  ) {
    this.window = new ByteWindow(this.decode(content, encoding));
  }

  /** Passes the text that has not been taken through `rewrite`. */
  rewrite(rewrite: Rewrite): void {
    this.window = new ByteWindow(rewritten(this.window.rest(), rewrite));
    this.verbatim = false;
  }

  take(length: number): Buffer {
    const taken = this.window.take(length);
    // A native search for each line takes several times as long as the kernel, copying included.
    this.line += taken.length > MEBIBYTE ? countLineBreaks(taken) : askKernel(taken, 0, 'countLineBreaks');
    return taken;
  }

  /** For formats with a row on each line: whole lines of valid text, at least `least` bytes of them if there are. */
  async takeLines(least?: number): Promise<Buffer> {
    const length = await nextBlockLength(this.window, least);
    if (length > MAX_ROW_BYTES) throw this.tooLong(this.lineAt(MAX_ROW_BYTES - 1), 'the row', MAX_ROW_BYTES, 'format');
    this.checkText(length);
    return this.take(length);
  }

  lineAt(position: number): number {
    return this.line + countLineBreaks(this.window.bytes.subarray(0, position));
  }

  /** Refuses the next `length` bytes if they are not text at all. */
  checkNotBinary(length: number): void {
    const zero = this.window.bytes.subarray(0, length).indexOf(0);
    if (zero < 0) return;
    throw this.errorOn(
      this.lineAt(zero),
      `the file holds binary data (a zero byte), not text. Save it as CSV or, if it is text, ${nameIt('utf-16le')}.`,
    );
  }

  /** Refuses the next `length` bytes, which are whole lines, unless they are valid text. */
  checkText(length: number): void {
    this.checkNotBinary(length);
    const bytes = this.window.bytes.subarray(0, length);
    if (isUtf8(bytes)) return;
    let start = 0;
    for (let end; isUtf8(bytes.subarray(start, (end = findLineBreak(bytes, start))));) start = end + 1;
    throw this.errorOn(
      this.lineAt(start),
      `some bytes are not valid ${this.encoding}. Save the file as UTF-8, or ${nameIt('windows-1252')}.`,
    );
  }

  /** Refuses the next `length` bytes, which are whole rows, if a cell or a row is past its limit. */
  checkSizes(length: number, delimiter: number): void {
    if (length <= MAX_CELL_BYTES) return;
    const scanner = new RowScanner(this.window.bytes.subarray(0, length), delimiter, this.line);
    while (!scanner.done) {
      const { line, position } = scanner;
      const count = scanner.scanRow(0);
      for (let cell = 0; cell < count; cell++) {
        const size = scanner.spans[2 * cell + 1] - scanner.spans[2 * cell];
        if (size > MAX_CELL_BYTES) throw this.tooLong(line, 'a cell', MAX_CELL_BYTES);
      }
      if (scanner.position - position > MAX_ROW_BYTES) throw this.tooLong(line, 'the row', MAX_ROW_BYTES);
    }
  }

  unclosedQuote({ open, misplaced }: OpenQuote): InputError {
    const extent =
      misplaced !== undefined
        ? `is not closed: the next quote, on line ${this.lineAt(misplaced)}, is in the middle of a cell`
        : this.window.ended
          ? 'is never closed'
          : `is not closed within ${MAX_CELL_BYTES / MEBIBYTE} MiB, the limit for a cell`;
    return this.errorOn(
      this.lineAt(open),
      `the quote that opens a cell ${extent}. Close it, and write a quote inside a quoted cell twice (""). ` +
        'If the file has another rule, set source.escape to backslash for \\", or none if quotes are ordinary text.',
    );
  }

  /** Bytes that mean nothing in the file's encoding come out invalid, so that `checkText` finds their line. */
  private async *decode(content: ByteWindow, setting: string | undefined): Chunks {
    await content.fill(4);
    const encoding = (this.encoding = encodingOf(content.bytes, setting));
    if (/^utf-?8(?:-sig|-bom)?$/i.test(encoding)) return yield* content.rest();
    this.verbatim = false;
    const { default: iconv } = await import('iconv-lite');
    const unknown = `${this.name}: source.encoding is ${quote(encoding)}, which is not a known encoding.`;
    if (!iconv.encodingExists(encoding)) throw new InputError(`${unknown} Try utf-8, utf-16 or windows-1252.`);
    const decoder = iconv.getDecoder(encoding);
    const encode = (text: string) => {
      const bytes = Buffer.from(text);
      const undecoded = /^utf/i.test(encoding) ? -1 : bytes.indexOf('\ufffd');
      if (undecoded >= 0) bytes[undecoded] = NEVER_UTF_8;
      return bytes;
    };
    let halfPair = '';
    for await (const chunk of content.rest()) {
      const text = halfPair + decoder.write(Buffer.from(chunk));
      halfPair = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      yield encode(text.slice(0, text.length - halfPair.length));
    }
    yield encode(halfPair + (decoder.end() ?? ''));
  }

  private tooLong(line: number, what: string, limit: number, setting = 'delimiter'): InputError {
    return this.errorOn(
      line,
      `${what} is longer than ${limit / MEBIBYTE} MiB, which is the limit. Shorten it, or check source.${setting}.`,
    );
  }

  private errorOn(line: number, message: string): InputError {
    return new InputError(`${this.name}, line ${line}: ${message}`);
  }
}
