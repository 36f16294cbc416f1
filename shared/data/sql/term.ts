import { exactAt } from '../table/exact.js';
import {
  columnOf,
  type ColumnType,
  type Field,
  type NumericColumn,
  type StringColumn,
  type Table,
} from '../table/table.js';
import type { IntervalType, Range } from './syntax.js';

/** `null` is the type of a bare NULL, which takes whatever type its place needs. */
export type TermType = ColumnType | IntervalType | 'null';

/** Text is a string or null. Every other type is a number, as in a column: NaN is NULL, booleans are 0 and 1. */
export type Cell = number | string | null;
export type Reader<Result = Cell> = (row: number) => Result;

/** As a `Cell`, but a 64-bit integer that no double holds is a bigint. */
export type ExactCell = Cell | bigint;

/** What is known of a term's values besides their type. */
export interface Traits {
  /** Of numbers: up to this many places, arithmetic takes them as the decimals that they spell. */
  readonly scale?: number;
  /** It comes from a DECIMAL column or cast, so as text it has all of `scale`'s places. */
  readonly isDecimal?: boolean;
  /** Of an array or a map, which is JSON text: the type of its values. */
  readonly items?: ColumnType;
  /** Of an interval: its last unit, in milliseconds or months. */
  readonly lastUnit?: number;
}

/** A type-checked piece of an expression. */
export interface Term extends Traits {
  readonly type: TermType;
  /** Present when every row has the same value. */
  readonly constant?: Cell;
  /** Present when the term is just this column. */
  readonly column?: string;
  readonly bind: (table: Table) => Reader;
  /** Present when `bind` may have rounded a 64-bit integer. */
  readonly bindExact?: (table: Table) => Reader<ExactCell>;
}

/** A term and its place in the text, for errors. */
export interface Operand extends Term, Range {
  /** Set on a string literal that spells a column's name, as happens to those who quote names with `"`. */
  readonly spellsColumn?: boolean;
  /** See `Dialect`. */
  readonly isFormat2?: boolean;
}

const NO_TABLE: Table = { rowCount: 1, columns: new Map() };

export const nullOf = (type: TermType): Cell => (type === 'string' ? null : NaN);
export const isNull = (cell: ExactCell): boolean => cell === null || cell !== cell;
export const isTime = (type: TermType): boolean => type === 'date' || type === 'timestamp';

export const isInterval = (type: TermType): type is IntervalType => type.endsWith('interval');

/** Infinities become NULL, and -0 becomes 0 so that equal numbers have equal bytes. */
export const finite = (value: number): number => (value - value === 0 ? value + 0 : NaN);

export const bindNumbers = (term: Term, table: Table) => term.bind(table) as Reader<number>;
export const bindText = (term: Term, table: Table) => term.bind(table) as Reader<string | null>;

export const bindExactly = (term: Term, table: Table): Reader<ExactCell> => (term.bindExact ?? term.bind)(table);

export const exactConstant = (term: Term): ExactCell | undefined =>
  term.constant === undefined ? undefined : bindExactly(term, NO_TABLE)(0);

export function placed(term: Term, { start, end, isFormat2 }: Range & Pick<Operand, 'isFormat2'>): Operand {
  return { ...term, start, end, isFormat2, spellsColumn: undefined };
}

/** The traits of a term that takes each of its values from one of these. */
export function commonTraits(terms: readonly Term[]): Traits {
  const least = (a = Infinity, b = Infinity) => Math.min(a, b);
  const known = terms.filter(({ type }) => type !== 'null');
  return {
    scale: known.reduce((most, { scale = 0 }) => Math.max(most, scale), 0),
    isDecimal: known.some(({ isDecimal }) => isDecimal),
    items: known.every(({ items }) => items === known[0].items) ? known.at(0)?.items : undefined,
    lastUnit: known.map(({ lastUnit }) => lastUnit).reduce(least, Infinity),
  };
}

export function constantTerm(type: TermType, constant: Cell): Term {
  return { type, constant, bind: () => () => constant };
}

export const constantAt = (range: Range, type: TermType, constant: Cell): Operand =>
  placed(constantTerm(type, constant), range);

export function columnTerm({ name: column, type, scale, items }: Field): Term {
  const bind = (table: Table): Reader => {
    if (type !== 'string') {
      const values = valuesOf(table, column);
      return (row) => values[row];
    }
    const { codes, dictionary } = textOf(table, column);
    return (row) => (codes[row] < 0 ? null : dictionary[codes[row]]);
  };
  if (type !== 'number') return { type, column, bind, items };
  const bindExact = (table: Table): Reader<ExactCell> => {
    const numbers = columnOf(table, column) as NumericColumn;
    return numbers.exact ? (row) => (exactAt(numbers, row) as ExactCell) ?? NaN : bind(table);
  };
  return { type, column, bind, bindExact, scale, isDecimal: Boolean(scale) };
}

export function valuesOf(table: Table, name: string): NumericColumn['values'] {
  const column = columnOf(table, name);
  if (column.type === 'string') throw new Error(`The column "${name}" holds text, unlike when it was compiled.`);
  return column.values;
}

function textOf(table: Table, name: string): StringColumn {
  const column = columnOf(table, name);
  if (column.type !== 'string') throw new Error(`The column "${name}" holds no text, unlike when it was compiled.`);
  return column;
}

/** A term that depends only on `inputs`. When they are all constants, it is worked out now. */
export function computed(type: TermType, inputs: readonly Term[], bind: Term['bind']): Term {
  return inputs.every((input) => input.constant !== undefined) ? constantTerm(type, bind(NO_TABLE)(0)) : { type, bind };
}

const rounded = (cell: ExactCell): Cell => (typeof cell === 'bigint' ? Number(cell) : cell);

/** As `computed`, for a term that may give 64-bit integers. */
export function computedExactly(type: TermType, inputs: readonly Term[], bindExact: Required<Term>['bindExact']): Term {
  if (type !== 'number') return computed(type, inputs, bindExact as Term['bind']);
  if (inputs.every((input) => input.constant !== undefined)) {
    const cell = bindExact(NO_TABLE)(0);
    return { ...constantTerm(type, rounded(cell)), bindExact: () => () => cell };
  }
  const bind = (table: Table): Reader => {
    const read = bindExact(table);
    return (row) => rounded(read(row));
  };
  return { type, bind, bindExact };
}

/** Gives NULL where any reader does. The usual counts of readers have loops of their own, for speed. */
function applyToRows<Result extends ExactCell>(
  readers: readonly Reader<ExactCell>[],
  map: (...values: never[]) => Result,
  type: TermType,
): Reader<Result | Cell> {
  const apply = map as (...values: ExactCell[]) => Result;
  const missing = nullOf(type);
  const [readFirst, readSecond] = readers;
  if (readers.length === 1) {
    return (row) => {
      const first = readFirst(row);
      return isNull(first) ? missing : apply(first);
    };
  }
  if (readers.length === 2) {
    return (row) => {
      const first = readFirst(row);
      const second = readSecond(row);
      return isNull(first) || isNull(second) ? missing : apply(first, second);
    };
  }
  const values = readers.map((): ExactCell => null);
  return (row) => {
    for (let i = 0; i < readers.length; i++) {
      const value = readers[i](row);
      if (isNull(value)) return missing;
      values[i] = value;
    }
    return apply(...values);
  };
}

/** Applies a function to the values of terms, in the rows where none is NULL. */
export function mapTerms(type: TermType, inputs: readonly Term[], map: (...values: never[]) => Cell): Term {
  return computed(type, inputs, (table) => {
    const readers = inputs.map((input) => input.bind(table));
    return applyToRows(readers, map, type);
  });
}

export function mapTerm<Input extends number | string>(type: TermType, input: Term, map: (value: Input) => Cell): Term {
  return mapTerms(type, [input], map);
}

/** As `mapTerm`, with nothing rounded on the way in or out. */
export function mapExactly<Input extends ExactCell>(type: TermType, input: Term, map: (value: Input) => ExactCell) {
  return computedExactly(type, [input], (table) => applyToRows([bindExactly(input, table)], map, type));
}

/**
 * Lets `build` use a value many times while it is computed once per row. Without this, nesting BETWEEN or nullif would
 * double the work at each level.
 */
export function withShared(value: Operand, build: (shared: Operand) => Term): Term {
  if (value.constant !== undefined || value.column !== undefined) return build(value);
  // Each binding has its own slot. Binding is synchronous, so the uses pick up the one just made.
  let newestSlot: { cell: ExactCell };
  const use = computedExactly(value.type, [value], () => {
    const slot = newestSlot;
    return () => slot.cell;
  });
  const body = build(placed({ ...use, ...commonTraits([value]) }, value));
  if (body.constant !== undefined) return body;
  const shared = computedExactly(body.type, [body], (table) => {
    const slot: { cell: ExactCell } = { cell: nullOf(value.type) };
    newestSlot = slot;
    const readBody = bindExactly(body, table);
    const readValue = bindExactly(value, table);
    return (row) => {
      slot.cell = readValue(row);
      return readBody(row);
    };
  });
  return { ...shared, ...commonTraits([body]) };
}
