import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import { isNumberKind, kindOf } from '../../cells/kind.js';
import { parseNumber } from '../../cells/number.js';
import { unpackedName } from '../archives/codecs.js';
import type { ReadOptions } from '../types.js';
import { hasWidth, isValue, modalWidth, sampleRows, type SampleRow } from './sample.js';
import { splitLines, type Rewrite } from './text-cursor.js';

/** The value of `source.delimiter` for cells with any number of spaces and tabs between them. */
export const WHITESPACE = 'whitespace';

const CANDIDATES = [',', '\t', ';', '|'];
const SAMPLE_LINES = 100;
const CELL = /"[^"]*(?:""[^"]*){0,1000}"(?![^ \t])|[^ \t]+/g;

/** Leaves one space between cells, and none around them. */
export const collapseSpaces: Rewrite = (lines) =>
  lines.replace(/[^\r\n]+/g, (line) => line.match(CELL)?.join(' ') ?? ' ');

const isNumber = (cell: string) => isNumberKind(kindOf(cell));

/** Whether another delimiter leaves numbers side by side in one cell, as a tab before the last column does. */
function leavesAlignedCells(rows: readonly SampleRow[]): boolean {
  const aligned = rows.filter(({ cells }) => cells.some((cell) => /^[-+.\d]+ {2,}[-+.\d]+(?: |$)/.test(cell)));
  return aligned.length * 2 > rows.length;
}

/** Whether the text is a table with spaces between its cells, and not one column of text that has spaces. */
export function isAligned(bytes: Buffer, isWhole: boolean): boolean {
  const lines = splitLines(bytes.toString('utf8'))
    .slice(0, isWhole ? undefined : -1)
    .filter((line) => line.trim() !== '' && !line.startsWith('#'))
    .slice(0, SAMPLE_LINES);
  const rows = sampleRows(Buffer.from(collapseSpaces(lines.join('\n'))), ' ', 1, SAMPLE_LINES);
  const width = modalWidth(rows.slice(1));
  const body = rows.slice(1).filter(({ cells }) => cells.length === width);
  // R writes no name above its row names.
  const firstFits = rows.length > 1 && rows[0].cells.length >= Math.max(2, width - 1);
  if (!firstFits || width < 2 || body.length < 0.9 * (rows.length - 1)) return false;
  // `1 234 567` and `31 Jan 2024` are single values.
  if (lines.slice(1).some((line) => isValue(line.trim()))) return false;
  const holdsNumbers = (column: number) => body.filter(({ cells }) => isNumber(cells[column])).length * 2 > body.length;
  const numberColumns = body[0].cells.filter((_, column) => holdsNumbers(column)).length;
  const padded = lines.filter((line) => /\S {2,}\S|" "/.test(line));
  if (padded.length * 2 > lines.length) return numberColumns > 0 || padded.length === lines.length;
  return numberColumns >= 2 && rows[0].cells.length <= width && body.length >= 2;
}

/** The delimiter that the settings give, if they do. */
export function configuredDelimiter(name: string, { delimiter, format }: ReadOptions): string | undefined {
  if (delimiter === undefined) return format === 'tsv' ? '\t' : undefined;
  if (delimiter === '\\t' || delimiter === 'tab') return '\t';
  if (delimiter === WHITESPACE) return delimiter;
  if (delimiter.length === 1 && delimiter < '\x80' && !'"\r\n\0'.includes(delimiter)) return delimiter;
  throw new InputError(
    `${name} cannot be split at ${quote(delimiter)}. ` +
      'Set source.delimiter to one ASCII character, other than a quote or a line break.',
  );
}

/** How much the rows look like a table; 0 when they have just one column. */
function tableScore(rows: readonly SampleRow[], columnCount: number | undefined): number {
  const first = rows.findIndex((row) => row.cells.length > 1);
  if (first < 0) return 0;
  const width = modalWidth(rows.filter((row) => row.cells.length > 1));
  const regular = rows.filter((row) => hasWidth(row, width));
  // A delimiter here and there in a column of text.
  if (first > 0 && (regular.length < 2 || regular.length * 2 <= rows.length - first)) return 0;

  const cells = regular.slice(-10).flatMap((row) => row.cells.slice(0, 50));
  const valueShare = cells.filter(isValue).length / cells.length;
  const fitsFirstRow = hasWidth(rows[0], width) ? 0.1 : 0;
  const fitsNames = width === columnCount ? 0.5 : 0;
  return regular.length / rows.length + valueShare / 2 + fitsFirstRow + fitsNames + Math.min(width, 50) / 1000;
}

/** A name above cells like 1,5 is one column, and not a title above two. */
function isColumnOfDecimals([first, ...rest]: readonly SampleRow[]): boolean {
  const isNumber = (row: SampleRow) => !Number.isNaN(parseNumber(row.cells.join(','), ','));
  return first?.cells.length === 1 && rest.some((row) => row.cells.length === 2) && rest.every(isNumber);
}

export function detectDelimiter(
  name: string,
  options: ReadOptions,
  split: (delimiter: string) => SampleRow[],
  isAligned: () => boolean,
): string {
  if (isColumnOfDecimals(split(','))) return ';';
  const scores = CANDIDATES.map((delimiter) => tableScore(split(delimiter), options.columns?.length));
  const best = Math.max(...scores);
  const likeliest = CANDIDATES[scores.indexOf(best)];
  const mayBeAligned = best > 0 ? leavesAlignedCells(split(likeliest)) : options.columns?.length !== 1;
  if (mayBeAligned && isAligned()) return WHITESPACE;
  if (best > 0) return likeliest;
  return /\.(?:tsv|tab)$/i.test(unpackedName(name)) ? '\t' : ',';
}
