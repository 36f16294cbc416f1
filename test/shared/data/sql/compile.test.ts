import { expect, it } from 'vitest';
import { compileCondition, compileExpression, evaluateColumn } from '../../../../shared/data/sql/compile.js';
import { parseExpression, readExpression } from '../../../../shared/data/sql/parse.js';
import { quoteName } from '../../../../shared/data/sql/lexer.js';
import { columnsIn } from '../../../../shared/data/sql/syntax.js';
import { TokenStream } from '../../../../shared/data/sql/lexer.js';
import { columnOf } from '../../../../shared/data/table/table.js';
import { EXAMPLE, tableOf } from './evaluate.js';

const compile = (text, fields = EXAMPLE.fields) => compileExpression(parseExpression(text), fields);

it.each([
  ['NULL', 'string'],
  ['NULL + NULL', 'number'],
  ['n > 1', 'boolean'],
  ['date + 1', 'date'],
  ['coalesce(date, timestamp)', 'timestamp'],
])('gives %s the type %s', (text, type) => expect(compile(text).type).toBe(type));

it('takes only a boolean as a condition', () => {
  const condition = (text) => compileCondition(parseExpression(text), EXAMPLE.fields);
  expect(condition('b').bind(EXAMPLE.table)(0)).toBe(true);
  expect(() => condition('n')).toThrow('A condition needs a boolean, but this is a number');
  expect(() => condition('s')).toThrow('A condition needs a boolean, but this is a string');
});

it('makes columns, and passes a bare column through', () => {
  const { table } = EXAMPLE;
  expect(evaluateColumn(compile('fare_amount'), table)).toBe(columnOf(table, 'Fare Amount'));
  expect(evaluateColumn(compile('CAST(b AS INT)'), table)).toEqual({ type: 'number', values: Float64Array.of(1, NaN) });
  expect(evaluateColumn(compile('lower(s)'), table)).toEqual({
    type: 'string',
    codes: Int32Array.of(0, -1),
    dictionary: ['night'],
  });
});

it('follows cells that are overwritten in place', () => {
  const { fields, table } = tableOf(['x', 'number', [1]], ['t', 'string', ['a']]);
  const texts = ["t = 'a'", "t IN ('a')", "t LIKE 'a%'", "'a' LIKE t", 'x < 2', 'x + 1 BETWEEN 1 AND 2'];
  const readers = texts.map((text) => compile(text, fields).bind(table));
  const readAll = () => new Set(readers.map((read) => read(0)));
  expect(readAll()).toEqual(new Set([true]));
  columnOf(table, 'x').values[0] = 5;
  columnOf(table, 't').dictionary[0] = 'b';
  expect(readAll()).toEqual(new Set([false]));
  columnOf(table, 'x').values[0] = NaN;
  columnOf(table, 't').codes[0] = -1;
  expect(readAll()).toEqual(new Set([null]));
});

it('keeps bindings to different tables apart', () => {
  const [one, two] = [1, 2].map((x) => tableOf(['x', 'number', [x]]));
  const compiled = compile('nullif(x * 10, 0)', one.fields);
  const [readOne, readTwo] = [compiled.bind(one.table), compiled.bind(two.table)];
  expect([readOne(0), readTwo(0), readOne(0)]).toEqual([10, 20, 10]);
});

it('lists each column once, as first spelled', () => {
  const text = 'CASE `A b` WHEN a_B THEN extract(YEAR FROM c) ELSE "d" END IN (year(e), C) AND f LIKE g';
  expect(columnsIn(parseExpression(text))).toEqual(['A b', 'c', 'e', 'f', 'g']);
});

it('quotes a name only where needed', () => {
  const names = ['fare', 'größe', 'date', 'Null', 'a b', 'a`b', '1e3'];
  expect(names.map(quoteName)).toEqual(['fare', 'größe', 'date', '`Null`', '`a b`', '`a``b`', '`1e3`']);
});

it('reads aggregates out of a longer statement', () => {
  const tokens = new TokenStream('COUNT(*) AS trips, count(DISTINCT x) FROM data');
  expect(readExpression(tokens)).toMatchObject({ name: 'count', operands: [{ kind: 'star' }], start: 0, end: 8 });
  for (const spelling of ['as', 'trips', ',']) tokens.expect(spelling);
  expect(readExpression(tokens)).toMatchObject({ distinct: true, operands: [{ name: 'x' }] });
  expect(tokens.lexeme()).toBe('from');
});
