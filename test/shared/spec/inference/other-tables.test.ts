import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { toCsv } from '../../../support/tables.js';
import { trainOn } from '../../../support/training.js';

const random = new Random(2);
const tableOf = (makeRow) => toCsv(range(400).map((row) => ({ x: random.next(), ...makeRow(row) })));
const init = (table) => fanfoldJson(folderWith({ 't.csv': table }), ['init', 't.csv', '--label', 'y']);
const linearSpec = (changes) => ({
  name: 'linear',
  source: { paths: '*.csv' },
  targets: { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } },
  ...changes,
});

describe('inference', () => {
  it("keeps a class's traits", async () => {
    const traitsOf = (kind) => ({ y: `kind ${kind}`, milk: kind === 0, wings: kind === 1, fins: kind > 1 });
    const { features } = await init(tableOf((row) => traitsOf(row % 4)));
    expect(features.categorical).toEqual(['fins', 'milk', 'wings']);
  });

  it('takes neither a count of weeks nor a price index for an id', async () => {
    const table = tableOf((row) => ({ week: row, 'Price Index': random.below(900), index: row, y: random.next() }));
    expect((await init(table)).features.numeric).toEqual(['Price Index', 'week', 'x']);
  });

  it('says that prices are in several currencies', async () => {
    const folder = folderWith({
      't.csv': tableOf((row) => ({ price: `${row % 2 ? '$' : '£'}${row}.50`, y: random.next() })),
    });
    expect((await fanfold(folder, ['init', 't.csv', '--label', 'y'])).stdout).toMatch(
      /"price" has amounts, but they are not all numbers in one unit/,
    );
  });

  it('gives boosting fewer rounds for many classes', async () => {
    const roundsFor = async (classCount) =>
      (await init(tableOf((row) => ({ y: `class ${row % classCount}` })))).targets.y.models.boosting.maxIter;
    expect([await roundsFor(10), await roundsFor(11)]).toEqual([1500, 450]);
  });

  it('fits a line to a label in tiny units', async () => {
    const folder = folderWith({
      't.csv': toCsv(range(400).map((row) => ({ x: row / 7, y: (row + 40 * random.next()) * 1e-7 }))),
    });
    const { models } = (await fanfoldJson(folder, ['train', 't.csv', '--label', 'y'])).targets.y;
    expect(models.linear.test.r2).toBeGreaterThan(0.98);
  });

  it('leaves no run for pruning to report', async () => {
    const folder = folderWith({ 't.csv': tableOf(() => ({ y: random.next() })) });
    await fanfoldJson(folder, ['train', 't.csv', '--label', 'y']);
    expect((await fanfoldJson(folder, ['runs', 'prune'])).runs).toEqual([]);
  });
});

describe('a run warns', () => {
  it('of a column that it left out because one file lacks it', async () => {
    const files = {
      'a.csv': tableOf(() => ({ z: random.next(), y: random.next() })),
      'b.csv': tableOf(() => ({ y: random.next() })),
    };
    expect((await trainOn(files, linearSpec({}))).warnings).toContainEqual(
      expect.stringContaining('"z" is not in every file'),
    );
  });

  it.each([
    [0, false],
    [240, true],
  ])('of an uneven split when %i rows have no group: %s', async (ungrouped, warns) => {
    const table = tableOf((row) => ({ customer: row < ungrouped ? '' : `c${row}`, y: random.next() }));
    const { warnings } = await trainOn({ 'a.csv': table }, linearSpec({ split: { by: 'customer' } }));
    expect(warnings.some((warning) => warning.startsWith('split.by puts'))).toBe(warns);
  });
});
