import { writtenOffset } from '../../cells/datetime.js';
import { isMissingKind, kindOf, type Kind } from '../../cells/kind.js';
import { normaliseCell } from '../../cells/missing.js';
import type { DecimalMark } from '../../cells/number.js';
import { isParseFailure, parseCell } from '../../cells/parse.js';
import type { Reading } from '../../cells/reading.js';
import type { Column, NumericColumn } from '../../table/table.js';
import { encodedStringColumn } from '../../table/texts.js';
import { MAX_EXAMPLE_LENGTH, MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import type { Fault, Tally } from '../types.js';
import type { CsvKernel } from './csv-kernel.js';
import type { RowBlock } from './row-block.js';

/** What the readers of one partition's columns share. */
export interface ReaderContext {
  readonly kernel: CsvKernel;
  readonly bytes: Buffer;
  /** The text of a span. */
  readonly decode: (bytes: Buffer, start: number, end: number) => string;
  readonly maxRows: number;
  readonly missing: readonly string[] | undefined;
  readonly faults: Fault[];
}

export interface ColumnReader {
  read(block: RowBlock, column: number): void;
  finish(rowCount: number): { column: Column; tally: Tally };
}

// Word offsets in the kernel's Column.
const GROUPS = 0;
const GROUP_COUNT = 1;

// Word offsets in the kernel's Group, and its size.
const START = 0;
const END = 1;
const LINE = 2;
const COUNT = 3;
const GROUP_WORDS = 4;

const OTHER_SHAPES = ['certain date', 'certain midnight', 'certain time', 'text'] as const;
/** The kind of cell for each of the kernel's shapes. */
const SHAPE_KINDS: Record<DecimalMark, readonly Kind[]> = {
  '.': ['whole', 'point', 'pointOrThousands', ...OTHER_SHAPES],
  ',': ['whole', 'comma', 'commaOrThousands', ...OTHER_SHAPES],
};
const SHAPE_COUNT = SHAPE_KINDS['.'].length;

/**
 * The groups into which the kernel sorts a column's cells. Those that it read itself are grouped by shape, numbered
 * below zero, and the others by spelling, numbered from zero.
 */
abstract class GroupingReader implements ColumnReader {
  protected readonly address: number;
  private readonly kindCounts = new Map<Kind, { count: number; line: number; value: string }>();

  constructor(protected readonly context: ReaderContext) {
    this.address = context.kernel.groups.createColumn();
  }

  abstract read(block: RowBlock, column: number): void;
  abstract finish(rowCount: number): { column: Column; tally: Tally };

  protected textOf(group: number): string {
    const { bytes, decode } = this.context;
    return normaliseCell(decode(bytes, this.field(group, START), this.field(group, END)));
  }

  /** Adds a group to the tally, once the column has been read. */
  protected count(group: number, kind: Kind): void {
    const count = this.field(group, COUNT);
    if (count === 0) return;
    const line = this.field(group, LINE);
    const known = this.kindCounts.get(kind);
    if (known && known.line < line) known.count += count;
    else {
      const value = this.textOf(group).slice(0, MAX_EXAMPLE_LENGTH);
      this.kindCounts.set(kind, { count: count + (known?.count ?? 0), line, value });
    }
  }

  protected countShapes(decimal: DecimalMark): void {
    SHAPE_KINDS[decimal].forEach((kind, shape) => this.count(shape - SHAPE_COUNT, kind));
  }

  /** In order of first sight. */
  protected tally(): Tally {
    return Object.fromEntries([...this.kindCounts].sort(([, a], [, b]) => a.line - b.line));
  }

  protected field(group: number, field: number): number {
    const { words } = this.context.kernel;
    return words[(words[(this.address >>> 2) + GROUPS] >>> 2) + (group + SHAPE_COUNT) * GROUP_WORDS + field];
  }
}

/** The kernel's code for each way to write values. It declines all booleans. */
const SYNTAXES = { boolean: 0, date: 1, timestamp: 2, '.': '.'.charCodeAt(0), ',': ','.charCodeAt(0) };

/** Lets the kernel read the plain cells, and runs the general parsers once for each spelling that it declines. */
class NumericReader extends GroupingReader {
  private readonly values: Float64Array;
  private offsets?: Float64Array;
  private readonly syntax: number;
  /** The address of values such as -999 that one of the user's markers for "missing" has. The kernel declines them. */
  private readonly suspects: number;
  /** By spelling. */
  private readonly parsed: number[] = [];
  private readonly parsedOffsets: number[] = [];
  private readonly kinds: Kind[] = [];
  private readonly failures: (Pick<Fault, 'value' | 'reason'> | undefined)[] = [];

  constructor(
    context: ReaderContext,
    private readonly name: string,
    private readonly type: NumericColumn['type'],
    private readonly reading: Reading,
  ) {
    super(context);
    const { kernel, maxRows, missing = [] } = context;
    this.values = new Float64Array(maxRows);
    this.syntax = SYNTAXES[type === 'number' ? (reading.decimal ?? '.') : type];
    const suspects = missing.map((text) => parseCell(text, reading)).filter((value) => typeof value === 'number');
    this.suspects = kernel.allocate(8 * (suspects.length + 1));
    new Float64Array(kernel.buffer, this.suspects, suspects.length + 1).set([...suspects, NaN]);
  }

  read(block: RowBlock, column: number): void {
    const { address, syntax, suspects } = this;
    const { kernel } = this.context;
    const { firstRow, rowCount, spans, rowBytes, results, shapes, declined } = block;
    kernel.values.readValues(spans + 8 * column, rowBytes, rowCount, syntax, suspects, results, shapes);
    const count = kernel.groups.groupByShape(address, column, rowCount, shapes, declined);
    this.values.set(new Float64Array(kernel.buffer, results, rowCount), firstRow);
    if (count > 0) this.readDeclined(block, new Int32Array(kernel.buffer, declined, 2 * count));
  }

  finish(rowCount: number): { column: Column; tally: Tally } {
    this.countShapes(this.reading.decimal ?? '.');
    this.kinds.forEach((kind, spelling) => this.count(spelling, kind));
    const offsets = this.offsets && { offsets: this.offsets.subarray(0, rowCount) };
    return { column: { type: this.type, values: this.values.subarray(0, rowCount), ...offsets }, tally: this.tally() };
  }

  /** `cells` holds a row of the block and a spelling for each. */
  private readDeclined(block: RowBlock, cells: Int32Array): void {
    const { values, parsed, parsedOffsets, failures, name } = this;
    for (let at = 0; at < cells.length; at += 2) {
      const row = block.firstRow + cells[at];
      const spelling = cells[at + 1];
      if (spelling === parsed.length) this.parse(spelling);
      values[row] = parsed[spelling];
      if (parsedOffsets[spelling] !== 0) {
        this.offsets ??= new Float64Array(values.length);
        this.offsets[row] = parsedOffsets[spelling];
      }
      const failure = failures[spelling];
      if (failure) this.context.faults.push({ line: block.lineOf(cells[at]), column: name, ...failure, row });
    }
  }

  private parse(spelling: number): void {
    const { missing } = this.context;
    const text = this.textOf(spelling);
    const value = parseCell(text, this.reading, missing);
    this.kinds.push(kindOf(text, missing));
    this.parsed.push(isParseFailure(value) ? NaN : Number(value ?? NaN));
    this.parsedOffsets.push(this.type === 'timestamp' && typeof value === 'number' ? writtenOffset(text) : 0);
    this.failures.push(
      isParseFailure(value) ? { value: text.slice(0, MAX_FAULT_VALUE_LENGTH), reason: value.reason } : undefined,
    );
  }
}

function renumber(codes: Int32Array, newCodes: Int32Array): void {
  for (let row = 0; row < codes.length; row++) codes[row] = newCodes[codes[row]];
}

/** Numbers the spellings as the rows come, and looks at each spelling once, at the end. */
class StringReader extends GroupingReader {
  private readonly codes = new Int32Array(this.context.maxRows);

  read({ firstRow, rowCount, results, kernel }: RowBlock, column: number): void {
    kernel.groups.groupBySpelling(this.address, column, rowCount, results);
    this.codes.set(new Int32Array(kernel.buffer, results, rowCount), firstRow);
  }

  finish(rowCount: number): { column: Column; tally: Tally } {
    const { kernel, bytes, missing } = this.context;
    const spellingCount = kernel.words[(this.address >>> 2) + GROUP_COUNT] - SHAPE_COUNT;
    const absent: number[] = [];
    /** Whether each cell is, byte for byte, its tidied text. */
    let areTidy = true;
    for (const spelling of this.countPlainSpellings(spellingCount)) {
      const text = this.textOf(spelling);
      const kind = kindOf(text, missing);
      this.count(spelling, kind);
      if (isMissingKind(kind)) absent.push(spelling);
      else if (areTidy) {
        const written = bytes.toString('utf8', this.field(spelling, START), this.field(spelling, END));
        areTidy = text === written && !text.includes('\ufffd');
      }
    }
    const codes = this.codes.subarray(0, rowCount);
    const column = areTidy
      ? this.keepBytes(codes, spellingCount, absent)
      : this.mergeTexts(codes, spellingCount, absent);
    return { column, tally: this.tally() };
  }

  /** Tallies the spellings that are plain numbers, dates or ids, and so tidy as they are. Returns the others. */
  private countPlainSpellings(spellingCount: number): Int32Array {
    const { kernel, missing = [] } = this.context;
    // The user's markers for "missing" may look like anything, but a longer cell is none of them.
    const longestMissing = missing.reduce((longest, text) => Math.max(longest, text.length), 0);
    const shapes = kernel.allocate(spellingCount);
    const others = kernel.allocate(4 * spellingCount);
    const first = kernel.words[(this.address >>> 2) + GROUPS] + 4 * GROUP_WORDS * SHAPE_COUNT;
    kernel.values.findShapes(first, 4 * GROUP_WORDS, spellingCount, longestMissing + 1, shapes);
    const otherCount = kernel.groups.foldSpellings(this.address, shapes, others);
    this.countShapes('.');
    return new Int32Array(kernel.buffer, others, otherCount).slice();
  }

  /** Gives what `mergeTexts` would, without a string for each id: different spellings are different texts. */
  private keepBytes(codes: Int32Array, spellingCount: number, absent: readonly number[]): Column {
    const { kernel } = this.context;
    const textCount = spellingCount - absent.length;
    const newCodes = kernel.allocate(4 * spellingCount);
    const starts = kernel.allocate(4 * (textCount + 1));
    for (const spelling of absent) kernel.words[(newCodes >>> 2) + spelling] = -1;
    const packed = kernel.groups.pack(this.address, newCodes, starts + 4) >>> 0;
    const offsets = new Int32Array(kernel.buffer, starts, textCount + 1).slice();
    const values = new Uint8Array(kernel.buffer, packed, offsets[textCount]).slice();
    if (absent.length > 0) renumber(codes, new Int32Array(kernel.buffer, newCodes, spellingCount));
    return encodedStringColumn(codes, { offsets, values });
  }

  private mergeTexts(codes: Int32Array, spellingCount: number, absent: readonly number[]): Column {
    const newCodes = new Int32Array(spellingCount);
    for (const spelling of absent) newCodes[spelling] = -1;
    const codeOf = new Map<string, number>();
    for (let spelling = 0; spelling < spellingCount; spelling++) {
      if (newCodes[spelling] < 0) continue;
      const text = this.textOf(spelling);
      newCodes[spelling] = codeOf.get(text) ?? codeOf.size;
      codeOf.set(text, newCodes[spelling]);
    }
    renumber(codes, newCodes);
    return { type: 'string', codes, dictionary: [...codeOf.keys()] };
  }
}

export const spanReader = (context: ReaderContext, name: string, reading: Reading): ColumnReader =>
  reading.type === 'string' ? new StringReader(context) : new NumericReader(context, name, reading.type, reading);
