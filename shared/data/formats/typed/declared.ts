/** Reads columns whose types their file declares. Cells are looked at one by one only where another type is asked for. */
import { range } from '../../../support/collections.js';
import { DAY_MS } from '../../cells/calendar.js';
import { kindOf, type Kind } from '../../cells/kind.js';
import { isMissing, normaliseCell } from '../../cells/missing.js';
import type { Reading } from '../../cells/reading.js';
import { packTable, unpackTable } from '../../table/stored.js';
import {
  buildColumn,
  formatValue,
  type Column,
  type NumericColumn,
  type StringColumn,
  type Table,
} from '../../table/table.js';
import { placeColumns } from '../chosen-columns.js';
import { MAX_EXAMPLE_LENGTH } from '../limits.js';
import type {
  Declared,
  Fault,
  KindCount,
  Partition,
  PartitionContents,
  ReadOptions,
  Tally,
  WrittenCell,
  WrittenRow,
} from '../types.js';
import {
  clockCell,
  dateTimeCell,
  END_MS,
  FIRST_MS,
  numberCell,
  numeralCell,
  textOf,
  writtenCellOf,
  type Cell,
  type TypedRow,
} from './cell.js';
import { mayBeCompactDate, TypedColumnReader } from './column-reader.js';

/** A batch has its columns by their indexes in the layout, and under this key its rows' numbers if some were deleted. */
export const LINES = 'lines';
/** When most of a column's first texts are no values, the others are not looked at. */
const TEXTS_TRIED = 100;

export async function loadBatch({ layout, rows, bytes }: Partition, indexes = range(layout.columns.length)) {
  const stored = indexes.filter((at) => at < layout.columns.length - (layout.constants?.length ?? 0));
  return rows ? rows.read(stored) : unpackTable(new Uint8Array(bytes), new Set([...stored.map(String), LINES]));
}

/** With its rows in its bytes, so that it can be stored or sent to another thread. */
export async function withOwnBytes(partition: Partition): Promise<Partition> {
  if (!partition.rows) return partition;
  return { ...partition, rows: undefined, bytes: new Uint8Array(Buffer.concat(packTable(await loadBatch(partition)))) };
}

/** Without the zeros that end a fraction. */
export function decimalText(unscaled: bigint, scale: number): string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const fraction = digits.slice(digits.length - scale).replace(/0+$/, '');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, digits.length - scale)}${fraction && `.${fraction}`}`;
}

function cellsOf(column: Column, declared: Declared): (row: number) => Cell {
  if (column.type === 'string') {
    const { codes, dictionary } = column;
    const type = declared.isJson ? 'nested' : declared.type === 'number' ? 'numeral' : undefined;
    const cells = type ? dictionary.map((text): Cell => ({ type, text })) : dictionary;
    return (row) => (codes[row] < 0 ? null : cells[codes[row]]);
  }
  const { type, values, exact, scale = 0 } = column;
  return (row) => {
    const value = values[row];
    if (Number.isNaN(value)) return null;
    if (type === 'number') return exact ? numeralCell(decimalText(exact[row], scale)) : numberCell(value);
    return type === 'boolean' ? value !== 0 : dateTimeCell(type, value);
  };
}

type LineOf = (row: number) => number;

export function linesOf({ columns }: Table, firstLine: number): LineOf {
  const lines = (columns.get(LINES) as NumericColumn | undefined)?.values;
  return (row) => lines?.[row] ?? firstLine + row;
}

/** The kinds are those that the texts would have as values, for a spec or a model that asks for values. */
function tallyTexts(column: StringColumn, options: ReadOptions, lineOf: LineOf, isDeclared: boolean): Tally {
  const { codes, dictionary } = column;
  const counts = new Int32Array(dictionary.length + 1);
  const firstRows = new Int32Array(dictionary.length + 1);
  for (let row = 0; row < codes.length; row++) if (counts[codes[row] + 1]++ === 0) firstRows[codes[row] + 1] = row;
  const tally: { [kind in Kind]?: { count: number; line: number; value: string } } = {};
  let textCount = options.keepsDeclared && isDeclared ? Infinity : 0;
  counts.forEach((count, at) => {
    if (count === 0) return;
    const text = dictionary[at - 1] ?? '';
    const kind =
      at === 0 ? 'missing' : 2 * textCount > TEXTS_TRIED ? 'text' : kindOf(normaliseCell(text), options.missing);
    if (kind === 'text' && at <= TEXTS_TRIED) textCount++;
    (tally[kind] ??= { count: 0, line: lineOf(firstRows[at]), value: text.slice(0, MAX_EXAMPLE_LENGTH) }).count +=
      count;
  });
  return tally;
}

/** Undefined when some value needs a closer look: an infinity, a year beyond 9999, or a number that may be a date. */
function tallyValues(column: NumericColumn, declared: Declared, lineOf: LineOf): Tally | undefined {
  const { type, values, exact, scale } = column;
  const [least, most] = type === 'number' ? [-Number.MAX_VALUE, Infinity] : [FIRST_MS, END_MS];
  let [present, compact, midnights] = [0, 0, 0];
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value < least || value >= most) return undefined;
    if (Number.isNaN(value)) continue;
    if (mayBeCompactDate(value)) compact++;
    if (type === 'timestamp' && midnights === present && value % DAY_MS === 0) midnights++;
    present++;
  }
  if (type === 'number' && !exact && 2 * compact > present) return undefined;
  const example = (count: number, isMissing: boolean): KindCount => {
    const row = values.findIndex((value) => Number.isNaN(value) === isMissing);
    return { count, line: lineOf(row), value: textOf(cellsOf(column, declared)(row)) };
  };
  const kinds = {
    number: exact && !scale ? 'long' : 'stored',
    boolean: 'boolean',
    date: 'certain date',
    timestamp: midnights === present ? 'certain midnight' : 'certain time',
  } as const;
  return {
    ...(present > 0 && { [kinds[type]]: example(present, false) }),
    ...(present < values.length && { missing: example(values.length - present, true) }),
  };
}

/** Each text as `rewrite` has it, which may join some and make others missing. */
function mapTexts({ codes, dictionary }: StringColumn, rewrite: (text: string) => string | null): StringColumn {
  const mapped = buildColumn('string', dictionary.length, (code) => rewrite(dictionary[code])) as StringColumn;
  return { ...mapped, codes: codes.map((code) => (code < 0 ? -1 : mapped.codes[code])) };
}

function readTexts(stored: StringColumn, declared: Declared, reading: Reading, options: ReadOptions, lineOf: LineOf) {
  const kept = (text: string) => (options.missing?.includes(text) ? null : text);
  const tidied = (text: string) => {
    const cell = normaliseCell(text);
    return isMissing(cell, options.missing) ? null : cell;
  };
  const isUntidy = !options.keepsDeclared && stored.dictionary.some((text) => kept(text) !== tidied(text));
  const isAsStored = !options.missing && (reading.verbatim ?? !isUntidy);
  const column = isAsStored ? stored : mapTexts(stored, reading.verbatim ? kept : tidied);
  return { column, tally: tallyTexts(stored, options, lineOf, declared.type === 'string'), isUntidy };
}

export function readDeclaredColumn(
  stored: Column,
  { name, declared, reading }: { name: string; declared: Declared; reading: Reading },
  { options, lineOf, faults }: { options: ReadOptions; lineOf: LineOf; faults: Fault[] },
): { column: Column; tally: Tally; isUntidy?: boolean } {
  if (stored.type === 'string' && reading.type === 'string' && declared.type !== 'number')
    return readTexts(stored, declared, reading, options, lineOf);
  const isAsAsked = stored.type !== 'string' && stored.type === reading.type && !options.missing;
  const tally = isAsAsked && tallyValues(stored, declared, lineOf);
  if (tally) return { column: stored, tally };

  const rowCount = (stored.type === 'string' ? stored.codes : stored.values).length;
  const reader = new TypedColumnReader(name, reading, { maxRows: rowCount, missing: options.missing, faults });
  const cellAt = cellsOf(stored, declared);
  const isClock = declared.isDuration && reading.type === 'string';
  for (let row = 0; row < rowCount; row++) {
    const cell = cellAt(row);
    reader.read(isClock && typeof cell === 'number' ? clockCell(Math.round(cell * 1000)) : cell, row, lineOf(row));
  }
  const read = reader.finish(rowCount);
  return stored.type === reading.type ? { ...read, column: { ...stored, ...read.column } } : read;
}

/** The batch must have the `chosen` columns. The table may share their memory. */
export function readBatch(
  batch: Table,
  { layout, firstLine }: Partition,
  options: ReadOptions,
  readings: readonly Reading[],
): PartitionContents {
  const { rowCount } = batch;
  const context = { options, lineOf: linesOf(batch, firstLine), faults: [] as Fault[] };
  const chosen = range(layout.columns.length).filter((at) => batch.columns.has(String(at)));
  const read = chosen.map((at) => {
    const about = { name: layout.columns[at], declared: layout.declared?.[at] ?? {}, reading: readings[at] };
    return readDeclaredColumn(batch.columns.get(String(at)) as Column, about, context);
  });
  const { columns, tallies } = placeColumns(layout, chosen, read);
  const faults = context.faults.sort((a, b) => a.line - b.line);
  const untidy = chosen.filter((_, at) => read[at].isUntidy);
  return { table: { rowCount, columns }, rowsRead: rowCount, faults, evidence: { readings, tallies, untidy } };
}

/** A time in a zone is written on that zone's clock, with its offset. */
function writtenCellsOf(column: Column, declared: Declared): (row: number) => WrittenCell {
  const cellAt = cellsOf(column, declared);
  if (column.type !== 'timestamp' || !column.offsets) return (row) => writtenCellOf(cellAt(row));
  const { values, offsets } = column;
  return (row) => {
    const cell = cellAt(row);
    if (cell === null || typeof cell === 'string') return cell;
    const minutes = Math.trunc(offsets[row] / 60_000) * 60_000;
    return `${formatValue(values[row] + minutes, 'timestamp')}${minutes < 0 ? '' : '+'}${clockCell(minutes).slice(0, -3)}`;
  };
}

/** A column that the batch lacks has nulls. */
function rowsOf<Item>(
  batch: Table,
  { layout, firstLine }: Partition,
  itemsOf: (column: Column, declared: Declared) => (row: number) => Item,
) {
  const lineOf = linesOf(batch, firstLine);
  const readers = layout.columns.map((_, at) => {
    const column = batch.columns.get(String(at));
    return column ? itemsOf(column, layout.declared?.[at] ?? {}) : () => null;
  });
  return Array.from({ length: batch.rowCount }, (_, row) => ({
    cells: readers.map((read) => read(row)),
    line: lineOf(row),
    row,
  }));
}

export const rowsOfBatch = (batch: Table, partition: Partition): WrittenRow[] =>
  rowsOf(batch, partition, writtenCellsOf);
export const typedRowsOfBatch = (batch: Table, partition: Partition): TypedRow[] => rowsOf(batch, partition, cellsOf);
