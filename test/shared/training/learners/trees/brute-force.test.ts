import { describe, expect, it } from 'vitest';
import { treeNodes } from '../../../../../shared/model/models/tree-description.js';
import { Random } from '../../../../../shared/support/random.js';
import { matrixData } from '../../../../support/matrices.js';
import { fit, sum, times } from './fixtures.js';

// The oracle works from raw rows and textbook formulas, so only rounding separates it from the grower.
const DIGITS = 7;
const CATEGORY = 2;

function randomRows(seed, classCount, withCategories) {
  const random = new Random(seed);
  return times(160, () => {
    const x = [random.below(25), random.next() < 0.25 ? null : random.below(6), withCategories ? random.below(5) : 0];
    const value = x[0] / 12 + +(x[1] === null) * (seed % 3) + (x[2] % 2) + 3 * random.next();
    return { x, y: classCount ? Math.floor(value) % classCount : value, w: 0.1 + 3 * random.next() };
  });
}

const dataOf = (rows, classCount) =>
  matrixData(
    rows.map(({ x }) => x),
    rows.map(({ y }) => y),
    { classCount, weights: rows.map(({ w }) => w), categories: { [CATEGORY]: 5 } },
  );

function goesLeft({ feature, threshold, leftCategories, missing }, { x }) {
  if (leftCategories) return leftCategories.includes(x[feature]);
  return x[feature] === null ? missing === 'left' : x[feature] <= threshold;
}

const everySplit = [
  ...[0, 1].flatMap((feature) =>
    ['left', 'right'].flatMap((missing) => times(26, (threshold) => ({ feature, threshold, missing }))),
  ),
  ...times(32, (mask) => ({ feature: CATEGORY, leftCategories: [0, 1, 2, 3, 4].filter((code) => (mask >> code) & 1) })),
];

/** Every split must be as good as the best there is, and every leaf above the depth limit must have none. */
function expectOptimal(node, rows, depthLeft, oracle) {
  const sidesOf = (split) => [true, false].map((side) => rows.filter((row) => goesLeft(split, row) === side));
  const gainOf = (split) =>
    sidesOf(split).some((side) => side.length < oracle.minRows)
      ? -Infinity
      : oracle.cost(rows) - sum(sidesOf(split).map(oracle.cost));
  const best = depthLeft > 0 ? Math.max(0, ...everySplit.map(gainOf)) : 0;
  if (node.values) {
    expect(best).toBeCloseTo(0, DIGITS);
    expect(node.values).toEqual(oracle.leaf(rows).map((value) => expect.closeTo(value, DIGITS)));
    return;
  }
  expect(depthLeft).toBeGreaterThan(0);
  expect(gainOf(node)).toBeCloseTo(best, DIGITS);
  sidesOf(node).forEach((side, i) => expectOptimal(i ? node.right : node.left, side, depthLeft - 1, oracle));
}

const weightOf = (rows) => sum(rows.map(({ w }) => w));
const meanOf = (rows) => sum(rows.map(({ w, y }) => w * y)) / weightOf(rows);
const sharesOf = (rows, classCount) =>
  times(classCount, (k) => weightOf(rows.filter(({ y }) => y === k)) / weightOf(rows));
const costs = {
  variance: (rows) => sum(rows.map(({ w, y }) => w * y * y)) - weightOf(rows) * meanOf(rows) ** 2,
  gini: (rows) => weightOf(rows) * (1 - sum(sharesOf(rows, 4).map((p) => p * p))),
  entropy: (rows) => -weightOf(rows) * sum(sharesOf(rows, 4).map((p) => (p > 0 ? p * Math.log2(p) : 0))),
};

// With a limit on leaf sizes, the best set of categories need not follow their order, so those cases have none.
describe.each([1, 2, 3, 4, 5, 6].map((seed) => [seed, seed % 2 ? 1 : 9]))(
  'seed %i, %i rows a leaf',
  (seed, minRows) => {
    it.each([
      ['variance', 0],
      ['gini', 2],
      ['entropy', 2],
      ['gini', 4],
      ['entropy', 3],
    ])('a tree is optimal for %s with %i classes', (impurity, classCount) => {
      const rows = randomRows(seed, classCount, minRows === 1);
      const parameters = { impurity, maxDepth: 6, minInstancesPerNode: minRows, categoryPenalty: 0 };
      const model = fit('decisionTree', dataOf(rows, classCount), parameters).model();
      const leaf = (members) => (classCount ? sharesOf(members, classCount) : [meanOf(members)]);
      expectOptimal(treeNodes(model, 0), rows, 6, { cost: costs[impurity], leaf, minRows });
    });

    it.each([0, 2, 3])('each boosted tree is the best Newton step with %i classes', (classCount) => {
      const rows = randomRows(seed, classCount, false);
      const parameters = { maxIter: 3, maxDepth: 3, stepSize: 0.5, regParam: 2, minInstancesPerNode: minRows };
      const model = fit('histogramBoosting', dataOf(rows, classCount), parameters).model();
      const l2 = (2 * weightOf(rows)) / rows.length;
      const shares = sharesOf(rows, classCount);
      const start = { 0: [meanOf(rows)], 2: [Math.log(shares[1] / shares[0])], 3: shares.map(Math.log) }[classCount];
      const scores = rows.map(() => [...start]);
      const valueOf = (node, row) => node.values?.[0] ?? valueOf(goesLeft(node, row) ? node.left : node.right, row);
      const stepOf = (members) => sum(members.map(({ g }) => g)) / (sum(members.map(({ h }) => h)) + l2);
      const cost = (members) => -stepOf(members) * sum(members.map(({ g }) => g));
      for (let round = 0; round < 3; round++) {
        const fitted = scores.map((row) =>
          classCount === 0 ? [...row] : row.map((s) => Math.exp(s) / (sum(row.map(Math.exp)) + +(classCount === 2))),
        );
        start.forEach((_, k) => {
          const members = rows.map(({ x, y, w }, i) => {
            const p = fitted[i][k];
            return { x, g: w * ((classCount > 2 ? +(y === k) : y) - p), h: classCount ? w * p * (1 - p) : w };
          });
          const root = treeNodes(model, round * start.length + k);
          expectOptimal(root, members, 3, { cost, leaf: (side) => [stepOf(side)], minRows });
          rows.forEach((row, i) => (scores[i][k] += 0.5 * valueOf(root, row)));
        });
      }
    });
  },
);
