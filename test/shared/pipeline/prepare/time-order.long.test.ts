import { describe, expect, it } from 'vitest';
import { range, sumOf } from '../../../../shared/support/collections.js';
import { dayOf, numberedRows, onBothSides, splitOf } from '../../../support/splits.js';
import { tinySpec, toCsv } from '../../../support/tables.js';

/** Four rows a day for 100 days. */
const dayIndex = (y) => Math.floor(y / 4);
const rows = numberedRows(400, (y) => ({ day: dayOf(dayIndex(y)), shop: `s${y % 20}` }));
const days = (start, end) => range(4 * end).slice(4 * start);

/** Also checks that every row is accounted for. */
async function inTime(table, split, { files, ...changes } = {}) {
  const spec = { split: { time: 'day', ...split }, ...changes };
  const divided = await splitOf({ 'a.csv': toCsv(table.toReversed()), ...files }, spec);
  const { read, ...parts } = divided.result.rows;
  expect(sumOf(Object.values(parts), (count) => count)).toBe(read);
  expect([divided.train.length, divided.test.length]).toEqual([parts.train, parts.test]);
  return divided;
}

describe('split.time', () => {
  it.each([
    ['a date', (day) => dayOf(day), '5 days', {}],
    ['a timestamp', (day) => `${dayOf(day)} 08:30:00`, '120 hours', {}],
    ['a number', (day) => day - 50, 5, {}],
    ['a derived column', (day) => `on ${dayOf(day)}`, '5 days', { derive: { day: 'to_date(substring(day, 4))' } }],
  ])('tests on the newest rows of %s, after a gap', async (_, write, gap, changes) => {
    const table = rows.map((row) => ({ ...row, day: write(dayIndex(row.y)) }));
    const { train, test, folds, result } = await inTime(table, { gap, folds: 4 }, changes);
    expect({ train, test }).toEqual({ train: days(0, 70), test: days(75, 100) });
    expect(folds).toEqual([14, 28, 42, 56].map((day) => ({ train: days(0, day - 5), test: days(day, day + 14) })));
    expect(result.rows.filtered).toBe(20);
    expect(result.warnings.filter((warning) => !warning.startsWith('y:'))).toEqual([]);
  });

  it('uses only the window, whatever stray or missing times there are', async () => {
    const odd = ['9999-12-31', '2052-03-01', '', ''].map((day, at) => ({ ...rows[0], y: 1000 + at, day }));
    const { train, test, result } = await inTime([...rows, ...odd], { window: '40 days' });
    expect({ train, test }).toEqual({ train: days(60, 90), test: days(90, 100) });
    expect(result.rows.filtered).toBe(244);
    expect(result.warnings[0]).toMatch(/^4 rows left out: "day" is missing, or lies far .* end at 2025-04-10/);
  });

  it('samples both sides, and leaves the cut where it was', async () => {
    const { train, test, result } = await inTime(rows, { sample: 0.5 });
    expect([train.at(-1) < 300, test[0] >= 300]).toEqual([true, true]);
    // 200 are expected, with a deviation of 10.
    expect(Math.abs(result.rows.unsampled - 200)).toBeLessThan(40);
  });

  it('cuts by rows and not by weight, and weighs the score', async () => {
    const targets = { y: { ...tinySpec().targets.y, weight: 'if(y < 300 or y = 399, 1, 0)' } };
    const { test, result } = await inTime(rows, {}, { targets });
    expect(test).toEqual(days(75, 100));
    const { rmse, mae } = result.targets.y.models.linear.test;
    expect(rmse).toBeCloseTo(mae, 9);
  });

  it('with by, tests on later rows of other groups, and says what that costs', async () => {
    const { result, folds, ...sides } = await inTime(rows, { by: 'shop' });
    for (const { train, test } of [sides, ...folds]) {
      expect(onBothSides({ train, test }, (y) => y % 20)).toEqual([]);
      expect(dayIndex(train.at(-1))).toBeLessThan(dayIndex(test[0]));
    }
    expect(result.rows).toMatchObject({ train: 225, test: 25, filtered: 150 });
    expect(result.warnings[0]).toMatch(/^150 rows served neither .* remove split\.by/);
  });

  it('with by, loses nothing where each group is short-lived', async () => {
    const { result } = await inTime(rows, { by: 'visit' }, { derive: { visit: 'floor(y / 2)' } });
    expect(result.rows).toMatchObject({ train: 300, test: 100 });
  });

  describe('with test files', () => {
    const files = { 'test.csv': toCsv([...rows.slice(360), { ...rows[0], y: 1000, day: '' }]) };

    it('leaves the gap before their first row', async () => {
      const { train, test } = await inTime(rows.slice(0, 360), { gap: '1 week' }, { files });
      expect({ train, test }).toEqual({ train: days(0, 83), test: days(90, 100) });
    });

    it('warns only when they start before the training rows end', async () => {
      const early = { 'test.csv': toCsv(rows.slice(0, 40)) };
      const isAbout = (warning) => warning.startsWith('The test files start at 2025-');
      expect((await inTime(rows.slice(40), {}, { files: early })).result.warnings.some(isAbout)).toBe(true);
      expect((await inTime(rows.slice(0, 360), {}, { files })).result.warnings.some(isAbout)).toBe(false);
    });
  });

  it('never tests on a row that it trained on before later rows came', async () => {
    const [before, after] = await Promise.all(
      [280, 400].map((count) => inTime(rows.slice(0, count), { window: '2 months', gap: '2 days' })),
    );
    expect(onBothSides({ train: before.train, test: after.test })).toEqual([]);
    expect(onBothSides({ train: after.train, test: before.test })).toEqual(before.test);
  });

  it.each([
    [{ gap: '80 days' }, /split\.gap.*leaves no rows to train on.*Shorten the gap/s],
    [{ window: '1 day' }, /split\.window.*same "day", 2025-04-10.*Lengthen the window/s],
    [{ time: 'shop' }, /split\.time.*"shop" is text/s],
    [{ gap: 3 }, /split\.gap.*Give a unit/s],
  ])('refuses %o with a remedy', async (split, message) => {
    await expect(inTime(rows, split)).rejects.toThrow(message);
  });
});
