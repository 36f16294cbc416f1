import { describe, expect, it } from 'vitest';
import { sortScores } from '../../../../shared/model/metrics/ranking.js';
import { Random } from '../../../../shared/support/random.js';

describe('sorting scores', () => {
  it.each([
    ['even', (share) => share - 0.5],
    ['crowded at both ends', (share) => 1 / (1 + Math.exp(80 * (share - 0.5)))],
    ['of every magnitude', (share) => 10 ** (-300 * share)],
    ['mostly tied', (share) => Math.floor(share * 5) / 7],
    ['all equal', () => 0.25],
    ['too close to divide', (share) => Number.MIN_VALUE * Math.floor(share * 9)],
    ['too far apart to subtract', (share) => (2 * share - 1) * Number.MAX_VALUE],
    ['not all finite', (share) => [NaN, Infinity, -Infinity][Math.floor(share * 50)] ?? share],
  ])('agrees with the native sort when they are %s', (_, valueOf) => {
    const random = new Random(1);
    for (const length of [0, 1, 2, 25, 3000]) {
      const values = Float64Array.from({ length }, () => valueOf(random.next()));
      expect(sortScores(values.slice())).toEqual(values.toSorted());
    }
  });
});
