import { describe, expect, it } from 'vitest';
import { Random, scramble } from '../../../../../shared/support/random.js';
import { Arena } from '../../../../../shared/training/learners/trees/arena.js';
import {
  pairLabelsExactly,
  pairOnSameGrid,
  roundForExactSums,
} from '../../../../../shared/training/learners/trees/exact-sums.js';
import { Histograms } from '../../../../../shared/training/learners/trees/histograms.js';
import { mixedData, sum, times, workspaceFor } from './fixtures.js';

// Each kernel against the plain loop that it stands for. The sizes leave every remainder of a vector of four.
describe.each([1, 2, 3, 4, 203])('on %i rows', (count) => {
  const start = 3;
  const end = start + count;

  function prepare(classCount, weighted = true) {
    const work = workspaceFor(mixedData(count, 300, classCount, weighted));
    work.rows.set(times(300, (i) => (7 * i) % 300));
    pairLabelsExactly(work, 300, { shift: 0, byClass: classCount > 2 });
    return {
      work,
      rows: [...work.rows.subarray(start, end)],
      binOf: (row, column) => work.cells[row * work.columnCount + column],
      weightOf: (row) => work.pairs[2 * row],
      targetOf: (row) => work.pairs[2 * row + 1],
    };
  }

  it.each([0, 4])('histograms add up each bin, with %i classes', (classCount) => {
    const { work, rows, binOf, weightOf, targetOf } = prepare(classCount);
    const width = Math.max(2, classCount + 1);
    const histograms = new Histograms(work, width);
    const columns = Int32Array.of(3, 0, 9);
    const histogram = histograms.build({ start, end: 300 }, columns);
    histograms.subtract(histogram, histograms.build({ start: end, end: 300 }, columns));
    for (const column of columns) {
      const expected = new Map();
      for (const row of rows) {
        const entry = expected.get(binOf(row, column)) ?? times(width, () => 0);
        entry[0] += weightOf(row);
        if (classCount === 0) entry[1] += targetOf(row);
        else entry[1 + targetOf(row)] += weightOf(row);
        expected.set(binOf(row, column), entry);
      }
      const { entries, offset, order, count: filled } = histograms.read({ start, end }, column, histogram);
      const entryOf = (bin) => times(width, (k) => entries[offset + bin * width + k]);
      expect(new Map(times(filled, (i) => [order[i], entryOf(order[i])]))).toEqual(expected);
    }
  });

  it('a partition keeps the order of each side, and leaves other rows alone', () => {
    const { work, rows, binOf } = prepare(0);
    work.sides.set(times(256, (bin) => bin % 2));
    const [left, right] = [0, 1].map((side) => rows.filter((row) => binOf(row, 0) % 2 === side));
    const expected = [...work.rows].toSpliced(start, count, ...left, ...right);
    expect(work.partition(start, end, 0)).toBe(start + left.length);
    expect([...work.rows]).toEqual(expected);
  });

  it('a list counts upwards', () => {
    const { work } = prepare(0);
    const expected = [...work.rows].toSpliced(start, count, ...times(count, (i) => 50 + i));
    work.kernels.listRows(start, end, 50);
    expect([...work.rows]).toEqual(expected);
  });

  it('means and residuals are summed in row order', () => {
    const { work, rows, binOf, weightOf, targetOf } = prepare(0);
    const { kernels, labels, scratch } = work;
    const first = labels[rows[0]];
    const excess = sum(rows.map((row) => weightOf(row) * (labels[row] - first)));
    expect(kernels.meanLabel(start, end)).toBe(first + excess / sum(rows.map(weightOf)));
    scratch.set(times(256, (bin) => 1 / (1 + bin)));
    const residualOf = (row) => targetOf(row) - 1.5 * weightOf(row);
    expect(work.sumSquaredResiduals({ start, end }, 2, 1.5)).toBe(
      sum(rows.map((row) => residualOf(row) * residualOf(row) * scratch[binOf(row, 2)])),
    );
  });

  it.each([false, true])('the losses give their derivatives (weights: %s)', (weighted) => {
    const { work, weightOf, targetOf } = prepare(2, weighted);
    const { kernels, labels, weights, trainingScores: scores } = work;
    const random = new Random(count);
    scores.set([-900, 900, ...times(298, () => 40 * (random.next() - 0.5))]);
    kernels.pairSquaredLoss(count, scores.byteOffset);
    for (let row = 0; row < count; row++) {
      const weight = weights?.[row] ?? 1;
      expect([weightOf(row), targetOf(row)]).toEqual([weight, weight * (labels[row] - scores[row])]);
    }
    kernels.pairLogLoss(count, scores.byteOffset);
    for (let row = 0; row < count; row++) {
      const [weight, chance] = [weights?.[row] ?? 1, 1 / (1 + Math.exp(-scores[row]))];
      // The kernel's series stops at a term of about 10⁻¹⁴.
      expect(weightOf(row)).toBeCloseTo(weight * chance * (1 - chance), 13);
      expect(targetOf(row)).toBeCloseTo(weight * (labels[row] - chance), 13);
    }
  });

  // Unweighted, 1, 2 and 4 rows weigh a power of two, which lies between two grids.
  it.each([false, true])('labels are paired and rounded in two passes as in three (weights: %s)', (weighted) => {
    const { work } = prepare(0, weighted);
    work.kernels.pairLabels(count, work.scratch.byteOffset, 0, 0.3, 0);
    const totals = roundForExactSums(work, count);
    const expected = work.pairs.slice();
    for (const row of work.rows.subarray(0, count)) work.pairs.fill(0, 2 * row, 2 * row + 2);
    expect(pairLabelsExactly(work, count, { shift: 0.3, byClass: false })).toEqual(totals);
    expect(work.pairs).toEqual(expected);
  });

  it.each([0, 2])('one pass pairs and rounds as three do, unless the grid has changed (%i classes)', (classCount) => {
    const work = workspaceFor(mixedData(count, 300 + count, classCount, true));
    const { kernels, growingCount, trainingScores: scores, pairs } = work;
    scores.set(times(growingCount, Math.sin));
    kernels.listRows(0, growingCount, 0);
    kernels[classCount === 0 ? 'pairSquaredLoss' : 'pairLogLoss'](growingCount, scores.byteOffset);
    const totals = roundForExactSums(work, growingCount);
    const expected = pairs.slice();
    pairs.fill(0);
    expect(pairOnSameGrid(work, scores, totals)).toEqual(totals);
    expect(pairs).toEqual(expected);
    expect(pairOnSameGrid(work, scores, { ...totals, sumStep: 2 * totals.sumStep })).toBeUndefined();
    expect(pairOnSameGrid(work, scores, { ...totals, weightStep: totals.weightStep / 2 })).toBeUndefined();
  });

  it('a partition is the same once its column has been copied out', () => {
    const { work, binOf } = prepare(0);
    work.sides.set(times(256, (bin) => scramble(bin + count) & 1));
    for (let pass = 0; pass < 4; pass++) {
      const rows = times(290 + (count % 10), (i) => (7 * i + pass) % 300);
      work.rows.set(rows);
      const [left, right] = [0, 1].map((side) => rows.filter((row) => work.sides[binOf(row, 0)] === side));
      expect(work.partition(0, rows.length, 0)).toBe(left.length);
      expect([...work.rows.subarray(0, rows.length)]).toEqual([...left, ...right]);
    }
    expect(work.copies.toRead(0, 0).stride).toBe(1);
  });

  it('repeats count the limits that a draw exceeds', () => {
    const { kernels, scratch, repeats, rows } = prepare(0).work;
    const limits = [-1e9, -5e8, 0, 5e8, 1e9, 1.5e9, 2 ** 31 - 1];
    new Int32Array(scratch.buffer, scratch.byteOffset).set(limits);
    const draws = times(count, (row) => scramble((11 + Math.imul(row, 0x9e3779b9)) ^ 77));
    const expected = draws.map((draw) => limits.filter((limit) => draw > limit).length);
    const kept = kernels.drawRepeats(count, 11, 77, scratch.byteOffset, repeats.byteOffset);
    expect([...repeats.subarray(0, count)]).toEqual(expected);
    expect([...rows.subarray(0, kept)]).toEqual([...expected.keys()].filter((row) => expected[row] > 0));
  });
});

describe("the kernels' memory", () => {
  it('passes to the next fit, but never to two at once', () => {
    const [first, second, third] = times(3, () => new Arena());
    const { kernels } = first.claim({ block: 100 });
    first.release();
    expect(second.claim({ block: 1 << 20 }).kernels).toBe(kernels);
    expect(third.claim({ block: 100 }).kernels).not.toBe(kernels);
  });

  it('works past 2 GB', () => {
    const arena = new Arena();
    const claim = arena.claim.bind(arena);
    // Pages that are never touched take no memory.
    arena.claim = (byteCounts) => claim({ untouched: 2 ** 31, ...byteCounts });
    const binned = (work) => {
      work.kernels.listRows(0, 300, 0);
      work.kernels.pairLabels(300, work.scratch.byteOffset, 0, 0, 0);
      work.sides[1] = 1;
      const range = { start: work.partition(0, 300, 2), end: 300 };
      const histograms = new Histograms(work, 2);
      const { entries, offset } = histograms.read(range, 1, histograms.build(range, Int32Array.of(1)));
      return entries.slice(offset, offset + 24);
    };
    const data = mixedData(1, 300, 0);
    expect(binned(workspaceFor(data, arena))).toEqual(binned(workspaceFor(data)));
  });

  it('refuses more than 4 GB', () => {
    expect(() => new Arena().claim({ block: 2 ** 32 })).toThrow(RangeError);
    expect(() => new Arena().claim({ block: 2 ** 32 })).toThrow(/needs 4\.0 GB.*split\.sample/);
  });
});
