import { expect, it } from 'vitest';
import { treeNodes } from '../../../../../shared/model/models/tree-description.js';
import { matrixData } from '../../../../support/matrices.js';
import { predict, textFeature, times } from './fixtures.js';

// Written out in full: this is the stored format, and must keep its meaning.
const tree = {
  weight: 0.5,
  score: 0,
  splits: {
    input: [0, 1, 2],
    goesLeft: [2.5, [1, 40], 0.5],
    missingLeft: [1, 0, 0],
    left: [1, -1, -3],
    right: [2, -2, -4],
    gain: [3, 2, 1],
  },
  leaves: { values: [2, 4, 6, 8] },
};
const model = {
  kind: 'trees',
  classCount: 0,
  scoring: 'sum',
  baseScores: [10],
  inputs: [{ feature: 0 }, { feature: 1 }, { feature: 2, term: 1 }],
  trees: [tree],
};

const data = matrixData(
  [
    [2.5, 40],
    [null, 8],
    [0, 99],
    [3, 1],
    [3, 1],
  ],
  [],
  { categories: { 1: 99 } },
);
data.matrix.features.push(
  textFeature([
    [0, 0, 0],
    [0, 0, 0],
    [0, 0, 0],
    [0, 2, 1],
    [1, 0, 1],
  ]),
);
data.shapes.push({ kind: 'text', size: 3 });

it('scores a stored model', () => {
  expect([...predict(model, data)]).toEqual([11, 12, 12, 14, 13]);
  expect([...predict({ ...model, trees: [] }, data)]).toEqual([10, 10, 10, 10, 10]);
});

it.each([
  ['logOdds', 1],
  ['halfLogOdds', 2],
])('reads %s as probabilities', (scoring, slope) => {
  const positive = 1 / (1 + Math.exp(-slope));
  const predictions = predict({ ...model, classCount: 2, scoring, baseScores: [0] }, data);
  expect([...predictions.slice(0, 2)]).toEqual([1 - positive, positive]);
});

it('agrees with a plain walk, over many trees and rows and at the edges of the numbers', () => {
  const edges = [-Infinity, -Number.MAX_VALUE, -1, -0, 0, 5e-324, 2.5, Number.MAX_VALUE, Infinity];
  const trees = times(19, (i) => ({
    ...tree,
    weight: 1 / (1 + i),
    splits: {
      ...tree.splits,
      goesLeft: [edges[1 + (i % 7)], [i, 40 + i], (i % 3) - 1],
      missingLeft: [i % 2, 0, 0],
    },
  }));
  const rows = times(150, (i) => [edges[i % 10] ?? null, (7 * i) % 71, i % 4]);
  const many = matrixData(
    rows.map((row) => row.slice(0, 2)),
    [],
    { categories: { 1: 99 } },
  );
  many.matrix.features.push(textFeature(rows.map((row) => [1, row[2]])));
  many.shapes.push({ kind: 'text', size: 2 });
  const walk = (node, row) => {
    if (node.values) return node.values[0];
    const value = row[node.feature];
    const isLeft =
      value === null ? node.missing === 'left' : (node.leftCategories?.includes(value) ?? value <= node.threshold);
    return walk(isLeft ? node.left : node.right, row);
  };
  const forest = { ...model, trees };
  const plain = (row) => trees.reduce((sum, { weight }, i) => sum + weight * walk(treeNodes(forest, i), row), 10);
  expect([...predict(forest, many)]).toEqual(rows.map(plain));
});

it('nests a tree for reading', () => {
  expect(treeNodes(model, 0)).toEqual({
    feature: 0,
    threshold: 2.5,
    missing: 'left',
    left: { feature: 1, leftCategories: [1, 40], missing: 'right', left: { values: [2] }, right: { values: [4] } },
    right: { feature: 2, term: 1, threshold: 0.5, missing: 'right', left: { values: [6] }, right: { values: [8] } },
  });
});

it('refuses a tree with a cycle', () => {
  const looped = { ...tree, splits: { ...tree.splits, left: [1, 0, -3] } };
  expect(() => predict({ ...model, trees: [looped] }, data)).toThrow(/damaged/);
});
