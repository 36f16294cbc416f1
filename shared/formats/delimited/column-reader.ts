import type { Kind } from '../../cells/kind.js';
import { parseCell } from '../../cells/parse.js';
import type { Column } from '../../table/table.js';
import type { Fault, Reading, Tally } from '../types.js';
import { CellCatalog, type Counter } from './cell-catalog.js';
import { MOMENT_SHAPES, readIsoDate, readIsoMoment } from './fast-moment.js';
import { DECLINED, NUMBER_SHAPES, readNumber } from './fast-number.js';
import { BYTE } from './syntax.js';

const { SPACE } = BYTE;

/** Some rows' cells, few enough to stay in the processor's cache while each column takes its own. */
export interface Block {
  /** Row after row, a start and an end for each cell. */
  readonly spans: Int32Array;
  /** Entries of `spans` for each row. */
  readonly stride: number;
  readonly lines: Int32Array;
  /** In the table. */
  readonly firstRow: number;
  readonly rowCount: number;
}

/** What the readers of one partition's columns share. */
export interface ReaderContext {
  readonly bytes: Buffer;
  readonly maxRows: number;
  readonly missing: readonly string[] | undefined;
  readonly faults: Fault[];
}

export interface ColumnReader {
  read(block: Block, column: number): void;
  finish(rowCount: number): { column: Column; tally: Tally };
}

class StringReader implements ColumnReader {
  private readonly catalog: CellCatalog;
  private readonly codes: Int32Array;

  constructor({ bytes, maxRows, missing }: ReaderContext) {
    this.catalog = new CellCatalog(bytes, { type: 'string' }, missing);
    this.codes = new Int32Array(maxRows);
  }

  read({ spans, stride, lines, firstRow, rowCount }: Block, column: number): void {
    const { catalog, codes } = this;
    for (let row = 0, slot = 2 * column; row < rowCount; row++, slot += stride) {
      codes[firstRow + row] = catalog.values[catalog.lookUp(spans[slot], spans[slot + 1], lines[row])];
    }
  }

  finish(rowCount: number): { column: Column; tally: Tally } {
    const { catalog, codes } = this;
    const column = { type: 'string', codes: codes.subarray(0, rowCount), dictionary: catalog.dictionary } as const;
    return { column, tally: catalog.tally() };
  }
}

/** Tries a fast path on each cell's bytes, and leaves what that declines to the catalog. */
class NumericReader implements ColumnReader {
  private readonly catalog: CellCatalog;
  private readonly values: Float64Array;
  private readonly decimalMark: number;
  private readonly shapes: readonly Kind[];
  private readonly counters: (Counter | undefined)[] = [undefined, undefined, undefined];
  /** Values such as -999 that one of the user's spellings of "missing" has, and that the fast path must not settle. */
  private readonly suspects: readonly unknown[];

  constructor(
    private readonly context: ReaderContext,
    private readonly name: string,
    private readonly type: Exclude<Reading['type'], 'string'>,
    reading: Reading,
  ) {
    const { bytes, maxRows, missing } = context;
    const { decimal = '.' } = reading;
    this.catalog = new CellCatalog(bytes, reading, missing);
    this.values = new Float64Array(maxRows);
    this.decimalMark = decimal.charCodeAt(0);
    this.shapes = type === 'number' ? NUMBER_SHAPES[decimal] : MOMENT_SHAPES;
    this.suspects = (missing ?? [])
      .map((text) => parseCell(text, reading))
      .filter((value) => typeof value === 'number');
  }

  read({ spans, stride, lines, firstRow, rowCount }: Block, column: number): void {
    const { values, counters, decimalMark, suspects, type } = this;
    const { bytes } = this.context;
    const isNumber = type === 'number';
    const hasSuspects = suspects.length > 0;
    for (let index = 0, slot = 2 * column; index < rowCount; index++, slot += stride) {
      const row = firstRow + index;
      let start = spans[slot];
      const end = spans[slot + 1];
      while (bytes[start] === SPACE && start < end) start++;
      const shape = isNumber
        ? readNumber(bytes, start, end, decimalMark, values, row)
        : this.readOther(start, end, row);
      if (shape === DECLINED || (hasSuspects && suspects.includes(values[row]))) {
        this.readSlowly(spans[slot], end, lines[index], row);
      } else {
        (counters[shape] ??= this.catalog.counterOf(this.shapes[shape], start, end, lines[index])).count++;
      }
    }
  }

  finish(rowCount: number): { column: Column; tally: Tally } {
    return { column: { type: this.type, values: this.values.subarray(0, rowCount) }, tally: this.catalog.tally() };
  }

  private readOther(start: number, end: number, row: number): number {
    const { type, values, context } = this;
    if (type === 'timestamp') return readIsoMoment(context.bytes, start, end, values, row);
    return type === 'date' ? readIsoDate(context.bytes, start, end, values, row) : DECLINED;
  }

  private readSlowly(start: number, end: number, line: number, row: number): void {
    const spelling = this.catalog.lookUp(start, end, line);
    const misfit = this.catalog.misfits.get(spelling);
    this.values[row] = this.catalog.values[spelling];
    if (misfit) this.context.faults.push({ line, column: this.name, value: misfit.value, reason: misfit.reason, row });
  }
}

export function createColumnReader(context: ReaderContext, name: string, reading: Reading): ColumnReader {
  return reading.type === 'string'
    ? new StringReader(context)
    : new NumericReader(context, name, reading.type, reading);
}
