import { isUtf8 } from 'node:buffer';
import { encodingOf } from '../../../support/decode.js';
import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import { ByteWindow, type Chunks } from '../byte-window.js';
import { MAX_CELL_BYTES, MAX_ROW_BYTES, MEBIBYTE } from '../limits.js';
import { CsvKernel } from './csv-kernel.js';

import { nextBlockLength, rewritten, type Rewrite } from './lines.js';
import type { OpenQuote } from './row-end.js';
import { RowScanner } from './row-scanner.js';
import { countLineBreaks, findLineBreak } from './syntax.js';

const NEVER_UTF_8 = 0xff;
const nameIt = (example: string) => `give --encoding ${example}, or whichever it is (in a spec, under source)`;

/** A native search for each line takes several times as long as the kernel, copying included. */
function countManyLineBreaks(bytes: Buffer): number {
  if (bytes.length > MEBIBYTE) return countLineBreaks(bytes);
  const kernel = CsvKernel.open(bytes, 0, 1);
  const count = kernel.rows.countLineBreaks();
  kernel.release();
  return count;
}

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
    this.line += countManyLineBreaks(taken);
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
    let end = findLineBreak(bytes, start);
    while (isUtf8(bytes.subarray(start, end))) {
      start = end + 1;
      end = findLineBreak(bytes, start);
    }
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

  unclosedQuote({ open, stray }: OpenQuote): InputError {
    const extent =
      stray !== undefined
        ? `is not closed: the next quote, on line ${this.lineAt(stray)}, is in the middle of a cell`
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
