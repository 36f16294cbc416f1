import { flagOf } from '../../data/cells/flag.js';
import { storedWidthOf } from '../../data/formats/constant-columns.js';
import { countZones, locateFault, readCells, readPartition } from '../../data/formats/read.js';
import type { Fault, Partition, PartitionContents, WrittenCell, WrittenRow } from '../../data/formats/types.js';
import {
  columnKey,
  columnOf,
  filterTable,
  otherColumns,
  rowsWhere,
  valueAt,
  withFields,
  type NumericColumn,
} from '../../data/table/table.js';
import { sumOf } from '../../support/collections.js';
import { quote } from '../../support/words.js';
import { markUnseen } from '../features/derive.js';
import { noteMatch, noteUnseen } from '../features/variants.js';
import type { ClassName, Model } from '../models/model.js';
import { WrittenKeys } from '../scoring/joiner.js';
import type { Observations } from '../scoring/observations.js';
import { NOT_FINITE_PREDICTION, type Scorer } from '../scoring/scorer.js';
import { oddZonesOf } from '../scoring/unfamiliar.js';
import { needsOfModel, type FileLayout, type Needs, type OutputColumns } from './layout.js';

/** Fills in the cells that failed to fit only because they spell a flag otherwise. */
function fixFlags(contents: PartitionContents, { inputs, flags }: Needs, seen: Observations): PartitionContents {
  const names = new Map(inputs.map(({ name }) => [columnKey(name), name]));
  const faults = contents.faults.filter(({ column = '', row, value }) => {
    const key = columnKey(column);
    const flag = flags.includes(key) ? flagOf(value) : undefined;
    if (flag === undefined || row === undefined) return true;
    const cells = contents.table.columns.get(key) as NumericColumn;
    cells.values[row] = Number(flag);
    noteMatch(seen.spellings, names.get(key) as string, value, String(valueAt(cells, row)));
    return false;
  });
  return { ...contents, faults };
}

/** A long id has digits that a double lacks, so it is read again, and taken as a cell that does not fit its column. */
async function findLongKeys(
  { table }: PartitionContents,
  { forgiven }: Needs,
  partition: Partition,
  layout: FileLayout,
): Promise<Fault[]> {
  const longRows = (key: string): Int32Array => {
    const column = table.columns.get(key);
    const isDouble = column?.type === 'number' && !column.exact;
    return rowsWhere(
      isDouble ? table.rowCount : 0,
      (row) => Math.abs((column as NumericColumn).values[row]) > Number.MAX_SAFE_INTEGER,
    );
  };
  const only = forgiven.filter((key) => longRows(key).length > 0);
  if (only.length === 0) return [];
  const readings = layout.readings.map(() => ({ type: 'string' }) as const);
  const { table: texts } = await readPartition(partition, { ...layout.options, only }, readings);
  // They fail no row, so they need no line, and sort after the faults that do.
  return only.flatMap((column) =>
    Array.from(longRows(column), (row) => ({
      row,
      column,
      value: String(valueAt(columnOf(texts, column), row)),
      line: Number.MAX_SAFE_INTEGER,
      reason: 'has too many digits for a number',
    })),
  );
}

/** Reads a partition as the model's training files were read, and notes in `seen` what it writes otherwise. */
export async function readForModel(
  model: Model,
  needs: Needs,
  { partition: found, layout }: { partition: Partition; layout: FileLayout },
  seen: Observations,
): Promise<PartitionContents> {
  const partition = layout.columns ? { ...found, layout: { ...found.layout, columns: layout.columns } } : found;
  const leftOut = otherColumns(needs.optional, partition.layout.columns);
  if (leftOut.length > 0) seen.leftOut = [...new Set([...(seen.leftOut ?? []), ...leftOut])];
  const only = needs.inputs.map(({ name }) => columnKey(name));
  const contents = await readPartition(partition, { ...layout.options, only }, layout.readings);
  for (const [at, { column, zone }] of oddZonesOf(model).entries())
    seen.oddZones[at] += (await countZones(partition, contents, column, { isExact: zone !== 'offset' }))[zone];
  const longKeys = model.lookups ? await findLongKeys(contents, needs, partition, layout) : [];
  return fixFlags({ ...contents, faults: [...contents.faults, ...longKeys] }, needs, seen);
}

/** What scoring adds to a row. */
export interface RowScore {
  readonly prediction: ClassName | null;
  readonly probabilities: readonly (number | null)[];
  /** Only when the output has columns for them. */
  readonly contributions?: readonly (number | null)[];
  readonly error: string | null;
}

export interface ScoredRow extends RowScore {
  /** As the input has them; null where its file lacks the column. */
  readonly cells: readonly WrittenCell[];
}

/** To be called once for each row of a partition, in order. `row` is as in `WrittenRow`. */
export type Predictions = (row: number | undefined, line: number) => RowScore;

/**
 * Why rows cannot be scored: those in the table by row, and those too malformed for it by line. It counts them in
 * `seen`, and marks in the table the cells that are merely unseen categories.
 */
export function findErrors(
  { inputs, forgiven }: Needs,
  { table, faults, rowsRead }: PartitionContents,
  seen: Observations,
  file: string,
) {
  const needed = new Map(inputs.map(({ name }) => [columnKey(name), name]));
  const byRow = new Map<number, string>();
  const byLine = new Map<number, string>();
  const written = new WrittenKeys();
  for (const { line, column, value, reason, row } of faults.toSorted((a, b) => a.line - b.line)) {
    const key = columnKey(column ?? '');
    if (row === undefined) byLine.set(line, `${JSON.stringify(value)} ${reason}`);
    else if (forgiven.includes(key)) {
      markUnseen(table, key, row);
      written.add(key, row, value);
      noteUnseen(seen.spellings, needed.get(key) as string, value);
    } else if (needed.has(key) && !byRow.has(row)) byRow.set(row, `${column}: ${quote(value)} ${reason}`);
    if (row === undefined || byRow.has(row))
      seen.firstError ??= `${file}, ${locateFault({ line, column: row === undefined ? undefined : column, reason })}`;
  }
  seen.rows += rowsRead;
  seen.failed += byRow.size + rowsRead - table.rowCount;
  return { byRow, byLine, written };
}

/** The reader passes over lines that hold no data. They show as gaps between the rows' line numbers. */
function firstSkippedLine(rows: readonly WrittenRow[], { layout, firstLine }: Partition): number | undefined {
  const breaksIn = (cell: WrittenCell): number => (typeof cell === 'string' ? cell.split(/\r\n|\r|\n/).length - 1 : 0);
  const lineAfter = ({ line, cells }: WrittenRow): number =>
    line + 1 + sumOf(cells.toSpliced(storedWidthOf(layout), layout.constants?.length ?? 0), breaksIn);
  if (rows.length > 0 && rows[0].line > firstLine) return firstLine;
  const before = rows.find(
    (row, at) => at + 1 < rows.length && rows[at + 1].line > row.line + 1 && rows[at + 1].line > lineAfter(row),
  );
  return before && lineAfter(before);
}

export async function writtenRows(partition: Partition, seen: Observations): Promise<WrittenRow[]> {
  const rows = await readCells(partition);
  if (partition.layout.delimiter) seen.firstSkippedLine ??= firstSkippedLine(rows, partition);
  return rows;
}

export async function predictPartition(
  scorer: Scorer,
  partition: Partition,
  layout: FileLayout,
  seen: Observations,
  { contributions: explained }: Pick<OutputColumns, 'contributions'> = {},
): Promise<{ predictions: Predictions; hasMalformedRows: boolean }> {
  const { inputs, classes } = scorer.model;
  const needs = needsOfModel(scorer.model);
  const contents = await readForModel(scorer.model, needs, { partition, layout }, seen);
  const { byRow, byLine, written } = findErrors(needs, contents, seen, layout.name);
  const own = withFields(contents.table, inputs);
  const joined = scorer.joiner?.join(own, written);
  const unjoined = (row: number): string | undefined => joined?.errors.get(row);
  const sound = filterTable(joined?.table ?? own, (row) => !byRow.has(row) && unjoined(row) === undefined);
  const outputs = scorer.observe(sound, seen);
  const explainRow = explained && scorer.explain(sound, outputs);
  const unexplained = explained && { contributions: explained.map(() => null) };

  const failed = (error: string): RowScore => ({
    prediction: null,
    probabilities: classes.map(() => null),
    ...unexplained,
    error,
  });
  const refused = (line: number, error: string): RowScore => {
    seen.failed++;
    seen.firstError ??= `${layout.name}, line ${line}: ${error}`;
    return failed(error);
  };
  let scoredCount = 0;
  const predictions: Predictions = (row, line) => {
    const error = row === undefined ? byLine.get(line) : byRow.get(row);
    if (error !== undefined) return failed(error);
    const beyond = unjoined(row as number);
    if (beyond !== undefined) return refused(line, beyond);
    const scored = scoredCount++;
    if (!scorer.isFiniteAt(outputs, scored)) return refused(line, NOT_FINITE_PREDICTION);
    const probabilities = classes.map((_, at) => outputs[scored * classes.length + at]);
    const outcome = { prediction: scorer.predictionAt(outputs, scored), probabilities, error: null };
    if (!explainRow) return outcome;
    const parts = explainRow(scored);
    return { ...outcome, ...(parts ? { contributions: [...parts.contributions, parts.base] } : unexplained) };
  };
  return { predictions, hasMalformedRows: byLine.size > 0 };
}

/** One row out for each row in, in order. */
export async function scoredRows(
  partition: Partition,
  layout: FileLayout,
  predictions: Predictions,
  seen: Observations,
): Promise<ScoredRow[]> {
  return (await writtenRows(partition, seen)).map(({ cells, line, row }) => ({
    cells: layout.cellIndexes.map((index) => cells[index] ?? null),
    ...predictions(row, line),
  }));
}
