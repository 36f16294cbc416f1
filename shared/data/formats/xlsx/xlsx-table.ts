import { sumOf } from '../../../support/collections.js';
import { InputError } from '../../../support/errors.js';
import { countOf, quote } from '../../../support/words.js';
import { normaliseCell } from '../../cells/missing.js';
import { columnKey } from '../../table/table.js';
import { detectLayout } from '../delimited/layout.js';
import { findFooter, type SampleRow } from '../delimited/sample.js';
import { MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import { textOf, type Cell, type TypedRow, type TypedTable } from '../typed/cell.js';
import { checkSparseness } from '../typed/table-limits.js';
import type { ByteSource, Layout, ReadOptions } from '../types.js';
import { chooseSheet, sheetRows, type SheetRow } from './sheet-rows.js';
import { openWorkbook } from './workbook.js';

/** A longer run of empty columns is no part of a table: it only leads to an isolated cell. */
const LONGEST_GAP = 100;

/** The sheet's columns that are read, by their index in it. Of a long gap, only the first column is. */
function usedColumns(sample: readonly SheetRow[], leastWidth: number): number[] {
  const filled = [...new Set(sample.flatMap(({ columns }) => columns))].sort((a, b) => a - b);
  const used = Array.from({ length: leastWidth }, (_, column) => column);
  for (const column of filled) {
    const next = (used.at(-1) ?? -1) + 1;
    if (column - next > LONGEST_GAP) used.push(next, column);
    else for (let kept = next; kept <= column; kept++) used.push(kept);
  }
  // A spare column is for data that turns up later.
  return [...used, (used.at(-1) ?? -1) + 1];
}

/** Lays rows out in the given columns, each up to its last cell. A row with a cell elsewhere is malformed. */
function rowPlacer(used: readonly number[]): (row: SheetRow) => TypedRow {
  const places = new Map(used.map((column, place) => [column, place]));
  return ({ line, columns, values }) => {
    const cells: Cell[] = [];
    let outside: number | undefined;
    for (const [at, column] of columns.entries()) {
      const place = places.get(column);
      if (place === undefined) outside = column;
      else {
        while (cells.length < place) cells.push(null);
        cells.push(values[at]);
      }
    }
    if (outside === undefined) return { line, cells };
    const texts = [...cells, ...values.filter((_, at) => !places.has(columns[at]))].map(textOf);
    const value = texts.join(',').slice(0, MAX_FAULT_VALUE_LENGTH);
    const reason =
      outside >= used.length
        ? `has ${countOf(outside + 1, 'cell')} instead of ${used.length}`
        : `has a cell in column ${outside + 1}, outside the table`;
    return { line, cells, malformed: { value, reason } };
  };
}

/** As many are looked at to find the header, and held back to find a totals row. */
const SAMPLE_ROWS = 100;
/** Between cells, in messages. */
const DELIMITER = ',';

/** The rows as a CSV export would have them, so that the same rules find titles, units and totals. Places are indexes. */
function asSample(rows: readonly TypedRow[], leastWidth = 0): SampleRow[] {
  const extent = Math.max(...rows.map(({ cells }) => cells.length));
  // A spare column is for data that turns up later.
  const length = Math.max(leastWidth, extent > 1 ? extent + 1 : extent);
  return rows.map((row, index) => {
    const cells = Array.from({ length }, (_, column) => normaliseCell(textOf(row.cells[column] ?? null)));
    const filled = cells.filter(Boolean).length;
    return { cells, filled, extent: row.cells.length, line: row.line, start: index, end: index + 1 };
  });
}

function padded(row: TypedRow, width: number): TypedRow {
  return { ...row, cells: row.cells.concat(Array<Cell>(width - row.cells.length).fill(null)) };
}

async function* dataRows(
  { name, first, rest }: { name: string; first: readonly SheetRow[]; rest: AsyncIterable<SheetRow> },
  used: readonly number[],
  { columns, header = [] }: Layout,
  notes: string[],
): AsyncGenerator<TypedRow[]> {
  const keys = header.map(columnKey);
  const repeatsHeader = ({ cells, malformed }: TypedRow) =>
    !malformed &&
    keys.length > 1 &&
    cells.length === keys.length &&
    keys.every((key, at) => key === columnKey(textOf(cells[at])));
  const place = rowPlacer(used.slice(0, columns.length));
  const counts = { rowCount: 0, columnCount: columns.length, valueCount: 0 };
  const batchOf = (rows: readonly SheetRow[]) => {
    counts.rowCount += rows.length;
    counts.valueCount += sumOf(rows, ({ values }) => values.length);
    checkSparseness(name, counts, 'Delete the columns to the right of the table, and save the workbook again.');
    return rows
      .map(place)
      .filter((row) => !repeatsHeader(row))
      .map((row) => padded(row, columns.length));
  };
  const held = [...first];
  for await (const row of rest) if (held.push(row) >= 2 * SAMPLE_ROWS) yield batchOf(held.splice(0, SAMPLE_ROWS));
  const footer = findFooter(asSample(held.map(rowPlacer(usedColumns(held, 0)))));
  notes.push(...(footer?.notes ?? []));
  yield batchOf(held.slice(0, footer?.start));
}

export async function openXlsx(file: ByteSource, options: ReadOptions): Promise<TypedTable> {
  const notes: string[] = [];
  const workbook = await openWorkbook(file);
  const sheet = await chooseSheet(workbook, options.sheet, notes);
  const rows = sheetRows(workbook, sheet, notes);
  const first: SheetRow[] = [];
  while (first.length < SAMPLE_ROWS) {
    const next = await rows.next();
    if (next.done) break;
    if (next.value.line > (options.skipLines ?? 0)) first.push(next.value);
  }
  if (first.length === 0) {
    const remedy = options.skipLines ? 'Lower source.skipLines.' : 'Name another in source.sheet.';
    throw new InputError(`${file.name}: the sheet ${quote(sheet.name)} has no rows to read. ${remedy}`);
  }
  const leastWidth = options.columns?.length ?? 0;
  const used = usedColumns(first, leastWidth);
  const sample = { name: file.name, delimiter: DELIMITER, rows: asSample(first.map(rowPlacer(used)), leastWidth) };
  const { layout, dataStart, notes: headNotes } = detectLayout(sample, options);
  notes.push(...headNotes);
  // A column with no name is called after its place in the sheet.
  const columns = layout.columns.map((name, at) => (name === `_c${at}` ? `_c${used[at]}` : name));
  const batches = dataRows({ name: file.name, first: first.slice(dataStart), rest: rows }, used, layout, notes);
  return { columns, unnamed: layout.unnamed ?? [], twins: layout.twins, notes, batches };
}
