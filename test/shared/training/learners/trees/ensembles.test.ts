import { describe, expect, it } from 'vitest';
import { treeImportances } from '../../../../../shared/model/models/tree-description.js';
import { Random } from '../../../../../shared/support/random.js';
import { bootstrap, columnsPerNode } from '../../../../../shared/training/learners/trees/sampling.js';
import { matrixData } from '../../../../support/matrices.js';
import { fit, leafCount, mixedData, sum, times, workspaceFor } from './fixtures.js';

describe('random forests', () => {
  it("draw Spark's number of features", () => {
    const strategies = ['all', 'sqrt', 'log2', 'onethird', 1, '1', '1.0', 0.25, '0.25', 99];
    expect(strategies.map((strategy) => columnsPerNode(strategy, 17))).toEqual([17, 5, 5, 6, 1, 1, 17, 5, 5, 17]);
    expect([1, 2, 16].map((count) => columnsPerNode('log2', count))).toEqual([1, 1, 4]);
  });

  it('give a lone tree every feature', () => {
    const data = mixedData(1, 500, 0);
    const firstTree = (numTrees) => fit('randomForest', data, { numTrees, bootstrap: false }).model().trees[0];
    const [plain] = fit('decisionTree', data).model().trees;
    expect(firstTree(1)).toEqual(plain);
    expect(firstTree(2)).not.toEqual(plain);
  });

  it('repeat rows a Poisson number of times', () => {
    const work = workspaceFor(
      matrixData(
        times(100_000, () => [0]),
        times(100_000, () => 0),
      ),
    );
    const { repeats } = work;
    const kept = bootstrap(work, 0.5, new Random(1));
    // 0.005 is three standard errors of the commonest share.
    [1, 0.5, 0.125, 0.125 / 6].forEach((term, count) =>
      expect(repeats.filter((drawn) => drawn === count).length / 100_000).toBeCloseTo(term * Math.exp(-0.5), 2),
    );
    expect(kept).toBe(repeats.filter((drawn) => drawn > 0).length);
  });

  it('count each tree equally in importances', () => {
    const data = matrixData(
      [
        [0, 0],
        [0, 1],
        [1, 0],
        [1, 1],
      ],
      [0, 1, 100, 101],
    );
    const model = fit('randomForest', data, { maxDepth: 1, bootstrap: false, featureSubsetStrategy: 1 }).model();
    const share = model.trees.filter(({ splits }) => splits.input[0] === 1).length / 20;
    expect(treeImportances(model).find(({ feature }) => feature === 1).importance).toBeCloseTo(share, 12);
  });
});

describe("Spark's boosting", () => {
  it.each([
    ['squared', 3],
    ['absolute', 3 - 0.1 / 3],
  ])('steps by the gradient of the %s loss', (lossType, expected) => {
    const outcome = fit('gradientBoostedTrees', matrixData([[0], [0], [0]], [0, 0, 9]), { maxIter: 2, lossType });
    expect(outcome.predictions[0]).toBeCloseTo(expected, 12);
  });

  it('fits each of three classes against the rest', () => {
    const data = mixedData(1, 400, 3);
    const { predictions } = fit('gradientBoostedTrees', data, { maxIter: 3 });
    const alone = times(3, (k) => {
      const binary = { ...data, classCount: 2, labels: data.labels.map((label) => +(label === k)) };
      return fit('gradientBoostedTrees', binary, { maxIter: 3 }).predictions[1];
    });
    alone.forEach((probability, k) => expect(predictions[k]).toBeCloseTo(probability / sum(alone), 12));
  });
});

describe('histogram boosting', () => {
  const oneExactTree = { maxIter: 1, stepSize: 1, regParam: 0, minInstancesPerNode: 1 };
  const steps = matrixData([[0], [1], [2], [3]], [0, 2, 100, 120]);
  const fitSteps = (parameters) => [...fit('histogramBoosting', steps, { ...oneExactTree, ...parameters }).predictions];

  it('spends its leaves on the best splits', () => {
    expect(fitSteps({ maxLeaves: 3 })).toEqual([1, 1, 100, 120]);
  });

  it('needs minSplitGain and minChildWeight', () => {
    expect(fitSteps({ minSplitGain: 1.9 })).toEqual([0, 2, 100, 120]);
    expect(fitSteps({ minSplitGain: 2.1 })).toEqual([1, 1, 100, 120]);
    expect(fitSteps({ minChildWeight: 2 })).toEqual([1, 1, 110, 110]);
  });

  it('ignores the unit of the weights', () => {
    const data = mixedData(1, 500, 2, true);
    const scaled = { ...data, weights: data.weights.map((weight) => weight / 1024) };
    expect(fit('histogramBoosting', scaled).predictions).toEqual(fit('histogramBoosting', data).predictions);
  });

  it('stops early by itself only on many rows, and keeps the best round', () => {
    const parameters = { maxIter: 60, stepSize: 1 };
    expect(fit('histogramBoosting', mixedData(1, 500, 0), parameters).model().trees).toHaveLength(60);
    const outcome = fit('histogramBoosting', mixedData(1, 10_001, 0), parameters);
    const { trees } = outcome.model();
    expect(trees.length).toBeLessThan(50);
    expect(outcome.notes).toEqual([`stopped early after ${trees.length} rounds`]);
    expect(Math.max(...trees.map(leafCount))).toBe(31);
  });

  it('reports divergence', () => {
    // From the base rate of 1%, an undamped Newton step overshoots a group that is half positive.
    const rows = times(1000, (i) => [+(i < 20)]);
    const data = matrixData(
      rows,
      times(1000, (i) => +(i < 10)),
      { classCount: 2 },
    );
    expect(fit('histogramBoosting', data, oneExactTree).failure).toMatch(/diverged.*stepSize/);
  });
});
