import { kindOf, type Kind } from '../../cells/kind.js';
import { tidy } from '../../cells/missing.js';
import { isMisfit, parseCell } from '../../cells/parse.js';
import type { Reading, Tally } from '../types.js';
import { decodeCell } from './row-scanner.js';
import { SpanTable } from './span-table.js';

const LONGEST_EXAMPLE = 80;

export interface Counter {
  count: number;
  readonly line: number;
  readonly value: string;
}

/** What all the cells with one spelling share. */
interface Entry {
  readonly counter: Counter;
  /** What the column stores: a number, or a string's code. */
  readonly value: number;
  readonly misfit: { readonly value: string; readonly reason: string } | undefined;
}

/** Runs the general parsers on a column's cells, once for each spelling, and counts the kinds of cell. */
export class CellCatalog {
  private readonly spellings: SpanTable;
  private readonly entries: Entry[] = [];
  private readonly counters = new Map<Kind, Counter>();
  private readonly codes = new Map<string, number>();

  constructor(
    private readonly bytes: Buffer,
    private readonly reading: Reading,
    private readonly missing: readonly string[] | undefined,
  ) {
    this.spellings = new SpanTable(new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
  }

  /** Counts the cell, and says what it is. */
  lookUp(start: number, end: number, line: number): Entry {
    const index = this.spellings.numberOf(start, end);
    if (index === this.entries.length) this.entries.push(this.parse(start, end, line));
    const entry = this.entries[index];
    entry.counter.count++;
    return entry;
  }

  /** The count of a kind. The cell given becomes its example, if it is the first. */
  counterOf(kind: Kind, start: number, end: number, line: number): Counter {
    let counter = this.counters.get(kind);
    if (!counter) {
      counter = { count: 0, line, value: tidy(decodeCell(this.bytes, start, end)).slice(0, LONGEST_EXAMPLE) };
      this.counters.set(kind, counter);
    }
    return counter;
  }

  tally(): Tally {
    return Object.fromEntries(this.counters);
  }

  dictionary(): string[] {
    return [...this.codes.keys()];
  }

  private parse(start: number, end: number, line: number): Entry {
    const text = tidy(decodeCell(this.bytes, start, end));
    const kind = kindOf(text, this.missing);
    const counter = this.counterOf(kind, start, end, line);
    if (this.reading.type === 'string') {
      return { counter, value: kind === 'missing' ? -1 : this.codeOf(text), misfit: undefined };
    }
    const parsed = parseCell(text, this.reading, this.missing);
    if (isMisfit(parsed)) return { counter, value: NaN, misfit: { value: text, reason: parsed.reason } };
    return { counter, value: Number(parsed ?? NaN), misfit: undefined };
  }

  private codeOf(text: string): number {
    let code = this.codes.get(text);
    if (code === undefined) this.codes.set(text, (code = this.codes.size));
    return code;
  }
}
