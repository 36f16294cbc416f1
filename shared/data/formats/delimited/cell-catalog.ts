import type { Kind } from '../../cells/kind.js';
import { normaliseCell } from '../../cells/missing.js';
import type { DecimalMark } from '../../cells/number.js';
import type { EncodedTexts } from '../../table/texts.js';
import { MAX_EXAMPLE_LENGTH } from '../limits.js';
import type { Tally } from '../types.js';
import type { ReaderContext } from './column-reader.js';
import type { CsvKernel } from './csv-kernel.js';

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
export class CellCatalog {
  readonly address: number;
  private readonly kindCounts = new Map<Kind, { count: number; line: number; value: string }>();

  private readonly kernel: CsvKernel;

  constructor(private readonly context: ReaderContext) {
    this.kernel = context.kernel;
    this.address = this.kernel.groups.createColumn();
  }

  get spellingCount(): number {
    return this.kernel.words[(this.address >>> 2) + GROUP_COUNT] - SHAPE_COUNT;
  }

  textOf(group: number): string {
    const { bytes, decode } = this.context;
    return normaliseCell(decode(bytes, this.field(group, START), this.field(group, END)));
  }

  /**
   * Tallies the spellings of at least `shortest` bytes that are plain numbers, dates or ids, and so tidy as they are.
   * Returns the others.
   */
  countPlainSpellings(shortest: number): Int32Array {
    const { kernel, spellingCount } = this;
    const shapes = kernel.allocate(spellingCount);
    const others = kernel.allocate(4 * spellingCount);
    const first = kernel.words[(this.address >>> 2) + GROUPS] + 4 * GROUP_WORDS * SHAPE_COUNT;
    kernel.values.findShapes(first, 4 * GROUP_WORDS, spellingCount, shortest, shapes);
    const otherCount = kernel.groups.foldSpellings(this.address, shapes, others);
    this.countShapes('.');
    return new Int32Array(kernel.buffer, others, otherCount).slice();
  }

  /** Whether the cell is, byte for byte, this text. */
  spells(spelling: number, text: string): boolean {
    const written = this.context.bytes.toString('utf8', this.field(spelling, START), this.field(spelling, END));
    return text === written && !text.includes('\ufffd');
  }

  /** The bytes of all spellings but the absent ones, and each spelling's number among them, or -1. */
  pack(absent: readonly number[]): { texts: EncodedTexts; newCodes: Int32Array } {
    const { kernel, spellingCount } = this;
    const textCount = spellingCount - absent.length;
    const codes = kernel.allocate(4 * spellingCount);
    const starts = kernel.allocate(4 * (textCount + 1));
    for (const spelling of absent) kernel.words[(codes >>> 2) + spelling] = -1;
    const packed = kernel.groups.pack(this.address, codes, starts + 4) >>> 0;
    const offsets = new Int32Array(kernel.buffer, starts, textCount + 1).slice();
    const values = new Uint8Array(kernel.buffer, packed, offsets[textCount]).slice();
    return { texts: { offsets, values }, newCodes: new Int32Array(kernel.buffer, codes, spellingCount).slice() };
  }

  /** Adds a group to the tally, once the column has been read. */
  count(group: number, kind: Kind): void {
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

  countShapes(decimal: DecimalMark): void {
    SHAPE_KINDS[decimal].forEach((kind, shape) => this.count(shape - SHAPE_COUNT, kind));
  }

  /** In order of first sight. */
  tally(): Tally {
    return Object.fromEntries([...this.kindCounts].sort(([, a], [, b]) => a.line - b.line));
  }

  private field(group: number, field: number): number {
    const { words } = this.kernel;
    return words[(words[(this.address >>> 2) + GROUPS] >>> 2) + (group + SHAPE_COUNT) * GROUP_WORDS + field];
  }
}
