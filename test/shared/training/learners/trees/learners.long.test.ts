import { describe, expect, it } from 'vitest';
import { treeImportances } from '../../../../../shared/model/models/tree-description.js';
import * as treeDefinitions from '../../../../../shared/training/learners/trees/definitions.js';
import { matrixData } from '../../../../support/matrices.js';
import { fit, fitMany, leafCount, learners, mixedData, predict, range, sum, times } from './fixtures.js';

const settings = {
  decisionTree: { maxDepth: 8 },
  randomForest: { numTrees: 7, maxDepth: 8 },
  extraTrees: { numTrees: 7, subsamplingRate: 0.8 },
  gradientBoostedTrees: { maxIter: 6, subsamplingRate: 0.8 },
  histogramBoosting: { maxIter: 30, subsamplingRate: 0.8, featureSubsetStrategy: 0.7, earlyStopping: true },
  cart: { maxRows: 200 },
};
const fold = { trainRows: range(0, 900), validationRows: range(900, 1200) };

describe.each(Object.keys(learners))('%s', (type) => {
  describe.each([0, 2, 4])('with %i classes', (classCount) => {
    const width = Math.max(1, classCount);

    it.each([false, true])('validates exactly as its saved model predicts (weights: %s)', (weighted) => {
      const data = mixedData(classCount + 1, 1200, classCount, weighted);
      const outcome = fit(type, data, settings[type], fold);
      const saved = JSON.parse(JSON.stringify(outcome.model()));
      expect(saved).toStrictEqual(outcome.model());
      expect(outcome.predictions).toEqual(predict(saved, data).slice(900 * width));
      expect(sum(treeImportances(saved).map(({ importance }) => importance))).toBeCloseTo(1, 12);
      if (classCount > 0) expect(sum(outcome.predictions)).toBeCloseTo(300, 9);
    });

    it('has a lower squared error on new rows than a constant', () => {
      const data = mixedData(7, 1200, classCount);
      const { predictions } = fit(type, data, { ...settings[type], maxDepth: 3 }, fold);
      const truth = [...data.labels.slice(900)].map((y) => (classCount ? times(width, (k) => +(k === y)) : [y]));
      const means = times(width, (k) => sum(truth.map((row) => row[k])) / 300);
      const errorOf = (guess) => sum(truth.flat().map((value, i) => (value - guess(i)) ** 2));
      expect(errorOf((i) => predictions[i])).toBeLessThan(errorOf((i) => means[i % width]));
    });

    it('learns nothing from the labels of validation rows, or of rows that weigh nothing', () => {
      const data = mixedData(3, 1200, classCount, true);
      const labels = data.labels.map((label, row) => (row >= 900 || data.weights[row] === 0 ? 0 : label));
      const model = fit(type, data, settings[type], fold).model();
      expect(fit(type, { ...data, labels }, settings[type], fold).model()).toEqual(model);
    });
  });

  it('follows the heavier of two rows that disagree', () => {
    const data = matrixData([[1], [1]], [0, 10], { weights: [1, 9] });
    const parameters = type === 'randomForest' ? { bootstrap: false } : {};
    expect(fit(type, data, parameters).predictions[0]).toBeCloseTo(9, 9);
  });

  it('gives next to no probability to a class that the fold lacks', () => {
    const data = matrixData(
      times(90, (i) => [i]),
      times(90, (i) => Math.floor(i / 30)),
      { classCount: 3 },
    );
    const { predictions } = fit(type, data, {}, { trainRows: range(0, 60), validationRows: range(80, 81) });
    expect(predictions[1]).toBeGreaterThan(0.9);
    expect(predictions[2]).toBeLessThan(0.05);
  });

  it('predicts a constant label exactly, with no split', () => {
    const data = mixedData(1, 300, 0, true);
    const outcome = fit(
      type,
      { ...data, labels: data.labels.map(() => 0.1) },
      type === 'randomForest' || type === 'extraTrees' ? { numTrees: 2 } : {},
    );
    expect(new Set(outcome.model().trees.map(leafCount))).toEqual(new Set([1]));
    expect(new Set(outcome.predictions)).toEqual(new Set([0.1]));
  });

  it('fails with a reason when sums overflow or no row has weight', () => {
    const rows = [[1], [2], [3], [4]];
    expect(fit(type, matrixData(rows, [1e300, -1e300, 0, 1e300])).failure).toMatch(/overflowed/);
    expect(fit(type, matrixData(rows, [1, 2, 3, 4], { weights: [0, 0, 0, 0] })).failure).toMatch(/weight above 0/);
  });
});

describe.each(['randomForest', 'extraTrees', 'gradientBoostedTrees', 'histogramBoosting'])(
  'a shared %s fit',
  (type) => {
    it.each([0, 2, 3])('gives each candidate what it would get alone, with %i classes', (classCount) => {
      const data = mixedData(5, 1200, classCount);
      const [stop] = treeDefinitions[type].stoppingParameters;
      const eager = type === 'histogramBoosting' ? { stepSize: 0.6, earlyStoppingRounds: 4 } : {};
      const candidates = [9, 1, 40, 2, 6, 9, 12].map((count) => ({ ...settings[type], ...eager, [stop]: count }));
      const whole = ({ model, predictions, notes }) => ({ model: model(), predictions, notes });
      const shared = fitMany(type, data, candidates, fold).map(whole);
      expect(shared).toEqual(candidates.map((candidate) => whole(fit(type, data, candidate, fold))));
      if (type === 'histogramBoosting') expect(shared[2].notes[0]).toMatch(/stopped early/);
    });
  },
);

it.each(['randomForest', 'extraTrees', 'gradientBoostedTrees', 'histogramBoosting', 'cart'])(
  '%s prefers its own seed',
  (type) => {
    const data = mixedData(2, 400, 0);
    const modelOf = (own, seed) => fit(type, data, { ...settings[type], seed: own }, { seed }).model();
    expect(modelOf(8, 1)).toEqual(modelOf(undefined, 8));
    expect(modelOf(undefined, 1)).not.toEqual(modelOf(undefined, 8));
  },
);

describe('parameters', () => {
  it('objects to an impurity or a loss of the other task', () => {
    const { decisionTree, gradientBoostedTrees } = treeDefinitions;
    expect(decisionTree.check({ impurity: 'gini' }, 'regression').problem).toMatch(/Use variance/);
    expect(decisionTree.check({ impurity: 'gini' }, 'classification')).toBeUndefined();
    expect(gradientBoostedTrees.check({ lossType: 'absolute' }, 'classification').parameter).toBe('lossType');
  });

  it('points every old name at a parameter', () => {
    for (const { oldNames, parameters } of Object.values(treeDefinitions)) {
      expect(Object.keys(parameters.shape)).toEqual(expect.arrayContaining(Object.values(oldNames)));
    }
  });

  it('accepts more than 255 bins, with a note', () => {
    const data = mixedData(1, 600, 0);
    const outcome = fit('decisionTree', data, { maxBins: 1000 });
    expect(outcome.notes).toEqual([expect.stringContaining('255 bins')]);
    expect(outcome.model()).toEqual(fit('decisionTree', data, { maxBins: 255 }).model());
  });
});
