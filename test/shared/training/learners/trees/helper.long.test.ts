import { afterEach, expect, it, vi } from 'vitest';
import { Random } from '../../../../../shared/support/random.js';
import { HelperLost, HelperThread } from '../../../../../shared/support/wasm/helper-thread.js';
import { followSpareCores } from '../../../../../shared/support/wasm/spare-core.js';
import { Bundles } from '../../../../../shared/training/learners/trees/bundles.js';
import { untilTaken } from '../../../../support/helper-thread.js';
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
const { beside, isAvailable } = HelperThread.prototype;

/** Has the helper take every call, however late it is. Gives the kernels that it ran. */
function helpAlways(afterEachCall = () => undefined) {
  const names = new Set();
  followSpareCores(Int32Array.of(1));
  vi.spyOn(HelperThread.prototype, 'isAvailable').mockImplementation(function () {
    this.restsUntil = 0;
    return isAvailable.call(this);
  });
  vi.spyOn(HelperThread.prototype, 'beside').mockImplementation(function (call, own) {
    const result = beside.call(this, call, () => (own(), untilTaken(this)));
    names.add(call[0]);
    afterEachCall();
    return result;
  });
  return names;
}

afterEach(() => {
  vi.restoreAllMocks();
  followSpareCores(undefined);
});

it.each([
  ['histogramBoosting', 0, false, BOOSTING, ['pairAndRound', 'sumBundles', 'sumSquaredResiduals', 'addToScores']],
  ['histogramBoosting', 2, true, { ...BOOSTING, earlyStopping: true }, ['pairAndRound', 'addPairs']],
  ['gradientBoostedTrees', 0, false, { maxIter: 3, subsamplingRate: 0.6 }, ['sumBundles', 'meanLabels']],
  ['randomForest', 3, true, { numTrees: 2 }, ['addClasses']],
  ['randomForest', 0, true, { numTrees: 3, maxDepth: 10 }, ['drawRepeats', 'pairLabels', 'roundPairs', 'meanLabels']],
])(
  '%s with %i classes has the same bytes with a helper, and with no bundles',
  (type, classes, weighted, given, kernels) => {
    const data = dataFor(classes, weighted);
    const unbundled = vi.spyOn(Bundles.prototype, 'build').mockReturnValue(false);
    const plain = bytesOf(type, data, given);
    unbundled.mockRestore();
    expect(bytesOf(type, data, given)).toBe(plain);
    const names = helpAlways();
    expect(bytesOf(type, data, given)).toBe(plain);
    expect([...names]).toEqual(expect.arrayContaining(['separate', ...kernels]));
  },
);

it('a fit that loses its helper starts again alone, and has the same bytes', () => {
  const data = dataFor(0, false);
  const alone = bytesOf('histogramBoosting', data, BOOSTING);
  let calls = 0;
  helpAlways(() => {
    if (++calls === 100) throw new HelperLost();
  });
  expect(bytesOf('histogramBoosting', data, BOOSTING)).toBe(alone);
  expect(calls).toBe(100);
});
