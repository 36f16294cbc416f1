import { describe, expect, it } from 'vitest';
import { resampler } from '../../../../shared/model/metrics/bootstrap.js';
import { Random } from '../../../../shared/support/random.js';

describe('a resample', () => {
  it.each([1, 2, 3, 7, 64, 1001, 70_003])(
    'of %i items counts the draws that Random makes, time after time',
    (count) => {
      const resample = resampler(count, 5);
      const random = new Random(5);
      for (let time = 0; time < 3; time++) {
        const expected = new Float64Array(count);
        for (let draw = 0; draw < count; draw++) expected[random.below(count)]++;
        expect(resample()).toEqual(expected);
      }
    },
  );
});
