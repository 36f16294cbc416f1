import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { buildColumn } from '../../../../shared/data/table/table.js';
import { groupBy, range } from '../../../../shared/support/collections.js';
import { groupedFolds, stratifiedFolds } from '../../../../shared/training/split/folds.js';
import { orderByHash } from '../../../../shared/dataset/order.js';
import {
  countEarlierRows,
  shuffleHashes,
  numberAcrossPartitions,
  numberWithinPartition,
} from '../../../../shared/dataset/duplicates.js';
import { drawRoles } from '../../../../shared/dataset/roles.js';
import { hashRows } from '../../../../shared/data/table/row-hash.js';

function hashes(columns) {
  const rowCount = Object.values(columns)[0].length;
  const build = (values) =>
    buildColumn(
      values.some((value) => typeof value === 'string') ? 'string' : 'number',
      rowCount,
      (row) => values[row],
    );
  return hashRows({ rowCount, columns: new Map(Object.entries(columns).map(([key, values]) => [key, build(values)])) });
}
const distinct = (words) => new Set(new BigUint64Array(words.buffer)).size;

describe('row hashes', () => {
  it('tell apart rows that differ only slightly, or in which column holds what', () => {
    const cells = range(200_000);
    expect(distinct(hashes({ a: cells.map((i) => i % 500), b: cells.map((i) => Math.floor(i / 500)) }))).toBe(
      cells.length,
    );
    expect(distinct(hashes({ a: cells.map((i) => `id-${i}`) }))).toBe(cells.length);
  });

  it('ignore missing cells, the sign of zero, and whether a number is held as text', () => {
    expect(hashes({ a: [-0, 2.5], b: [null, null] })).toEqual(hashes({ a: ['0', '2.5'] }));
    expect(hashes({ a: ['07'] })).not.toEqual(hashes({ a: [7] }));
  });

  it('sort as 64-bit numbers', () => {
    const word = fc.oneof(
      fc.nat(3),
      fc.nat(0xffff).map((high) => high * 0x10001),
    );
    const property = fc.property(fc.array(fc.tuple(word, word), { size: 'large' }), (pairs) => {
      const expected = range(pairs.length).sort((a, b) => pairs[a][1] - pairs[b][1] || pairs[a][0] - pairs[b][0]);
      expect([...orderByHash(Uint32Array.from(pairs.flat()))]).toEqual(expected);
    });
    fc.assert(property, { seed: 1 });
  });
});

describe('identical rows', () => {
  it('are numbered in order across any partitions and shards', () => {
    const property = fc.property(
      fc.array(fc.array(fc.nat(6)), { minLength: 1 }),
      fc.integer({ min: 1, max: 3 }),
      (partitions, shardCount) => {
        const hashed = partitions.map((a) => hashes({ a }));
        const local = hashed.map((part) => numberWithinPartition(part));
        const earlier = range(shardCount).map((shard) =>
          countEarlierRows(local.map(({ distinct }) => shuffleHashes(distinct, shardCount)[shard])),
        );
        const numbers = hashed.flatMap((part, at) => [
          ...numberAcrossPartitions(
            part,
            local[at].occurrences,
            earlier.map(({ repeats }) => repeats[at]),
          ).occurrences,
        ]);
        const all = partitions.flat();
        expect(numbers).toEqual(all.map((value, row) => all.slice(0, row).filter((other) => other === value).length));
      },
    );
    fc.assert(property, { seed: 1 });
  });
});

function assignRoles(hashes, occurrences, shares) {
  const { isSampled, isTest } = drawRoles(hashes, occurrences, shares);
  const sampled = range(hashes.length / 2).filter(isSampled);
  return { train: sampled.filter((row) => !isTest(row)), test: sampled.filter(isTest) };
}

describe('roles', () => {
  it('follow the shares, and a larger sample keeps the rows of a smaller one on their sides', () => {
    const rows = hashes({ a: range(100_000) });
    const [small, large] = [0.2, 0.6].map((sample) => assignRoles(rows, undefined, { sample, test: 0.25, seed: 3 }));
    // Four standard deviations of the binomial counts.
    expect(Math.abs(small.train.length - 15_000)).toBeLessThan(452);
    expect(Math.abs(small.test.length - 5_000)).toBeLessThan(276);
    for (const side of ['train', 'test']) {
      const kept = new Set(large[side]);
      expect(small[side].every((row) => kept.has(row))).toBe(true);
    }
  });
});

describe('folds', () => {
  const counts = (folds, keeps) =>
    range(4).map((fold) => folds.filter((own, row) => own === fold && keeps(row)).length);
  const spread = (values) => Math.max(...values) - Math.min(...values);

  it('are even in size and in every class', () => {
    const labels = Float64Array.from(range(203), (row) => (row % 20 === 0 ? 2 : row % 3 === 0 ? 1 : 0));
    const folds = stratifiedFolds({ labels, classCount: 3 }, 4, 1);
    for (const keeps of [() => true, ...range(3).map((label) => (row) => labels[row] === label)]) {
      expect(spread(counts(folds, keeps))).toBeLessThanOrEqual(1);
    }
  });

  it('keep groups whole, and spread a rare class', () => {
    const groups = range(400).map((row) => row % 40);
    const labels = Float64Array.from(groups, (group) => (group < 4 ? 1 : 0));
    const folds = groupedFolds({ labels, classCount: 2 }, hashes({ groups }), 4);
    expect(
      [...groupBy(range(400), (row) => groups[row]).values()].map(
        (rows) => new Set(rows.map((row) => folds[row])).size,
      ),
    ).toEqual(Array(40).fill(1));
    expect([counts(folds, () => true), counts(folds, (row) => labels[row] === 1)]).toEqual([
      Array(4).fill(100),
      Array(4).fill(10),
    ]);
  });
});
