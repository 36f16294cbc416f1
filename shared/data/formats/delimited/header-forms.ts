import { columnKey } from '../../table/table.js';
import { isPlainlyData, namesValues } from './header.js';
import { holdsValues, isValue, isWord, type SampleRow } from './sample.js';

const MIN_ANSWER_ROWS = 5;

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
