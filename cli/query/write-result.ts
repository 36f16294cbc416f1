import { formatExactly, type ExactValue } from '../../shared/data/table/exact.js';
import { csvLine } from '../../shared/model/output/csv.js';
import { countOf, formatCount } from '../../shared/support/words.js';
import type { QueryResult } from './run-query.js';

const CHUNK_CHARACTERS = 1 << 16;

const isNumeric = (value: ExactValue) => typeof value === 'number' || typeof value === 'bigint';

/** The head waits for the first rows, so that a query which fails before them prints nothing. */
async function* chunksOf(
  { batches }: QueryResult,
  head: string,
  format: (row: readonly ExactValue[], index: number) => string,
  tail = '',
): AsyncGenerator<string> {
  let chunk = head;
  let index = 0;
  for await (const rows of batches) {
    for (const row of rows) {
      chunk += format(row, index++);
      if (chunk.length < CHUNK_CHARACTERS) continue;
      yield chunk;
      chunk = '';
    }
  }
  yield chunk + tail;
}

export function resultAsCsv(result: QueryResult, escapeFormulas: boolean): AsyncGenerator<string> {
  // Readers skip an empty line, which would lose a row of one NULL.
  const format = (row: readonly ExactValue[]): string => {
    const line = csvLine(
      row.map((value) => (isNumeric(value) ? formatExactly(value) : value)),
      escapeFormulas,
    );
    return line === '\n' ? '""\n' : line;
  };
  return chunksOf(result, format(result.fields.map(({ name }) => name)), format);
}

/** Built as text, so that the keys keep the columns' order and may be anything. */
export function resultAsJson(result: QueryResult): AsyncGenerator<string> {
  const keys = result.fields.map(({ name }) => `${JSON.stringify(name)}:`);
  const format = (row: readonly ExactValue[], index: number): string =>
    `${index === 0 ? '' : ','}\n{${row.map((value, at) => keys[at] + (isNumeric(value) ? formatExactly(value) : JSON.stringify(value))).join(',')}}`;
  return chunksOf(result, '[', format, '\n]\n');
}

const DEFAULT_ROWS = 100;
/** For a query that says with LIMIT how many it wants. */
const MAX_ROWS = 1000;
const CELL_CHARACTERS = 48;
const DIGITS = 6;
const COLUMN_GAP = 2;

/** As much of a result as a person can take in. */
export interface Preview {
  /** The heading, then the rows. */
  readonly cells: string[][];
  /** An `l` or an `r` for each column. */
  readonly alignment: string;
  /** The number of rows, and all that was cut. */
  readonly summary: string;
}

function round(value: number): number {
  return Number(Math.abs(value) >= 1 ? value.toFixed(DIGITS) : value.toPrecision(DIGITS));
}

/** Pads on the right, so that the decimal points line up once the cells are aligned right. */
function alignPoints(cells: readonly string[]): string[] {
  const fractionOf = (cell: string): number => /\.\d+$/.exec(cell)?.[0].length ?? 0;
  const longest = Math.max(0, ...cells.map(fractionOf));
  return cells.map((cell) => (/^-?[\d.]+$/.test(cell) ? cell + ' '.repeat(longest - fractionOf(cell)) : cell));
}

function countFitting(columns: readonly (readonly string[])[], width: number): number {
  let used = -COLUMN_GAP;
  for (const [index, cells] of columns.entries()) {
    used += COLUMN_GAP + Math.max(...cells.map(({ length }) => length));
    if (used > width) return Math.max(1, index);
  }
  return columns.length;
}

/** Columns that do not fit in `width` characters are left out. */
export async function previewOf({ fields, batches, hasLimit }: QueryResult, width = Infinity): Promise<Preview> {
  const cut = fields.map(() => ({ isShortened: false, isRounded: false }));
  const format = (value: ExactValue, column: number): string => {
    if (typeof value === 'number') cut[column].isRounded ||= round(value) !== value;
    if (typeof value !== 'string')
      return String(typeof value === 'number' ? formatExactly(round(value)) : (value ?? 'NULL'));
    const characters = [...value.slice(0, 2 * CELL_CHARACTERS + 1)];
    if (characters.length <= CELL_CHARACTERS) return value;
    cut[column].isShortened = true;
    return `${characters.slice(0, CELL_CHARACTERS - 1).join('')}…`;
  };
  const shown: string[][] = [];
  let rowCount = 0;
  for await (const rows of batches) {
    shown.push(...rows.slice(0, (hasLimit ? MAX_ROWS : DEFAULT_ROWS) - shown.length).map((row) => row.map(format)));
    rowCount += rows.length;
  }

  const columns = fields.map(({ name, type }, column) => {
    const cells = shown.map((row) => row[column]);
    return [format(name, column), ...(type === 'number' ? alignPoints(cells) : cells)];
  });
  const visible = columns.slice(0, countFitting(columns, width));
  const seen = cut.slice(0, visible.length);
  const cuts = [
    shown.length < rowCount && `the first ${formatCount(shown.length)} rows`,
    visible.length < fields.length && `the first ${formatCount(visible.length)} of ${countOf(fields.length, 'column')}`,
    seen.some(({ isShortened }) => isShortened) && `text cut at ${CELL_CHARACTERS} characters`,
    seen.some(({ isRounded }) => isRounded) && 'rounded numbers',
  ].filter((note) => note !== false);
  const note = cuts.length > 0 ? ` Shown: ${cuts.join(', ')}. --format csv prints everything.` : '';
  return {
    cells: visible[0].map((_, row) => visible.map((cells) => cells[row])),
    alignment: fields.map(({ type }) => (type === 'number' ? 'r' : 'l')).join(''),
    summary: `${countOf(rowCount, 'row')}.${note}`,
  };
}
