import type { Kind } from '../../cells/kind.js';
import { tidy } from '../../cells/missing.js';
import type { Tally } from '../types.js';
import type { CsvKernel } from './csv-kernel.js';
import { decodeCell } from './row-scanner.js';

const LONGEST_EXAMPLE = 80;

/** The words of the kernel's Column and Group. */
const [GROUPS, GROUP_COUNT] = [0, 1];
const [START, END, LINE, COUNT, IS_ID, GROUP_WORDS] = [0, 1, 2, 3, 4, 5];
const SHAPE_COUNT = 3;

/**
 * The groups into which the kernel sorts a column's cells. Those that it read itself are grouped by shape, numbered
 * below zero, and the others by spelling, numbered from zero.
 */
export class CellCatalog {
  readonly address: number;
  private readonly sightings = new Map<Kind, { count: number; line: number; value: string }>();

  constructor(
    private readonly kernel: CsvKernel,
    private readonly bytes: Buffer,
  ) {
    this.address = kernel.groups.createColumn();
  }

  get spellingCount(): number {
    return this.kernel.words[(this.address >>> 2) + GROUP_COUNT] - SHAPE_COUNT;
  }

  textOf(group: number): string {
    return tidy(decodeCell(this.bytes, this.field(group, START), this.field(group, END)));
  }

  /** An id is text, and tidy as it is. */
  isId(spelling: number): boolean {
    return this.field(spelling, IS_ID) !== 0;
  }

  /** Whether the cell is, byte for byte, this text. */
  spells(spelling: number, text: string): boolean {
    const written = this.bytes.toString('utf8', this.field(spelling, START), this.field(spelling, END));
    return text === written && !text.includes('\ufffd');
  }

  /** The bytes of the spellings, one after another, and where each starts. */
  pack(spellings: Int32Array): { offsets: Int32Array; values: Uint8Array } {
    const { kernel } = this;
    const offsets = new Int32Array(spellings.length + 1);
    for (let index = 0; index < spellings.length; index++) {
      offsets[index + 1] = offsets[index] + this.field(spellings[index], END) - this.field(spellings[index], START);
    }
    const size = offsets[spellings.length];
    const target = kernel.allocate(size);
    for (let index = 0; index < spellings.length; index++) {
      const start = this.field(spellings[index], START);
      kernel.groups.copyText(target + offsets[index], start, start + offsets[index + 1] - offsets[index]);
    }
    return { offsets, values: new Uint8Array(kernel.buffer, target, size).slice() };
  }

  /** Adds a group to the tally, once the column has been read. */
  count(group: number, kind: Kind): void {
    const count = this.field(group, COUNT);
    if (count === 0) return;
    const line = this.field(group, LINE);
    const known = this.sightings.get(kind);
    if (known && known.line < line) known.count += count;
    else {
      const value = this.textOf(group).slice(0, LONGEST_EXAMPLE);
      this.sightings.set(kind, { count: count + (known?.count ?? 0), line, value });
    }
  }

  countShapes(kinds: readonly Kind[]): void {
    kinds.forEach((kind, shape) => this.count(shape - SHAPE_COUNT, kind));
  }

  /** In order of first sight. */
  tally(): Tally {
    return Object.fromEntries([...this.sightings].sort(([, a], [, b]) => a.line - b.line));
  }

  private field(group: number, field: number): number {
    const { words } = this.kernel;
    return words[(words[(this.address >>> 2) + GROUPS] >>> 2) + (group + SHAPE_COUNT) * GROUP_WORDS + field];
  }
}
