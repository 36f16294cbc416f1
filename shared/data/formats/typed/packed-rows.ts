import { asBuffer } from '../../../support/decode.js';
import { InputError } from '../../../support/errors.js';
import type { Reading } from '../../cells/reading.js';
import { chosenColumns, placeColumns } from '../chosen-columns.js';
import { withImpliedColumns } from '../libsvm/implied-columns.js';
import { MAX_CELL_BYTES, MEBIBYTE } from '../limits.js';
import type { Fault, Layout, Partition, PartitionContents, ReadOptions, WrittenRow } from '../types.js';
import { textOf, writtenCellOf, type Cell, type TypedRow, type TypedTable } from './cell.js';
import { TypedColumnReader } from './column-reader.js';
import { checkCellCount } from './table-limits.js';

/*
 * A partition of typed rows is: a version byte, the number of rows and the place of the texts (32 bits each), the
 * rows, and the texts as a JSON array. A row is its line, its number of cells, a byte that says whether it is
 * malformed (two more cells then say how), and its cells. A cell is a tag, then a number or the index of a text.
 */
const VERSION = 1;
const HEAD_BYTES = 9;
const ROW_HEAD_BYTES = 13;
const MAX_PACKED_CELL_BYTES = 9;

// From INTEGER on, a tag is followed by four bytes; from DOUBLE on, by eight.
const [EMPTY, FALSE, TRUE, INTEGER, TEXT, NUMERAL, NESTED, DOUBLE, DATE, TIMESTAMP] = Array(10).keys();

const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

class RowPacker {
  rowCount = 0;
  private bytes = new Uint8Array(1024);
  private view = viewOf(this.bytes);
  private at = HEAD_BYTES;
  private textLength = 0;
  private readonly texts = new Map<string, number>();

  /** Repeated texts count each time, as they do once they are read. */
  get size(): number {
    return this.at + this.textLength;
  }

  add({ line, cells, malformed }: TypedRow): void {
    this.reserve(ROW_HEAD_BYTES + (cells.length + 2) * MAX_PACKED_CELL_BYTES);
    this.view.setFloat64(this.at, line, true);
    this.view.setUint32(this.at + 8, cells.length, true);
    this.bytes[this.at + 12] = malformed ? 1 : 0;
    this.at += ROW_HEAD_BYTES;
    if (malformed) for (const text of [malformed.value, malformed.reason]) this.addCell(text);
    for (const cell of cells) this.addCell(cell);
    this.rowCount++;
  }

  finish(): Uint8Array {
    const texts = Buffer.from(JSON.stringify([...this.texts.keys()]));
    this.bytes[0] = VERSION;
    this.view.setUint32(1, this.rowCount, true);
    this.view.setUint32(5, this.at, true);
    const packed = new Uint8Array(this.at + texts.length);
    packed.set(this.bytes.subarray(0, this.at));
    packed.set(texts, this.at);
    return packed;
  }

  private reserve(length: number): void {
    if (this.at + length <= this.bytes.length) return;
    const grown = new Uint8Array(2 * (this.at + length));
    grown.set(this.bytes);
    this.bytes = grown;
    this.view = viewOf(grown);
  }

  private addCell(cell: Cell): void {
    if (typeof cell === 'number') this.put(Object.is(cell | 0, cell) ? INTEGER : DOUBLE, cell);
    else if (typeof cell === 'string') this.put(TEXT, this.indexOf(cell));
    else if (cell === null || typeof cell === 'boolean') this.bytes[this.at++] = cell === null ? EMPTY : FALSE + +cell;
    else if ('text' in cell) this.put(cell.type === 'numeral' ? NUMERAL : NESTED, this.indexOf(cell.text));
    else this.put(cell.type === 'date' ? DATE : TIMESTAMP, cell.ms);
  }

  private put(tag: number, value: number): void {
    this.bytes[this.at] = tag;
    if (tag < DOUBLE) this.view.setInt32(this.at + 1, value, true);
    else this.view.setFloat64(this.at + 1, value, true);
    this.at += tag < DOUBLE ? 5 : 9;
  }

  private indexOf(text: string): number {
    this.textLength += text.length;
    return this.texts.get(text) ?? this.texts.set(text, this.texts.size).size - 1;
  }
}

/** A generator over closures takes a tenth longer to read a libsvm file. */
class RowUnpacker {
  readonly rowCount: number;
  private readonly view: DataView;
  private readonly texts: readonly string[];
  private at = HEAD_BYTES;

  constructor(bytes: Uint8Array) {
    if (bytes[0] !== VERSION) throw new Error(`The partition has format ${bytes[0]}, not ${VERSION}.`);
    this.view = viewOf(bytes);
    this.rowCount = this.view.getUint32(1, true);
    this.texts = JSON.parse(asBuffer(bytes).toString('utf8', this.view.getUint32(5, true))) as string[];
  }

  nextRow(): TypedRow {
    const { view, at } = this;
    this.at += ROW_HEAD_BYTES;
    const malformed = view.getUint8(at + 12)
      ? { value: this.nextCell() as string, reason: this.nextCell() as string }
      : undefined;
    const cells = new Array<Cell>(view.getUint32(at + 8, true));
    for (let column = 0; column < cells.length; column++) cells[column] = this.nextCell();
    return { line: view.getFloat64(at, true), cells, malformed };
  }

  private nextCell(): Cell {
    const tag = this.view.getUint8(this.at++);
    if (tag < INTEGER) return tag === EMPTY ? null : tag === TRUE;
    const value = tag < DOUBLE ? this.view.getInt32(this.at, true) : this.view.getFloat64(this.at, true);
    this.at += tag < DOUBLE ? 4 : 8;
    if (tag === INTEGER || tag === DOUBLE) return value;
    if (tag === TEXT) return this.texts[value];
    if (tag < DOUBLE) return { type: tag === NUMERAL ? 'numeral' : 'nested', text: this.texts[value] };
    return { type: tag === DATE ? 'date' : 'timestamp', ms: value };
  }
}

export function unpackRows(bytes: Uint8Array): TypedRow[] {
  const rows = new RowUnpacker(bytes);
  return Array.from({ length: rows.rowCount }, () => rows.nextRow());
}

function checkCellSizes(name: string, { line, cells }: TypedRow): void {
  if (cells.every((cell) => textOf(cell).length <= MAX_CELL_BYTES)) return;
  throw new InputError(
    `${name}, line ${line}: a cell is longer than ${MAX_CELL_BYTES / MEBIBYTE} MiB, which is the limit. ` +
      'Shorten it, or save the file without its column.',
  );
}

/** Packs a file's rows into partitions, so that the file is decoded once however often its rows are read. */
export async function* partitionRows(
  name: string,
  format: Layout['format'],
  { columns, unnamed, twins, structFields, batches, rowCount, notes }: TypedTable,
  partitionBytes: number,
  impliedColumns?: readonly string[],
): AsyncGenerator<Partition> {
  checkCellCount(name, (rowCount ?? 0) * columns.length);
  const layout = withImpliedColumns(
    { format, columns, unnamed, ...(twins && { twins }), ...(structFields && { structFields }) },
    impliedColumns,
  );
  let packer = new RowPacker();
  let firstLine = 1;
  const finish = (): Partition => ({
    layout,
    firstLine,
    bytes: packer.finish(),
    notes: notes.splice(0),
    rowsInFile: rowCount,
  });
  for await (const rows of batches) {
    for (const row of rows) {
      if (packer.rowCount > 0 && packer.size >= partitionBytes) {
        yield finish();
        packer = new RowPacker();
      }
      if (packer.rowCount === 0) firstLine = row.line;
      const before = packer.size;
      packer.add(row);
      if (packer.size - before > MAX_CELL_BYTES) checkCellSizes(name, row);
    }
  }
  yield finish();
}

/** Only a row of libsvm can be short: see `withImpliedColumns`. */
const cellOrZero = (cells: readonly Cell[], column: number): Cell => (column < cells.length ? cells[column] : 0);

/** Reads a partition of packed rows, or just its first `rowLimit` rows, into typed columns. */
export function readTypedRows(
  { layout, bytes }: Partition,
  options: ReadOptions,
  readings: readonly Reading[],
  rowLimit = Infinity,
): PartitionContents {
  const { format, columns } = layout;
  const rows = new RowUnpacker(bytes);
  const rowsRead = Math.min(rows.rowCount, rowLimit);
  const faults: Fault[] = [];
  // A row of the table takes at least a byte for each cell, but for those that libsvm implies.
  const maxRows = format === 'libsvm' ? rowsRead : Math.min(rowsRead, Math.floor(bytes.length / columns.length));
  const context = { maxRows, missing: options.missing, faults };
  const chosen = chosenColumns(layout, options);
  const readers = chosen.map((column) => new TypedColumnReader(columns[column], readings[column], context));
  let rowCount = 0;
  for (let read = 0; read < rowsRead; read++) {
    const { line, cells, malformed } = rows.nextRow();
    if (malformed) faults.push({ line, ...malformed });
    else {
      for (let at = 0; at < readers.length; at++) readers[at].read(cellOrZero(cells, chosen[at]), rowCount, line);
      rowCount++;
    }
  }
  const finished = readers.map((reader) => reader.finish(rowCount));
  const { columns: placed, tallies } = placeColumns(layout, chosen, finished);
  return { table: { rowCount, columns: placed }, rowsRead, faults, evidence: { readings, tallies } };
}

export function writtenRowsOf({ columns }: Layout, rows: readonly TypedRow[]): WrittenRow[] {
  let row = 0;
  return rows.map(({ line, cells, malformed }) => ({
    cells: (malformed ? cells : columns).map((_, column) => writtenCellOf(cellOrZero(cells, column))),
    line,
    row: malformed ? undefined : row++,
  }));
}

export const readTypedCells = ({ layout, bytes }: Partition): WrittenRow[] => writtenRowsOf(layout, unpackRows(bytes));
