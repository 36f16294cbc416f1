import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { dayOf, numberedRows, onBothSides, splitOf } from '../../../support/splits.js';
import { toCsv } from '../../../support/tables.js';

const rows = numberedRows(400, (y) => ({ day: dayOf(y % 90), paid: y % 3 === 0, note: `n${y % 7}` }));
const toJsonLines = (table) => table.map((row) => `${JSON.stringify(row)}\n`).join('');
const aboutCopies = ({ warnings }) => warnings.filter((warning) => /duplicates|overlap/.test(warning));
const everyRow = ({ train, test }) => [...train, ...test].sort((a, b) => a - b);

describe('copies', () => {
  const exports = (shared) => ({ 'a.csv': toCsv(rows.slice(0, 200 + shared)), 'b.csv': toCsv(rows.slice(200)) });

  it.each([
    ['a few rows of two exports', exports(8), {}, /b\.csv repeats 8 rows of \S*a\.csv/],
    ['half of an export', exports(200), {}, /^The files overlap\. 200 of 600 rows are duplicates/],
    ['one file', { 'a.csv': toCsv([...rows, ...rows.slice(0, 90)]) }, {}, /a\.csv repeats 90 of its own rows/],
    [
      'an oversampled class',
      { 'a.csv': toCsv([...rows, ...range(400).map((at) => rows[at % 16])]) },
      {},
      /400 of its own/,
    ],
    ['two formats', { 'a.csv': toCsv(rows), 'b.jsonl': toJsonLines(rows.slice(250)) }, {}, /b\.jsonl repeats 150 rows/],
    ['a sample', exports(200), { sample: 0.6 }, /repeats 200 rows/],
    ['time order', exports(200), { time: 'day' }, /repeats 200 rows/],
  ])('in %s stay on one side of the split and of each fold', async (_, files, split, message) => {
    const { result, folds, ...sides } = await splitOf(files, { split, source: { partitionBytes: 4000 } });
    expect([sides, ...folds].flatMap((one) => onBothSides(one))).toEqual([]);
    expect(Math.min(...[sides, ...folds].map(({ test }) => test.length))).toBeGreaterThan(50);
    expect(aboutCopies(result)).toEqual([expect.stringMatching(message)]);
  });

  it('of training rows are not tested on, and the file is named', async () => {
    const { test, result } = await splitOf({ 'a.csv': toCsv(rows.slice(0, 330)), 'test.csv': toCsv(rows.slice(300)) });
    expect(test).toEqual(range(400).slice(330));
    expect(result.rows).toMatchObject({ train: 330, filtered: 30 });
    expect(aboutCopies(result)).toEqual([expect.stringMatching(/a\.csv repeats 30 rows of \S*test\.csv/)]);
  });
});

describe('rows that are equal by chance', () => {
  function categories(count, seed) {
    const random = new Random(seed);
    return range(count).map(() => {
      const [x, b, c] = [3, 4, 5].map((size) => random.below(size));
      return { x, b: `b${b}`, c: `c${c}`, y: 2 * (20 * x + 5 * b + c) + Number(random.next() < (x + 1) / 4) };
    });
  }
  const withNoisyLabel = (table) => table.map((row) => ({ ...row, y: row.y % 2 }));

  it.each([60, 300, 2000])('in %d rows of three small categories draw no warning', async (count) => {
    const [a, b, test] = [1, 2, 3].map((seed) => toCsv(withNoisyLabel(categories(count, seed))));
    const { result } = await splitOf({ 'a.csv': a, 'b.csv': b, 'test.csv': test });
    expect(aboutCopies(result)).toEqual([]);
    expect(result.rows).toMatchObject({ train: 2 * count, test: count });
  });

  it('draw none where the categories decide the label, unless a whole table of them was copied', async () => {
    const priced = (table) => table.map((row) => ({ ...row, y: row.y >> 1 }));
    const features = { numeric: 'x', categorical: ['b', 'c'] };
    for (const count of [100, 250, 500]) {
      const { result, ...sides } = await splitOf({ 'a.csv': toCsv(priced(categories(count, count))) }, { features });
      expect(aboutCopies(result)).toEqual([]);
      expect(onBothSides(sides).length).toBeGreaterThan(8);
    }
    const list = [...new Map(priced(categories(2000, 1)).map((row) => [row.y, row])).values()];
    expect(onBothSides(await splitOf({ 'a.csv': toCsv([...list, ...list]) }, { features }))).toEqual([]);
  });

  it('are split in proportion', async () => {
    const table = categories(2000, 1);
    // The label says which kind of row it is, though the file has only the noisy one.
    const derive = { kind: '2 * (20 * x + 5 * cast(substring(b, 2) as int) + cast(substring(c, 2) as int)) + y' };
    const targets = { kind: { task: 'regression', models: { linear: { type: 'linearRegression' } } } };
    const sides = await splitOf({ 'a.csv': toCsv(withNoisyLabel(table)) }, { derive, targets });
    expect(onBothSides(sides).length).toBeGreaterThan(100);
    // 500 are expected, with a deviation of 19.
    expect(Math.abs(sides.test.length - 500)).toBeLessThan(76);
  });

  it('include one very common row, even beside true copies', async () => {
    const idle = range(400).map(() => ({ ...rows[0], x: 0, y: -1 }));
    const alone = await splitOf({ 'a.csv': toCsv([...rows, ...idle]) });
    const beside = await splitOf({ 'a.csv': toCsv([...rows, ...idle]), 'b.csv': toCsv(rows.slice(0, 100)) });
    for (const { folds, ...sides } of [alone, beside]) {
      expect([sides, ...folds].map((one) => onBothSides(one))).toEqual(Array(4).fill([-1]));
      // 100 are expected, with a deviation of 8.7.
      expect(Math.abs(sides.test.filter((y) => y === -1).length - 100)).toBeLessThan(35);
    }
    expect(aboutCopies(alone.result)).toEqual([]);
    expect(aboutCopies(beside.result)).toEqual([expect.stringContaining('100 of 900 rows are duplicates')]);
  });
});

describe('source.distinct', () => {
  const source = { distinct: true, partitionBytes: 4000 };

  it('drops exact copies, however many, and counts them', async () => {
    const files = { 'a.csv': toCsv([...rows, ...Array(50).fill(rows[7])]), 'b.jsonl': toJsonLines(rows.slice(300)) };
    const sides = await splitOf(files, { source });
    expect(everyRow(sides)).toEqual(range(400));
    expect(sides.result.rows).toMatchObject({ read: 550, filtered: 150 });
    expect(aboutCopies(sides.result)).toEqual([]);
  });

  it('keeps rows whose text differs, though it spells the same number', async () => {
    const versions = ['1.1', '1.10', 'beta', '1.10'].flatMap((note) =>
      rows.slice(0, 50).map((row) => ({ ...row, note })),
    );
    const { result } = await splitOf({ 'a.csv': toCsv(versions) }, { source });
    expect(result.rows).toMatchObject({ read: 200, filtered: 50 });
  });

  describe('with a key', () => {
    const orders = (start, end, revision) =>
      rows.slice(start, end).map((row) => ({ ...row, order: `o${row.y}`, y: 1000 * revision + row.y }));
    const keyed = { ...source, distinct: ['order'] };
    const labels = (table) => table.map(({ y }) => y);

    it('keeps the last row of the last file in name order', async () => {
      const files = {
        'b.csv': toCsv([...orders(100, 400, 1), ...orders(100, 150, 2)]),
        'a.csv': toCsv(orders(0, 200, 0)),
      };
      const sides = await splitOf(files, { source: keyed });
      expect(everyRow(sides)).toEqual(labels([...orders(0, 100, 0), ...orders(150, 400, 1), ...orders(100, 150, 2)]));
      expect(sides.result.rows.filtered).toBe(150);
    });

    it('leaves a revised row on its side', async () => {
      const first = { 'a.csv': toCsv(orders(0, 200, 0)) };
      const before = await splitOf(first, { source: keyed });
      const after = await splitOf({ ...first, 'b.csv': toCsv(orders(0, 200, 1)) }, { source: keyed });
      expect(after.test).toEqual(before.test.map((y) => y + 1000));
    });

    it('does not bring an outdated row back when where drops its revision', async () => {
      const files = { 'a.csv': toCsv(orders(0, 200, 0)), 'b.csv': toCsv(orders(0, 50, 1)) };
      expect(everyRow(await splitOf(files, { source: keyed, where: 'y < 1000' }))).toEqual(range(200).slice(50));
    });

    it('keeps different rows that have no key', async () => {
      const table = orders(0, 200, 0).map((row) => (row.y < 30 ? { ...row, order: '' } : row));
      expect(everyRow(await splitOf({ 'a.csv': toCsv(table) }, { source: keyed }))).toEqual(range(200));
    });
  });
});
