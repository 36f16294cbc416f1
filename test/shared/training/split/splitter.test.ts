import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { parseSpan, subtractSpan } from '../../../../shared/dataset/span.js';
import { divideFold, foldsInTime, holdOut } from '../../../../shared/training/split/splitter.js';
import { highestTimes, newestTime } from '../../../../shared/dataset/time-range.js';
import { allRows } from '../../../support/matrices.js';

const structure = (rowCount, { time, group, label = () => 0, ...rest }) => ({
  labels: Float64Array.from(range(rowCount), label),
  classCount: 0,
  times: time && Float64Array.from(range(rowCount), time),
  groups: group && Int32Array.from(range(rowCount), group),
  ...rest,
});
const lists = ({ trainRows, validationRows }) => [[...trainRows], [...validationRows]];
const foldsOf = (data, count) => range(count).map((fold) => divideFold(data, foldsInTime(data.times, count), fold));
const between = (start, end) => range(end).slice(start);

describe('in time order', () => {
  it('each fold validates on the period after its training rows', () => {
    expect(foldsOf(structure(40, { time: (row) => row, gap: parseSpan(2) }), 3).map(lists)).toEqual([
      [range(8), between(10, 20)],
      [range(18), between(20, 30)],
      [range(28), between(30, 40)],
    ]);
  });

  it('the newest share of the given rows is held out', () => {
    const data = structure(100, { time: (row) => row, gap: parseSpan(5) });
    expect(lists(holdOut(data, allRows(50), 0.2, 1))).toEqual([range(35), between(40, 50)]);
  });

  it('no fold or holdout parts equal times or a group, or trains inside the gap', () => {
    const rowsOf = fc.array(fc.tuple(fc.nat(30), fc.nat(12)), { minLength: 40, maxLength: 120 });
    let checked = 0;
    const property = fc.property(rowsOf, fc.nat(3), fc.boolean(), (rows, gap, isGrouped) => {
      const group = isGrouped ? (row) => rows[row][1] : undefined;
      const data = structure(rows.length, { time: (row) => rows[row][0], group, gap: parseSpan(gap) });
      for (const division of [...foldsOf(data, 3), holdOut(data, allRows(rows.length), 0.2, 1)]) {
        const [train, validation] = lists(division);
        if (train.length === 0 || validation.length === 0) continue;
        checked++;
        const [before, after] = [train, validation].map((side) => side.map((row) => data.times[row]));
        expect(Math.min(...after) - Math.max(...before)).toBeGreaterThan(gap);
        if (group) expect(validation.filter((row) => train.map(group).includes(group(row)))).toEqual([]);
        else expect(rows.filter(([time]) => after.includes(time))).toHaveLength(validation.length);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
    expect(checked).toBeGreaterThan(300);
  });

  it('groups that span every period take turns to validate', () => {
    const data = structure(240, { time: (row) => Math.floor(row / 6), group: (row) => row % 6 });
    const validated = foldsOf(data, 3).map(({ validationRows }) => [...new Set(validationRows.map((row) => row % 6))]);
    expect(validated.flat().sort()).toEqual(range(6));
  });

  it.each([
    ['all times are equal', { time: () => 1 }],
    ['the gap takes every earlier row', { time: (row) => row, gap: parseSpan(50) }],
    ['the earlier rows have one class', { time: (row) => row, label: (row) => Number(row > 17), classCount: 2 }],
  ])('nothing is held out when %s', (_, options) => {
    expect(lists(holdOut(structure(20, options), allRows(20), 0.2, 1))).toEqual([range(20), []]);
  });
});

describe('a holdout of groups', () => {
  it('takes whole groups up to its share, and passes over one that is too large', () => {
    const group = (row) => (row < 100 ? Math.floor(row / 10) : 10);
    for (const seed of range(30)) {
      const [train, validation] = lists(holdOut(structure(300, { group }), allRows(300), 0.1, seed));
      expect([train.length, validation.length, new Set(validation.map(group)).size]).toEqual([270, 30, 3]);
    }
  });

  it('takes the smallest when none fits', () => {
    const data = structure(100, { group: (row) => (row < 40 ? 0 : row < 80 ? 1 : 2) });
    expect(lists(holdOut(data, allRows(100), 0.1, 1))).toEqual([range(80), between(80, 100)]);
  });
});

describe('the newest time', () => {
  const newest = (values, window) => {
    const sample = Float64Array.from(values).sort();
    return newestTime(
      { sample, highest: highestTimes(sample) },
      { isDate: false, window: window && parseSpan(window) },
    );
  };

  it('passes over a few far-off times', () => {
    expect(newest([...range(500), 9999, 20_000])).toBe(499);
    expect(newest([...range(500), 700], 60)).toBe(499);
  });

  it('keeps a last small batch that comes at the usual step', () => {
    expect(newest([...range(600).map((row) => 30 * (row % 6)), 180], 40)).toBe(180);
  });
});

describe('a span of months', () => {
  it('ends on the last day of a shorter month', () => {
    expect(subtractSpan(Date.UTC(2024, 4, 31), parseSpan('1 quarter'))).toBe(Date.UTC(2024, 1, 29));
  });
});
