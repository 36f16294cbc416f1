import type { SchemaElement } from 'hyparquet';
import { DAY_MS } from '../../../data/cells/calendar.js';

import { bareCode, isCode } from '../../../data/cells/number.js';
import { isParseFailure, parseCell } from '../../../data/cells/parse.js';
import type { Reading } from '../../../data/cells/reading.js';
import type { WrittenCell } from '../../../data/formats/types.js';

const timestamp = (isAdjustedToUTC: boolean): Omit<SchemaElement, 'name'> => ({
  type: 'INT64',
  converted_type: 'TIMESTAMP_MICROS',
  logical_type: { type: 'TIMESTAMP', unit: 'MICROS', isAdjustedToUTC },
});

/** The Parquet types that cells with no stored type are written in. */
export const TEXT_TYPES = {
  boolean: { type: 'BOOLEAN' },
  integer: { type: 'INT64' },
  double: { type: 'DOUBLE' },
  date: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
  localTime: timestamp(false),
  instant: timestamp(true),
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
} satisfies Record<string, Omit<SchemaElement, 'name'>>;
export type TextType = keyof typeof TEXT_TYPES;

/** Each type holds the values of those before it. */
const WIDENINGS: readonly (readonly TextType[])[] = [
  ['integer', 'double'],
  ['date', 'localTime', 'instant'],
];
const ZONE = /:\d\d(?:[.,]\d+)?\s*(?:[ap]m\s*)?(?:z|utc|gmt|[+-]\d)/i;
const BEYOND_MS = /:\d\d[.,]\d{3}(\d{1,3})(\d*)/;

export function widen(a: TextType | undefined, b: TextType): TextType {
  if (a === undefined || a === b) return b;
  const family = WIDENINGS.find((types) => types.includes(a) && types.includes(b));
  return family?.findLast((type) => type === a || type === b) ?? 'string';
}

export const textOfCell = (cell: NonNullable<WrittenCell>): string =>
  typeof cell === 'object' ? cell.json : String(cell);

export interface TypedCell {
  /** The narrowest that holds it without loss. */
  readonly type: TextType;
  /** A date or a time is in microseconds. Absent for a string. */
  readonly value?: boolean | number | bigint;
}

const STRING: TypedCell = { type: 'string' };

function typedNumber(value: number, text: string, decimal: string): TypedCell {
  if ((text.startsWith('0') || text.length > 15) && isCode(bareCode(text))) return STRING;
  const isInteger = Number.isSafeInteger(value) && !text.includes(decimal) && !/e/i.test(text);
  return { type: isInteger ? 'integer' : 'double', value };
}

function typedTime(ms: number, text: string, { type }: Reading): TypedCell {
  const [, micros = '', finer = ''] = BEYOND_MS.exec(text) ?? [];
  if (Number(finer) > 0) return STRING;
  const value = BigInt(ms) * 1000n + (micros ? BigInt(micros.padEnd(3, '0')) : 0n);
  if (ZONE.test(text)) return { type: 'instant', value };
  return { type: type === 'date' && Number(micros) === 0 ? 'date' : 'localTime', value };
}

/**
 * Null for a missing value. A cell that does not fit its column's reading is a string. `parsed` is its value where the
 * reader has found one, which saves parsing it again.
 */
export function typeCell(
  cell: WrittenCell,
  reading: Reading,
  missing?: readonly string[],
  parsed = NaN,
): TypedCell | null {
  if (cell === null) return null;
  const text = textOfCell(cell).trim();
  // A number that its file stores as one has a decimal point, whatever the file's text has.
  const decimal = typeof cell === 'string' ? (reading.decimal ?? '.') : '.';
  const value =
    Number.isNaN(parsed) || reading.type === 'boolean' ? parseCell(text, { ...reading, decimal }, missing) : parsed;
  if (value === null) return null;
  if (isParseFailure(value) || typeof value === 'string') return STRING;
  // A stored number with more digits than a double holds.
  if (typeof cell === 'object' && /[1-9]\d{16,}[1-9]/.test(text.replace('.', ''))) return STRING;
  if (typeof value === 'boolean') return { type: 'boolean', value };
  return reading.type === 'number' ? typedNumber(value, text, decimal) : typedTime(value, text, reading);
}

/** As the writer takes it for a column of `type`, which is no narrower than the cell's. */
export function valueAs(type: Exclude<TextType, 'string'>, { value }: TypedCell): unknown {
  if (type === 'integer') return BigInt(value as number);
  return type === 'date' ? Number((value as bigint) / 1000n) / DAY_MS : value;
}

/** The values of folders' names, in the narrowest type that fits them all. */
export function typeConstant(texts: readonly (string | null)[]) {
  for (const readAs of ['boolean', 'number', 'date', 'timestamp'] as const) {
    const cells = texts.map((text) => typeCell(text, { type: readAs }));
    const type = cells.reduce<TextType | undefined>((sum, cell) => (cell ? widen(sum, cell.type) : sum), undefined);
    if (type && type !== 'string')
      return { element: TEXT_TYPES[type], values: cells.map((cell) => cell && valueAs(type, cell)) };
  }
  return { element: TEXT_TYPES.string, values: texts };
}
