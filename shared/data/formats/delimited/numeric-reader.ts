import { writtenOffset } from '../../cells/datetime.js';
import { kindOf, type Kind } from '../../cells/kind.js';
import { isParseFailure, parseCell } from '../../cells/parse.js';
import type { Reading } from '../../cells/reading.js';
import type { Column, NumericColumn } from '../../table/table.js';
import { MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import type { Fault, Tally } from '../types.js';
import { CellCatalog } from './cell-catalog.js';
import type { ColumnReader, ReaderContext } from './column-reader.js';
import type { RowBlock } from './row-block.js';

/** The kernel's code for each way to write values. It declines all booleans. */
const SYNTAXES = { boolean: 0, date: 1, timestamp: 2, '.': '.'.charCodeAt(0), ',': ','.charCodeAt(0) };

/** Lets the kernel read the plain cells, and runs the general parsers once for each spelling that it declines. */
export class NumericReader implements ColumnReader {
  private readonly catalog: CellCatalog;
  private readonly values: Float64Array;
  private offsets?: Float64Array;
  private readonly syntax: number;
  /** The address of values such as -999 that one of the user's spellings of "missing" has. The kernel declines them. */
  private readonly suspects: number;
  /** By spelling. */
  private readonly parsed: number[] = [];
  private readonly parsedOffsets: number[] = [];
  private readonly kinds: Kind[] = [];
  private readonly failures: (Pick<Fault, 'value' | 'reason'> | undefined)[] = [];

  constructor(
    private readonly context: ReaderContext,
    private readonly name: string,
    private readonly type: NumericColumn['type'],
    private readonly reading: Reading,
  ) {
    const { kernel, maxRows, missing = [] } = context;
    this.catalog = new CellCatalog(context);
    this.values = new Float64Array(maxRows);
    this.syntax = SYNTAXES[type === 'number' ? (reading.decimal ?? '.') : type];
    const suspects = missing.map((text) => parseCell(text, reading)).filter((value) => typeof value === 'number');
    this.suspects = kernel.allocate(8 * (suspects.length + 1));
    new Float64Array(kernel.buffer, this.suspects, suspects.length + 1).set([...suspects, NaN]);
  }

  read(block: RowBlock, column: number): void {
    const { catalog, syntax, suspects } = this;
    const { kernel } = this.context;
    const { firstRow, rowCount, spans, rowBytes, results, shapes, declined } = block;
    kernel.values.readValues(spans + 8 * column, rowBytes, rowCount, syntax, suspects, results, shapes);
    const count = kernel.groups.groupByShape(catalog.address, column, rowCount, shapes, declined);
    this.values.set(new Float64Array(kernel.buffer, results, rowCount), firstRow);
    if (count > 0) this.readDeclined(block, new Int32Array(kernel.buffer, declined, 2 * count));
  }

  finish(rowCount: number): { column: Column; tally: Tally } {
    const { catalog } = this;
    catalog.countShapes(this.reading.decimal ?? '.');
    this.kinds.forEach((kind, spelling) => catalog.count(spelling, kind));
    const offsets = this.offsets && { offsets: this.offsets.subarray(0, rowCount) };
    return {
      column: { type: this.type, values: this.values.subarray(0, rowCount), ...offsets },
      tally: catalog.tally(),
    };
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
    const text = this.catalog.textOf(spelling);
    const value = parseCell(text, this.reading, missing);
    this.kinds.push(kindOf(text, missing));
    this.parsed.push(isParseFailure(value) ? NaN : Number(value ?? NaN));
    this.parsedOffsets.push(this.type === 'timestamp' && typeof value === 'number' ? writtenOffset(text) : 0);
    this.failures.push(
      isParseFailure(value) ? { value: text.slice(0, MAX_FAULT_VALUE_LENGTH), reason: value.reason } : undefined,
    );
  }
}
