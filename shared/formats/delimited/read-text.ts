import { columnKey } from '../../table/table.js';
import type { Fault, Partition, PartitionContents, Reading, ReadOptions, WrittenRow } from '../types.js';
import { createColumnReader } from './column-reader.js';
import { DataRows } from './data-rows.js';
import { countLineBreaks } from './syntax.js';

const BLOCK_CELLS = 8192;

/** Reads a partition of delimited text, or just its first `rowLimit` rows, into typed columns. */
export function readText(
  partition: Partition,
  { missing }: ReadOptions,
  readings: readonly Reading[],
  rowLimit?: number,
): PartitionContents {
  const { columns } = partition.layout;
  if (readings.length !== columns.length) {
    throw new Error(`There are ${readings.length} readings for ${columns.length} columns.`);
  }
  const rows = new DataRows(partition);
  const { bytes } = rows.scanner;
  // A row takes at least a line, and a byte for each cell.
  const maxRows = Math.min(rowLimit ?? countLineBreaks(bytes), Math.floor(bytes.length / rows.namedWidth));
  const faults: Fault[] = [];
  const context = { bytes, maxRows, missing, faults };
  const readers = columns.map((name, column) => createColumnReader(context, name, readings[column]));

  const stride = 2 * columns.length;
  const lines = new Int32Array(Math.min(rowLimit ?? Infinity, Math.ceil(BLOCK_CELLS / columns.length)));
  let rowCount = 0;
  let malformedCount = 0;
  while (!rows.scanner.done && rowCount !== rowLimit) {
    const wanted = Math.min(lines.length, (rowLimit ?? Infinity) - rowCount);
    let found = 0;
    while (found < wanted && rows.next(found * stride)) {
      if (rows.wellFormed) lines[found++] = rows.line;
      else {
        faults.push(rows.fault());
        malformedCount++;
      }
    }
    const block = { spans: rows.scanner.spans, stride, lines, firstRow: rowCount, rowCount: found };
    readers.forEach((reader, column) => reader.read(block, column));
    rowCount += found;
  }

  const finished = readers.map((reader) => reader.finish(rowCount));
  return {
    table: { rowCount, columns: new Map(finished.map(({ column }, index) => [columnKey(columns[index]), column])) },
    rowsRead: rowCount + malformedCount,
    faults: faults.sort((a, b) => a.line - b.line),
    evidence: { readings, tallies: finished.map(({ tally }) => tally) },
  };
}

export function readWrittenRows(partition: Partition): WrittenRow[] {
  const rows = new DataRows(partition);
  const written: WrittenRow[] = [];
  let row = 0;
  while (rows.next(0)) {
    const cells = rows.scanner.textsAt(0, rows.wellFormed ? partition.layout.columns.length : rows.cellCount);
    written.push({ cells, line: rows.line, row: rows.wellFormed ? row++ : undefined });
  }
  return written;
}
