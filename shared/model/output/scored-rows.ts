import type { WrittenCell } from '../../data/formats/types.js';
import type { Value } from '../../data/table/table.js';
import { headerOf, type OutputColumns } from '../batch/layout.js';
import type { RowScore, ScoredRow } from '../batch/score-partition.js';
import type { ClassName } from '../models/model.js';
import { csvLine } from './csv.js';

export type OutputFormat = 'csv' | 'jsonl' | 'parquet';

const isJson = (cell: WrittenCell) => typeof cell === 'object' && cell !== null;

/** The cells that follow a row's own in CSV and JSON, as `headerOf` names them. */
export function addedCells(
  { prediction, probabilities, contributions, error }: RowScore,
  layout: OutputColumns,
): Value[] {
  const cells: Value[] = contributions
    ? [prediction, ...probabilities, ...contributions]
    : [prediction, ...probabilities];
  if (layout.error !== undefined) cells.push(error);
  return cells;
}

/** The types of those cells. */
export function addedTypes(layout: OutputColumns, classes: readonly ClassName[]): ('number' | 'string' | 'boolean')[] {
  const numbers = [...layout.probabilities, ...(layout.contributions ?? [])].map(() => 'number' as const);
  const ofLabel = typeof classes[0] === 'string' ? 'string' : typeof classes[0] === 'boolean' ? 'boolean' : 'number';
  return [ofLabel, ...numbers, ...(layout.error === undefined ? [] : ['string' as const])];
}

const cellsOf = (row: ScoredRow, layout: OutputColumns): WrittenCell[] => [...row.cells, ...addedCells(row, layout)];

export function valuesOf(row: ScoredRow, layout: OutputColumns): Value[] {
  return cellsOf(row, layout).map((cell) => (isJson(cell) ? cell.json : cell));
}

export function csvRows(rows: readonly ScoredRow[], layout: OutputColumns, escapeFormulas: boolean): string {
  return rows.map((row) => csvLine(valuesOf(row, layout), escapeFormulas)).join('');
}

export const jsonOf = (cell: WrittenCell): string => (isJson(cell) ? cell.json : JSON.stringify(cell));

/** What comes before each value of an object. */
export const jsonKeys = (layout: OutputColumns): string[] =>
  headerOf(layout).map((name, at) => `${at === 0 ? '{' : ','}${JSON.stringify(name)}:`);

/** Built as text, so that the keys keep the columns' order and may be anything. */
export function jsonRows(rows: readonly ScoredRow[], layout: OutputColumns): string[] {
  const keys = jsonKeys(layout);
  const membersOf = (row: ScoredRow) => cellsOf(row, layout).map((cell, at) => keys[at] + jsonOf(cell));
  return rows.map((row) => `${membersOf(row).join('')}}`);
}
