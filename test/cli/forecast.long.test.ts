import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { RowPredictor } from '../../shared/model/scoring/row-predictor.js';
import { range } from '../../shared/support/collections.js';
import { Random } from '../../shared/support/random.js';
import { fanfold, fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { expectAgreement } from '../support/onnx.js';
import { toCsv } from '../support/tables.js';
import { readModel, storeIn } from '../support/training.js';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const QUICK = ['--effort', 'quick'];
const winnerOf = ({ targets }) => {
  const [target] = Object.values(targets);
  return { ...target, ...target.models[target.best] };
};
const train = async (folder, args) => winnerOf(await fanfoldJson(folder, ['train', ...args, '--workers', '1']));
const lines = (csv) => {
  const [names, ...rows] = csv
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  return rows.map((cells) => Object.fromEntries(names.map((name, at) => [name, cells[at]])));
};

describe("the manual's forecast", () => {
  const command = /^fanfold train (examples\/shop-sales.*)$/m.exec(read('docs/tables.md'))[1];
  const args = [...command.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", '')), ...QUICK];
  const folder = folderWith({
    [args[0]]: read(args[0]),
    'next.csv': 'shop,week,promotion\nmarket,2024-07-22,0\nmarket,2024-07-22,1\nnew,2024-07-22,0\n',
  });

  it('beats the best naive forecast, and init writes a spec of the same model', async () => {
    const { test, baseline, file } = await train(folder, args);
    expect(baseline.description).toMatch(/^the /);
    expect(test.rmse).toBeLessThan(0.75 * baseline.score);
    await fanfoldJson(folder, ['init', ...args, '--out', 'spec.yaml']);
    expect((await train(folder, ['spec.yaml', '--store', 'other'])).file).toBe(file);
  });

  it("scores from the series, the time and what is known ahead, with contributions in the label's units", async () => {
    const rows = lines((await fanfold(folder, ['score', 'shop-sales/sales', 'next.csv', '--explain'])).stdout);
    expect(rows).toHaveLength(3);
    expect(Number(rows[1].prediction)).toBeGreaterThan(1.05 * rows[0].prediction);
    for (const row of rows) {
      const parts = Object.entries(row).filter(([name]) => name.startsWith('contribution_'));
      expect(parts.reduce((sum, [, part]) => sum + Number(part), 0)).toBeCloseTo(Number(row.prediction), 4);
      expect(row.prediction / 1000).toSatisfy((thousands) => thousands > 1.5 && thousands < 5);
    }
  });

  it.each([
    [['--series', 'shop'], '--series needs --ahead'],
    [['--ahead', '4 weeks'], 'needs one row for each "week"'],
    [['--series', 'shop', '--ahead', '4'], 'Give a unit'],
    [['--series', 'shop', '--ahead', '5 years'], 'Shorten it'],
    [['--series', 'shops', '--ahead', '1 week'], '--series: there is no column "shops"'],
  ])('refuses %j', async (flags, message) => {
    const { stderr } = await fanfold(folder, ['init', args[0], '--label', 'sales', '--time', 'week', ...flags]);
    expect(stderr).toContain(message);
  });
});

describe('awkward series', () => {
  const random = new Random(3);
  it.each([
    ['mostly or always zero', (at, size) => Number(random.next() < size / 10) * (1 + random.below(5))],
    ['rising through zero', (at, size) => (1 + size) * (at / 5 - 10 + 3 * (at % 7) + random.next())],
  ])('are forecast about as well as naively, or better: %s', async (_, valueAt) => {
    const rows = range(4 * 160).map((row) => ({
      a: row % 2,
      b: (row >> 1) % 2,
      t: row >> 2,
      y: valueAt(row >> 2, row % 4),
    }));
    const flags = ['t.csv', '--label', 'y', '--time', 't', '--series', 'a,b', '--ahead', '2', ...QUICK];
    const { test, baseline } = await train(folderWith({ 't.csv': toCsv(rows) }), flags);
    expect(test.rmse).toBeLessThan(1.05 * baseline.score);
  });
});

describe('a series that is dated at month ends', () => {
  it.each([
    [1, '1 month'],
    [3, '2 quarters'],
  ])('is forecast as at month starts, with steps of %i months', async (months, ahead) => {
    const forecast = async (dateOf) => {
      const random = new Random(5);
      const rows = range(60).map((at) => ({
        t: new Date(dateOf(at * months + 2)).toISOString().slice(0, 10),
        y: (100 + at) * (2 + Math.sin((at * months * Math.PI) / 6)) + 10 * random.next(),
      }));
      const folder = folderWith({ 't.csv': toCsv(rows) });
      const { test, baseline } = await train(folder, [
        't.csv',
        '--label',
        'y',
        '--time',
        't',
        '--ahead',
        ahead,
        ...QUICK,
      ]);
      const scored = lines((await fanfold(folder, ['score', 't/y', 't.csv'])).stdout);
      return [test.rmse, baseline.score, ...scored.map(({ prediction }) => Number(prediction))];
    };
    const starts = await forecast((month) => Date.UTC(2001, month, 1));
    expect(starts.filter((value) => value > 0)).toHaveLength(62);
    // Rows are ordered by a hash of their cells, so sums round differently.
    expect(await forecast((month) => Date.UTC(2001, month + 1, 0))).toEqual(
      starts.map((own) => expect.closeTo(own, 6)),
    );
  });
});

describe('the comparison with a baseline', () => {
  const random = new Random(6);
  // A few rows hold most of the error, whatever predicts them.
  const rows = range(1000).map((row) => {
    const [x, shock] = [100 * random.next(), (row % 25 === 0 ? 100 : 1) * (random.next() - 0.5)];
    return { x, y: x + shock, naive: x - shock / 10, close: x - (row % 2 ? shock : -shock) / 10 };
  });
  const runAgainst = (baseline) =>
    fanfoldJson(
      folderWith({
        't.csv': toCsv(rows),
        'b.yaml': `name: b
source: { paths: t.csv }
features: { numeric: x }
targets: { y: { task: regression, models: { l: { type: linearRegression } }, baselines: { own: ${baseline} } } }`,
      }),
      ['train', 'b.yaml', '--workers', '1'],
    );

  it("is paired, so a steady gain is clear though the winner's own interval holds the baseline", async () => {
    const result = await runAgainst('naive');
    const { baseline, interval } = winnerOf(result);
    expect(baseline.description).toBe('own');
    expect(interval[1]).toBeGreaterThan(baseline.score);
    expect(baseline.difference[1]).toBeLessThan(0);
    expect(result.warnings.join()).not.toContain('the baseline');
  });

  it('warns where neither is steadily better', async () => {
    expect((await runAgainst('close')).warnings.join()).toContain('better than the baseline');
  });
});

describe('proportionalTo', () => {
  const random = new Random(4);
  const rows = range(600).map((row) => {
    const [x, size] = [random.next(), row % 50 === 0 ? 0 : 1 + 1000 * random.next()];
    return { x, size: row % 41 === 0 ? '' : size, y: size * (1 + 2 * x) };
  });
  const specOf = (target) => `name: p
source: { paths: t.csv }
features: { numeric: x }
targets: { y: { task: regression, models: { l: { type: linearRegression } }, ${target} } }`;
  const folder = folderWith({
    't.csv': toCsv(rows),
    'p.yaml': specOf('proportionalTo: size, baselines: { double: 2 * size, nothing: 0 }'),
    'shards.yaml': `${specOf('proportionalTo: size')}\nsplit: { shardRows: 200 }`,
    'asked.csv': 'x,size\n0,1000\n1,10\n0.5,\n',
    'zero.yaml': specOf('proportionalTo: 0 * size'),
    'label.yaml': specOf('proportionalTo: y + 1'),
  });

  it("gives the label's units in folds, rows and ONNX, whatever the factor", async () => {
    const result = await train(folder, ['p.yaml']);
    expect(result.baseline.description).toBe('double');
    // Only the rows with no size have an error, which a score of ratios would not show.
    expect(result.cv.mean).toBeGreaterThan(10);
    const model = await readModel(storeIn(folder), result);
    const asked = [1e6, 0, -10, null].map((size) => ({ x: 0.5, size }));
    const predicted = new RowPredictor(model).predict(asked).map(({ prediction }) => prediction);
    expect(predicted).toEqual([2e6, 0, -20, 2 * model.proportionalTo.typical].map((value) => expect.closeTo(value, 1)));
    await expectAgreement(model, asked.slice(1), (row) => ({ ...row, proportional_to: row.size }));
  });

  it('learns the same ratio over shards', async () => {
    const result = await train(folder, ['shards.yaml', '--store', 'shards']);
    expect(result.shards.count).toBeGreaterThan(1);
    expect(result.cv.mean).toBeGreaterThan(10);
    const scored = await fanfold(folder, ['score', 'p/y', 'asked.csv', '--store', 'shards']);
    const predicted = lines(scored.stdout).map(({ prediction }) => Number(prediction));
    expect(predicted.slice(0, 2)).toEqual([expect.closeTo(1000, 3), expect.closeTo(30, 3)]);
    // One shard's mean size stands in for a missing one, and sizes are spread evenly up to 1,000.
    expect(predicted[2] / 2).toSatisfy((size) => size > 400 && size < 600);
  });

  it.each([
    ['zero.yaml', 'is 0 or missing in every training row'],
    ['label.yaml', 'reads the label'],
  ])('refuses %s', async (spec, message) => {
    expect((await fanfold(folder, ['train', spec, '--workers', '1'])).stderr).toContain(message);
  });
});
