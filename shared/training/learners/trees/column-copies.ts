import type { Kernels } from './arena.js';

const MOST_BYTES = 16 << 20;

export const columnCopyBytes = (rowCount: number, columnCount: number): number =>
  rowCount * Math.min(columnCount, Math.floor(MOST_BYTES / Math.max(1, rowCount)));

/** A column's cell for row r is at `address + r * stride`. */
export interface ColumnCells {
  readonly address: number;
  readonly stride: number;
}

/** Copies out the columns that are read most, each of which then fits in a cache that the whole table would not. */
export class ColumnCopies {
  private readonly columns: ColumnCells[];
  private readonly rowsRead: Float64Array;
  private readonly end: number;

  constructor(
    private readonly kernels: Kernels,
    private readonly rowCount: number,
    columnCount: number,
    cells: number,
    private free: number,
  ) {
    this.columns = Array.from({ length: columnCount }, (_, column) => ({
      address: cells + column,
      stride: columnCount,
    }));
    this.rowsRead = new Float64Array(columnCount);
    this.end = free + columnCopyBytes(rowCount, columnCount);
  }

  /** Where to read this many of the column's cells. */
  toRead(column: number, count: number): ColumnCells {
    this.rowsRead[column] += count;
    if (this.columns[column].stride > 1 && this.rowsRead[column] > 2 * this.rowCount && this.free < this.end) {
      this.kernels.copyColumn(this.rowCount, column, this.free);
      this.columns[column] = { address: this.free, stride: 1 };
      this.free += this.rowCount;
    }
    return this.columns[column];
  }
}
