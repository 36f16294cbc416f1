import { isAscii } from 'node:buffer';
import { asBuffer } from '../../../support/decode.js';
import { binary, type Exports as LinesExports } from '../../../support/wasm/built/json-lines.js';
import type { Reading } from '../../cells/reading.js';
import { spanReader, type ColumnReader } from '../delimited/column-reader.js';
import { CsvKernel } from '../delimited/csv-kernel.js';
import { readBlocks } from '../delimited/read-text.js';
import { RowBlock } from '../delimited/row-block.js';
import { BYTE, findLineBreak } from '../delimited/row-scanner.js';
import { regroup } from '../tally.js';
import { textOf, type Cell, type TypedRow } from '../typed/cell.js';
import { PLAIN_NUMBER_KINDS, TypedColumnReader } from '../typed/column-reader.js';
import { writtenRowsOf } from '../typed/packed-rows.js';
import type { Fault, Partition, PartitionContents, ReadOptions } from '../types.js';
import { readLine, rowOf, type JsonRecord } from './records.js';
import { JsonScanner } from './scanner.js';
import { structCell, withStructCells } from './struct-fields.js';

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/** The first two are for reading, and the others for a survey. */
interface BlockOptions {
  readonly width?: number;
  readonly rowLimit?: number;
  readonly sortCount?: number;
  readonly onNewKey?: (record: JsonRecord | undefined) => void;
}

const KEY_TABLE_BYTES = 16 << 13;

let module: object | undefined;
const instances = new WeakMap<CsvKernel, LinesExports>();
/** Of the block that was opened last. A block is read without a pause, so that is the one that asks. */
let columnOf: (start: number, end: number) => number;

function exportsFor(kernel: CsvKernel): LinesExports {
  module ??= new WebAssembly.Module(Buffer.from(binary, 'base64'));
  const ask: typeof columnOf = (start, end) => columnOf(start, end);
  const imports = { env: { memory: kernel.memory }, 'json-lines': { columnOf: ask } };
  if (!instances.has(kernel)) instances.set(kernel, new WebAssembly.Instance(module, imports).exports as LinesExports);
  return instances.get(kernel)!;
}

/**
 * Scans JSON Lines where they lie. `JSON.parse` rounds long integers, refuses Python's `NaN` and hides a repeated key,
 * and for 500 columns it alone takes longer than all of this.
 */
export class LineBlock extends RowBlock {
  readonly scan: LinesExports;
  /** The address of a byte for each column, in which a survey notes its sorts of value. */
  readonly sorts: number;

  constructor(
    readonly bytes: Buffer,
    firstLine: number,
    private readonly columns: ReadonlyMap<string, number>,
    { width = 1, rowLimit = Infinity, sortCount = 0, onNewKey }: BlockOptions,
  ) {
    super(CsvKernel.open(bytes, 0, width), width, rowLimit);
    columnOf = (start, end) => {
      const key = JSON.parse(bytes.toString('utf8', start, end)) as string;
      if (!columns.has(key)) onNewKey?.(this.peekRecord());
      return columns.get(key) ?? -1;
    };
    this.scan = exportsFor(this.kernel);
    this.sorts = this.kernel.allocate(sortCount);
    this.scan.open(bytes.length, firstLine, this.kernel.allocate(KEY_TABLE_BYTES), this.sorts);
  }

  /** The line before which the kernel has stopped, and what is wrong with it. Undefined at the end. */
  takeBadLine(): Fault | undefined {
    const { position, line } = this.scan;
    if (position.value >= this.bytes.length) return undefined;
    const record = this.peekRecord();
    const malformed = record && rowOf(record, this.columns, this.width).malformed;
    const fault = { line: line.value, value: '', reason: 'changed while the file was being read', ...malformed };
    this.scan.skipLine(position.value);
    return fault;
  }

  protected fill(wanted: number, malformed: Fault[]): void {
    const { scan, spans, lines, width } = this;
    while ((this.rowCount = scan.scanRows(spans, lines, width, this.rowCount, wanted)) < wanted) {
      const fault = this.takeBadLine();
      if (!fault) return;
      malformed.push(fault);
    }
  }

  private peekRecord(): JsonRecord | undefined {
    const start = this.scan.position.value;
    return readLine(this.bytes.toString('utf8', start, findLineBreak(this.bytes, start)), this.scan.line.value);
  }
}

/** `text` is that of a span, which leaves out the quotes of a string that has no escapes. */
function cellOf(bytes: Buffer, start: number, text: string): Cell {
  if (bytes[start - 1] === BYTE.QUOTE) return text;
  if (bytes[start] === BYTE.QUOTE) return JSON.parse(text) as string;
  return text === '' ? null : new JsonScanner(text).value();
}

const decode = (bytes: Buffer, start: number, end: number): string =>
  textOf(cellOf(bytes, start, bytes.toString('utf8', start, end)));

/** `ascii` is all the block's text, where slicing that spares decoding each cell. */
export function cellAt(block: LineBlock, row: number, column: number, ascii?: string): Cell {
  const { kernel, bytes, spans, rowBytes } = block;
  const span = (spans + row * rowBytes + 8 * column) >>> 2;
  const [start, end] = [kernel.words[span], kernel.words[span + 1]];
  return cellOf(bytes, start, ascii?.slice(start, end) ?? bytes.toString('utf8', start, end));
}

export function blockOf({ layout, bytes, firstLine }: Partition, rowLimit?: number): LineBlock {
  const width = layout.columns.length;
  return new LineBlock(asBuffer(bytes), firstLine, new Map(layout.lines?.keys), { width, rowLimit });
}

/** Reads a partition of JSON Lines, or just its first `rowLimit` rows, as fast as the cells of a CSV file are read. */
export function readJsonLines(
  partition: Partition,
  options: ReadOptions,
  readings: readonly Reading[],
  rowLimit?: number,
): PartitionContents {
  const { columns, lines, structFields } = partition.layout;
  const [onlyNumbers, someNumbers] = [new Set(lines?.onlyNumbers), new Set(lines?.someNumbers)];
  const block = blockOf(partition, rowLimit);
  const { kernel, bytes } = block;
  const maxRows = rowLimit ?? kernel.rows.countLineBreaks() + 1;
  const context = { kernel, bytes, decode, maxRows, missing: options.missing, faults: [] };
  return readBlocks(partition, options, readings, { block, context }, (at): ColumnReader => {
    const field = structFields?.find(({ column }) => column === at);
    if (field ?? someNumbers.has(at)) {
      const cellIn = (row: number) =>
        field ? structCell(field, (column) => cellAt(block, row, column)) : cellAt(block, row, at);
      const reader = new TypedColumnReader(columns[at], readings[at], context);
      const read = () => {
        for (let row = 0; row < block.rowCount; row++)
          reader.read(cellIn(row), block.firstRow + row, block.lineOf(row));
      };
      return { read, finish: (rowCount) => reader.finish(rowCount) };
    }
    if (!onlyNumbers.has(at)) return spanReader(context, columns[at], readings[at]);
    const reader = spanReader(context, columns[at], { type: readings[at].type });
    const finish = (rowCount: number) => {
      const { column, tally } = reader.finish(rowCount);
      return { column, tally: regroup(tally, (kind) => (PLAIN_NUMBER_KINDS.includes(kind) ? 'stored' : kind)) };
    };
    return { read: () => reader.read(block, at), finish };
  });
}

export function readJsonRows(partition: Partition): TypedRow[] {
  const block = blockOf(partition);
  const ascii = isAscii(block.bytes) ? block.bytes.toString('latin1') : undefined;
  const rows: TypedRow[] = [];
  const faults: Fault[] = [];
  while (block.advance(faults)) {
    for (let row = 0; row < block.rowCount; row++) {
      const cells = partition.layout.columns.map((_, column) => cellAt(block, row, column, ascii));
      rows.push({ line: block.lineOf(row), cells: withStructCells(cells, partition.layout.structFields) });
    }
  }
  block.kernel.release();
  for (const { line, ...malformed } of faults) rows.push({ line, cells: [], malformed });
  return rows.sort((a, b) => a.line - b.line);
}

export const readJsonCells = (partition: Partition) => writtenRowsOf(partition.layout, readJsonRows(partition));
