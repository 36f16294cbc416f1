import { categoryOnlyColumns, markUnseen } from '../features/category-only.js';
import type { Gaps } from '../features/encoder.js';
import { readCells, readPartition } from '../formats/read.js';
import type { Fault, Partition } from '../formats/types.js';
import type { ClassName } from '../models/model.js';
import type { Scorer } from '../scoring/scorer.js';
import { quote } from '../support/words.js';
import { columnKey, rowsWhere, selectColumns, takeRows, type Table } from '../table/table.js';
import type { FileLayout } from './layout.js';

export interface ScoredRow {
  /** As the input has them; null where its file lacks the column. */
  readonly cells: readonly (string | null)[];
  readonly prediction: ClassName | null;
  readonly probabilities: readonly (number | null)[];
  readonly error: string | null;
}

/** Why each row that cannot be scored cannot be, by its line. Marks the cells that are merely unseen categories. */
export function findErrors(scorer: Scorer, table: Table, faults: readonly Fault[]): Map<number, string> {
  const { inputs, derive, features } = scorer.model;
  const needed = new Set(inputs.map(({ name }) => columnKey(name)));
  const forgiven = new Set(categoryOnlyColumns(derive, features));
  const errors = new Map<number, string>();
  for (const { line, column, value, reason, row } of faults) {
    const key = columnKey(column ?? '');
    if (row === undefined) errors.set(line, `line ${line}: ${JSON.stringify(value)} ${reason}`);
    else if (forgiven.has(key)) markUnseen(table, key, row);
    else if (needed.has(key) && !errors.has(line)) errors.set(line, `${column}: ${quote(value)} ${reason}`);
  }
  return errors;
}

/** One row out for each row in, in order. */
export async function scorePartition(
  scorer: Scorer,
  partition: Partition,
  layout: FileLayout,
  gaps: readonly Gaps[],
): Promise<ScoredRow[]> {
  const { inputs, classes } = scorer.model;
  const [{ table, faults }, written] = await Promise.all([
    readPartition(partition, layout.options, layout.readings),
    readCells(partition),
  ]);
  const errors = findErrors(scorer, table, faults);
  const wellFormed = written.filter(({ row }) => row !== undefined);
  const source = selectColumns(
    table,
    inputs.map(({ name }) => name),
  );
  const sound =
    errors.size > 0
      ? takeRows(
          source,
          rowsWhere(table.rowCount, (row) => !errors.has(wellFormed[row].line)),
        )
      : source;
  const outputs = scorer.score(sound, gaps);

  let next = 0;
  return written.map(({ cells: all, line }) => {
    const cells = layout.cellIndexes.map((index) => all[index] ?? null);
    const error = errors.get(line);
    if (error !== undefined) return { cells, prediction: null, probabilities: classes.map(() => null), error };
    const row = next++;
    const probabilities = classes.map((_, at) => outputs[row * classes.length + at]);
    return { cells, prediction: scorer.predictionAt(outputs, row), probabilities, error: null };
  });
}
