import type { Fault } from '../types.js';
import type { CsvKernel } from './csv-kernel.js';
import type { DataRows } from './data-rows.js';

const BLOCK_CELLS = 16_384;
/** Each block costs a call for each column, which a wide file would otherwise pay on every row. */
const MIN_BLOCK_ROWS = 16;

/** Some rows' cells, few enough to stay in the processor's cache while each column takes its own. */
export abstract class RowBlock {
  /** In the table. */
  firstRow = 0;
  rowCount = 0;
  /** Row after row, a start and an end for each cell. Like the fields below, an address in the kernel's memory. */
  readonly spans: number;
  /** Where the kernel leaves what it finds in one column. */
  readonly shapes: number;
  readonly results: number;
  readonly declined: number;

  protected readonly lines: number;
  private readonly capacity: number;

  constructor(
    readonly kernel: CsvKernel,
    protected readonly width: number,
    private readonly rowLimit: number,
  ) {
    this.capacity = Math.max(MIN_BLOCK_ROWS, Math.ceil(BLOCK_CELLS / width));
    this.spans = kernel.allocate(8 * this.capacity * width);
    this.lines = kernel.allocate(4 * this.capacity);
    this.shapes = kernel.allocate(this.capacity);
    this.results = kernel.allocate(8 * this.capacity);
    this.declined = kernel.allocate(8 * this.capacity);
    kernel.groups.useBlock(this.spans, this.lines, width);
  }

  /** Moves on to the next well-formed rows, and adds the others to `malformed`. False at the end. */
  advance(malformed: Fault[]): boolean {
    this.firstRow += this.rowCount;
    this.rowCount = 0;
    this.fill(Math.min(this.capacity, this.rowLimit - this.firstRow), malformed);
    return this.rowCount > 0;
  }

  get rowBytes(): number {
    return 8 * this.width;
  }

  lineOf(row: number): number {
    return this.kernel.words[(this.lines >>> 2) + row];
  }

  protected abstract fill(wanted: number, malformed: Fault[]): void;
}

export class DelimitedBlock extends RowBlock {
  constructor(
    kernel: CsvKernel,
    private readonly rows: DataRows,
    rowLimit: number,
  ) {
    super(kernel, rows.width, rowLimit);
  }

  protected fill(wanted: number, malformed: Fault[]): void {
    while (this.addPlainRows(wanted) < wanted && this.rows.next()) {
      if (this.rows.wellFormed) this.addScannedRow();
      else malformed.push(this.rows.fault());
    }
  }

  private addPlainRows(wanted: number): number {
    const { spans, lines, kernel } = this;
    const { scanner, headerKeys, lastName } = this.rows;
    kernel.rows.position.value = scanner.position;
    kernel.rows.line.value = scanner.line;
    this.rowCount = kernel.rows.scanRows(
      spans,
      lines,
      this.rowCount,
      wanted,
      headerKeys.length - 1,
      lastName.length,
      lastName[0],
    );
    scanner.position = kernel.rows.position.value;
    scanner.line = kernel.rows.line.value;
    return this.rowCount;
  }

  private addScannedRow(): void {
    const { words } = this.kernel;
    const { scanner, width, line } = this.rows;
    words.set(scanner.spans.subarray(0, 2 * width), (this.spans >>> 2) + 2 * width * this.rowCount);
    words[(this.lines >>> 2) + this.rowCount++] = line;
  }
}
