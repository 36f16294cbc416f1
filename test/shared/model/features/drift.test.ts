import { describe, expect, it } from 'vitest';
import { addCounts, findDrift, noCounts, profileFeatures } from '../../../../shared/model/features/drift.js';

const matrixOf = (valueAt) => ({
  rowCount: 500,
  features: [{ kind: 'numeric', values: Float64Array.from({ length: 500 }, (_, row) => valueAt(row)) }],
});
const mostly = (common, rare) => (row) => (row % 25 === 0 ? rare : common);

function drifts(trained, scored) {
  const profiles = profileFeatures(matrixOf(trained));
  const counts = noCounts(profiles);
  addCounts(profiles, matrixOf(scored), counts);
  return findDrift(['x'], profiles, counts, 500).length > 0;
}

describe('drift from a common value', () => {
  it.each([
    ['down, in a flag', mostly(1, 0), mostly(0, 1)],
    ['up, in a flag', mostly(0, 1), mostly(1, 0)],
    ['to a value below any in training', mostly(0, 7), mostly(-1, 7)],
    ['to a value between two', mostly(100, 0), mostly(99.5, 0)],
    ['in a constant', () => -3, () => -4],
  ])('is found %s', (_, trained, scored) => {
    expect(drifts(trained, scored)).toBe(true);
    expect(drifts(trained, trained)).toBe(false);
  });
});
