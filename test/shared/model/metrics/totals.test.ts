import { expect, it } from 'vitest';
import { evaluate } from '../../../../shared/model/metrics/evaluate.js';
import { takeScored } from '../../../../shared/model/metrics/scored.js';
import { evaluateTotals, totalsOf, yardstickOf } from '../../../../shared/model/metrics/totals.js';
import { addArrays, range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';

const ROWS = 600;

function inBatches(scored, labelCount) {
  const yardstick = yardstickOf(scored.predictions, scored.classCount, labelCount);
  const batches = [
    [0, 0],
    [0, 250],
    [250, ROWS],
  ].map(([from, to]) => takeScored(scored, Int32Array.from(range(to).slice(from))));
  return batches.reduce((totals, batch) => addArrays(totals, totalsOf(batch, yardstick)), undefined);
}

it.each([0, 2, 3])('adds up to the scores of all the rows at once, with %i classes', (classCount) => {
  const random = new Random(classCount);
  const names = range(classCount && classCount + 1).map(String);
  const values = (length, draw) => Float64Array.from({ length }, draw);
  const scored = {
    classCount,
    labels: values(ROWS, () => (classCount ? random.below(names.length) : 1e9 + random.next())),
    predictions: values(ROWS * (classCount || 1), () => (classCount ? random.below(50) / 50 : 1e9 + random.next())),
    weights: values(ROWS, () => random.below(4)),
  };
  // Batches add up their weighted totals alone.
  const { metrics, unweighted, ...rest } = evaluate(scored, names);
  expect(unweighted.metrics).not.toEqual(metrics);
  const { metrics: added, ...addedRest } = evaluateTotals(inBatches(scored, names.length), classCount, names);
  expect(addedRest).toEqual(rest);
  for (const [name, score] of Object.entries(metrics)) expect(added[name], name).toBeCloseTo(score, 6);
});

it('gives no r2 for a constant label, and no score for a prediction that is not finite', () => {
  const scored = {
    classCount: 0,
    labels: new Float64Array(ROWS).fill(0.1),
    predictions: new Float64Array(ROWS).fill(0.3),
  };
  expect(evaluateTotals(inBatches(scored, 0), 0, []).metrics.r2).toBeNull();
  scored.predictions[300] = Infinity;
  expect(evaluateTotals(inBatches(scored, 0), 0, []).metrics.mae).toBeNull();
});
