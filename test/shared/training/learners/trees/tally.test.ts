import { describe, expect, it } from 'vitest';
import { Random } from '../../../../../shared/support/random.js';
import { binFeatures } from '../../../../../shared/training/learners/trees/binning.js';
import { tally } from '../../../../../shared/training/learners/trees/thresholds.js';
import { times } from './fixtures.js';

const random = new Random(3);

describe.each([
  ['few, with both zeros', () => (random.below(2) ? 1 : -1) * random.below(9)],
  ['all distinct', () => random.next()],
  ['skewed', () => Math.exp(40 * random.next())],
  ['too far apart to subtract', () => (random.next() - 0.5) * 2 * Number.MAX_VALUE],
  ['too close to divide by', () => random.below(50) * Number.MIN_VALUE],
  ['all the same', () => 7],
])('values that are %s', (_, draw) => {
  const values = Float64Array.from(times(600, draw));

  it('are tallied in order', () => {
    const { distinct, ranks } = tally(values.slice());
    expect([...distinct].map((value) => value + 0)).toEqual([...new Set(values.toSorted())]);
    distinct.forEach((value, at) => expect(ranks[at]).toBe(values.filter((other) => other <= value).length));
  });

  it('get the bin that counts the thresholds below them', () => {
    const { layout, cells } = binFeatures({ rowCount: values.length, features: [{ kind: 'numeric', values }] }, 255);
    const [{ thresholds }] = layout.columns;
    expect([...cells]).toEqual([...values].map((value) => thresholds.filter((at) => at < value).length));
  });
});
