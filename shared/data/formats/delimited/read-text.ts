import type { Reading } from '../../cells/reading.js';
import { chosenColumns, placeColumns } from '../chosen-columns.js';
import type { Fault, Partition, PartitionContents, ReadOptions, WrittenRow } from '../types.js';
import { spanReader, type ColumnReader, type ReaderContext } from './column-reader.js';
import { CsvKernel } from './csv-kernel.js';
import { DataRows, DelimitedBlock, type RowBlock } from './row-block.js';
import { decodeCell } from './row-scanner.js';

/** Reads a partition of delimited text, or just its first `rowLimit` rows, into typed columns. */
export function readText(
  partition: Partition,
  options: ReadOptions,
  readings: readonly Reading[],
  rowLimit?: number,
): PartitionContents {
  const { columns } = partition.layout;
  if (readings.length !== columns.length) {
    throw new Error(`There are ${readings.length} readings for ${columns.length} columns.`);
  }
  const rows = new DataRows(partition);
  const { bytes, delimiter } = rows.scanner;
  const kernel = CsvKernel.open(bytes, delimiter, columns.length);
  // A row takes at least a line, and a byte for each cell.
  const maxRows = Math.min(rowLimit ?? kernel.rows.countLineBreaks(), Math.floor(bytes.length / rows.namedWidth));
  const context = { kernel, bytes, decode: decodeCell, maxRows, missing: options.missing, faults: [] };
  const block = new DelimitedBlock(kernel, rows, rowLimit ?? Infinity);
  return readBlocks(partition, options, readings, { block, context }, (at) =>
    spanReader(context, columns[at], readings[at]),
  );
}

/** Gives each block's cells to the readers of the chosen columns, and then releases the kernel. */
export function readBlocks(
  partition: Partition,
  options: ReadOptions,
  readings: readonly Reading[],
  { block, context: { kernel, faults } }: { block: RowBlock; context: ReaderContext },
  readerOf: (column: number) => ColumnReader,
): PartitionContents {
  const malformed: Fault[] = [];
  const chosen = chosenColumns(partition.layout, options);
  const readers = chosen.map(readerOf);
  while (block.advance(malformed)) readers.forEach((reader, at) => reader.read(block, chosen[at]));
  const rowCount = block.firstRow;
  const read = readers.map((reader) => reader.finish(rowCount));
  const finished = placeColumns(partition.layout, chosen, read);
  kernel.release();
  return {
    table: { rowCount, columns: finished.columns },
    rowsRead: rowCount + malformed.length,
    faults: malformed.concat(faults).sort((a, b) => a.line - b.line),
    evidence: { readings, tallies: finished.tallies },
  };
}

export function readWrittenRows(partition: Partition): WrittenRow[] {
  const rows = new DataRows(partition);
  const written: WrittenRow[] = [];
  let row = 0;
  while (rows.next()) {
    const cells = rows.scanner.textsAt(0, rows.wellFormed ? partition.layout.columns.length : rows.cellCount);
    written.push({ cells, line: rows.line, row: rows.wellFormed ? row++ : undefined });
  }
  return written;
}
