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

  it.each([
    ['zero.yaml', 'is 0 or missing in every training row'],
    ['label.yaml', 'reads the label'],
  ])('refuses %s', async (spec, message) => {
    expect((await fanfold(folder, ['train', spec, '--workers', '1'])).stderr).toContain(message);
  });
});
