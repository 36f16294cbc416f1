import { describe, expect, it } from 'vitest';
import { buildColumn } from '../../../../shared/data/table/table.js';
import { findLeaks } from '../../../../shared/spec/inference/leaks.js';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';

const cents = (value) => Math.round(value * 100) / 100;
// Far from linear in any column.
const tipOf = ({ share }) => cents(20 * ((share * 997) % 1));

function leaksOf(seed, labelOf, more = () => ({})) {
  const random = new Random(seed);
  const noise = () => random.next() + random.next() + random.next() - 1.5;
  const rows = range(800).map(() => {
    const [a, b, c, d] = [90, 60, 40, 30].map((most) => cents(most * random.next()));
    const row = { a, b, c, d, share: random.next(), count: random.below(50) };
    return { ...row, ...more(row, random) };
  });
  const numbers = (valueOf) => buildColumn('number', rows.length, (at) => valueOf(rows[at], at));
  const names = Object.keys(rows[0]);
  return findLeaks(
    { rowCount: rows.length, columns: new Map(names.map((name) => [name, numbers((row) => row[name])])) },
    names.map((name) => ({ kind: 'numeric', name })),
    numbers((row, at) => labelOf(row, noise, at)),
    'regression',
  );
}

describe.each([1, 2, 3])('with seed %i', (seed) => {
  it.each([
    ['a plain sum', ({ a, b }) => a + b, '"a" + "b"'],
    ['a sum less a discount', ({ a, b, c, d }) => cents(a + b + c - d), '"a" + "b" + "c" - "d"'],
    ['a sum rounded to whole numbers', ({ a, b, c, d }) => Math.round(a + b + c - d), '"a" + "b" + "c" - "d"'],
    ['a sum with a fixed fee', ({ a, count }) => cents(a + count + 2.5), '"a" + "count"'],
    ['a sum with a few faulty rows', ({ a, b }, _, at) => (at % 25 === 0 ? 0 : cents(a + b)), '"a" + "b"'],
  ])('the parts of %s are named', (_, labelOf, sum) => {
    const leaks = leaksOf(seed, labelOf);
    expect(leaks.map(({ column }) => `"${column}"`)).toEqual(sum.match(/"\w+"/g));
    expect(leaks[0].reason).toBe(`leaks the label: the label is ${sum}`);
  });

  it('a difference gives up only its total', () => {
    expect(leaksOf(seed, ({ a, b }) => cents(a - b))).toEqual([
      { column: 'a', reason: 'leaks the label: it is the sum of the label and "b"' },
    ]);
  });

  it.each([
    ['counted twice', ({ c }, random) => (random.next() < 0.35 ? -c : 0)],
    ['in no column', (_, random) => (random.next() < 0.4 ? 1 + 4 * random.next() : 0)],
  ])('a total is found though some rows have a surcharge that is %s', (_, surchargeOf) => {
    const bill = (row, random) => {
      const fee = random.next() < 0.8 ? 2.5 : 0;
      return { fee, total: cents(row.a + row.b + fee + tipOf(row) + surchargeOf({ c: fee }, random)) };
    };
    expect(leaksOf(seed, tipOf, bill)).toEqual([
      { column: 'total', reason: 'leaks the label: it is the sum of the label and "a", "b", "fee"' },
    ]);
  });

  it('a total that lacks the label is no leak, though it adds up wherever the label is zero', () => {
    const label = (row) => (row.count < 35 ? 0 : tipOf(row));
    const bill = (row, random) => ({ total: cents(row.a + row.b + label(row) * (0.5 + random.next())) });
    expect(leaksOf(seed, label, bill)).toEqual([]);
  });

  it('a label that adds up in two ways gives up both', () => {
    const byRegion = ({ a, b }, random) => {
      const north = cents((a + b) * random.next());
      return { north, south: cents(a + b - north) };
    };
    const leaks = leaksOf(seed, ({ a, b }) => cents(a + b), byRegion);
    expect(leaks.map(({ column }) => column)).toEqual(['a', 'b', 'north', 'south']);
  });

  it.each([
    ['a sum with slight noise', ({ a, b }, noise) => cents(a + b + noise())],
    ['whole numbers with slight noise', ({ a, count }, noise) => a + count + 0.4 * noise()],
    ['a noisy difference far from zero', ({ a, b }, noise) => cents(5000 + a - b + noise())],
    ['other weights', ({ a, b }) => cents(1.2 * a + 0.9 * b)],
  ])('%s is no leak', (_, labelOf) => {
    expect(leaksOf(seed, labelOf)).toEqual([]);
  });
});
