import type { ColumnType } from '../table/table.js';

/** The parse options for one column of one file. Plain JSON. */
export interface Reading {
  readonly type: ColumnType;
  readonly decimal?: '.' | ',';
  /** The currency or `%` that numbers may carry. With one, even an empty one, `(5.00)` is negative. */
  readonly unit?: string;
  readonly dateOrder?: 'dmy' | 'mdy';
  /** The first of the hundred years that two digits stand for. */
  readonly firstYear?: number;
  /** Declared strings stay as they are. Otherwise they are tidied, and `NA` is missing, as in a text file. */
  readonly verbatim?: true;
}
