import { describe, expect, test } from 'vitest';
import { buildColumn } from '../../../../shared/data/table/table.js';
import { findAppendable } from '../../../../shared/spec/inference/table-traits.js';
import { roleOf } from '../../../../shared/spec/inference/column-role.js';
import { inferTextOptions } from '../../../../shared/spec/inference/infer-features.js';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';

const ROWS = 2000;

function drawn(type, draw) {
  const random = new Random(4);
  const values = range(ROWS).map((row) => draw(random, row));
  return buildColumn(type, ROWS, (row) => values[row]);
}

describe('a column whose values seldom recur in the sample', () => {
  const shops = drawn('string', (random) => `s${random.below(20_000)}`);

  test('is kept when they recur in the whole table', () => {
    expect(roleOf('shop', shops, ROWS, 500_000).use).toBe('categorical');
    const numbered = drawn('number', (random) => random.below(20_000));
    expect(roleOf('shop_id', numbered, ROWS, 500_000).use).toBe('numeric');
  });

  test('is an id when they do not', () => {
    expect(roleOf('shop', shops, ROWS, 20_000).use).toBe('none');
    const orders = drawn('string', (_, row) => `o${row}`);
    expect(roleOf('order', orders, ROWS, 500_000_000).use).toBe('none');
  });
});

test('sentences with no spaces are text, and short names are not', () => {
  const han = (random, length) => String.fromCodePoint(...range(length).map(() => 0x4e00 + random.below(300)));
  const sentences = drawn('string', (random) => han(random, 20));
  const towns = drawn('string', (random) => han(new Random(random.below(400)), 3));
  expect([sentences, towns].map((column) => roleOf('a', column, ROWS, ROWS).use)).toEqual(['text', 'categorical']);
});

test('short texts get n-grams and long ones pairs, unless there is very much of either', () => {
  const extrasOf = (length, rowsInAll) => {
    const column = drawn('string', (_, row) => (row % 2 ? null : 'a'.repeat(length)));
    const options = inferTextOptions(column, ROWS, rowsInAll);
    return ['characterGrams', 'wordPairs'].filter((option) => option in options);
  };
  expect([extrasOf(80, ROWS), extrasOf(300, ROWS), extrasOf(80, 1e6)]).toEqual([['characterGrams'], ['wordPairs'], []]);
});

test('codes and categories with many values are found in a sample', () => {
  const columns = new Map([
    ['shop', drawn('number', (_, row) => row % 20)],
    ['age', drawn('number', (random) => random.below(60))],
    ['town', drawn('string', (_, row) => `t${row % 31}`)],
    ['size', drawn('string', (_, row) => `s${row % 3}`)],
  ]);
  const label = drawn('number', (_, row) => ((row % 20) * 7) % 11);
  const features = [...columns].map(([name, { type }]) => ({
    name,
    kind: type === 'number' ? 'numeric' : 'categorical',
  }));
  expect(findAppendable({ table: { rowCount: ROWS, columns }, label, task: 'regression' }, features)).toEqual({
    codes: ['shop'],
    manyValued: [
      { name: 'shop', categoryCount: 20 },
      { name: 'town', categoryCount: 31 },
    ],
  });
});
