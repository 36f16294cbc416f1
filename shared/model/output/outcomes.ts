import { linesOf, loadBatch } from '../../data/formats/typed/declared.js';
import type { Partition, WrittenRow } from '../../data/formats/types.js';
import { buildColumn, type Column } from '../../data/table/table.js';
import { range } from '../../support/collections.js';
import type { FileLayout, OutputColumns } from '../batch/layout.js';
import { predictPartition, writtenRows } from '../batch/score-partition.js';
import type { Observations } from '../scoring/observations.js';
import type { Scorer } from '../scoring/scorer.js';
import { addedCells, addedTypes } from './scored-rows.js';

/** What scoring adds to a partition's rows, in the order of `addedCells`. */
export interface Outcomes {
  readonly rowCount: number;
  readonly columns: readonly Column[];
}

async function placesOf(partition: Partition, seen: Observations): Promise<Pick<WrittenRow, 'row' | 'line'>[]> {
  if (!partition.layout.declared) return writtenRows(partition, seen);
  const batch = await loadBatch(partition, []);
  const lineOf = linesOf(batch, partition.firstLine);
  return range(batch.rowCount).map((row) => ({ row, line: lineOf(row) }));
}

/** For Parquet output, which takes the input's columns from the files themselves. */
export async function scoreAsColumns(
  scorer: Scorer,
  partition: Partition,
  { columns, file }: { readonly columns: OutputColumns; readonly file: FileLayout },
  seen: Observations,
): Promise<Outcomes> {
  const { predictions } = await predictPartition(scorer, partition, file, seen, columns);
  const places = await placesOf(partition, seen);
  const cells = places.map(({ row, line }) => addedCells(predictions(row, line), columns));
  const types = addedTypes(columns, scorer.model.classes);
  return {
    rowCount: cells.length,
    columns: types.map((type, at) => buildColumn(type, cells.length, (row) => cells[row][at])),
  };
}
