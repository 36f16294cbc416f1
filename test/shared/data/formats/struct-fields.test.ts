import { beforeAll, describe, expect, it } from 'vitest';
import { RowPredictor } from '../../../../shared/model/scoring/row-predictor.js';
import { range } from '../../../../shared/support/collections.js';
import { fanfold } from '../../../support/command.js';
import { folderWith, writeFiles } from '../../../support/folders.js';
import { readModel, storeIn, trainIn } from '../../../support/training.js';

describe("a model of a struct's fields", () => {
  const lines = range(60).map((row) => `${row},${['Oslo', 'Rome'][row % 2]},${row + 100 * (row % 2)}`);
  const folder = folderWith({ 'a.csv': ['customer.age,customer.home.city,y', ...lines].join('\n') });
  const rows = [
    { customer: { age: 41, home: { city: 'Rome' } } },
    { customer: { Age: 7, 'home.city': 'Oslo' } },
    { 'customer.age': 20, customer: { home: { city: 'Rome' } } },
  ];
  const rounded = (scored) => scored.map(({ prediction }) => Math.round(prediction));
  let predictor;
  beforeAll(async () => {
    const { targets } = await trainIn(folder, {
      name: 'people',
      source: { paths: 'a.csv' },
      features: { numeric: ['customer.age'], categorical: ['customer.home.city'] },
      split: { folds: 0 },
      targets: { y: { task: 'regression', models: { linear: { type: 'linearRegression' } } } },
    });
    predictor = new RowPredictor(await readModel(storeIn(folder), targets.y.models.linear));
  });
  const score = (name, text) =>
    fanfold(writeFiles(folder, { [name]: text }), ['score', 'people/y', name, '--format', 'jsonl']);

  it('takes nested objects and flat keys as rows', () => {
    expect(rounded(predictor.predict(rows))).toEqual([141, 7, 120]);
    expect(rounded([predictor.predict(rows[0])])).toEqual([141]);
    expect(predictor.predict({ customer: null })).toEqual(
      predictor.predict({ 'customer.age': null, 'customer.home.city': null }),
    );
  });

  it.each([
    ['rows.json', JSON.stringify(rows)],
    ['rows.jsonl', rows.map((row) => JSON.stringify(row)).join('\n')],
  ])('takes them from %s, and adds no column for them', async (name, text) => {
    const scored = (await score(name, text)).stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(rounded(scored)).toEqual([141, 7, 120]);
    expect(Object.keys(scored[0])).toEqual(['customer', 'customer.age', 'prediction']);
  });

  it('names a field that no object has', async () => {
    const row = { customer: { years: 41, home: { city: 'Rome' } } };
    expect(() => predictor.predict(row)).toThrow(/"customer.age"/);
    expect((await score('bad.jsonl', `${JSON.stringify(row)}\n`.repeat(2))).stderr).toMatch(/error.*"customer.age"/);
  });
});
