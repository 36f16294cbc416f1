import { expect, it } from 'vitest';
import { compileExpression } from '../../../../shared/data/sql/compile.js';
import { SqlError } from '../../../../shared/data/sql/errors.js';
import { parseExpression } from '../../../../shared/data/sql/parse.js';
import { buildColumn, columnKey, formatValue } from '../../../../shared/data/table/table.js';

/** From `[name, type, values]` triples. */
export function tableOf(...columns) {
  const rowCount = columns[0][2].length;
  const built = columns.map(([name, type, values]) => [columnKey(name), buildColumn(type, rowCount, (i) => values[i])]);
  return { fields: columns.map(([name, type]) => ({ name, type })), table: { rowCount, columns: new Map(built) } };
}

/** A row of values, then a row of NULLs. */
export const EXAMPLE = tableOf(
  ['n', 'number', [7, null]],
  ['s', 'string', ['Night', null]],
  ['b', 'boolean', [true, null]],
  ['date', 'date', [Date.UTC(2013, 0, 6), null]],
  ['timestamp', 'timestamp', [Date.UTC(2013, 0, 6, 18, 5, 9), null]],
  ['Fare Amount', 'number', [12.5, null]],
  ['größe', 'number', [3, null]],
  ['__proto__', 'number', [4, null]],
  ['end', 'number', [5, null]],
  ['year', 'number', [2013, null]],
  ['2nd', 'string', ['2.5', null]],
);

/** One value per row, with dates and timestamps spelled out. */
export function valuesOf(text, { fields, table } = EXAMPLE) {
  const compiled = compileExpression(parseExpression(text), fields);
  const read = compiled.bind(table);
  const isTime = compiled.type === 'date' || compiled.type === 'timestamp';
  return Array.from({ length: table.rowCount }, (_, row) => {
    const value = read(row);
    return isTime && value !== null ? formatValue(value, compiled.type) : value;
  });
}

export const valueOf = (text) => valuesOf(text)[0];

export function errorOf(text) {
  try {
    valuesOf(text);
  } catch (error) {
    if (error instanceof SqlError) return error;
    throw error;
  }
  throw new Error(`${text} was accepted.`);
}

/** Each case is an expression, its value on the example row and, optionally, on the row of NULLs. */
export function itEvaluates(cases) {
  for (const [text, ...expected] of cases) {
    it(text, () => expect(valuesOf(text).slice(0, expected.length)).toEqual(expected));
  }
}
