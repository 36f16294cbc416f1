import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { folderWith, writeFiles } from '../../../support/folders.js';
import { monthOfSales, salesSpec, withScrambledLabels } from '../../../support/months.js';
import { toCsv } from '../../../support/tables.js';
import { trainIn } from '../../../support/training.js';

const history = range(6).flatMap((month) => monthOfSales(month + 1, { count: 300 }));
const july = monthOfSales(7, { count: 300 });

const appended = (rows) => ({ 'in/all.csv': toCsv([...history, ...rows]) });
const inSmallFiles = (rows) =>
  Object.fromEntries(range(5).map((part) => [`in/july-${part}.csv`, toCsv(rows.slice(60 * part, 60 * part + 60))]));

describe.each([
  ['at the end of one file', appended, {}],
  ['at the end of a file of several partitions', appended, { partitionBytes: 16_000 }],
  ['in files too small to judge', inSmallFiles, {}],
])('in a random split, a month that arrives %s', (_, filesOf, source) => {
  async function retrainWith(rows) {
    const spec = salesSpec({ refit: 'all' }, { source: { paths: 'in/*.csv', ...source } });
    const folder = folderWith(appended([]));
    const before = await trainIn(folder, spec);
    return { before, after: await trainIn(writeFiles(folder, filesOf(rows)), spec) };
  }

  it('is quarantined when its labels are scrambled, and leaves no mark on the model', async () => {
    const { before, after } = await retrainWith(withScrambledLabels(july));
    expect(after.admission.quarantined).not.toEqual([]);
    // A stretch's start is estimated, so it may be a few rows out.
    expect(Math.abs(after.rows.train + after.rows.test - history.length)).toBeLessThan(10);
    const [then, now] = [before, after].map(({ targets }) => targets.y.models.linear.coefficients);
    expect(now).toEqual(then.map(({ feature, value }) => ({ feature, value: expect.closeTo(value, 1) })));
  });

  it('is promoted when they are sound', async () => {
    const { after } = await retrainWith(july);
    expect(after.targets.y).toMatchObject({ version: 2, promoted: true });
    expect(after.rows.train + after.rows.test).toBe(history.length + july.length);
  });
});
