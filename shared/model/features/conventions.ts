import type { ColumnConventions } from '../../data/cells/reading.js';
import type { Table } from '../../data/table/table.js';
import { compareText } from '../../support/words.js';

/** The keys of the columns that hold a fraction in one of the rows. */
export function columnsWithFractions({ columns }: Table, rows: Int32Array): string[] {
  return [...columns].flatMap(([key, column]) =>
    column.type === 'number' && rows.some((row) => Math.abs(column.values[row] % 1) > 0) ? key : [],
  );
}

/** Completes what reading found: fractions that showed no other mark had a point. Sorted, so that column order is no part of a model. */
export function withDecimalPoints(found: ColumnConventions, withFractions: readonly string[]): ColumnConventions {
  const points: ColumnConventions = Object.fromEntries(withFractions.map((key) => [key, { decimal: '.' } as const]));
  return Object.fromEntries(
    Object.entries({ ...points, ...found })
      .filter(([, { decimal, dateOrder }]) => decimal ?? dateOrder)
      .sort(([a], [b]) => compareText(a, b)),
  );
}
