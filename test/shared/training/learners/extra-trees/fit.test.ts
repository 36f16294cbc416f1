import { describe, expect, it } from 'vitest';
import { treeNodes } from '../../../../../shared/model/models/tree-description.js';
import { matrixData } from '../../../../support/matrices.js';
import { fit, leafCount, mixedData, predict, range, times } from '../trees/fixtures.js';

const depthOf = (node) => ('values' in node ? 0 : 1 + Math.max(depthOf(node.left), depthOf(node.right)));
const line = matrixData(
  times(100, (i) => [i]),
  times(100, (i) => i),
);

describe('extra trees', () => {
  it('give every row its own label back, unless they draw their rows', () => {
    expect(fit('extraTrees', line, { numTrees: 3 }).predictions).toEqual(line.labels);
    const leavesWith = (parameters) =>
      leafCount(fit('extraTrees', line, { numTrees: 1, ...parameters }).model().trees[0]);
    expect(leavesWith({ subsamplingRate: 0.3 })).toBe(30);
    // A bootstrap holds 63% of the rows, give or take 3.
    expect(Math.abs(leavesWith({ bootstrap: true }) - 63)).toBeLessThan(10);
  });

  it('draw thresholds from the whole range, whatever the labels', () => {
    const { trees } = fit('extraTrees', line, { numTrees: 1000, maxDepth: 1 }).model();
    expect(new Set(trees.map(({ splits }) => splits.goesLeft[0]))).toEqual(new Set(times(99, (i) => i + 0.5)));
  });

  it.each([0, 2, 3])('choose the best of the drawn splits, with %i classes', (classCount) => {
    const rows = times(120, (i) => [i % 2, +(i % 3 === 0), i % 5]);
    const labels = rows.map(([, second]) => second);
    const data = matrixData(rows, labels, { classCount });
    const { trees } = fit('extraTrees', data, { numTrees: 5, featureSubsetStrategy: 'all' }).model();
    expect(trees.map(({ splits }) => splits.input)).toEqual(times(5, () => [1]));
  });

  it('keep to their limits', () => {
    const modelWith = (parameters) => fit('extraTrees', mixedData(1, 300, 0), { numTrees: 1, ...parameters }).model();
    expect(leafCount(modelWith({ maxLeaves: 17 }).trees[0])).toBe(17);
    expect(depthOf(treeNodes(modelWith({ maxDepth: 4 }), 0))).toBe(4);
    const { predictions } = fit('extraTrees', line, { numTrees: 1, minInstancesPerNode: 7 });
    const sizes = [...new Set(predictions)].map((value) => predictions.filter((other) => other === value).length);
    expect(sizes.length).toBeGreaterThan(1);
    expect(Math.min(...sizes)).toBeGreaterThanOrEqual(7);
  });

  it('tell missing numbers, and pooled categories, from the others', () => {
    const rows = times(60, (i) => [i % 2 ? null : 5, i % 3]);
    const data = matrixData(
      rows,
      rows.map(([x, code]) => +(x === null) + 2 * code),
      { categories: { 1: 3 } },
    );
    const outcome = fit('extraTrees', data, { numTrees: 4, maxBins: 2 });
    expect(outcome.predictions).toEqual(data.labels);
    expect(predict(outcome.model(), data)).toEqual(data.labels);
  });

  it('validate as they predict on a column that fills every bin', () => {
    const rows = times(900, (i) => [i % 9 ? (i * 7) % 900 : null]);
    const data = matrixData(
      rows,
      rows.map(([x]) => x ?? 450),
    );
    const outcome = fit('extraTrees', data, { numTrees: 8 }, { trainRows: range(0, 500) });
    expect(outcome.predictions).toEqual(predict(outcome.model(), data));
  });

  it.each([
    [1e12, 0.001234, 0.005678],
    [1e9 + 0.25, 1e9 + 0.5, 1e9 + 0.75],
    [1e-30, 2e-30, 0],
  ])('keep the labels %d, %d and %d apart when they round their leaves', (...labels) => {
    expect([...fit('extraTrees', matrixData([[1], [2], [3]], labels), { numTrees: 1 }).predictions]).toEqual(labels);
  });
});
