import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { toCsv } from '../../../support/tables.js';
import { hashesOf, trainOn } from '../../../support/training.js';

const dateOf = (day) => new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);

function tableOf(seed, labelOf, { isShuffled = false } = {}) {
  const random = new Random(seed);
  return toCsv(
    range(1200).map(() => {
      const day = random.below(200);
      const x = 4 * random.next();
      const y = labelOf(x, day > 160, random.next() + random.next() - 1);
      return { sold: dateOf(isShuffled ? random.below(200) : day), x, y };
    }),
  );
}

const steepens = (x, isLate, noise) => (isLate ? 3 : 2) * x + noise;
const flips = (x, isLate, noise) => (x + noise > 2 !== isLate ? 'yes' : 'no');

function train(table, { task = 'regression', ...changes } = {}) {
  const models = { m: { type: task === 'regression' ? 'linearRegression' : 'logisticRegression' } };
  const spec = {
    name: 'p',
    source: { paths: 'a.csv' },
    features: { numeric: ['x'] },
    targets: { y: { task, models } },
  };
  return trainOn({ 'a.csv': table, 'b.csv': tableOf(99, steepens) }, { ...spec, ...changes });
}

const optimismIn = async (...args) =>
  (await train(...args)).warnings.filter((warning) => warning.includes('split is optimistic'));

describe.each([1, 2, 3])('with seed %i, the forward check', (seed) => {
  it('gives both figures when the newest rows differ, by a date that is no feature', async () => {
    const [warning] = await optimismIn(tableOf(seed, steepens));
    const [, random, forward] = /rmse is (\S+) on random rows, but (\S+) on the newest by "sold"/.exec(warning);
    expect(Number(forward)).toBeGreaterThan(1.5 * Number(random));
    expect(warning).toContain('set split.time to "sold"');
  });

  it('judges classes by log loss', async () => {
    expect(await optimismIn(tableOf(seed, flips), { task: 'classification' })).toEqual([
      expect.stringContaining('logLoss'),
    ]);
  });

  it('is silent on shuffled dates', async () => {
    expect(await optimismIn(tableOf(seed, steepens, { isShuffled: true }))).toEqual([]);
  });

  it.each([
    ['even', (x, _, noise) => x + noise],
    ['heavy-tailed', (x, _, noise) => Math.exp(x + 4 * noise)],
  ])('is silent on a stationary label with %s noise', async (_, labelOf) => {
    expect(await optimismIn(tableOf(seed, labelOf), { features: undefined })).toEqual([]);
  });
});

describe('the forward check', () => {
  it.each([
    ['in time order', { split: { time: 'sold' } }],
    ['by files', { source: { paths: 'a.csv', test: 'b.csv' } }],
  ])('leaves alone a split %s', async (_, changes) => {
    expect(await optimismIn(tableOf(1, steepens), changes)).toEqual([]);
  });

  it('changes no model', async () => {
    const table = tableOf(1, steepens);
    const source = { paths: 'a.csv' };
    const split = { by: 'x' };
    const checked = await train(table, { source, split });
    const unchecked = await train(table, { source: { ...source, types: { sold: 'string' } }, split });
    expect([checked, unchecked].map(({ warnings }) => warnings.join().includes('split is optimistic'))).toEqual([
      true,
      false,
    ]);
    expect(hashesOf(checked)).toEqual(hashesOf(unchecked));
  });
});
