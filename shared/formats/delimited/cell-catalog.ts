import { kindOf, type Kind } from '../../cells/kind.js';
import { tidy } from '../../cells/missing.js';
import { isMisfit, parseCell } from '../../cells/parse.js';
import { LONGEST_FAULT_VALUE } from '../limits.js';
import type { Fault, Reading, Tally } from '../types.js';
import { decodeCell } from './row-scanner.js';
import { SpanTable } from './span-table.js';

const LONGEST_EXAMPLE = 80;

export interface Counter {
  count: number;
  readonly line: number;
  readonly value: string;
}

type Misfit = Pick<Fault, 'value' | 'reason'>;

/** Runs the general parsers on a column's cells, once for each spelling, and counts the kinds of cell. */
export class CellCatalog {
  /** For each spelling, what the column stores: a number, or a string's code. */
  readonly values: number[] = [];
  readonly misfits = new Map<number, Misfit>();
  readonly dictionary: string[] = [];

  private readonly spellings: SpanTable;
  private readonly counterBySpelling: Counter[] = [];
  private readonly counters = new Map<Kind, Counter>();
  private codes: Map<string, number> | undefined;

  constructor(
    private readonly bytes: Buffer,
    private readonly reading: Reading,
    private readonly missing: readonly string[] | undefined,
  ) {
    this.spellings = new SpanTable(new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
  }

  /** Counts the cell, and returns the number of its spelling. */
  lookUp(start: number, end: number, line: number): number {
    const spelling = this.spellings.numberOf(start, end);
    if (spelling === this.values.length) this.addSpelling(start, end, line);
    this.counterBySpelling[spelling].count++;
    return spelling;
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

  private addSpelling(start: number, end: number, line: number): void {
    const { reading, missing, values } = this;
    const text = tidy(decodeCell(this.bytes, start, end));
    const kind = kindOf(text, missing);
    this.counterBySpelling.push(this.counterOf(kind, start, end, line));
    if (reading.type === 'string') {
      values.push(kind === 'missing' ? -1 : this.codeOf(text, text.length === end - start));
      return;
    }
    const parsed = parseCell(text, reading, missing);
    if (isMisfit(parsed)) this.misfits.set(values.length, { value: text.slice(0, LONGEST_FAULT_VALUE), ...parsed });
    values.push(isMisfit(parsed) ? NaN : Number(parsed ?? NaN));
  }

  /** While every text is byte for byte its spelling, no two can be equal, and the map is not needed. */
  private codeOf(text: string, isAsSpelled: boolean): number {
    const { dictionary } = this;
    if (!isAsSpelled) this.codes ??= new Map(dictionary.map((known, code) => [known, code]));
    const code = this.codes?.get(text) ?? dictionary.push(text) - 1;
    this.codes?.set(text, code);
    return code;
  }
}
