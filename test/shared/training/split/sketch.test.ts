import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { scramble } from '../../../../shared/support/random.js';
import { sketchRows } from '../../../../shared/training/split/sketch.js';

describe('a sketch', () => {
  it.each([
    [0, 1],
    [300, 300],
    [5000, 512],
    [5000, 513],
    [30_000, 600],
    [30_000, 30_000],
  ])('of %i rows with %i values holds the 512 lowest, and the next as its limit', (rowCount, valueCount) => {
    const values = range(rowCount).map((row) => scramble(1 + (row % valueCount)) >>> 0);
    const hashes = Uint32Array.from(values.flatMap((value) => [0, value]));
    const lowest = [...new Set(values)].sort((a, b) => a - b);
    expect(sketchRows(hashes, Int32Array.from(values.keys()))).toEqual({
      limit: lowest[512] ?? 2 ** 32,
      counts: lowest.slice(0, 512).map((hash) => [hash, values.filter((value) => value === hash).length]),
    });
  });
});
