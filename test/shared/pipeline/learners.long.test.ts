import { beforeAll, describe, expect, it } from 'vitest';
import { buildColumn } from '../../../shared/data/table/table.js';
import { parseModel, serialiseModel } from '../../../shared/model/models/model-file.js';
import { Scorer } from '../../../shared/model/scoring/scorer.js';
import { Random } from '../../../shared/support/random.js';
import { MODEL_TYPES } from '../../../shared/training/learners/definitions.js';
import { folderWith } from '../../support/folders.js';
import { EVERY_LEARNER, smallSpec, syntheticRows, toCsv } from '../../support/tables.js';
import { readModel, storeIn, trainIn, trainOn } from '../../support/training.js';

const entries = Object.entries(EVERY_LEARNER).flatMap(([target, { models }]) =>
  Object.keys(models).map((model) => [target, model]),
);
const testRows = syntheticRows(300, 2);

function predict(model, rows) {
  const columns = model.inputs.map(({ name, type }) => [
    name,
    buildColumn(type, rows.length, (row) => (rows[row][name] === '' ? null : rows[row][name])),
  ]);
  const scorer = new Scorer(model);
  const outputs = scorer.score({ rowCount: rows.length, columns: new Map(columns) }, scorer.noGaps());
  return { outputs, predictions: rows.map((_, row) => scorer.predictionAt(outputs, row)) };
}

describe('every learner', () => {
  const folder = folderWith({ 'data.csv': toCsv(syntheticRows(800)), 'test.csv': toCsv(testRows) });
  let result;
  beforeAll(
    async () =>
      void (result = await trainIn(
        folder,
        smallSpec({ source: { paths: 'data.csv', test: 'test.csv' }, targets: EVERY_LEARNER }),
      )),
  );

  it('is in this harness', () => {
    expect(new Set(entries.map(([target, model]) => EVERY_LEARNER[target].models[model].type))).toEqual(
      new Set(MODEL_TYPES),
    );
  });

  it.each(entries)('learns %s as %s, and predicts the same when reloaded', async (target, name) => {
    const entry = result.targets[target].models[name];
    const model = await readModel(storeIn(folder), entry);
    const { predictions, outputs } = predict(model, testRows);
    const mean = (of) =>
      testRows.reduce((sum, row, index) => sum + of(row[target], predictions[index]), 0) / testRows.length;
    if (target === 'y') {
      expect(Math.sqrt(mean((actual, predicted) => (actual - predicted) ** 2))).toBeCloseTo(entry.test.rmse, 10);
      expect(entry.test.r2).toBeGreaterThan(0.7);
    } else {
      expect(mean((actual, predicted) => actual === predicted)).toBeCloseTo(entry.test.accuracy, 10);
      expect(entry.test.accuracy).toBeGreaterThan(0.7);
    }
    expect(entry.cv.folds).toHaveLength(3);
    expect(predict(parseModel(serialiseModel(model), 'copy'), testRows).outputs).toEqual(outputs);
    expect(predict(model, [{ x: '', z: '', colour: 'mauve', note: '' }]).outputs.every(Number.isFinite)).toBe(true);
  });

  it('reports coefficients in original units under their names', () => {
    const coefficient = Object.fromEntries(
      result.targets.y.models.linear.coefficients.map(({ feature, value }) => [feature, value]),
    );
    expect(coefficient.x).toBeCloseTo(2, 1);
    expect(coefficient['colour=black'] - coefficient['colour=red']).toBeCloseTo(9, 0);
    expect(coefficient['note: very'] + coefficient['note: loud,'] - coefficient['note: quiet,']).toBeCloseTo(4, 0);
  });

  it('reports importances that find the features which matter', () => {
    const { importances } = result.targets.y.models.histogram;
    expect(importances.map(({ feature }) => feature)).toEqual(['x', 'colour', 'note', 'z']);
    expect(importances.reduce((sum, { value }) => sum + value, 0)).toBeCloseTo(1, 10);
  });
});

describe('a target', () => {
  const rows = syntheticRows(300);
  const train = (target, changes, data = rows) =>
    trainOn({ 'data.csv': toCsv(data) }, smallSpec({ targets: { t: target }, ...changes }));
  const logistic = { logistic: { type: 'logisticRegression', regParam: 0.01 } };

  it('treats a row of weight 0 as absent', async () => {
    const poisoned = rows.map((row, index) => ({ ...row, w: index % 2, y: index % 2 ? 2 * row.x : -100 }));
    const target = { task: 'regression', label: 'y', weight: 'w', models: { linear: { type: 'linearRegression' } } };
    const { linear } = (await train(target, { features: { numeric: 'x' } }, poisoned)).targets.t.models;
    expect(linear.coefficients[1].value).toBeCloseTo(2, 8);
    expect(linear.test.rmse).toBeCloseTo(0, 6);
  });

  it('puts its positive class second', async () => {
    const target = { task: 'classification', label: 'big', models: logistic };
    const [usual, turned] = [(await train(target)).targets.t, (await train({ ...target, positive: 'no' })).targets.t];
    expect([usual.classes, turned.classes]).toEqual([
      ['no', 'yes'],
      ['yes', 'no'],
    ]);
    expect(turned.models.logistic.coefficients[1].value).toBeCloseTo(-usual.models.logistic.coefficients[1].value, 3);
  });

  it('goes on without a candidate that diverges', async () => {
    const sgd = { type: 'linearRegressionWithSGD', step: [0.1, 1e6], intercept: true };
    const { targets, warnings } = await train({ task: 'regression', label: 'y', models: { sgd } });
    expect(targets.t.models.sgd.params.step).toBe(0.1);
    expect(targets.t.models.sgd.candidates[1]).toMatchObject({ cv: null, error: expect.stringMatching(/diverge/) });
    expect(warnings).toContainEqual(expect.stringMatching(/^t: sgd with step 1000000 failed: .*diverge/));
  });

  it('fails the run when no candidate is usable', async () => {
    const sgd = { type: 'linearRegressionWithSGD', step: 1e6 };
    await expect(train({ task: 'regression', label: 'y', models: { sgd } })).rejects.toThrow(
      /targets\.t: no candidate gave a usable model\.\n {2}sgd: .*diverge/,
    );
  });

  it('goes on without a fold that has one class', async () => {
    const rare = rows.map((row, index) => ({ ...row, big: index < 2 ? 'yes' : 'no' }));
    const { targets, warnings } = await train(
      { task: 'classification', label: 'big', models: logistic },
      { split: { test: 0 } },
      rare,
    );
    expect(targets.t.models.logistic.cv.folds.filter((score) => score === null)).toHaveLength(1);
    expect(targets.t.models.logistic.test).toBeNull();
    expect(warnings).toContainEqual(expect.stringMatching(/^t: fold \d has no score: no row has the positive class/));
  });

  it('finds nothing in noise by cross-validation, even where rows repeat', async () => {
    const random = new Random(5);
    const noise = Array.from({ length: 3000 }, () => ({ zone: random.below(200), big: random.below(2) }));
    const { targets } = await train(
      { task: 'classification', label: 'big', models: logistic },
      { features: { categorical: 'zone' }, split: { test: 0 } },
      noise,
    );
    // Chance gives 0.5, with a deviation of about 0.015.
    expect(Math.abs(targets.t.models.logistic.cv.mean - 0.5)).toBeLessThan(0.05);
  });

  it('fits a single candidate without folds', async () => {
    const { targets, work } = await train(
      { task: 'classification', label: 'big', models: logistic },
      { split: { folds: 0 } },
    );
    expect(targets.t.models.logistic).toMatchObject({ cv: null, test: { areaUnderROC: expect.any(Number) } });
    expect(work.stages.fitShard.activities).toBe(1);
  });

  it('scores candidates that share a fit as it scores each alone', async () => {
    const scores = async (maxIter) => {
      const { targets } = await train({
        task: 'regression',
        label: 'y',
        models: { m: { type: 'gradientBoostedTrees', maxIter } },
      });
      return targets.t.models.m.candidates;
    };
    expect(await scores([2, 6])).toEqual([...(await scores(2)), ...(await scores(6))]);
  });
});
