import { beforeAll, expect, test } from 'vitest';
import { treesOf } from '../../../cli/views/model.js';
import { explainModel } from '../../../shared/model/models/explain.js';
import { RowPredictor } from '../../../shared/model/scoring/row-predictor.js';
import { range } from '../../../shared/support/collections.js';
import { Random } from '../../../shared/support/random.js';
import { folderWith } from '../../support/folders.js';
import { toCsv } from '../../support/tables.js';
import { readModel, storeIn, trainIn } from '../../support/training.js';

const levelOf = (shop) => (shop * 37) % 41;
const models = {};

beforeAll(async () => {
  const random = new Random(1);
  const rows = range(800).map((day) => {
    const shop = random.below(40);
    return { day, shop, note: 'all well', sales: levelOf(shop) + random.next() };
  });
  const folder = folderWith({ 'data.csv': toCsv(rows) });
  const both = { wholeNumbers: ['quantities', 'codes'], labelStatistics: true };
  const { targets } = await trainIn(folder, {
    name: 'shops',
    source: { paths: ['data.csv'] },
    features: { numeric: 'shop', text: 'note' },
    split: { folds: 2, time: 'day' },
    targets: {
      sales: {
        task: 'regression',
        models: {
          tree: { type: 'decisionTree', maxBins: 8, ...both },
          linear: { type: 'linearRegression', ...both },
          plain: { type: 'linearRegression' },
        },
      },
    },
  });
  for (const [name, entry] of Object.entries(targets.sales.models))
    models[name] = await readModel(storeIn(folder), entry);
});

test('a grid finds that a number is a code, and an unseen one gets about the mean', () => {
  const predictor = new RowPredictor(models.tree);
  const predict = (shop) => predictor.predict({ shop, note: '' }).prediction;
  expect(models.tree.params.wholeNumbers).toBe('codes');
  expect(Math.max(...range(40).map((shop) => Math.abs(predict(shop) - levelOf(shop))))).toBeLessThan(6);
  for (const shop of [99, 1.5, null]) expect(Math.abs(predict(shop) - 20)).toBeLessThan(6);
});

test('appended columns are named, and credited to their feature', () => {
  expect(explainModel(models.tree).importances).toEqual([
    { feature: 'shop', value: expect.closeTo(1) },
    { feature: 'note', value: 0 },
  ]);
  expect(treesOf(models.tree, 1)[0]).toContain('if shop (mean label) <=');
  expect(explainModel(models.linear).coefficients.map(({ feature }) => feature)).toEqual(
    expect.arrayContaining(['shop', 'shop (code)=7', 'shop (mean label)']),
  );
});
