/** Reads and builds columns without rounding their 64-bit integers. */
import {
  buildColumn,
  exactValues,
  missingColumn,
  setOnlyValue,
  valueAt,
  type Column,
  type ColumnType,
  type NumericColumn,
  type Value,
} from './table.js';

/** An integer is a bigint only when no double holds it, so equal values are `===`. */
export type ExactValue = Value | bigint;

export function asExact(integer: bigint): number | bigint {
  const nearest = Number(integer);
  return BigInt(nearest) === integer ? nearest : integer;
}

export const isLong = (value: number | bigint): boolean =>
  (typeof value === 'bigint' || Number.isInteger(value)) && value >= -(2 ** 63) && value < 2 ** 63;

/** With every digit of a 64-bit integer, where `String` would end 2 ** 60 in zeros. */
export const formatExactly = (value: number | bigint): string =>
  String(Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER && isLong(value) ? BigInt(value) : value);

/** Only these can have lost digits as doubles. */
const isLarge = (value: number): boolean => Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) <= 2 ** 63;

export function exactAt(column: Column, row: number): ExactValue {
  if (column.type !== 'number' || !column.exact || column.scale || !isLarge(column.values[row]))
    return valueAt(column, row);
  // 2 ** 63 itself is beyond the array's range, and wraps around.
  return Number(column.exact[row]) === column.values[row] ? asExact(column.exact[row]) : column.values[row];
}

/** A column of one row, for `setOnlyExactValue`. */
export function exactCell(type: ColumnType): Column {
  return type === 'number'
    ? { type, values: Float64Array.of(NaN), exact: new BigInt64Array(1) }
    : missingColumn(type, 1);
}

export function setOnlyExactValue(column: Column, value: ExactValue): void {
  setOnlyValue(column, typeof value === 'bigint' ? Number(value) : value);
  if (column.type === 'number' && column.exact && isLarge(column.values[0]))
    column.exact[0] = BigInt(value as number | bigint);
}

export function buildExactColumn(type: ColumnType, rowCount: number, valueOf: (row: number) => ExactValue): Column {
  if (type !== 'number') return buildColumn(type, rowCount, valueOf as (row: number) => Value);
  const values = new Float64Array(rowCount);
  const integers: [row: number, value: bigint][] = [];
  for (let row = 0; row < rowCount; row++) {
    const value = valueOf(row);
    values[row] = Number(value ?? NaN);
    if (typeof value === 'bigint') integers.push([row, value]);
  }
  const column: NumericColumn = { type, values };
  if (integers.length === 0) return column;
  const exact = exactValues(column, 0);
  for (const [row, value] of integers) exact[row] = value;
  return { ...column, exact, scale: 0 };
}
