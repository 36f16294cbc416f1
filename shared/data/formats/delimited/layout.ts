import { InputError } from '../../../support/errors.js';
import { countOf, formatCount, quote } from '../../../support/words.js';
import { columnKey } from '../../table/table.js';
import { MAX_COLUMNS } from '../limits.js';
import type { Layout, ReadOptions } from '../types.js';
import { nameColumns, RowWidthError } from './names.js';
import {
  countLabelRows,
  countTitles,
  findHeader,
  findRecurrence,
  findRowOfNames,
  hasRowNames,
  hasWidth,
  isPlainlyData,
  isRowOfUnits,
  modalWidth,
  type SampleRow,
} from './sample.js';

interface Head {
  readonly layout: Layout;
  /** Where the data starts in the sampled bytes. */
  readonly dataStart: number;
  readonly notes: string[];
}

/** The first rows of a file; there is at least one. */
interface Sample {
  readonly name: string;
  readonly delimiter: string;
  readonly rows: readonly SampleRow[];
  /** Whether runs of spaces stood between the cells. Such tables seldom have a header. */
  readonly aligned?: boolean;
}

function quoteRow(row: SampleRow, delimiter: string): string {
  return quote(row.cells.slice(0, row.extent).join(delimiter));
}

const noteTitles = ({ rows, delimiter }: Sample, what: 'data' | 'header', { line }: SampleRow): string =>
  `Skipped what stands above the ${what} on line ${line}, starting with ${quoteRow(rows[0], delimiter)}. ` +
  `If the ${what} ${what === 'data' ? 'starts' : 'is'} elsewhere, set source.skipLines.`;

function checkedNames({ name }: Sample, columns: readonly string[], rows: readonly SampleRow[]): string[] {
  const names = columns.map((column) => column.trim());
  const keys = new Set<string>();
  for (const column of names) {
    const key = columnKey(column);
    if (column !== '' && keys.has(key))
      throw new InputError(`${name}: source.columns names ${quote(column)} twice. Rename one of them.`);
    keys.add(key);
  }
  if (rows.some((row) => hasWidth(row, names.length))) return names;
  const width = rows[0].cells.length;
  const unlabelled = width === names.length - 1 ? ' A file that lacks the label is only for `fanfold score`.' : '';
  throw new RowWidthError(
    `${name}, line ${rows[0].line}: the row has ${countOf(width, 'cell')}, but source.columns has ` +
      `${countOf(names.length, 'name')}. Name every column in order, or check source.delimiter.${unlabelled}`,
    width,
  );
}

function withoutHeader(sample: Sample, { columns, skipLines }: ReadOptions): Head {
  const { delimiter } = sample;
  const rows = sample.rows.slice(skipLines === undefined ? countTitles(sample.rows) : 0);
  const width = modalWidth(rows);
  const names = nameColumns(columns ? checkedNames(sample, columns, rows) : Array<string>(width).fill(''));
  // With no header to go by, only a last column can be the mere effect of a trailing delimiter.
  const padded = !columns && rows.every((row) => row.extent < width);
  const unnamed = columns ? names.unnamed : padded ? [width - 1] : [];
  const layout = { format: 'delimited' as const, delimiter, columns: names.columns, unnamed };
  const notes = rows.length < sample.rows.length ? [noteTitles(sample, 'data', rows[0])] : [];
  return { layout, dataStart: rows[0].start, notes };
}

function withHeader(sample: Sample, index: number, replacements?: readonly string[]): Head {
  const { delimiter, rows } = sample;
  const header = rows[index];
  const below = rows.slice(index + 1);
  // Spreadsheets can pad a header with thousands of empty cells. One is kept, for data that turns up later.
  const used = Math.max(header.extent, ...below.map((row) => row.extent));
  const written = header.cells.slice(0, used + 1);
  const { notes, ...names } = nameColumns(replacements ? checkedNames(sample, replacements, [header]) : written);
  if (index > 0) notes.unshift(noteTitles(sample, 'header', header));
  const units = below.length > 0 && isRowOfUnits(below[0], below.slice(1)) ? below[0] : undefined;
  if (units) notes.push(`Skipped line ${units.line}, which holds units and not data: ${quoteRow(units, delimiter)}.`);
  const labels = units ? [] : below.slice(0, countLabelRows(header, below));
  for (const row of labels) {
    notes.push(`Skipped line ${row.line}, which describes the columns and is not data: ${quoteRow(row, delimiter)}.`);
  }
  const layout = { format: 'delimited' as const, delimiter, ...names, header: header.cells.slice(0, header.extent) };
  return { layout, dataStart: (units ?? labels.at(-1) ?? header).end, notes };
}

function withRowNames(sample: Sample, { header: isHeaderGiven, columns = [] }: ReadOptions): Head {
  const [header, ...below] = sample.rows;
  const shifted = { ...header, cells: ['', ...header.cells], extent: header.extent + 1 };
  const given = columns.length === header.cells.length ? ['', ...columns] : columns;
  // As in any file, a header that holds the given names keeps its own order.
  const keepsOwn = !isHeaderGiven && findRowOfNames([header], columns) === 0;
  const written = new Set(header.cells.map(columnKey));
  const spare = given.filter((name) => !written.has(columnKey(name)));
  const names = keepsOwn ? [spare.length === 1 && spare[0] === given[0] ? spare[0] : '', ...header.cells] : given;
  const head = withHeader({ ...sample, rows: [shifted, ...below] }, 0, columns.length > 0 ? names : undefined);
  const note =
    `The header has one name fewer than the rows have cells, so each row's first cell was read as its name, as R ` +
    `writes it, in the column ${quote(head.layout.columns[0])}. If another name is lacking, add it to the header.`;
  return { ...head, layout: { ...head.layout, header: header.cells }, notes: [note, ...head.notes] };
}

/** For a header that nothing confirms. */
function withAssumedHeader(sample: Sample, index: number): Head {
  const { delimiter, rows } = sample;
  const head = withHeader(sample, index);
  const recurrence = findRecurrence(rows[index], rows.slice(index + 1));
  if (!recurrence) return head;
  const sign = recurrence === 'apart' ? 'its cells recur below it' : 'later rows equal it, and were skipped';
  const note =
    `Line ${rows[index].line} was read as the header, but ${sign}: ${quoteRow(rows[index], delimiter)}. ` +
    'If it is data, set source.header: false; if it is the header, source.header: true.';
  const layout = recurrence === 'apart' ? { ...head.layout, header: undefined } : head.layout;
  return { ...head, layout, notes: [...head.notes, note] };
}

/** Works out the columns, and where the data starts. */
export function detectLayout(sample: Sample, options: ReadOptions): Head {
  const { name, delimiter, rows } = sample;
  const { header, columns, skipLines } = options;
  const tooWide = rows.find((row) => row.cells.length > MAX_COLUMNS);
  if (tooWide) {
    throw new InputError(
      `${name}, line ${tooWide.line}: the row has more than ${formatCount(MAX_COLUMNS)} columns, which is the ` +
        'limit. Save only the columns that you need, or check source.delimiter.',
    );
  }
  if (header === false) return withoutHeader(sample, options);
  if (hasRowNames(rows)) return withRowNames(sample, options);
  if (header === undefined && columns) {
    const index = findRowOfNames(skipLines === undefined ? rows : rows.slice(0, 1), columns);
    return index < 0 ? withoutHeader(sample, options) : withHeader(sample, index);
  }
  const index = skipLines === undefined ? findHeader(rows) : 0;
  if (header === undefined && isPlainlyData(rows[index], rows.slice(index + 1))) {
    if (sample.aligned) {
      const head = withoutHeader(sample, options);
      const note = 'The table has no header, so its columns are _c0, _c1 and so on. Name them in source.columns.';
      return { ...head, notes: [...head.notes, note] };
    }
    throw new InputError(
      `${name}, line ${rows[index].line}: ${quoteRow(rows[index], delimiter)} looks like data, not column names. ` +
        'Set source.header: false and name the columns in source.columns, or source.header: true if these are names.',
    );
  }
  return header ? withHeader(sample, index, columns) : withAssumedHeader(sample, index);
}
