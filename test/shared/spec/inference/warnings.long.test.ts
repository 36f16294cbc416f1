import { describe, expect, it } from 'vitest';
import { Random } from '../../../../shared/support/random.js';
import { smallSpec, syntheticRows, toCsv } from '../../../support/tables.js';
import { trainOn } from '../../../support/training.js';

const random = new Random(3);
const rows = syntheticRows(1200).map((row) => {
  const fee = random.below(900) / 100;
  const flag = (row.big === 'yes') !== random.next() < 0.02;
  return {
    ...row,
    fee,
    total: (row.y + fee + 0.5).toFixed(2),
    double: 2 * row.y,
    isHigh: Number(row.kind === 'high'),
    flag,
    noise: random.next(),
  };
});
const HONEST = { numeric: ['x', 'z', 'fee'], categorical: ['colour', 'flag'] };

async function warningsOf(label, features, { model = {}, data = rows, ...changes } = {}) {
  const isRegression = label === 'y';
  const models = { m: { type: isRegression ? 'linearRegression' : 'logisticRegression', regParam: 0.01, ...model } };
  const targets = { t: { task: isRegression ? 'regression' : 'classification', label, models } };
  return (await trainOn({ 'data.csv': toCsv(data) }, smallSpec({ features, targets, ...changes }))).warnings;
}

describe('a run warns', () => {
  it.each(['big', 'kind', 'y'])('of nothing when %s has legitimate features, however strong', async (label) => {
    expect(await warningsOf(label, HONEST)).toEqual([]);
  });

  it.each([
    ['big', 'double', /"double" leaks the label: it alone predicts it/],
    ['kind', 'isHigh', /"isHigh" leaks the label: its value follows from the label/],
    ['y', 'double', /"double" leaks the label/],
    ['y', 'isHigh', /"isHigh" leaks the label/],
    ['y', 'total', /"total" leaks the label: it is the sum of the label and "fee"/],
  ])('that %s is leaked by %s', async (label, leak, warning) => {
    expect(await warningsOf(label, { ...HONEST, numeric: [...HONEST.numeric, leak] })).toEqual([
      expect.stringMatching(warning),
    ]);
  });

  it.each(['RED', 'red.', 'ｒｅｄ'])('that %s looks like another category', async (colour) => {
    const data = rows.map((row, at) => (at < 8 ? { ...row, colour } : row));
    expect(await warningsOf('y', HONEST, { data })).toEqual([
      expect.stringContaining(`t: "colour" has both "red" and "${colour}", which count as different`),
    ]);
  });

  it('of a class that is spelled two ways', async () => {
    const data = rows.map((row, at) => (at % 2 === 0 && row.big === 'yes' ? { ...row, big: 'yes.' } : row));
    expect(await warningsOf('big', HONEST, { data })).toContainEqual(
      expect.stringMatching(/^t: the label has both "yes" and "yes\."/),
    );
  });

  it('of heavy imbalance', async () => {
    expect(await warningsOf('y > 29', HONEST)).toEqual([
      expect.stringMatching(/^t: the classes are heavily imbalanced: "true" has \d+ training rows/),
    ]);
  });

  it('of too few rows for the folds', async () => {
    expect(await warningsOf('y', HONEST, { data: rows.slice(0, 80), split: { folds: 10 } })).toEqual([
      expect.stringMatching(/too few for 10 folds/),
    ]);
  });

  it.each(['big', 'y'])('of a winner for %s that is no better than the baseline', async (label) => {
    expect(await warningsOf(label, { numeric: 'noise' })).toEqual([
      expect.stringMatching(/^t: m is (no|not clearly) better than the baseline/),
    ]);
  });

  it('of a best value at the edge of a grid, unless there is nothing beyond it', async () => {
    expect(await warningsOf('y', HONEST, { model: { regParam: [1, 3, 10] } })).toEqual([
      't: the best regParam of m, 1, is at the edge of its grid. Try smaller values too.',
    ]);
    expect(await warningsOf('y', HONEST, { model: { regParam: [0, 3, 10] } })).toEqual([]);
  });
});
