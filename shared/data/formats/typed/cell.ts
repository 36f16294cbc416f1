import { isCode } from '../../cells/number.js';
import { formatValue } from '../../table/table.js';
import type { Layout, WrittenCell } from '../types.js';

/** A number whose format a double would lose, such as a 19-digit id or `1.50`. */
export interface Numeral {
  readonly type: 'numeral';
  readonly text: string;
}

/** A list or an object, as JSON. */
export interface Nested {
  readonly type: 'nested';
  readonly text: string;
}

export interface StoredDateTime {
  readonly type: 'date' | 'timestamp';
  readonly ms: number;
}

/** A cell of a format that has types of its own. Numbers are finite. A string is read as a cell of a CSV file is. */
export type Cell = null | boolean | number | string | Numeral | Nested | StoredDateTime;

export interface TypedRow {
  readonly line: number;
  /** One for each column, unless the row is malformed. */
  readonly cells: readonly Cell[];
  readonly malformed?: { readonly value: string; readonly reason: string };
}

/** A file's rows, in batches. */
export interface TypedTable extends Pick<Layout, 'twins' | 'structFields'> {
  readonly columns: readonly string[];
  readonly unnamed: readonly number[];
  readonly batches: AsyncIterable<Iterable<TypedRow>>;
  /** Where it is known before the rows are read. */
  readonly rowCount?: number;
  /** Reading the rows may add to them. */
  readonly notes: string[];
}

export const FIRST_MS = Date.parse('0001-01-01T00:00:00Z');
export const END_MS = Date.parse('+010000-01-01T00:00:00Z');

export function numberCell(value: number): Cell {
  return Number.isFinite(value) ? value : Number.isNaN(value) ? null : String(value);
}

/** `text` is a number as JSON spells it. */
export function numeralCell(text: string): Cell {
  const value = Number(text);
  return String(value) === text && (text.length < 16 || !isCode(text)) ? value : { type: 'numeral', text };
}

/** Outside the years that a date can be written in, it becomes text that fits no date column. */
export function dateTimeCell(type: StoredDateTime['type'], ms: number): Cell {
  return ms >= FIRST_MS && ms < END_MS ? { type, ms } : `${ms} ms after 1970`;
}

/** A time of day or a duration, as `18:30:00`. */
export function clockCell(ms: number): string {
  const length = Math.abs(ms);
  const hours = String(Math.floor(length / 3_600_000)).padStart(2, '0');
  return `${ms < 0 ? '-' : ''}${hours}${formatValue(length % 3_600_000, 'timestamp').slice('1970-01-01 00'.length)}`;
}

/** As a CSV file would have it. */
export function textOf(cell: Cell): string {
  if (cell === null || typeof cell !== 'object') return String(cell ?? '');
  return 'text' in cell ? cell.text : formatValue(cell.ms, cell.type);
}

export function writtenCellOf(cell: Cell): WrittenCell {
  if (cell === null || typeof cell !== 'object') return cell;
  return 'text' in cell ? { json: cell.text } : textOf(cell);
}
