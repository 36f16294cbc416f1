import type { ReadOptions } from '../types.js';
import { BYTE } from './row-scanner.js';
import { splitLines, type Rewrite, type TextCursor } from './text-cursor.js';

/** What stands before a quote inside a quoted cell: a second quote, or a backslash as Spark writes. */
type Escape = '"' | '\\';

const endsCell = (character: string | undefined, delimiter: string) =>
  character === undefined || character === delimiter || character === '\n' || character === '\r';

/**
 * Follows the quoted cells through blocks of lines, by the rules of `RowScanner` but with either escape. It counts what
 * a writer with this escape would not have written, gravest first.
 */
class QuotedCells {
  /** Quoted cells that take in later lines and then do not end as a cell does. */
  runaway = 0;
  /** Quotes inside a quoted cell that are not escaped. */
  unescaped = 0;
  /** Quotes in bare cells, and backslashes that escape nothing. Careless writers leave both. */
  odd = 0;
  private readonly stops: RegExp;
  private isInside = false;
  private spansLines = false;

  constructor(
    private readonly delimiter: string,
    private readonly escape: Escape,
  ) {
    this.stops = escape === '\\' ? /["\\\r\n]/g : /["\r\n]/g;
  }

  /** The text has ended. */
  finish(): void {
    if (this.isInside) this.runaway++;
  }

  /** Reads the next lines, and returns them with doubled quotes in place of backslash escapes. */
  read(lines: string): string {
    const { stops } = this;
    let result = '';
    let copied = 0;
    for (let at = 0; ; at++) {
      if (!this.isInside) {
        at = lines.indexOf('"', at);
        if (at < 0) break;
        this.isInside = this.isAtEdge(lines, at, -1);
        this.spansLines = false;
        if (!this.isInside) this.odd++;
        continue;
      }
      stops.lastIndex = at;
      if (!stops.test(lines)) break;
      at = stops.lastIndex - 1;
      const next = lines[at + 1];
      if (lines[at] === '\\') {
        if (next === '"' || next === '\\') {
          result += lines.slice(copied, at) + (next === '"' ? '"' : '');
          copied = ++at;
        } else this.odd++;
      } else if (lines[at] !== '"') this.spansLines = true;
      else if (next === '"') {
        if (this.escape === '\\') this.unescaped++;
        at++;
      } else {
        this.isInside = false;
        if (!this.isAtEdge(lines, at, 1)) this[this.spansLines ? 'runaway' : 'unescaped']++;
      }
    }
    return result + lines.slice(copied);
  }

  /** Whether only spaces lie between a quote and its cell's start (a step of -1) or end (1). */
  private isAtEdge(lines: string, quote: number, step: -1 | 1): boolean {
    let at = quote + step;
    while (lines[at] === ' ' && this.delimiter !== ' ') at += step;
    return endsCell(lines[at], this.delimiter);
  }
}

/** With this many more broken cells under one escape, the rest of the file need not be read. */
const DECISIVE_LEAD = 100;
const SPARK_PART_NAME = /(?:^|[\\/])part-\d[^\\/]*$/;

const brokenCells = ({ runaway, unescaped }: QuotedCells) => runaway + unescaped;
const bothEscapes = (delimiter: string) => [new QuotedCells(delimiter, '"'), new QuotedCells(delimiter, '\\')];

/** Where both fit, as with `"a\\b"`, only Spark's name for a file speaks for the backslash. */
function betterEscape([doubled, slashed]: readonly QuotedCells[], name: string): Escape {
  const lead = doubled.runaway - slashed.runaway || doubled.unescaped - slashed.unescaped || doubled.odd - slashed.odd;
  return lead > 0 || (lead === 0 && SPARK_PART_NAME.test(name)) ? '\\' : '"';
}

/** Reads a text with both escapes, to find the one that fits it better. */
async function detectEscape(name: string, blocks: AsyncIterable<string>, delimiter: string): Promise<Escape> {
  const trials = bothEscapes(delimiter);
  for await (const lines of blocks) {
    for (const trial of trials) trial.read(lines);
    if (Math.abs(brokenCells(trials[0]) - brokenCells(trials[1])) >= DECISIVE_LEAD) return betterEscape(trials, name);
  }
  for (const trial of trials) trial.finish();
  return betterEscape(trials, name);
}

/** Text without these reads the same with either escape. */
function mayHoldEscapes(bytes: Buffer): boolean {
  // Most text has no backslash, and the search for one byte is the fastest.
  const first = bytes.indexOf('\\');
  return first >= 0 && (bytes.includes('\\"', first) || bytes.includes('\\\\', first));
}

/** A file that quotes cells on most of this many lines quotes throughout. */
const DECISIVE_LINES = 1000;

const cellCountOf = (line: string) => line.split('\t').length;
const isAllQuoted = (line: string) => line.split('\t').every((cell) => /^".*"$/.test(cell));

function leavesQuoteOpen(line: string): boolean {
  const cells = new QuotedCells('\t', '"');
  cells.read(line);
  cells.finish();
  return cells.runaway > 0;
}

/**
 * Whether tab-separated text was written with no quoting: some line leaves a quote open, and each that does is a whole
 * row, as is the next. A cell that truly held a line break would leave one of the two short. A writer that
 * quotes every name in the header has quoting.
 */
async function lacksQuoting(blocks: AsyncIterable<string>, width: number): Promise<boolean> {
  let lineCount = 0;
  let quotedCount = 0;
  let openCount = 0;
  let followsOpen = false;
  for await (const block of blocks) {
    for (const line of splitLines(block)) {
      if (line === '') continue;
      if (lineCount++ === 0 && isAllQuoted(line)) return false;
      const hasQuote = line.includes('"');
      const isOpen = hasQuote && leavesQuoteOpen(line);
      if ((isOpen || followsOpen) && cellCountOf(line) !== width) return false;
      followsOpen = isOpen;
      if (isOpen) openCount++;
      else if (hasQuote && /(?:^|\t)"[^\t]*"(?:\t|$)/.test(line)) quotedCount++;
      if (lineCount === DECISIVE_LINES && quotedCount * 2 > lineCount) return false;
    }
  }
  return openCount > 0 && quotedCount * 2 <= lineCount;
}

/** Quotes each cell that has a quote, so that it is read as written. */
function keepingQuotes(delimiter: string): Rewrite {
  const code = delimiter.charCodeAt(0).toString(16).padStart(2, '0');
  const cells = new RegExp(`[^\\x${code}\\r\\n]+`, 'g');
  const protect = (cell: string) => (cell.includes('"') ? `"${cell.replaceAll('"', '""')}"` : cell);
  return (lines) => lines.replace(/[^\r\n]+/g, (line) => (line.includes('"') ? line.replace(cells, protect) : line));
}

type Style = Escape | 'none';

const STYLES = { '"': '"', quote: '"', '\\': '\\', backslash: '\\', none: 'none' } as const;
const WIDTH_SAMPLE_BYTES = 64 * 1024;

function rewriteFor(style: Style, delimiter: string): Rewrite | undefined {
  if (style === '"') return undefined;
  if (style === 'none') return keepingQuotes(delimiter);
  const cells = new QuotedCells(delimiter, style);
  return (lines) => cells.read(lines);
}

/** A file's first bytes as ordinary delimited text, were this its delimiter. Good enough to choose one by. */
export function likelyText(bytes: Buffer, delimiter: string, { escape }: ReadOptions): Buffer {
  if (!escape && !mayHoldEscapes(bytes)) return bytes;
  const text = bytes.toString('latin1');
  const trials = bothEscapes(delimiter);
  for (const trial of trials) trial.read(text);
  const rewrite = rewriteFor(escape ? STYLES[escape] : betterEscape(trials, ''), delimiter);
  return rewrite ? Buffer.from(rewrite(text), 'latin1') : bytes;
}

/** The median count of cells in the first lines, or the header's if line breaks in cells have made that lower. */
function usualWidth(bytes: Buffer): number {
  const lines = splitLines(bytes.toString('latin1', 0, WIDTH_SAMPLE_BYTES)).filter((line) => line.includes('\t'));
  const widths = lines.map(cellCountOf);
  const [first = 0] = widths;
  return Math.max(first, widths.sort((a, b) => a - b)[widths.length >> 1] ?? 0);
}

/**
 * Makes a cursor's text ordinary delimited text, so that the readers know one way of quoting. The choice waits for the
 * first bytes that depend on it, however late, and is then made on a second reading of the file. Most files have no
 * such bytes, and are read once.
 */
export class Quoting {
  private style: Style | undefined;
  private mayLackQuoting: boolean;
  /** How far the text has been searched. */
  private searched: number;
  private readonly start: number;
  private readonly width: number;

  /** The cursor is at the table's first line. */
  constructor(
    private readonly cursor: TextCursor,
    private readonly delimiter: string,
    { escape }: ReadOptions,
    /** The file's text from an offset on, in blocks of lines. */
    private readonly reread: (offset: number) => AsyncIterable<string>,
  ) {
    this.start = cursor.window.offset;
    this.searched = this.start;
    this.width = delimiter === '\t' ? usualWidth(cursor.window.bytes) : 0;
    this.mayLackQuoting = this.width > 1;
    if (escape) this.adopt(STYLES[escape]);
  }

  /** Fills the cursor's window, which starts with a row. The cursor may have another window afterwards. */
  async fill(length: number): Promise<void> {
    await this.cursor.window.fill(length);
    if (this.style) return;
    const { bytes, offset } = this.cursor.window;
    // An escape may straddle the end of the last search.
    const style = await this.detect(bytes.subarray(Math.max(0, this.searched - offset - 1)));
    this.searched = offset + bytes.length;
    if (!style) return;
    this.adopt(style);
    await this.cursor.window.fill(length);
  }

  /** Chooses now, for text that is to be rewritten in another way too. */
  async settle(): Promise<void> {
    if (!this.style) this.adopt(await detectEscape(this.cursor.name, this.reread(this.start), this.delimiter));
  }

  private async detect(bytes: Buffer): Promise<Style | undefined> {
    const { cursor, delimiter, start } = this;
    const hasEscapes = mayHoldEscapes(bytes);
    let isUnquoted = false;
    if (this.mayLackQuoting && (hasEscapes || bytes.includes(BYTE.QUOTE))) {
      this.mayLackQuoting = false;
      isUnquoted = await lacksQuoting(this.reread(start), this.width);
    }
    if (!isUnquoted) return hasEscapes ? detectEscape(cursor.name, this.reread(start), delimiter) : undefined;
    // Spark's `"5\""` looks like an open quote too. Only the cells can tell, so the name is left out.
    if ((await detectEscape('', this.reread(start), delimiter)) === '\\') return '\\';
    cursor.notes.push(
      'Some quotes are never closed, so all quotes were read as ordinary text. If that is right, set source.escape ' +
        'to none.',
    );
    return 'none';
  }

  private adopt(style: Style): void {
    this.style = style;
    const rewrite = rewriteFor(style, this.delimiter);
    if (rewrite) this.cursor.rewrite(rewrite);
  }
}
