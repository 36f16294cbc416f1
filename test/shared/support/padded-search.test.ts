import { describe, expect, it } from 'vitest';
import { countBelow, padLimits } from '../../../shared/support/padded-search.js';

describe('countBelow', () => {
  it.each([0, 1, 2, 3, 4, 7, 8, 9])('counts the limits below a value, of %i', (length) => {
    const limits = Array.from({ length }, (_, at) => at);
    const { padded, width } = padLimits(limits);
    for (const value of [-Infinity, Infinity, NaN, ...limits, ...limits.map((limit) => limit + 0.5)]) {
      expect(countBelow(value, padded, width)).toBe(limits.filter((limit) => limit < value).length);
    }
  });

  it('goes on from the limits known to be below', () => {
    const { padded, width } = padLimits([1, 2, 3, 4, 5, 6], 2);
    expect([4.5, 5, 5.5, 99].map((value) => countBelow(value, padded, width, 4))).toEqual([4, 4, 5, 6]);
  });
});
