import { describe, expect, it } from 'vitest';
import { defaultMetric, isBetter, METRICS } from '../../../../shared/model/metrics/catalog.js';
import { evaluate, scoreMetric } from '../../../../shared/model/metrics/evaluate.js';
import { meanAndDeviation } from '../../../../shared/training/search/select.js';
import { decideClass } from '../../../../shared/model/models/predictor.js';
import { Random } from '../../../../shared/support/random.js';
import { describeWithReferenceData, sparkCase } from '../../../support/reference-data.js';

const scoredOf = (labels, rows, classCount, weights = undefined) => ({
  labels: Float64Array.from(labels),
  predictions: Float64Array.from(rows.flat()),
  classCount,
  weights: weights && Float64Array.from(weights),
});
const binary = (labels, scores, weights = undefined) =>
  scoredOf(
    labels,
    scores.map((p) => [1 - p, p]),
    2,
    weights,
  );
const metricsOf = (scored) => evaluate(scored, []).metrics;
const close = (values, digits = 10) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, digits)]));

/** Coarse probabilities, so that many tie, and whole weights from 0 to 3. */
function randomRows(seed, classCount) {
  const random = new Random(seed);
  return Array.from({ length: 60 }, () => {
    const votes = Array.from({ length: classCount }, () => 1 + random.below(4));
    const total = votes.reduce((sum, vote) => sum + vote, 0);
    const prediction = classCount === 0 ? [random.next()] : votes.map((vote) => vote / total);
    return { label: random.below(classCount || 5), prediction, weight: random.below(4) };
  });
}

function fromRows(rows, classCount, isWeighted) {
  const column = (name) => rows.map((row) => row[name]);
  return scoredOf(column('label'), column('prediction'), classCount, isWeighted ? column('weight') : undefined);
}

function bruteForceAreas(rows, target) {
  const weightOf = (keeps) => rows.filter(keeps).reduce((sum, { weight }) => sum + weight, 0);
  const positives = weightOf((row) => row.label === target);
  let wins = 0;
  for (const a of rows.filter((row) => row.label === target)) {
    for (const b of rows.filter((row) => row.label !== target)) {
      wins += (a.weight * b.weight * (Math.sign(a.prediction[target] - b.prediction[target]) + 1)) / 2;
    }
  }
  const cuts = new Set(rows.filter((row) => row.weight > 0).map((row) => row.prediction[target]));
  const points = [...cuts]
    .sort((a, b) => b - a)
    .map((cut) => {
      const found = weightOf((row) => row.label === target && row.prediction[target] >= cut);
      return [found / positives, found / weightOf((row) => row.prediction[target] >= cut)];
    });
  return [wins / positives / weightOf((row) => row.label !== target), trapezoids([[0, points[0][1]], ...points])];
}

const trapezoids = (points) =>
  points.slice(1).reduce((area, [x, y], i) => area + ((x - points[i][0]) * (y + points[i][1])) / 2, 0);

describe.each([1, 2, 3, 4, 5])('random rows, seed %i', (seed) => {
  it.each([2, 4])('have the brute-force areas with %i classes', (classCount) => {
    const rows = randomRows(seed, classCount);
    const areas = (classCount === 2 ? [1] : [0, 1, 2, 3]).map((target) => bruteForceAreas(rows, target));
    const mean = (index) => areas.reduce((sum, pair) => sum + pair[index], 0) / areas.length;
    expect(metricsOf(fromRows(rows, classCount, true))).toMatchObject(
      close({ areaUnderROC: mean(0), areaUnderPR: mean(1) }),
    );
  });

  it.each([0, 2, 3])('count a weight as that many copies with %i classes', (classCount) => {
    const rows = randomRows(seed, classCount);
    const copies = rows.flatMap((row) => Array(row.weight).fill(row));
    expect(metricsOf(fromRows(rows, classCount, true))).toEqual(close(metricsOf(fromRows(copies, classCount, false))));
  });

  it.each([0, 2, 3])('score one metric as they score all with %i classes', (classCount) => {
    const scored = fromRows(randomRows(seed, classCount), classCount, true);
    for (const [name, { task }] of Object.entries(METRICS)) {
      if ((task === 'regression') !== (classCount === 0)) expect(() => scoreMetric(name, scored)).toThrow(name);
      else expect(scoreMetric(name, scored)).toEqual({ value: metricsOf(scored)[name] });
    }
  });
});

describe('classification', () => {
  it('follows the threshold, and breaks ties towards the first class', () => {
    const scored = binary([0, 1, 1], [0.2, 0.5, 0.9]);
    expect(evaluate(scored, []).confusion).toEqual([
      [1, 0],
      [1, 1],
    ]);
    expect(evaluate({ ...scored, threshold: 0.1 }, []).confusion).toEqual([
      [0, 1],
      [0, 2],
    ]);
    expect(decideClass(Float64Array.of(1, 0, 0, 0.2, 0.4, 0.4), 3, 3)).toBe(1);
  });

  it('counts a class that training never saw as wrong', () => {
    const { metrics, classes, confusion } = evaluate(binary([0, 1, 1, 2], [0.2, 0.8, 0.4, 0.9]), ['no', 'yes', 'new']);
    expect(confusion).toEqual([
      [1, 0],
      [1, 1],
      [0, 1],
    ]);
    expect(classes).toEqual([
      { name: 'no', precision: 0.5, recall: 1, f1: 2 / 3, rows: 1 },
      { name: 'yes', precision: 0.5, recall: 0.5, f1: 0.5, rows: 2 },
      { name: 'new', precision: 0, recall: 0, f1: 0, rows: 1 },
    ]);
    const logLoss = -Math.log(0.8 * 0.8 * 0.4 * 1e-15) / 4;
    expect(metrics).toMatchObject(close({ accuracy: 0.5, balancedAccuracy: 0.5, areaUnderROC: 0.5, logLoss }));
  });

  it('leaves a class with no rows out of the means', () => {
    const scored = scoredOf(
      [0, 2],
      [
        [0.6, 0.3, 0.1],
        [0.1, 0.3, 0.6],
      ],
      3,
    );
    expect(metricsOf(scored)).toMatchObject({ balancedAccuracy: 1, areaUnderROC: 1, f1: 1 });
  });

  it('thins long curves and keeps their shape', () => {
    const random = new Random(1);
    const scores = Array.from({ length: 20_000 }, () => random.next());
    const { metrics, curves } = evaluate(
      binary(
        scores.map((p) => Number(random.next() < p)),
        scores,
      ),
      [],
    );
    expect(Math.max(curves.roc.length, curves.pr.length)).toBeLessThanOrEqual(100);
    expect([curves.roc[0], curves.roc.at(-1)]).toEqual([
      [0, 0],
      [1, 1],
    ]);
    expect(trapezoids(curves.roc)).toBeCloseTo(metrics.areaUnderROC, 2);
    expect(trapezoids(curves.pr)).toBeCloseTo(metrics.areaUnderPR, 2);
  });
});

it.each([
  ['areaUnderROC', 'same class', binary([1, 1], [0.2, 0.7])],
  ['areaUnderROC', 'same class', binary([0, 1], [0.2, 0.7], [0, 1])],
  ['areaUnderPR', 'positive class', binary([0, 0], [0.2, 0.7])],
  ['areaUnderROC', 'training saw', scoredOf([3], [[0.2, 0.3, 0.5]], 3)],
  ['accuracy', 'no rows', binary([], [])],
  ['accuracy', 'not a finite number', binary([0, 1], [0.2, NaN])],
  ['r2', 'same label', scoredOf([0.1, 0.1, 0.1], [1, 2, 3], 0)],
  ['rmse', 'weight 0', scoredOf([1], [1], 0, [0])],
  ['rmse', 'too large', scoredOf([1], [1e200], 0)],
])('%s is undefined, with the reason "%s"', (metric, reason, scored) => {
  expect(scoreMetric(metric, scored)).toEqual({ value: null, reason: expect.stringContaining(reason) });
  expect(metricsOf(scored)[metric]).toBeNull();
});

it('picks and orders metrics', () => {
  const defaults = [
    defaultMetric('classification', 2),
    defaultMetric('classification', 3),
    defaultMetric('regression', 0),
  ];
  expect(defaults).toEqual(['areaUnderROC', 'f1', 'rmse']);
  expect([isBetter('rmse', 1, 2), isBetter('r2', 1, 2), isBetter('r2', 1, 1)]).toEqual([true, false, false]);
});

it('divides the spread by the count', () => {
  expect(meanAndDeviation([2, 4, 4, 4, 5, 5, 7, 9])).toEqual({ mean: 5, std: 2 });
});

describeWithReferenceData("Spark's recorded metrics", () => {
  function expectNear(metrics, expected, tolerance) {
    for (const [name, value] of Object.entries(expected)) {
      expect(Math.abs(metrics[name] - value), name).toBeLessThanOrEqual(tolerance);
    }
  }

  it('binary-tied-scores', () => {
    const { input, expected, tolerance } = sparkCase('binary-tied-scores');
    expectNear(metricsOf(binary(input.labels, input.scores)), expected, tolerance);
  });

  it('binary-roc-points, without the repeat of the last point', () => {
    const { input, expected } = sparkCase('binary-roc-points');
    expect(evaluate(binary(input.labels, input.scores), []).curves.roc).toEqual(expected.roc.slice(0, -1));
  });

  it('binary-only-negatives has no area or curve, on purpose', () => {
    const { input } = sparkCase('binary-only-negatives');
    const { metrics, curves } = evaluate(binary(input.labels, input.scores), []);
    expect([metrics.areaUnderROC, metrics.areaUnderPR, curves]).toEqual([null, null, undefined]);
  });

  it('multiclass-small', () => {
    const { input, expected, tolerance } = sparkCase('multiclass-small');
    const { confusionMatrix, precisionWithoutLabel, weightedF1, ...sameNames } = expected;
    const certain = input.predictions.map((predicted) => [0, 1, 2].map((k) => Number(k === predicted)));
    const { metrics, confusion } = evaluate(scoredOf(input.labels, certain, 3), []);
    expect(confusion).toEqual(confusionMatrix);
    expectNear(metrics, { ...sameNames, f1: weightedF1 }, tolerance);
    expectNear(metrics, { accuracy: precisionWithoutLabel }, tolerance);
  });

  it('regression-metrics', () => {
    const { input, expected, tolerance } = sparkCase('regression-metrics');
    expectNear(metricsOf(scoredOf(input.labels, input.predictions, 0)), expected, tolerance);
  });
});
