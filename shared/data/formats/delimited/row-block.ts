import { countOf } from '../../../support/words.js';
import { normaliseCell } from '../../cells/missing.js';
import { columnKey } from '../../table/table.js';
import { MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import type { Fault, Partition } from '../types.js';
import type { CsvKernel } from './csv-kernel.js';
import { BYTE, RowScanner } from './row-scanner.js';

const { SPACE, TAB } = BYTE;

const LOWER_CASE_BIT = 0x20;

/** Steps through the rows of a partition, passing over blank ones and repeats of the header. */
export class DataRows {
  readonly scanner: RowScanner;
  /** The fewest cells that a row may have: unnamed columns at the end can be left out. */
  readonly namedWidth: number;
  readonly width: number;
  /** Empty when no row can be a repeat of the header. */
  readonly headerKeys: readonly string[];
  readonly lastName: Uint8Array;
  /** Of the row last found. */
  line = 0;
  cellCount = 0;
  wellFormed = true;

  private start = 0;

  constructor({ layout, bytes, firstLine }: Partition) {
    this.scanner = new RowScanner(bytes, (layout.delimiter ?? ',').charCodeAt(0), firstLine);
    const unnamed = new Set(layout.unnamed);
    this.width = layout.columns.length;
    this.namedWidth = Math.max(1, layout.columns.findLastIndex((_, column) => !unnamed.has(column)) + 1);
    // In a single column, a cell that equals the name may well be data.
    const header = layout.header && layout.header.length > 1 ? layout.header : [];
    this.headerKeys = header.map(columnKey);
    this.lastName = Buffer.from(header.at(-1) ?? '');
  }

  /** Finds the next row, with its spans in `scanner.spans`. False at the end. */
  next(): boolean {
    const { scanner, width, namedWidth } = this;
    while (!scanner.done) {
      this.line = scanner.line;
      this.start = scanner.position;
      const count = scanner.scanRow(0);
      this.cellCount = count;
      if (this.areBlank(0, count) || this.repeatsHeader(count)) continue;
      this.wellFormed = count > width ? this.areBlank(namedWidth, count) : count >= namedWidth;
      // Cells that were left out are empty, and lie where the last one ends.
      const lastEnd = scanner.spans[2 * count - 1];
      if (this.wellFormed && count < width) scanner.reserve(2 * width).fill(lastEnd, 2 * count, 2 * width);
      return true;
    }
    return false;
  }

  /** What is wrong with the row last found. */
  fault(): Fault {
    const { bytes, position } = this.scanner;
    const value = normaliseCell(
      bytes.toString('utf8', this.start, Math.min(position, this.start + MAX_FAULT_VALUE_LENGTH)),
    );
    return { line: this.line, value, reason: `has ${countOf(this.cellCount, 'cell')} instead of ${this.namedWidth}` };
  }

  private areBlank(fromCell: number, toCell: number): boolean {
    const { bytes, spans } = this.scanner;
    for (let slot = 2 * fromCell; slot < 2 * toCell; slot += 2) {
      for (let at = spans[slot]; at < spans[slot + 1]; at++) if (bytes[at] !== SPACE && bytes[at] !== TAB) return false;
    }
    return true;
  }

  private repeatsHeader(count: number): boolean {
    const { scanner, headerKeys, lastName } = this;
    if (headerKeys.length === 0 || count < headerKeys.length) return false;
    // A look at one cell's length and first byte rules out nearly every row.
    const slot = 2 * (headerKeys.length - 1);
    let start = scanner.spans[slot];
    const end = scanner.spans[slot + 1];
    while (start < end && scanner.bytes[start] === SPACE) start++;
    if (end - start < lastName.length || (scanner.bytes[start] | LOWER_CASE_BIT) !== (lastName[0] | LOWER_CASE_BIT)) {
      return false;
    }
    // After a byte-order mark, which joining files leaves here, quotes were not seen as such.
    const keyAt = (cell: number) => columnKey(scanner.textAt(2 * cell).replace(/^\ufeff"(.*)"$/, '$1'));
    return headerKeys.every((key, cell) => keyAt(cell) === key) && this.areBlank(headerKeys.length, count);
  }
}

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
    const nameColumn = headerKeys.length - 1;
    kernel.rows.position.value = scanner.position;
    kernel.rows.line.value = scanner.line;
    this.rowCount = kernel.rows.scanRows(spans, lines, this.rowCount, wanted, nameColumn, lastName.length, lastName[0]);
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
