import { expect, it } from 'vitest';
import { Random } from '../../../../../shared/support/random.js';
import { binFeatures } from '../../../../../shared/training/learners/trees/binning.js';
import { sortByZOrder } from '../../../../../shared/training/learners/trees/row-order.js';
import { matrixData } from '../../../../support/matrices.js';
import { fit, range, times } from './fixtures.js';

const ROW_COUNT = 210_000;
const random = new Random(5);
const rows = times(ROW_COUNT, () => [random.below(10), random.below(4), random.below(100)]);
const labelOf = ([x, code]) => (x < 3 ? 10 : 0) + (code === 2 ? 1 : 0);
const data = matrixData(rows, rows.map(labelOf), { categories: { 1: 4 } });

it('keeps every row, and puts those on one side of a cut in a few runs', () => {
  const given = range(7, ROW_COUNT);
  const sorted = sortByZOrder(binFeatures(data.matrix, 255), given);
  expect(Buffer.from(sorted.toSorted().buffer).equals(Buffer.from(given.buffer))).toBe(true);
  const isLow = (at) => rows[sorted[at]][0] < 3;
  expect(sorted.filter((_, at) => at > 0 && isLow(at) !== isLow(at - 1)).length).toBeLessThan(ROW_COUNT / 100);
});

it.each([
  ['randomForest', { numTrees: 2, maxDepth: 2, featureSubsetStrategy: 'all' }],
  ['gradientBoostedTrees', { maxIter: 2, maxDepth: 2 }],
  ['histogramBoosting', { maxIter: 2, maxDepth: 2, stepSize: 1, validationFraction: 0.01 }],
])('leaves each row its own label in %s', (type, parameters) => {
  const { predictions } = fit(type, data, parameters, { validationRows: range(0, 100) });
  predictions.forEach((prediction, row) => expect(prediction).toBeCloseTo(data.labels[row], 3));
  expect(predictions).toHaveLength(100);
});

it('leaves each row its own label when there are too many to copy', () => {
  const values = new Float64Array(2_100_000).map(() => random.below(10));
  const many = {
    matrix: { rowCount: values.length, features: [{ kind: 'numeric', values }] },
    shapes: [{ kind: 'numeric', size: 1 }],
    labels: values.map((x) => (x < 3 ? 10 : 0)),
    classCount: 0,
  };
  const { predictions } = fit(
    'gradientBoostedTrees',
    many,
    { maxIter: 3, maxDepth: 1 },
    { validationRows: range(0, 100) },
  );
  expect([...predictions].map((value) => Math.round(1e6 * value) / 1e6 + 0)).toEqual([...many.labels.subarray(0, 100)]);
});
