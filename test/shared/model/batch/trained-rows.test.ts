import { expect, it } from 'vitest';
import { TrainedRows } from '../../../../shared/model/batch/trained-rows.js';
import { scramble } from '../../../../shared/support/random.js';

/** Fingerprints of rows drawn evenly from so many kinds. */
const drawn = (seed, count, kinds) =>
  Int32Array.from({ length: count }, (_, row) => (scramble(scramble(row + 1) + scramble(seed)) >>> 1) % kinds);
const countKnown = (train, heldOut, prints, withHeldOut) =>
  new TrainedRows({ columns: [], limit: 2 ** 31, train, heldOut }).divide(prints, { withHeldOut }).known.length;

it.each([20, 200, 1000, 4000])('takes no new row for a known one where there are %i kinds of row', (kinds) => {
  for (let seed = 0; seed < 90; seed += 3) {
    const [train, heldOut, fresh] = [300, 100, 2000].map((count, at) => drawn(seed + at, count, kinds));
    expect(countKnown(train, heldOut, fresh, false)).toBe(0);
    expect(countKnown(train, heldOut, fresh, true)).toBe(0);
    expect(countKnown(Int32Array.from(new Set(train)), new Int32Array(), fresh, false)).toBe(0);
  }
});

it('knows its own rows though some are equal by chance, or all came twice', () => {
  const [train, heldOut] = [drawn(1, 300, 1500), drawn(2, 100, 1500)];
  expect(countKnown(train, heldOut, Int32Array.from([...train, ...heldOut]), true)).toBe(400);
  const [twice, others] = [3, 4].map((seed) =>
    Int32Array.from([...drawn(seed, 200, 2 ** 31), ...drawn(seed, 200, 2 ** 31)]),
  );
  expect(countKnown(twice, others, twice, false)).toBe(400);
});
const printsUpTo = (count, of = (at) => at) => Int32Array.from({ length: count }, (_, at) => of(at));

// It speaks of the fingerprints below 100, and has the even ones.
const sampled = new TrainedRows({
  columns: [],
  limit: 100,
  train: printsUpTo(50, (at) => 2 * at),
  heldOut: new Int32Array(),
});

it('takes a file for new when a sampled record knows few of its rows', () => {
  const prints = printsUpTo(1000, (at) => (at < 3 ? 2 * at : 2 * at + 1));
  expect(sampled.freshAmong(prints, printsUpTo(1000))).toEqual(printsUpTo(997, (at) => at + 3));
});

it('vouches only for sampled rows of a file that the record knows well', () => {
  expect(sampled.freshAmong(printsUpTo(1000), printsUpTo(1000))).toEqual(printsUpTo(50, (at) => 2 * at + 1));
});
