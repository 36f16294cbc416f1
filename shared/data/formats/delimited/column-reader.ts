import type { Column } from '../../table/table.js';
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
