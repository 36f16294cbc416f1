import { describe, expect, it } from 'vitest';
import { treeImportances } from '../../../../../shared/model/models/tree-description.js';
import { treeNodes } from '../../../../../shared/model/models/tree-description.js';
import { Random } from '../../../../../shared/support/random.js';
import { matrixData } from '../../../../support/matrices.js';
import { fit, leafCount, mixedData, predict, range, sum, times } from './fixtures.js';

const column = (values, labels = [], options = {}) =>
  matrixData(
    values.map((value) => [value]),
    labels,
    options,
  );
const treeOn = (data, parameters = {}) => fit('decisionTree', data, parameters).model();

describe('missing numbers', () => {
  it('go with the larger child when training had none', () => {
    expect([...predict(treeOn(column([1, 2, 3], [5, 5, 9])), column([null]))]).toEqual([5]);
    expect([...predict(treeOn(column([1, 2, 3], [5, 9, 9])), column([null]))]).toEqual([9]);
  });

  it('can be set apart from every number', () => {
    const model = treeOn(column([1, 2, null], [5, 5, 9]));
    expect([...predict(model, column([null, -1e308, Number.MAX_VALUE]))]).toEqual([9, 5, 5]);
  });
});

describe('categories', () => {
  const options = { categories: { 0: 4 } };

  it('go with the larger child when the node never saw them', () => {
    expect([...predict(treeOn(column([0, 0, 1], [5, 5, 9], options)), column([3, 4], [], options))]).toEqual([5, 5]);
    expect([...predict(treeOn(column([0, 0, 1], [9, 9, 5], options)), column([3, 4], [], options))]).toEqual([9, 9]);
  });

  it('go with the pooled rare ones when unseen', () => {
    const model = treeOn(column([0, 0, 0, 1, 1, 2, 3], [9, 9, 9, 9, 9, 4, 6], options), { maxBins: 2 });
    expect([...predict(model, column([0, 1, 2, 3, 4], [], options))]).toEqual([9, 9, 5, 5, 5]);
  });

  it('are ordered by share and not, as in Spark, by count', () => {
    // Category 0 has the most positive rows and the lowest share of them.
    const codes = [...times(40, () => 0), 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2];
    const labels = [...times(40, (i) => +(i < 4)), 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1];
    expect(treeNodes(treeOn(column(codes, labels, { ...options, classCount: 2 })), 0).leftCategories).toEqual([2]);
  });

  it.each([
    ['randomForest', 0, { maxBins: 255 }],
    ['randomForest', 2, { maxBins: 255 }],
    ['randomForest', 3, { maxBins: 255, impurity: 'entropy' }],
    ['histogramBoosting', 0, {}],
    ['histogramBoosting', 2, {}],
  ])('of pure noise mislead %s less with the penalty (%i classes)', (type, classCount, parameters) => {
    const random = new Random(4);
    const rows = times(4000, () => [random.next(), random.below(250), random.below(250)]);
    const values = rows.map(([x]) => (x + 2 * random.next()) / 3);
    const labels = values.map((value) => (classCount ? Math.floor(value * classCount) : value));
    const data = matrixData(rows, labels, { classCount, categories: { 1: 250, 2: 250 } });
    const errorWith = (penalty) => {
      const fold = { trainRows: range(0, 2000), validationRows: range(2000, 4000) };
      const { predictions } = fit(type, data, { ...parameters, ...penalty }, fold);
      const width = Math.max(1, classCount);
      const truth = labels.slice(2000).flatMap((y) => (classCount ? times(width, (k) => +(k === y)) : [y]));
      return sum(truth.map((value, i) => (value - predictions[i]) ** 2));
    };
    expect(errorWith({})).toBeLessThan(errorWith({ categoryPenalty: 0 }));
  });

  it('that matter are still found among hundreds', () => {
    const random = new Random(1);
    const codes = times(3000, () => random.below(200));
    const labels = codes.map((code) => (code % 50 === 7 ? 3 : 0) + random.next());
    const model = treeOn(column(codes, labels, { categories: { 0: 200 } }), { maxBins: 255 });
    expect(treeNodes(model, 0).leftCategories).toEqual([7, 57, 107, 157]);
  });
});

describe('growth', () => {
  it.each([1, 2, 3])('never splits a pure node, whatever the weights (seed %i)', (seed) => {
    const random = new Random(seed);
    const rows = times(5000, () => [random.below(3), random.next(), random.next()]);
    const labels = rows.map(([group]) => [0.1, 1e6 / 3, -0.7][group]);
    const data = matrixData(rows, labels, { weights: rows.map(() => Math.exp(10 * random.next())) });
    expect(leafCount(treeOn(data, { maxDepth: 30 }).trees[0])).toBe(3);
    const boosted = fit('histogramBoosting', data, { maxIter: 5, regParam: 0 }).model();
    expect(boosted.trees.map(leafCount)).toEqual([3, 3, 3, 3, 3]);
  });

  it('sees small differences between labels far from zero', () => {
    const labels = times(2000, (i) => 1.7e15 + (i % 2));
    expect([
      ...fit(
        'decisionTree',
        column(
          times(2000, (i) => i % 2),
          labels,
        ),
      ).predictions,
    ]).toEqual(labels);
  });

  it('needs minInfoGain and minWeightFractionPerNode', () => {
    // The one split takes the Gini impurity from 0.375 to 0.
    const data = column([0, 1, 1, 1], [0, 1, 1, 1], { classCount: 2 });
    const leavesWith = (parameters) => leafCount(treeOn(data, parameters).trees[0]);
    expect([0.37, 0.38].map((minInfoGain) => leavesWith({ minInfoGain }))).toEqual([2, 1]);
    expect([0.25, 0.26].map((share) => leavesWith({ minWeightFractionPerNode: share }))).toEqual([2, 1]);
  });

  it('stores only the classes that a leaf holds, when whole histograms would be too large', () => {
    const random = new Random(1);
    const rows = times(2000, () => times(20, () => random.next()));
    const data = matrixData(
      rows,
      times(2000, (i) => i),
      { classCount: 2000 },
    );
    const parameters = { maxDepth: 2, maxBins: 255, impurity: 'entropy' };
    const model = fit('decisionTree', data, parameters, { validationRows: range(0, 1) }).model();
    expect(leafCount(model.trees[0])).toBe(4);
    expect(model.trees[0].leaves.values).toHaveLength(2000);
  });

  it('credits a word by its term', () => {
    const importances = treeImportances(treeOn(mixedData(1, 2000, 0)));
    expect(importances.find(({ feature }) => feature === 4)).toMatchObject({ term: 2 });
  });
});
