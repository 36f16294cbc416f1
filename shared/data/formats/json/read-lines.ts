import { isAscii } from 'node:buffer';
import { asBuffer } from '../../../support/buffers.js';
import type { Reading } from '../../cells/reading.js';
import type { ColumnReader } from '../delimited/column-reader.js';
import { readBlocks, spanReader } from '../delimited/read-text.js';
import { BYTE } from '../delimited/syntax.js';
import { regroup } from '../tally.js';
import { textOf, writtenCellOf, type Cell, type TypedRow } from '../typed/cell.js';
import { PLAIN_NUMBER_KINDS, TypedColumnReader } from '../typed/column-reader.js';
import type { Fault, Partition, PartitionContents, ReadOptions, WrittenRow } from '../types.js';
import { LineBlock } from './line-block.js';
import { JsonScanner } from './scanner.js';
import { structCell, withStructCells } from './struct-fields.js';

/** `text` is that of a span, which leaves out the quotes of a string that has no escapes. */
function cellOf(bytes: Buffer, start: number, text: string): Cell {
  if (bytes[start - 1] === BYTE.QUOTE) return text;
  if (bytes[start] === BYTE.QUOTE) return JSON.parse(text) as string;
  return text === '' ? null : new JsonScanner(text).value();
}

const decode = (bytes: Buffer, start: number, end: number): string =>
  textOf(cellOf(bytes, start, bytes.toString('utf8', start, end)));

/** `ascii` is all the block's text, where slicing that spares decoding each cell. */
export function cellAt(
  { kernel: { words }, bytes, spans, rowBytes }: LineBlock,
  row: number,
  column: number,
  ascii?: string,
) {
  const span = (spans + row * rowBytes + 8 * column) >>> 2;
  const [start, end] = [words[span], words[span + 1]];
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

export function readJsonCells(partition: Partition): WrittenRow[] {
  let row = 0;
  return readJsonRows(partition).map(({ line, cells, malformed }) => ({
    cells: cells.map(writtenCellOf),
    line,
    row: malformed ? undefined : row++,
  }));
}
