import { describe, expect, it } from 'vitest';
import { checkSize, countShards } from '../../../../shared/training/search/check-size.js';

const TREE = { type: 'decisionTree', binned: true };
const BOOSTING = { type: 'histogramBoosting', binned: true };
const NETWORK = { type: 'multilayerPerceptron', binned: false };

function target(rows, { name = 'y', width = 30, classCount = 0, growth = 1, models = [TREE] } = {}) {
  const features = Array(width).fill({ kind: 'numeric', size: Infinity, entries: rows });
  return { name, size: { rows, classCount, features }, growth, models };
}

/** The advised sample for whole fits, or undefined when the targets pass. */
function advice(targets, sample = 1) {
  try {
    return checkSize(targets, sample, 1024, Infinity);
  } catch (error) {
    return Number(/Set split\.sample to ([\d.]+),/.exec(error.message)[1]);
  }
}

describe('the size check', () => {
  it('refuses rows that can be gathered but not fitted', () => {
    expect(advice([target(2e6)])).toBeUndefined();
    expect(advice([target(2e6, { models: [NETWORK] })])).toBeLessThan(1);
    expect(advice([target(2e6, { models: [BOOSTING], classCount: 300 })])).toBeLessThan(1);
  });

  it('passes a target that has one entry with room', () => {
    expect(advice([target(2e6, { models: [NETWORK, TREE] })])).toBeUndefined();
  });

  it('advises one sample for all targets, in whatever order', () => {
    const both = (rows) => [target(rows), target(rows, { name: 'z', width: 90 })];
    const sample = advice(both(4e6));
    expect(sample).toBe(advice(both(4e6).slice(1)));
    expect(advice(both(4e6 * sample), sample)).toBeUndefined();
  });

  it('advises less for a hungrier entry, and for a refit on all rows', () => {
    const plain = advice([target(4e6)]);
    expect(advice([target(4e6, { models: [TREE, NETWORK] })])).toBeLessThan(0.7 * plain);
    expect(advice([target(4e6, { growth: 2 })])).toBeLessThan(0.6 * plain);
  });

  it('advises the least sample when nothing would fit', () => {
    expect(advice([target(1e11)])).toBe(0.001);
  });
});

describe('the number of shards', () => {
  it('is 1 for what a 2 GB instance holds, and otherwise leaves it room', () => {
    expect(countShards(target(12e6, { width: 10 }))).toBe(1);
    expect(countShards({ ...target(12e6, { width: 10 }), isInTime: true })).toBeGreaterThan(1);
    const trips = target(16e6, { width: 6, models: [TREE, BOOSTING] });
    trips.size.features.push(...Array(4).fill({ kind: 'categorical', size: Infinity, entries: 16e6 }));
    expect(countShards(trips)).toBe(1);
    const large = target(127e6, { width: 10, models: [TREE, BOOSTING] });
    expect(countShards(large)).toBeGreaterThan(10);
    expect(() => checkSize([large], 1, 2048)).not.toThrow();
  });

  // 85% of 2 GB, less the process and the allocator, at 9 bytes for a number, 3 for a category and 24 besides.
  it.each([
    [6, 4],
    [30, 0],
    [0, 40],
  ])('leaves the allocator 200 MB beside a whole fit of %i numbers and %i categories', (numbers, categories) => {
    const most = Math.floor((1440.8 * 2 ** 20) / (9 * numbers + 3 * categories + 24));
    const sized = (rows) => {
      const table = target(rows, { width: numbers, models: [BOOSTING, { type: 'linearRegression', binned: false }] });
      table.size.features.push(...Array(categories).fill({ kind: 'categorical', size: Infinity, entries: rows }));
      return table;
    };
    expect([countShards(sized(most)), countShards(sized(most + 10))]).toEqual([1, 2]);
    expect(() => checkSize([sized(most)], 1, 2048)).not.toThrow();
  });

  it('follows split.shardRows, within a limit', () => {
    expect(countShards(target(1_001), 100)).toBe(11);
    expect(() => countShards(target(1e6), 100)).toThrow('Raise it to 1000 or more');
  });

  it.each([4e6, 1e8])('is advised, for %i rows on a small machine, at a size that then passes', (rows) => {
    const check = (shardRows) => checkSize([target(rows)], 1, 512, shardRows);
    expect(check).toThrow(/split\.shardRows to \d+/);
    try {
      check();
    } catch (error) {
      expect(() => check(Number(/shardRows to (\d+)/.exec(error.message)[1]))).not.toThrow();
    }
  });
});
