import { DAY_MS } from '../../cells/calendar.js';
import { writtenOffset } from '../../cells/datetime.js';
import { kindOf, type Kind } from '../../cells/kind.js';
import { normaliseCell } from '../../cells/missing.js';
import { isParseFailure, parseCell, type ParseFailure } from '../../cells/parse.js';
import type { Reading } from '../../cells/reading.js';
import type { Column, Value } from '../../table/table.js';
import { MAX_EXAMPLE_LENGTH, MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import type { Fault, Tally } from '../types.js';
import { textOf, type Cell, type StoredDateTime } from './cell.js';

interface Counter {
  count: number;
  readonly line: number;
  readonly value: string;
}

/** What becomes of every cell with the same text. */
interface Parsed {
  readonly counter: Counter;
  /** A number, or a string's code. */
  readonly value: number;
  readonly offset?: number;
  readonly failure?: Pick<Fault, 'value' | 'reason'>;
}

/** The file says that these are numbers, so they are no evidence of a decimal mark, and are read under either. */
export const PLAIN_NUMBER_KINDS: readonly Kind[] = ['whole', 'point', 'pointOrThousands'];

export const mayBeCompactDate = (value: number) => value >= 19_000_000 && value < 21_000_000;

function dateTimeKind({ type, ms }: StoredDateTime): Kind {
  return type === 'date' ? 'certain date' : ms % DAY_MS === 0 ? 'certain midnight' : 'certain time';
}

/** Gives a cell the value that its text would have in a CSV file. Cells already of the column's type skip the text. */
export class TypedColumnReader {
  private readonly values: Float64Array;
  private offsets?: Float64Array;
  private readonly counters = new Map<Kind, Counter>();
  private readonly parsedTexts = new Map<string, Parsed>();
  private readonly parsedNumbers = new Map<string, Parsed>();
  private readonly codes = new Map<string, number>();
  /** Values such as -999 that the user lists as missing. */
  private readonly missingSentinels: ReadonlySet<Value | ParseFailure>;

  constructor(
    private readonly name: string,
    private readonly reading: Reading,
    private readonly context: { maxRows: number; missing: readonly string[] | undefined; faults: Fault[] },
  ) {
    this.values = new Float64Array(context.maxRows);
    this.missingSentinels = new Set(context.missing?.map((text) => parseCell(text, { type: reading.type })));
  }

  read(cell: Cell, row: number, line: number): void {
    const { type } = this.reading;
    if (typeof cell === 'number') {
      if (type === 'number' && !mayBeCompactDate(cell) && this.keep(cell, 'stored', cell, row, line)) return;
    } else if (typeof cell === 'object' && cell?.type === type && 'ms' in cell) {
      if (this.keep(cell.ms, dateTimeKind(cell), cell, row, line)) return;
    }
    const { counter, value, offset, failure } = this.parseOnce(cell, line);
    counter.count++;
    this.values[row] = value;
    if (offset) {
      this.offsets ??= new Float64Array(this.values.length);
      this.offsets[row] = offset;
    }
    if (failure) this.context.faults.push({ line, column: this.name, ...failure, row });
  }

  finish(rowCount: number): { column: Column; tally: Tally } {
    const { type } = this.reading;
    const values = this.values.subarray(0, rowCount);
    const column: Column =
      type === 'string'
        ? { type, codes: new Int32Array(values), dictionary: [...this.codes.keys()] }
        : { type, values, ...(this.offsets && { offsets: this.offsets.subarray(0, rowCount) }) };
    return { column, tally: Object.fromEntries(this.counters) };
  }

  private keep(value: number, kind: Kind, cell: Cell, row: number, line: number): boolean {
    if (this.missingSentinels.size > 0 && this.missingSentinels.has(value)) return false;
    this.values[row] = value;
    this.counterOf(kind, cell, line).count++;
    return true;
  }

  private counterOf(kind: Kind, example: Cell, line: number): Counter {
    let counter = this.counters.get(kind);
    if (!counter) {
      counter = { count: 0, line, value: normaliseCell(textOf(example)).slice(0, MAX_EXAMPLE_LENGTH) };
      this.counters.set(kind, counter);
    }
    return counter;
  }

  private parseOnce(cell: Cell, line: number): Parsed {
    const isNumber = typeof cell === 'number' || (typeof cell === 'object' && cell?.type === 'numeral');
    const cache = isNumber ? this.parsedNumbers : this.parsedTexts;
    const text = textOf(cell);
    let parsed = cache.get(text);
    if (!parsed) cache.set(text, (parsed = this.parse(normaliseCell(text), cell, isNumber, line)));
    return parsed;
  }

  private parse(text: string, cell: Cell, isNumber: boolean, line: number): Parsed {
    const { missing } = this.context;
    const spelled = kindOf(text, missing);
    const isStored =
      isNumber && (PLAIN_NUMBER_KINDS.includes(spelled) || (spelled === 'code' && cell === Number(text)));
    const counter = this.counterOf(isStored ? 'stored' : spelled, text, line);
    const parsed = parseCell(text, isNumber ? { type: this.reading.type } : this.reading, missing);
    if (isParseFailure(parsed))
      return { counter, value: NaN, failure: { value: text.slice(0, MAX_FAULT_VALUE_LENGTH), ...parsed } };
    if (this.reading.type === 'timestamp' && parsed !== null)
      return { counter, value: Number(parsed), offset: writtenOffset(text) };
    if (this.reading.type !== 'string') return { counter, value: Number(parsed ?? NaN) };
    if (parsed !== null && !this.codes.has(text)) this.codes.set(text, this.codes.size);
    return { counter, value: this.codes.get(text) ?? -1 };
  }
}
