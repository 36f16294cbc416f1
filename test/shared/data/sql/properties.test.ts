import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compileExpression } from '../../../../shared/data/sql/compile.js';
import { pointAt, SqlError } from '../../../../shared/data/sql/errors.js';
import { FUNCTIONS } from '../../../../shared/data/sql/functions/catalog.js';
import { parseExpression } from '../../../../shared/data/sql/parse.js';
import { quoteName } from '../../../../shared/data/sql/lexer.js';
import { roundDecimal, roundAsText } from '../../../../shared/data/sql/round.js';
import { EXAMPLE, tableOf, valueOf, valuesOf } from './evaluate.js';

const check = (numRuns, ...property) => fc.assert(fc.property(...property), { seed: 7, numRuns });

it('groups operators as their levels say', () => {
  // A node knows its value, and is printed with only the brackets that its level needs.
  const wrap = (node, level) => (node.level < level ? `(${node.text})` : node.text);
  const infix = (operator, level, apply, side) =>
    fc.tuple(side, side).map(([a, b]) => {
      return { text: `${wrap(a, level)} ${operator} ${wrap(b, level + 1)}`, level, value: apply(a.value, b.value) };
    });
  const prefix = (operator, level, apply, side) =>
    side.map((a) => ({ text: `${operator} ${wrap(a, level)}`, level, value: apply(a.value) }));
  const { truth } = fc.letrec((tie) => ({
    number: fc.oneof(
      { maxDepth: 3 },
      fc.integer({ min: 1, max: 4 }).map((value) => ({ text: String(value), level: 9, value })),
      infix('+', 5, (a, b) => a + b, tie('number')),
      infix('-', 5, (a, b) => a - b, tie('number')),
      infix('*', 6, (a, b) => a * b, tie('number')),
      prefix('-', 7, (a) => -a, tie('number')),
    ),
    truth: fc.oneof(
      { maxDepth: 3 },
      infix('<', 4, (a, b) => a < b, tie('number')),
      infix('OR', 1, (a, b) => a || b, tie('truth')),
      infix('AND', 2, (a, b) => a && b, tie('truth')),
      infix('=', 4, (a, b) => a === b, tie('truth')),
      prefix('NOT', 3, (a) => !a, tie('truth')),
    ),
  }));
  check(1000, truth, ({ text, value }) => valueOf(text) === value);
});

function expectValueOrSqlError(text) {
  try {
    const compiled = compileExpression(parseExpression(text), EXAMPLE.fields);
    for (const value of [0, 1].map(compiled.bind(EXAMPLE.table))) {
      if (value === null) continue;
      if (compiled.type === 'string' || compiled.type === 'boolean') expect(typeof value).toBe(compiled.type);
      else expect(Number.isFinite(value)).toBe(true);
    }
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    expect(error.start <= error.end && error.end <= text.length).toBe(true);
    expect(pointAt(text, error)).toMatch(/\n *\^+$/);
  }
}

const ATOMS = `n s b date timestamp 2nd NULL TRUE 0 -1 2.5 1e300 -1e300 '' 'day' 'yyyy' '%' '9999-12-31'`.split(' ');

it('gives a value or a SqlError for any text', () => {
  const words = `( ) , + - * / || = < <=> ' " \` \\ /* -- AND OR NOT IN IS LIKE BETWEEN CASE WHEN THEN ELSE END CAST AS INT abs`;
  const soup = fc.array(fc.constantFrom(...ATOMS, ...words.split(' ')), { maxLength: 7 });
  check(
    5000,
    fc.oneof(
      soup.map((parts) => parts.join(' ')),
      fc.string({ unit: 'binary' }),
    ),
    expectValueOrSqlError,
  );
});

it('gives a value of the declared type or a SqlError for any call', () => {
  const call = (operand) =>
    fc
      .constantFrom(...FUNCTIONS)
      .chain(([name, { fewestArguments, mostArguments }]) =>
        fc
          .array(operand, { minLength: fewestArguments, maxLength: Math.min(mostArguments, 6) })
          .map((operands) => `${name}(${operands.join(', ')})`),
      );
  const atom = fc.constantFrom(...ATOMS);
  check(10_000, call(fc.oneof(atom, atom, atom, call(atom))), expectValueOrSqlError);
});

it('reads any quoted name back', () => {
  check(500, fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (name) => {
    expect(parseExpression(quoteName(name))).toMatchObject({ kind: 'column', name });
  });
});

it('matches LIKE as a regular expression does', () => {
  const over = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
  // The shared prefix carries the match across the automaton's 32-bit words.
  check(3000, over('a', 'b', '😀'), over('a', 'b', '%', '_'), fc.constantFrom(0, 29), (text, pattern, prefixLength) => {
    const prefix = 'x'.repeat(prefixLength);
    const expected = new RegExp(`^${pattern.replaceAll('%', '.*').replaceAll('_', '.')}$`, 'u').test(text);
    return valueOf(`'${prefix}${text}' LIKE '${prefix}${pattern}'`) === expected;
  });
});

it('rounds in arithmetic as it would on the digits', () => {
  const ties = fc
    .tuple(fc.integer(), fc.integer({ min: -8, max: 2 }))
    .map(([head, power]) => Number(`${head}5e${power}`));
  const values = fc.oneof(ties, fc.double({ min: -1e12, max: 1e12, noNaN: true }));
  check(20_000, values, fc.integer({ min: -3, max: 8 }), fc.constantFrom('halfUp', 'halfEven'), (...call) => {
    return roundDecimal(...call) === roundAsText(...call);
  });
});

it("keeps the calendar of JavaScript's Date", () => {
  const dates = fc.date({ min: new Date('0000-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true });
  check(2000, dates, (date) => {
    const data = tableOf(['t', 'timestamp', [date.getTime()]]);
    const pattern = `"yyyy-MM-dd'T'HH:mm:ss.SSSX"`;
    expect(valuesOf(`date_format(t, ${pattern})`, data)).toEqual([date.toISOString()]);
    expect(valuesOf('dayofweek(t)', data)).toEqual([date.getUTCDay() + 1]);
    expect(valueOf(`unix_millis('${date.toISOString()}')`)).toBe(date.getTime());
    expect(valueOf(`unix_millis(to_timestamp('${date.toISOString()}', ${pattern}))`)).toBe(date.getTime());
  });
});
