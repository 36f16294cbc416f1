import { expect, it } from 'vitest';
import { treeImportances } from '../../../../../shared/model/models/tree-description.js';
import { treeNodes } from '../../../../../shared/model/models/tree-description.js';
import { findThresholds } from '../../../../../shared/training/learners/trees/thresholds.js';
import { matrixData } from '../../../../support/matrices.js';
import { describeWithReferenceData, sparkCase, sparkCases } from '../../../../support/reference-data.js';
import { fit, leafCount, predict, sum, times } from './fixtures.js';

const dataOf = ({ features, labels, categoricalFeaturesInfo }, classCount) =>
  matrixData(features, labels, { classCount, categories: categoricalFeaturesInfo });

function expectTree(node, { predict: value, left, right, ...split }, tolerance) {
  if (value !== undefined) return expect(Math.abs(node.values.at(-1) - value)).toBeLessThanOrEqual(tolerance);
  expect(node).toMatchObject(split);
  expectTree(node.left, left, tolerance);
  expectTree(node.right, right, tolerance);
}

describeWithReferenceData("Spark's tree cases", () => {
  it('thresholds-a', () => {
    const { input, expected } = sparkCase('thresholds-a');
    const found = input.columns.map(({ values, maxBins }) => findThresholds(Float64Array.from(values), maxBins));
    expect(found).toEqual(expected.thresholds);
  });

  it('tree-stump', () => {
    const { input, params, expected, tolerance } = sparkCase('tree-stump');
    expectTree(treeNodes(fit('decisionTree', dataOf(input, 2), params).model(), 0), expected.tree, tolerance);
  });

  it('tree-ordered-categories, with no pruning to turn off', () => {
    const { input, params, expected } = sparkCase('tree-ordered-categories');
    const { prune, ...parameters } = params;
    const model = fit('decisionTree', dataOf(input, 2), parameters).model();
    expect(treeNodes(model, 0).leftCategories).toEqual(expected.rootLeftCategories);
  });

  it('tree-regression-variance', () => {
    const { input, params, expected, tolerance } = sparkCase('tree-regression-variance');
    const { predictions } = fit('decisionTree', dataOf(input, 0), params);
    predictions.forEach((prediction, row) => {
      const mates = input.labels.filter((_, other) => predictions[other] === prediction);
      const variance = sum(mates.map((label) => (label - prediction) ** 2)) / mates.length;
      expect(Math.abs(variance - expected.leafVariancePerRow[row])).toBeLessThanOrEqual(tolerance);
    });
  });

  it('gbt-titanic', () => {
    const { params, expected, tolerance } = sparkCase('gbt-titanic');
    const { rows, categoricalFeaturesInfo } = sparkCases().datasets.titanic;
    const input = { features: rows.map((row) => row.slice(0, -1)), labels: rows.map((row) => row.at(-1)) };
    const model = fit('gradientBoostedTrees', dataOf({ ...input, categoricalFeaturesInfo }, 2), params).model();
    expect(model.trees.map(({ weight }) => weight)).toEqual(expected.treeWeights);
    expected.trees.forEach((tree, index) => expectTree(treeNodes(model, index), tree, tolerance));
    const importances = times(6, () => 0);
    for (const { feature, importance } of treeImportances(model)) importances[feature] = importance;
    expected.featureImportances.forEach((share, feature) =>
      expect(Math.abs(importances[feature] - share)).toBeLessThanOrEqual(tolerance),
    );
  });

  it('gbt-regressor-exact-first-tree', () => {
    const { input, params, expected } = sparkCase('gbt-regressor-exact-first-tree');
    const model = fit('gradientBoostedTrees', dataOf(input, 0), params).model();
    expect(sum(model.trees.map((tree) => 2 * leafCount(tree) - 1))).toBe(expected.totalNumNodes);
    expect([...predict(model, matrixData(input.score, []))]).toEqual(expected.predictions);
  });
});
