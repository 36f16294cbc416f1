import { addTo } from '../../../support/collections.js';
import { isDateTimeKind, isNumberKind, isWrapped, kindOf } from '../../cells/kind.js';
import { normaliseCell } from '../../cells/missing.js';
import { columnKey } from '../../table/table.js';
import { MAX_COLUMNS } from '../limits.js';
import { RowScanner } from './row-scanner.js';

/** A row that is not blank, as strings, for working out a file's layout. */
export interface SampleRow {
  /** Tidied. */
  readonly cells: readonly string[];
  /** How many cells are not empty. */
  readonly filled: number;
  /** How many cells there are up to the last that is not empty. */
  readonly extent: number;
  readonly line: number;
  readonly start: number;
  readonly end: number;
}

export function sampleRows(bytes: Buffer, delimiter: string, firstLine: number, maxRows: number): SampleRow[] {
  const scanner = new RowScanner(bytes, delimiter.charCodeAt(0), firstLine);
  const rows: SampleRow[] = [];
  while (!scanner.done && rows.length < maxRows) {
    const { line, position: start } = scanner;
    const cells = scanner.textsAt(0, Math.min(scanner.scanRow(0), MAX_COLUMNS + 1)).map(normaliseCell);
    const filled = cells.filter(Boolean).length;
    const end = Math.min(scanner.position, bytes.length);
    if (filled > 0) rows.push({ cells, filled, extent: cells.findLastIndex(Boolean) + 1, line, start, end });
  }
  return rows;
}

/** The mode of the rows' cell counts. A tie goes to the one seen first. */
export function modalWidth(rows: readonly SampleRow[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) addTo(counts, cells.length, 1);
  return [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best), [0, 0])[0];
}

/** Empty cells at the end do not count against a row. */
export function hasWidth(row: SampleRow, width: number): boolean {
  return row.extent <= width && width <= row.cells.length;
}

/** Whether the cell is a number, a date or a boolean, as a name seldom is. */
export function isValue(cell: string): boolean {
  const kind = kindOf(cell);
  return isNumberKind(kind) || isDateTimeKind(kind) || kind === 'boolean';
}

function isWord(cell: string): boolean {
  const kind = kindOf(cell);
  // Columns have names such as 25% and 65+.
  return kind === 'text' || kind === 'bound' || isWrapped(kind);
}

/** Whether the column has values and hardly any words. */
function holdsValues(rows: readonly SampleRow[], column: number): boolean {
  const cells = rows.slice(0, 20).map((row) => row.cells[column] ?? '');
  return cells.filter(isValue).length > 4 * cells.filter(isWord).length;
}

const MAX_TITLE_ROWS = 50;
const MAX_UNIT_LENGTH = 16;
const MIN_ANSWER_ROWS = 5;

/** Whether some word in the row stands above a column of values. */
function namesValues(row: SampleRow, below: readonly SampleRow[]): boolean {
  return row.cells.some((cell, column) => isWord(cell) && holdsValues(below, column));
}

/** Whether the row has values, and only where the rows below have them too. Years are common names. */
export function isPlainlyData(row: SampleRow, below: readonly SampleRow[]): boolean {
  const values = row.cells.filter(isValue);
  const areYears = values.length > 1 && values.every((cell) => /^(?:19|20)\d\d$/.test(cell));
  if (values.length === 0 || areYears || namesValues(row, below)) return false;
  return below.length === 0 || row.cells.some((cell, column) => isValue(cell) && holdsValues(below, column));
}

/** Whether the row at `index` is a better header than all the rows above it. */
function followsTitles(rows: readonly SampleRow[], index: number): boolean {
  const header = rows[index];
  const above = rows.slice(0, index);
  const below = rows.slice(index + 1);
  const isComment = (row: SampleRow) =>
    row.cells[0].startsWith('#') && row.cells.length !== header.cells.length && row.extent !== header.extent;
  if (!above.every((row) => isComment(row) || row.filled < header.filled)) return false;
  if (below.length === 0) return above.every(isComment);
  if (!below.some((row) => hasWidth(row, header.extent)) && !hasWidth(header, modalWidth(below))) return false;
  if (isPlainlyData(header, below)) return false;

  const medianFilled = below.map((row) => row.filled).sort((a, b) => a - b)[below.length >> 1];
  const isEvidentHeader = !header.cells.some(isValue) && namesValues(header, below);
  return above.every((row) => {
    if (isComment(row) || row.cells.length === 1) return true;
    // As pandas and R write a header: the column of row labels has no name.
    if (row.cells[0] === '' && row.filled === header.extent - 1 && row.extent === header.extent) return false;
    return isEvidentHeader ? row.filled < medianFilled : row.filled * 2 <= medianFilled;
  });
}

/** The index of the header, below any title, export details or row of group names. */
export function findHeader(rows: readonly SampleRow[]): number {
  for (let index = Math.min(MAX_TITLE_ROWS, rows.length - 1); index > 0; index--) {
    if (followsTitles(rows, index)) return index;
  }
  return 0;
}

/** How many comments and titles stand above the data of a file that has no header. */
export function countTitles(rows: readonly SampleRow[]): number {
  const width = modalWidth(rows);
  const isTitle = (row: SampleRow, index: number) => {
    if (row.cells[0].startsWith('#') && !hasWidth(row, width)) return true;
    if (width < 2 || row.extent > 1 || !isWord(row.cells[0])) return false;
    return row.cells.length === 1 || holdsValues(rows.slice(index + 1), 0);
  };
  const firstData = rows.slice(0, MAX_TITLE_ROWS).findIndex((row, index) => !isTitle(row, index));
  return Math.max(0, firstData);
}

/** The index of the row that holds these names, or -1. It may order them otherwise, lack some and add a few. */
export function findRowOfNames(rows: readonly SampleRow[], names: readonly string[]): number {
  const keys = new Set(names.map(columnKey));
  const index = rows.slice(0, MAX_TITLE_ROWS).findIndex((row) => {
    const matched = new Set(row.cells.map(columnKey).filter((key) => keys.has(key)));
    return matched.size * 2 > row.filled && (matched.size > 1 || row.cells.length === 1);
  });
  if (index <= 0) return index;
  return rows.slice(0, index).every((row) => row.filled < rows[index].filled) ? index : -1;
}

/** Whether the row holds nothing but short words, such as `kg` and `$`, above columns of values. */
export function isRowOfUnits(row: SampleRow, below: readonly SampleRow[]): boolean {
  const isUnit = (cell: string, column: number) => cell.length <= MAX_UNIT_LENGTH && holdsValues(below, column);
  if (below.length < 2 || row.cells.length < 2 || row.filled === 0 || row.cells.some(isValue)) return false;
  // A dash stands for a measure that has no unit.
  if (!row.cells.some(isWord))
    return row.cells.every((cell, column) => cell === '' || (cell === '-' && isUnit(cell, column)));
  return row.filled >= 2 && row.cells.every((cell, column) => !isWord(cell) || isUnit(cell, column));
}

/** As R's `write.table` writes: each row starts with a name of its own, and the header has no cell above those. */
export function hasRowNames([header, ...below]: readonly SampleRow[]): boolean {
  const width = header.cells.length + 1;
  if (below.length < 2 || header.filled < header.cells.length || header.cells[0].startsWith('#')) return false;
  if (!below.every((row) => row.cells.length === width) || !below.some((row) => row.extent === width)) return false;
  const names = new Set(below.map((row) => row.cells[0]));
  if (names.size < below.length || names.has('')) return false;
  // One cell above two columns is more often a title.
  if (width === 2 && !below.every((row, index) => row.cells[0] === String(index + 1))) return false;
  const shifted = { ...header, cells: ['', ...header.cells] };
  return !isPlainlyData(shifted, below) && !namesValues(below[0], below.slice(1));
}

const isRowOfImportIds = ({ cells }: SampleRow) =>
  cells.every((cell) => cell === '' || /^\{\s*["']ImportId["']\s*:/.test(cell));

/**
 * No value, and words that are no answers: the questions of a survey, or longer names for the columns. Either they stand
 * above every column of values, or the row has no respondent's id and goes on from the header, as SurveyMonkey's does.
 */
function isRowOfLabels(header: SampleRow, row: SampleRow, below: readonly SampleRow[]): boolean {
  if (below.length < MIN_ANSWER_ROWS || row.cells.some(isValue)) return false;
  const isSubheading = (cell: string, column: number) =>
    /^(?:Open-Ended )?Response$/.test(cell) || (cell !== '' && column < header.extent && header.cells[column] === '');
  const lacksId = row.cells[0] === '' && below.every(({ cells }) => cells[0] !== '');
  if (lacksId && row.cells.some(isSubheading)) return true;
  const aboveValues = row.cells.filter((_, column) => holdsValues(below, column));
  return aboveValues.length >= 2 && aboveValues.every(isWord);
}

/** How many rows below the header go on describing the columns, as in exports from Qualtrics and SurveyMonkey. */
export function countLabelRows(header: SampleRow, below: readonly SampleRow[]): number {
  const idRow = below.slice(0, 2).findIndex(isRowOfImportIds);
  if (idRow >= 0) return idRow + 1;
  return below.length > 0 && isRowOfLabels(header, below[0], below.slice(1)) ? 1 : 0;
}

/**
 * In a table of nothing but text, the sign that a header is really data is that its cells recur in their columns:
 * `apart`, in rows that differ from it, or only `together`, as they also do where files were joined.
 */
export function findRecurrence(header: SampleRow, below: readonly SampleRow[]): 'apart' | 'together' | undefined {
  const keys = header.cells.map(columnKey);
  const others = below.filter(({ cells }) => keys.some((key, column) => key !== columnKey(cells[column] ?? '')));
  if (header.filled < 2 || namesValues(header, others)) return undefined;
  const counts = header.cells.map((name, column) =>
    name === '' ? 0 : others.filter(({ cells }) => cells[column] === name).length,
  );
  const recurring = counts.filter((count) => count > 0);
  if (recurring.length * 2 >= header.filled || recurring.some((count) => count > 2)) return 'apart';
  return others.length < below.length ? 'together' : undefined;
}

const TOTAL = /^(?:(?:grand|overall) )?(?:totals?|totale|totaal|sum|summe|gesamt)(?: général| general)? ?:?$/i;

/** A label such as `Total`, which no sampled row has in that column, and then no other word. */
function isTotalsRow(row: SampleRow, others: readonly SampleRow[]): boolean {
  const column = row.cells.findIndex(Boolean);
  const label = row.cells[column];
  if (!TOTAL.test(label) || row.filled < 2 || row.cells.slice(column + 1).some(isWord)) return false;
  const earlier = others.filter((other) => other.line < row.line);
  return earlier.length > 0 && !earlier.some((other) => other.cells[column] === label);
}

/** What follows the data: a totals row, or the end of a Markdown code block. `start` is in the sampled bytes. */
export function findFooter(lastRows: readonly SampleRow[]): { start: number; notes: string[] } | undefined {
  const fence = lastRows.slice(-1).find((row) => row.extent === 1 && /^```\w*$/.test(row.cells[0]));
  const last = lastRows.at(fence ? -2 : -1);
  if (!last || !isTotalsRow(last, lastRows)) return fence && { start: fence.start, notes: [] };
  const note = `Skipped line ${last.line}, which looks like a totals row. If it is data, move it above another row.`;
  return { start: last.start, notes: [note] };
}
