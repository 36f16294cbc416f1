import { DAY_MS } from '../../data/cells/calendar.js';
import { writtenOffset, zoneOf, type Zone } from '../../data/cells/datetime.js';
import { kindOf } from '../../data/cells/kind.js';
import { normaliseCell } from '../../data/cells/missing.js';
import { isParseFailure, NOT_FINITE, parseCell, type ParseFailure } from '../../data/cells/parse.js';
import { rememberedOf, type TrainedConventions } from '../../data/cells/reading.js';
import { parseVector } from '../../data/cells/vector.js';
import { columnKey, fieldAt, stemOf, type ColumnType, type Field, type Value } from '../../data/table/table.js';
import type { CellOptions, Model } from '../models/model.js';
import type { Row } from './public-types.js';

export type ValueOptions = CellOptions & TrainedConventions & Pick<Field, 'unit' | 'verbatim'>;

/** How a model reads the text of one input. */
export function valueOptionsOf({ source, conventions }: Model, { name, unit, decimal, verbatim }: Field): ValueOptions {
  return { ...source, unit, verbatim, decimal: decimal ?? source.decimal, ...rememberedOf(conventions, name) };
}

/** A JavaScript value as a cell of the given type. Text is read just as it would be from a file. */
export function readRawValue(raw: unknown, type: ColumnType, options: ValueOptions): Value | ParseFailure {
  const value = parseRawValue(raw, type, options);
  return options.nonFinite === 'missing' && isParseFailure(value) && value.reason === NOT_FINITE ? null : value;
}

/** For a value that `readRawValue` read as a timestamp. A `Date` has no offset. */
export const rawOffset = (raw: unknown): number => (typeof raw === 'string' ? writtenOffset(raw) : 0);

/** Likewise. A `Date` is an instant, and is read in UTC. */
export const rawZone = (raw: unknown): Zone | undefined =>
  typeof raw === 'string' ? zoneOf(raw) : raw instanceof Date ? 'utc' : undefined;

/** An array, or Spark's struct, as the text that a file would give. Other values stay as they are. */
export function vectorAsText(raw: unknown): unknown {
  if (typeof raw !== 'object' || raw === null) return raw;
  const isList = Array.isArray(raw) || ArrayBuffer.isView(raw);
  const text = isList
    ? `[${Array.from(raw as ArrayLike<unknown>, String).join(',')}]`
    : JSON.stringify(raw, (_, value: unknown) => (typeof value === 'bigint' ? Number(value) : value));
  return parseVector(text) ? text : raw;
}

/** An array or an object as the text that a file would give. Other values stay as they are. */
export function jsonAsText(raw: unknown): unknown {
  if (typeof raw !== 'object' || raw === null || raw instanceof Date) return raw;
  return JSON.stringify(raw, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
}

function parseRawValue(raw: unknown, type: ColumnType, options: ValueOptions): Value | ParseFailure {
  switch (typeof raw) {
    case 'string': {
      if (options.verbatim) return options.missing?.includes(raw) ? null : raw;
      // A row has no other cells to show whether its writer uses the training files' decimal comma.
      if (
        type === 'number' &&
        options.decimal === ',' &&
        !options.hasThousands &&
        kindOf(normaliseCell(raw), options.missing) === 'pointOrThousands'
      )
        return { reason: 'could have a decimal point or a thousands separator: give it as a number' };
      const { decimal, dateOrder, firstYear, unit } = options;
      return parseCell(raw, { type, decimal, dateOrder, firstYear, unit }, options.missing);
    }
    case 'undefined':
      return null;
    case 'number':
      if (Number.isNaN(raw)) return null;
      if (type === 'number' && Number.isFinite(raw) && !options.missing) return raw;
      return parseCell(String(raw), { type }, options.missing);
    case 'boolean':
    case 'bigint':
      return parseCell(String(raw), { type }, options.missing);
    default:
      if (raw === null) return null;
      if (!(raw instanceof Date)) return { reason: 'is not a single value' };
      if (Number.isNaN(raw.getTime())) return { reason: 'is not a valid date' };
      return type === 'date' && raw.getTime() % DAY_MS === 0 ? raw.getTime() : parseCell(raw.toISOString(), { type });
  }
}

export const isRow = (row: unknown): row is Row => typeof row === 'object' && row !== null && !Array.isArray(row);

/** The rows with a key for each input, such as `customer.age`, that they have inside an object. */
export function withStructFields(rows: readonly Row[], inputs: readonly { name: string }[]): readonly Row[] {
  const dotted = inputs.filter(({ name }) => name.includes('.'));
  if (dotted.length === 0) return rows;
  const entriesOf = (item: unknown) => (isRow(item) ? Object.entries(item) : []);
  return rows.map((row) => {
    const found = dotted.flatMap(({ name }) => {
      const value = !isRow(row) || Object.hasOwn(row, name) ? undefined : fieldAt<unknown>(row, name, entriesOf);
      return value === undefined ? [] : [[name, value] as const];
    });
    return found.length > 0 ? { ...row, ...Object.fromEntries(found) } : row;
  });
}

/**
 * The keys of some rows that may hold an input, the best first. Where the rows have twins such as `T` and `t`, each goes
 * to the input that is spelled like it: the model knows them as `T` and `t_2`.
 */
export function keysOfInput(name: string, inputNames: readonly string[], keys: readonly string[]): string[] {
  const alike = (wanted: string): string[] => keys.filter((key) => columnKey(key) === columnKey(wanted));
  const twinOf = (input: string): string[] => {
    const stem = stemOf(input);
    if (stem === undefined || inputNames.includes(stem) || alike(input).length > 0) return [];
    return keys.includes(stem) && alike(stem).length > 1 ? [stem] : [];
  };
  const own = alike(name);
  if (own.length === 0) return twinOf(name);
  if (own.length === 1) return own;
  const claimed = inputNames.flatMap(twinOf);
  const others = own.filter((key) => key !== name && !claimed.includes(key));
  return own.includes(name) ? [name, ...others] : others;
}
