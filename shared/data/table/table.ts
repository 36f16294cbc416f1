import { joinArrays, joinValues, sumOf } from '../../support/collections.js';

export type ColumnType = 'number' | 'boolean' | 'date' | 'timestamp' | 'string';

/** One cell. Dates and timestamps are milliseconds since 1970 on a clock with no time zone. */
export type Value = number | string | boolean | null;

/** NaN marks a missing value; booleans are 0 and 1. */
export interface NumericColumn {
  readonly type: Exclude<ColumnType, 'string'>;
  readonly values: Float64Array;
  /**
   * Of timestamps read from a source: each one's written offset from UTC, in milliseconds. Absent when all are 0.
   * Only `local_time` reads them, so they are no part of a row's hash.
   */
  readonly offsets?: Float64Array;
  /**
   * Of 64-bit integers and decimals, when a double cannot hold them all: each value times 10 ** the field's `scale`.
   * `values` then has the nearest doubles, and still tells which are missing.
   */
  readonly exact?: BigInt64Array;
  /** 1 where a missing number is a NaN in its file, and not a null. Absent when none is. Only `isnan` reads it. */
  readonly nans?: Uint8Array;
  /** Beside `exact`: the field's scale, so that the column can be read without its field. */
  readonly scale?: number;
}

/** Code -1 marks a missing value. The dictionary holds no text twice, but may hold text that no row uses. */
export interface StringColumn {
  readonly type: 'string';
  readonly codes: Int32Array;
  readonly dictionary: readonly string[];
}

export type Column = NumericColumn | StringColumn;

export interface Table {
  readonly rowCount: number;
  /** By `columnKey` of the column's name. */
  readonly columns: ReadonlyMap<string, Column>;
}

export interface Field {
  readonly name: string;
  readonly type: ColumnType;
  /** Of numbers: the currency or `%` that cells may carry. With one, even an empty one, `(5.00)` is negative. */
  readonly unit?: string;
  /** Beside a unit: the decimal mark of the training files' amounts. */
  readonly decimal?: '.' | ',';
  /** It has cells such as `$5.00`, which a spec reads as text unless it asks for this type. */
  readonly isTextByDefault?: boolean;
  /** Its files declare it a string, and some value, such as `NA` or ` gold`, would not be the same in a text file. */
  readonly verbatim?: true;
  /** Its files declare it a string, and a spec could ask for it in this type. */
  readonly holds?: ColumnType;
  /** Of a decimal that its files declare: the digits after the point. */
  readonly scale?: number;
  /** Of a list or a map, which is JSON text: the type that its files declare for its values. */
  readonly items?: ColumnType;
}

/** What makes two spellings the same column: `Fare Amount ` is `fare_amount`. */
export function columnKey(name: string): string {
  if (/^[a-z0-9_]*$/.test(name)) return name;
  return name.normalize('NFC').trim().replace(/\s+/g, '_').toLowerCase();
}

/** `t` for `t_2`: the name that a file may have had for a column that a reader renamed. */
export const stemOf = (name: string): string | undefined => /^(.+)_\d+$/.exec(name)?.[1];

/** The names that stand for none of the `excluded` columns. */
export function otherColumns(names: readonly string[], excluded: readonly string[]): string[] {
  const keys = new Set(excluded.map(columnKey));
  return names.filter((name) => !keys.has(columnKey(name)));
}

export function columnOf(table: Table, name: string): Column {
  const column = table.columns.get(columnKey(name));
  if (!column) throw new Error(`The table has no column "${name}".`);
  return column;
}

export function valueAt(column: Column, row: number): Value {
  if (column.type === 'string') return column.codes[row] < 0 ? null : column.dictionary[column.codes[row]];
  const value = column.values[row];
  if (Number.isNaN(value)) return null;
  return column.type === 'boolean' ? value !== 0 : value;
}

/** The text's code. A new text gets the next one. */
const intern = (codeOf: Map<string, number>, text: string): number =>
  codeOf.get(text) ?? codeOf.set(text, codeOf.size).size - 1;

export function buildColumn(type: ColumnType, rowCount: number, valueOf: (row: number) => Value): Column {
  if (type !== 'string') {
    const values = new Float64Array(rowCount);
    for (let row = 0; row < rowCount; row++) values[row] = Number(valueOf(row) ?? NaN);
    return { type, values };
  }
  const codes = new Int32Array(rowCount);
  const codeOf = new Map<string, number>();
  for (let row = 0; row < rowCount; row++) {
    const value = valueOf(row);
    codes[row] = value === null ? -1 : intern(codeOf, value as string);
  }
  return { type, codes, dictionary: [...codeOf.keys()] };
}

export function missingColumn(type: ColumnType, rowCount: number): Column {
  return type === 'string'
    ? { type, codes: new Int32Array(rowCount).fill(-1), dictionary: [] }
    : { type, values: new Float64Array(rowCount).fill(NaN) };
}

/** Overwrites the only cell of a column that `missingColumn` made for one row. */
export function setOnlyValue(column: Column, value: Value): void {
  if (column.type !== 'string') column.values[0] = Number(value ?? NaN);
  else if (value === null) column.codes[0] = -1;
  else {
    column.codes[0] = 0;
    (column.dictionary as string[])[0] = value as string;
  }
}

export function takeValues(
  source: Float64Array,
  rows: Int32Array,
  values: Float64Array = new Float64Array(rows.length),
): Float64Array {
  for (let i = 0; i < rows.length; i++) values[i] = source[rows[i]];
  return values;
}

/** Fills `codes` and `used`, and returns the length of the latter. */
function numberAsSeen(
  source: Int32Array,
  rows: Int32Array,
  codes: Int32Array,
  used: Int32Array,
  newCodes: Int32Array,
): number {
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const code = source[rows[i]];
    if (code >= 0 && newCodes[code] < 0) used[(newCodes[code] = count++)] = code;
    codes[i] = code < 0 ? -1 : newCodes[code];
  }
  return count;
}

/** The codes of some rows, numbered afresh in order of first sight, and the old code behind each new one. */
export function renumberUsed(source: Int32Array, codeCount: number, rows: Int32Array) {
  const codes = new Int32Array(rows.length);
  const used = new Int32Array(Math.min(codeCount, rows.length));
  const count = numberAsSeen(source, rows, codes, used, new Int32Array(codeCount).fill(-1));
  return { codes, used: used.subarray(0, count) };
}

const SPARSE_TAKE = 256;

/** The given rows, in the given order. Text that none of them uses leaves the dictionary. */
export function takeFromColumn(column: Column, rows: Int32Array): Column {
  if (column.type !== 'string') {
    const { type, values, offsets, exact, scale, nans } = column;
    return {
      type,
      values: takeValues(values, rows),
      ...(offsets && { offsets: takeValues(offsets, rows) }),
      ...(nans && { nans: Uint8Array.from(rows, (row) => nans[row]) }),
      ...(exact && { exact: new BigInt64Array(rows.length).map((_, at) => exact[rows[at]]), scale }),
    };
  }
  const { dictionary } = column;
  // Renumbering makes a pass over the whole dictionary, which a few rows must not pay for.
  if (dictionary.length > SPARSE_TAKE * (rows.length + 1))
    return buildColumn('string', rows.length, (at) =>
      column.codes[rows[at]] < 0 ? null : dictionary[column.codes[rows[at]]],
    );
  const { codes, used } = renumberUsed(column.codes, dictionary.length, rows);
  return { type: 'string', codes, dictionary: Array.from(used, (code) => dictionary[code]) };
}

/** A column's rows, with a missing value for -1. */
export function takeOrMissing(column: Column, rows: Int32Array): Column {
  if (column.type === 'string') {
    const codes = rows.map((row) => (row < 0 ? -1 : column.codes[row]));
    return takeFromColumn(
      { type: 'string', codes, dictionary: column.dictionary },
      rowsWhere(rows.length, () => true),
    );
  }
  if (column.values.length === 0) return missingColumn(column.type, rows.length);
  const taken = takeFromColumn(
    column,
    rows.map((row) => Math.max(row, 0)),
  ) as NumericColumn;
  const { values, offsets, nans, exact } = taken;
  for (let at = 0; at < rows.length; at++) {
    if (rows[at] >= 0) continue;
    values[at] = NaN;
    if (offsets) offsets[at] = 0;
    if (nans) nans[at] = 0;
    if (exact) exact[at] = 0n;
  }
  return taken;
}

export function takeRows(table: Table, rows: Int32Array, take = takeFromColumn): Table {
  const columns = new Map([...table.columns].map(([key, column]) => [key, take(column, rows)]));
  return { rowCount: rows.length, columns };
}

/** The table itself when every row is kept. */
export function filterTable(table: Table, keeps: (row: number) => boolean): Table {
  const rows = rowsWhere(table.rowCount, keeps);
  return rows.length === table.rowCount ? table : takeRows(table, rows);
}

export function selectColumns(table: Table, names: readonly string[]): Table {
  return { rowCount: table.rowCount, columns: new Map(names.map((name) => [columnKey(name), columnOf(table, name)])) };
}

/** The table with just the given fields. One that it lacks is all missing. */
export function withFields({ rowCount, columns }: Table, fields: readonly Field[]): Table {
  const columnFor = ({ name, type, scale = 0 }: Field): Column => {
    const column = columns.get(columnKey(name)) ?? missingColumn(type, rowCount);
    if (column.type === 'string' || !column.exact || (column.scale ?? 0) >= scale) return column;
    // Another file has more digits after the point.
    const fits = column.values.every((value) => !(Math.abs(value) * 10 ** scale > 9e18));
    return fits
      ? { ...column, exact: exactValues(column, scale), scale }
      : { type: column.type, values: column.values };
  };
  return { rowCount, columns: new Map(fields.map((field) => [columnKey(field.name), columnFor(field)])) };
}

export const buffersOf = ({ columns }: Table): ArrayBufferLike[] =>
  [...columns.values()].map((column) => (column.type === 'string' ? column.codes : column.values).buffer);

function listRows(rows: Int32Array, keeps: (row: number) => boolean): number {
  let count = 0;
  for (let row = 0; row < rows.length; row++) if (keeps(row)) rows[count++] = row;
  return count;
}

export function rowsWhere(rowCount: number, keeps: (row: number) => boolean): Int32Array {
  const rows = new Int32Array(rowCount);
  return rows.subarray(0, listRows(rows, keeps));
}

/** `from[indexes[0]]`, `from[indexes[1]]`… */
export function pickRows(from: Int32Array, indexes: Int32Array): Int32Array {
  const rows = new Int32Array(indexes.length);
  for (let i = 0; i < indexes.length; i++) rows[i] = from[indexes[i]];
  return rows;
}

/** Tables of the same columns, one below the other. */
export function joinTables(tables: readonly Table[]): Table {
  if (tables.length === 1) return tables[0];
  const columns = [...tables[0].columns.keys()].map(
    (key) => [key, joinColumns(tables.map((table) => table.columns.get(key) as Column))] as const,
  );
  return { rowCount: sumOf(tables, ({ rowCount }) => rowCount), columns: new Map(columns) };
}

/** `column.exact` at this scale, also for a column whose doubles hold its values. A missing value is 0. */
export function exactValues({ values, exact, scale: own = 0 }: NumericColumn, scale: number): BigInt64Array {
  if (exact) return own === scale ? exact : exact.map((value) => (value * 10n ** BigInt(scale)) / 10n ** BigInt(own));
  const unscaled = (value: number) => (Math.abs(value) < 2 ** 63 ? BigInt(value.toFixed(scale).replace('.', '')) : 0n);
  return new BigInt64Array(values.length).map((_, row) => unscaled(values[row]));
}

function joinNumbers(parts: readonly NumericColumn[]): NumericColumn {
  const scale = parts.reduce((most, part) => Math.max(most, part.scale ?? 0), 0);
  const has = (key: keyof NumericColumn): boolean => parts.some((part) => part[key]);
  const offsetsOf = ({ values, offsets }: NumericColumn) => offsets ?? new Float64Array(values.length);
  const nansOf = ({ values, nans }: NumericColumn) => nans ?? new Uint8Array(values.length);
  const exactOf = (part: NumericColumn) => exactValues(part, scale);
  return {
    type: parts[0].type,
    values: joinValues(parts.map(({ values }) => values)),
    ...(has('offsets') && { offsets: joinValues(parts.map(offsetsOf)) }),
    ...(has('nans') && { nans: joinArrays(Uint8Array, parts.map(nansOf)) }),
    ...(has('exact') && { exact: joinArrays(BigInt64Array, parts.map(exactOf)), scale }),
  };
}

export function joinColumns(parts: readonly Column[]): Column {
  const { type } = parts[0];
  if (type !== 'string') return joinNumbers(parts as NumericColumn[]);
  const joined = new Int32Array(sumOf(parts as StringColumn[], ({ codes }) => codes.length));
  const codeOf = new Map<string, number>();
  let at = 0;
  for (const { codes, dictionary } of parts as StringColumn[]) {
    const newCodes = dictionary.map((text) => intern(codeOf, text));
    for (const code of codes) joined[at++] = code < 0 ? -1 : newCodes[code];
  }
  return { type, codes: joined, dictionary: [...codeOf.keys()] };
}

/** A value's canonical text: `2.5`, `true`, `2013-01-06`, `2013-01-06 00:18:35`. */
export function formatValue(value: Exclude<Value, null>, type: ColumnType): string {
  if (typeof value !== 'number' || (type !== 'date' && type !== 'timestamp')) return String(value);
  const [day, time] = new Date(value).toISOString().split('T');
  return type === 'date' ? day : `${day} ${time.replace(/(\.000)?Z$/, '')}`;
}

/** What follows the struct's name in a field's: `age` in `customer.age`. */
export function pathWithin(struct: string, name: string): string | undefined {
  const [prefix, key] = [`${columnKey(struct)}.`, columnKey(name)];
  return key.startsWith(prefix) ? key.slice(prefix.length) : undefined;
}

/**
 * The value at a path such as `address.city`. It is null where a struct on the way is, and undefined where none has the
 * key. `entriesOf` gives nothing for a value that is no struct.
 */
export function fieldAt<Item>(
  struct: Item | null,
  path: string,
  entriesOf: (item: Item) => readonly (readonly [string, Item | null])[],
): Item | null | undefined {
  if (struct === null) return null;
  const entries = entriesOf(struct);
  const own = entries.find(([key]) => columnKey(key) === columnKey(path));
  if (own) return own[1];
  for (const [key, inner] of entries) {
    const rest = pathWithin(key, path);
    const found = rest === undefined ? undefined : fieldAt(inner, rest, entriesOf);
    if (found !== undefined) return found;
  }
  return undefined;
}
