import { InputError } from '../../../support/errors.js';
import { withImpliedColumns } from '../libsvm/implied-columns.js';
import { MAX_CELL_BYTES, MEBIBYTE } from '../limits.js';
import type { Layout, Partition } from '../types.js';
import { textOf, type TypedRow, type TypedTable } from './cell.js';
import { checkCellCount } from './column-names.js';
import { RowPacker } from './packing.js';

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
