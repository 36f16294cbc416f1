import { storedWidthOf } from '../../data/formats/constant-columns.js';
import { CsvKernel } from '../../data/formats/delimited/csv-kernel.js';
import { DataRows, DelimitedBlock } from '../../data/formats/delimited/row-block.js';
import type { Fault, Partition } from '../../data/formats/types.js';
import type { FileLayout, OutputColumns } from '../batch/layout.js';
import type { Predictions } from '../batch/score-partition.js';
import type { Observations } from '../scoring/observations.js';
import { csvCell, csvLine } from './csv.js';
import { RowCopier } from './row-copier.js';
import { addedCells } from './scored-rows.js';

export interface CsvSettings {
  readonly escapeFormulas: boolean;
  readonly columns: OutputColumns;
  readonly file: FileLayout;
}

/** A block has no place for malformed rows, so their cells are kept here as it passes them. */
class RowsWithMalformed extends DataRows {
  readonly malformed: { cells: string[]; line: number; nextLine: number }[] = [];

  override fault(): Fault {
    const { scanner, line, cellCount } = this;
    this.malformed.push({ cells: scanner.textsAt(0, cellCount), line, nextLine: scanner.line });
    return super.fault();
  }
}

/** What `csvRows` would give for a partition of delimited text, by copying each row's bytes and appending to them. */
export function copiedCsv(
  partition: Partition,
  predictions: Predictions,
  { columns, file, escapeFormulas }: CsvSettings,
  seen: Observations,
): Uint8Array {
  const { layout } = partition;
  const width = storedWidthOf(layout);
  const rows = new RowsWithMalformed({ ...partition, layout: { ...layout, columns: layout.columns.slice(0, width) } });
  const { bytes, delimiter } = rows.scanner;
  const kernel = CsvKernel.open(bytes, delimiter, width);
  const sources = file.cellIndexes.map((index) =>
    index >= 0 && index < width ? index : csvCell(layout.constants?.[index - width] ?? null, escapeFormulas),
  );
  const copier = new RowCopier(kernel, bytes, sources, escapeFormulas);
  const block = new DelimitedBlock(kernel, rows, Infinity);

  let expectedLine = partition.firstLine;
  const tailOf = (row: number | undefined, line: number, nextLine: number): string => {
    if (line > expectedLine) seen.firstSkippedLine ??= expectedLine;
    expectedLine = nextLine;
    return csvLine(addedCells(predictions(row, line), columns), escapeFormulas);
  };
  let malformedCount = 0;
  const malformedBefore = (end: number): string => {
    let text = '';
    while (malformedCount < rows.malformed.length && rows.malformed[malformedCount].line < end) {
      const { cells, line, nextLine } = rows.malformed[malformedCount++];
      text += copier.lineOf((index) => cells.at(index) ?? null, tailOf(undefined, line, nextLine));
    }
    return text;
  };

  while (block.advance([])) {
    copier.add(malformedBefore(block.lineOf(0)));
    const tails: string[] = [];
    for (let row = 0; row < block.rowCount; row++) {
      const line = block.lineOf(row);
      const following = row + 1 < block.rowCount ? block.lineOf(row + 1) : Infinity;
      const nextLine = following === line + 1 ? following : line + 1 + copier.lineBreaksIn(block, row);
      tails.push(tailOf(block.firstRow + row, line, nextLine) + malformedBefore(following));
    }
    copier.copy(block, tails);
  }
  copier.add(malformedBefore(Infinity));
  kernel.release();
  return copier.csv;
}
