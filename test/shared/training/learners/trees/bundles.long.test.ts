import { expect, it, vi } from 'vitest';
import { Random } from '../../../../../shared/support/random.js';
import { Bundles } from '../../../../../shared/training/learners/trees/bundles.js';
import { matrixData } from '../../../../support/matrices.js';
import { fit, times } from './fixtures.js';

const random = new Random(1);
const rows = times(230_003, () => [
  random.next(),
  random.next() < 0.1 ? null : random.below(9),
  random.below(5),
  random.below(3),
  random.below(40),
  random.below(300),
  random.below(200),
  random.below(2),
]);
const values = rows.map(([a, b, c, d, e]) => a + (b ?? 3) / 9 + (c % 2) + d / 3 + (e % 3) / 2 + random.next());

function dataFor(classCount, weighted) {
  const labels = classCount === 0 ? values : values.map((value) => Math.floor(value) % classCount);
  const weights = weighted ? values.map((_, row) => 0.3 + (row % 7)) : undefined;
  return matrixData(rows, labels, { classCount, weights, categories: { 2: 5, 3: 3, 4: 40 } });
}

const bytesOf = (type, data, parameters) => JSON.stringify(fit(type, data, parameters).model());
const BOOSTING = { maxIter: 6, maxDepth: 4, earlyStopping: false };

it.each([
  ['histogramBoosting', 0, false, BOOSTING],
  ['histogramBoosting', 2, true, { ...BOOSTING, earlyStopping: true }],
  ['gradientBoostedTrees', 0, false, { maxIter: 3, subsamplingRate: 0.6 }],
  ['randomForest', 3, true, { numTrees: 2 }],
  ['randomForest', 0, true, { numTrees: 3, maxDepth: 10 }],
])('%s with %i classes has the same bytes with no bundles', (type, classes, weighted, given) => {
  const data = dataFor(classes, weighted);
  const unbundled = vi.spyOn(Bundles.prototype, 'build').mockReturnValue(false);
  const plain = bytesOf(type, data, given);
  unbundled.mockRestore();
  expect(bytesOf(type, data, given)).toBe(plain);
});
