/** Finds the columns that say how a row was exported, and nothing of the row: a line number, a file's name or date. */
import { DAY_MS } from '../../data/cells/calendar.js';
import { hashNumbers, hashRows } from '../../data/table/row-hash.js';
import {
  columnOf,
  rowsWhere,
  selectColumns,
  takeRows,
  type Column,
  type Field,
  type Table,
} from '../../data/table/table.js';
import { chanceOfEquality } from '../../dataset/chance.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { sumOf } from '../../support/collections.js';
import { compareText } from '../../support/words.js';
import { findEmbedded, isDate } from './column-parts.js';
import { isNamedAsExport, isNamedAsStamp } from './column-role.js';

const MIN_DUPLICATED_ROWS = 20;
/** With fewer, a date is more likely real, and the duplicates are entries that were made twice. */
const MIN_DUPLICATE_SHARE = 0.1;
/** Equal rows are duplicates when there are this many times what chance would give. */
const EXCESS = 4;
/** Of the labels that would differ by chance. More, and the column tells different events apart. */
const MAX_LABEL_CHANGE = 0.05;
const MIN_COUNTER_VALUES = 50;
const MAX_EXPORTS = 60;
const MIN_ROWS_PER_EXPORT = 20;

export interface Stamps {
  /** Those that are all that tells duplicates apart. */
  readonly columns: readonly string[];
  /** One of each set of duplicates. Unset when there are no such columns. */
  readonly distinctRows?: Int32Array;
}

/** A date that is named as an export's, and has as few days as exports do. */
export function isExportDate(field: Field, table: Table): boolean {
  const column = columnOf(table, field.name);
  if (column.type === 'string' || !isDate(field) || !isNamedAsExport(field.name)) return false;
  const days = new Set(column.values.map((time) => Math.floor(time / DAY_MS)));
  return days.size <= Math.min(MAX_EXPORTS, table.rowCount / MIN_ROWS_PER_EXPORT);
}

/** A time, a counter, a unique id or a file's name. A measurement is never a stamp, however little it says. */
function mayBeStamp(field: Field, table: Table, rowsInAll: number): boolean {
  const { name, type } = field;
  const column = columnOf(table, name);
  if (isDate(field) || isNamedAsStamp(name)) return true;
  const values = indexValues(column, table.rowCount).values.filter((value) => value !== null);
  if (
    type === 'string' &&
    (values.length === table.rowCount || values.every((value) => /\.[a-z]{2,7}$/.test(String(value))))
  )
    return true;
  if (findEmbedded(name, column, table.rowCount)?.holds === 'epochs') return true;
  if (values.length < MIN_COUNTER_VALUES || !values.every(Number.isInteger)) return false;
  const span = Math.max(...(values as number[])) - Math.min(...(values as number[]));
  return span <= 1.5 * values.length * (rowsInAll / table.rowCount);
}

/** For each row, the first that equals it in the columns. */
function firstEquals(table: Table, names: readonly string[]): Int32Array {
  const firsts = new Map<number, number>();
  return Int32Array.from(hashNumbers(hashRows(selectColumns(table, names))), (hash, row) => {
    if (!firsts.has(hash)) firsts.set(hash, row);
    return firsts.get(hash) ?? row;
  });
}

export function distinctRowsOf(table: Table): Int32Array {
  const firsts = firstEquals(table, [...table.columns.keys()]);
  return rowsWhere(table.rowCount, (row) => firsts[row] === row);
}

/**
 * The columns without which many rows are duplicates, label and all. `table` is a random sample of `rowsInAll` rows, and
 * `fields` lack the label.
 */
export function findStamps(table: Table, fields: readonly Field[], label: Column, rowsInAll: number): Stamps {
  const { rowCount } = table;
  const labels = indexValues(label, rowCount);
  const repeatsIn = (firsts: Int32Array): Int32Array => rowsWhere(rowCount, (row) => firsts[row] !== row);
  const hasRepeats = (names: readonly string[]): boolean => {
    // A sample holds both rows of a pair less often than it holds one.
    return (
      repeatsIn(firstEquals(table, names)).length >=
      Math.max(MIN_DUPLICATED_ROWS, (MIN_DUPLICATE_SHARE * rowCount ** 2) / rowsInAll)
    );
  };

  const candidates = fields
    .filter((field) => mayBeStamp(field, table, rowsInAll))
    .map(({ name }) => ({ name, valueCount: indexValues(columnOf(table, name), rowCount).values.length }))
    .sort((a, b) => b.valueCount - a.valueCount || compareText(a.name, b.name))
    .map(({ name }) => name);
  const content = fields.map(({ name }) => name).filter((name) => !candidates.includes(name));
  if (candidates.length === 0 || !hasRepeats(content)) return { columns: [] };
  // A date or an id of the row's own is equal in its duplicates. The finest come first, to rule out chance early.
  const columns: string[] = [];
  for (const name of candidates) (hasRepeats([...content, name]) ? content : columns).push(name);
  if (columns.length === 0 || content.length === 0) return { columns: [] };

  const firsts = firstEquals(table, content);
  const repeats = repeatsIn(firsts);
  const duplicates = repeats.filter((row) => labels.codes[row] === labels.codes[firsts[row]]);
  const labelsDiffer = 1 - sumOf(labels.counts, (count) => (count / rowCount) ** 2);
  if (repeats.length - duplicates.length > MAX_LABEL_CHANGE * labelsDiffer * repeats.length) return { columns: [] };
  const distinctRows = rowsWhere(rowCount, (row) => firsts[row] === row);
  const chance = chanceOfEquality(takeRows(selectColumns(table, content), distinctRows)).estimate;
  // By sets, so that one very common row, such as an idle account's zeros, is no evidence.
  const sets = new Set(duplicates.map((row) => firsts[row])).size;
  const isChance = sets < Math.max(MIN_DUPLICATED_ROWS, (EXCESS * chance * distinctRows.length ** 2) / 2);
  return isChance ? { columns: [] } : { columns, distinctRows };
}
