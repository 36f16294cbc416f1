import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { toCsv } from '../../../support/tables.js';

const random = new Random(5);
const dateOf = (day) => new Date(Date.UTC(2023, 8, 1 + day)).toISOString().slice(0, 10);
const rows = range(800).map((row) => {
  const x = random.next();
  const web = Math.round((row > 620 ? 500 : 200) * x) + random.below(60);
  const shop = random.below(150);
  const late = row > 700 ? random.next() : 0;
  return { row, day: dateOf(row >> 2), long: dateOf(row), x, late, 'p, q': random.next(), web, shop, y: web + shop };
});
const plans = range(400).map((row) => ({ plan: 'abc'[row % 3], x: random.next(), y: 50 * (row % 3) + random.next() }));
const folder = folderWith({ 't.csv': toCsv(rows), 'plans.csv': toCsv(plans), 'spec.yaml': 'name: p\n' });
const init = (...flags) => fanfoldJson(folder, ['init', 't.csv', '--label', 'y', ...flags]);

describe('with --label', () => {
  it('init writes a random split that refits on all rows, and leaves out the parts of the label', async () => {
    const { stdout, stderr } = await fanfold(folder, ['init', 't.csv', '--label', 'y', '--json']);
    const { split, features } = JSON.parse(stdout);
    expect(split).toEqual({ test: 0.25, folds: 3, seed: 0, refit: 'all' });
    expect(features.numeric.filter((name) => !/^(day|long)_/.test(name))).toEqual(['late', 'p, q', 'x']);
    expect(stderr).toContain('the label is "shop" + "web". They were left out; to keep them, add --keep shop,web.');
  });

  it('--time is written, and hides the newest rows from inference', async () => {
    const { split, features } = await init('--time', 'day', '--refit', 'train', '--drop', 'long');
    expect(split).toMatchObject({ time: 'day', refit: 'train' });
    expect(features.numeric).toEqual(['p, q', 'x', 'day_seconds', 'day_weekday']);
  });

  it('--time keeps the seasons of a column that spans over a year', async () => {
    const { features } = await init('--time', 'long', '--drop', 'day');
    expect(features.numeric).toEqual(['p, q', 'x', 'long_year', 'long_month', 'long_yearday', 'long_weekday']);
  });

  it('--time makes a feature of a counter', async () => {
    expect((await init('--time', 'row')).features.numeric).toContain('row');
  });

  it('--keep and --drop overrule inference, and dropping one part of a sum does not clear the other', async () => {
    const { features } = await init('--keep', 'row', '--drop', 'long,web,day_year', '--drop', 'p, q');
    expect(features.numeric).toEqual(['late', 'row', 'x', 'day_month', 'day_yearday', 'day_weekday']);
  });

  it('a cause that looks like a leak is named with the --keep that restores it', async () => {
    const run = (...flags) => fanfoldJson(folder, ['train', 'plans.csv', '--label', 'y', ...flags]);
    expect((await run()).warnings).toContainEqual(expect.stringContaining('add --keep plan.'));
    const { warnings, targets } = await run('--keep', 'plan');
    expect(warnings).toContainEqual(expect.stringContaining('leave it out with --drop plan.'));
    expect(targets.y.models.linear.test.r2).toBeGreaterThan(0.99);
  });

  it('an optimistic random split names --time', async () => {
    const { warnings } = await fanfoldJson(folder, ['train', 't.csv', '--label', 'y', '--drop', 'late']);
    expect(warnings).toContainEqual(expect.stringMatching(/split is optimistic.*add --time long\.$/));
  });

  it.each([
    [['--time', 'dya'], /^error: --time: there is no column "dya"\. Did you mean "day"/],
    [['--time', 'y'], /--time: "y" is the label/],
    [['--keep', 'x,shopp'], /--keep: there is no column "shopp"\. Did you mean "shop"/],
    [['--drop', 'webb'], /--drop: there is no column "webb"\. Did you mean "web"/],
    [['--keep', 'y'], /--keep: "y" is the label/],
    [['--keep', 'x', '--drop', 'x'], /"x" is in --drop too/],
    [['--refit', 'test'], /all, train/],
  ])('%j is refused', async (flags, message) => {
    expect(await fanfold(folder, ['init', 't.csv', '--label', 'y', ...flags])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

it.each([
  ['--time', 'day', 'split.time'],
  ['--refit', 'all', 'split.refit'],
  ['--keep', 'x', 'features'],
  ['--drop', 'x', 'features'],
])('with a spec, %s %s is refused in favour of %s', async (flag, value, key) => {
  expect(await fanfold(folder, ['train', 'spec.yaml', flag, value])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`set ${key} in the spec`),
  });
});
