import { asBuffer } from '../../../support/decode.js';

/** Copy these into a module's own constants: V8 folds those into hot loops, but loads an import at every use. */
export const BYTE = { TAB: 9, LF: 10, CR: 13, SPACE: 32, QUOTE: 34 } as const;
const { LF, CR, SPACE, QUOTE } = BYTE;

/** A native search costs about as much to start as looking at this many bytes. */
const NEARBY_BYTES = 24;

export function endsCell(byte: number, delimiter: number): boolean {
  return byte === delimiter || byte === LF || byte === CR;
}

/** The first quote from `from` on, or -1. */
export function findQuote(bytes: Buffer, from: number): number {
  const nearby = Math.min(from + NEARBY_BYTES, bytes.length);
  for (let at = from; at < nearby; at++) if (bytes[at] === QUOTE) return at;
  return bytes.indexOf(QUOTE, nearby);
}

/** The quote that closes the one at `open`, passing over doubled ones, or -1. */
export function findClosingQuote(bytes: Buffer, open: number): number {
  let at = findQuote(bytes, open + 1);
  while (at >= 0 && at + 1 < bytes.length && bytes[at + 1] === QUOTE) at = findQuote(bytes, at + 2);
  return at;
}

export function skipSpaces(bytes: Buffer, from: number, delimiter: number): number {
  let at = from;
  while (at < bytes.length && bytes[at] === SPACE && delimiter !== SPACE) at++;
  return at;
}

/** The first CR or LF from `from` on, or the end of the bytes. */
export function findLineBreak(bytes: Buffer, from: number): number {
  let at = Math.min(from, bytes.length);
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

export function skipLineBreak(bytes: Buffer, at: number): number {
  if (at + 1 >= bytes.length) return bytes.length;
  return bytes[at] === CR && bytes[at + 1] === LF ? at + 2 : at + 1;
}

/** LF, CRLF and a lone CR each count once. */
export function countLineBreaks(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) count++;
  for (let at = bytes.indexOf(CR); at >= 0; at = bytes.indexOf(CR, at + 1)) {
    if (at + 1 === bytes.length || bytes[at + 1] !== LF) count++;
  }
  return count;
}

/** Long enough for native searches to beat a plain loop. */
const LONG_CELL_BYTES = 128;

/** The text of a cell's span. */
export function decodeCell(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start, end);
  if (text.length < 2 || !text.startsWith('"') || !text.endsWith('"')) return text;
  const inner = text.slice(1, -1);
  return inner.replaceAll('""', '').includes('"') ? text : inner.replaceAll('""', '"');
}

/**
 * Finds where the cells of each row lie, without making strings of them.
 *
 * A quote opens a cell only at its start, spaces aside. A cell that goes on after its closing quote, such as
 * `"Best" pizza`, is taken as written. A span leaves out the cell's quotes unless there are doubled ones inside, so
 * equal spans always mean equal text.
 */
export class RowScanner {
  /** They end with a line break, so that the hot loop needs no other test for their end. */
  readonly bytes: Buffer;
  /** A start and an end for each cell. Replaced when it has to grow. */
  spans = new Int32Array(256);
  /** Of the next row. */
  position = 0;

  constructor(
    bytes: Uint8Array,
    readonly delimiter: number,
    /** Of the next row. */
    public line: number,
  ) {
    const whole = bytes.length === 0 || bytes.at(-1) === LF || bytes.at(-1) === CR;
    this.bytes = whole ? asBuffer(bytes) : Buffer.concat([bytes, Buffer.of(LF)]);
  }

  get done(): boolean {
    return this.position >= this.bytes.length;
  }

  /** Writes the next row's spans from `spans[first]` on, and returns its number of cells. */
  scanRow(first: number): number {
    const { bytes, delimiter } = this;
    let { spans, position } = this;
    let slot = first;
    let byte;
    do {
      if (slot >= spans.length) spans = this.reserve(slot + 2);
      byte = bytes[position];
      if (byte === QUOTE || byte === SPACE) {
        position = this.scanPossiblyQuoted(position, slot);
        byte = bytes[position];
      } else {
        spans[slot] = position;
        while (byte !== delimiter && (byte > CR || (byte !== LF && byte !== CR))) byte = bytes[++position];
        spans[slot + 1] = position;
      }
      slot += 2;
      position++;
    } while (byte === delimiter);
    this.position = byte === CR && position < bytes.length && bytes[position] === LF ? position + 1 : position;
    this.line++;
    return (slot - first) >> 1;
  }

  reserve(length: number): Int32Array<ArrayBuffer> {
    if (length <= this.spans.length) return this.spans;
    const grown = new Int32Array(length * 2);
    grown.set(this.spans);
    this.spans = grown;
    return grown;
  }

  textAt(slot: number): string {
    return decodeCell(this.bytes, this.spans[slot], this.spans[slot + 1]);
  }

  textsAt(first: number, count: number): string[] {
    const { bytes, spans } = this;
    const start = spans[first];
    const end = spans[first + 2 * count - 1];
    // Decoding costs by the call, so a row is decoded once. Where each byte is one character, the spans then cut it up.
    const row = bytes.toString('utf8', start, end);
    const texts = new Array<string>(count);
    for (let cell = 0; cell < count; cell++) {
      const slot = first + 2 * cell;
      const isPlain = row.length === end - start && bytes[spans[slot]] !== QUOTE;
      texts[cell] = isPlain ? row.slice(spans[slot] - start, spans[slot + 1] - start) : this.textAt(slot);
    }
    return texts;
  }

  /** Returns the position of the delimiter or line break that ends the cell. */
  private scanPossiblyQuoted(start: number, slot: number): number {
    const { bytes, delimiter, spans } = this;
    const open = skipSpaces(bytes, start, delimiter);
    let end = open;
    if (bytes[open] === QUOTE) {
      const close = findClosingQuote(bytes, open);
      end = close < 0 ? bytes.length - 1 : skipSpaces(bytes, close + 1, delimiter);
      this.countLines(open, end);
      if (close >= 0 && endsCell(bytes[end], delimiter)) {
        const doubled = findQuote(bytes, open + 1) < close;
        spans[slot] = doubled ? open : open + 1;
        spans[slot + 1] = doubled ? close + 1 : close;
        return end;
      }
    }
    while (!endsCell(bytes[end], delimiter)) end++;
    spans[slot] = start;
    spans[slot + 1] = end;
    return end;
  }

  private countLines(start: number, end: number): void {
    const { bytes } = this;
    if (end - start > LONG_CELL_BYTES) {
      this.line += countLineBreaks(bytes.subarray(start, end));
      return;
    }
    for (let at = start; at < end; at++) {
      if (bytes[at] <= CR && (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF))) this.line++;
    }
  }
}
