import { afterAll, expect, test } from 'vitest';
import { LINKS, widthAfter } from '../../../shared/model/models/link.js';
import { DEFINITIONS } from '../../../shared/training/learners/definitions.js';
import { loadLearner } from '../../../shared/training/learners/learners.js';
import { binFeatures } from '../../../shared/training/learners/trees/binning.js';
import { objectiveFor, OBJECTIVES } from '../../../shared/training/objectives.js';
import { fitAll, matrixData } from '../../support/matrices.js';

const STEP = 1e-4;

function predictionsAt({ link, scoreCount }, scores) {
  const values = new Float64Array(widthAfter(LINKS[link], scoreCount));
  values.set(scores, values.length - scoreCount);
  LINKS[link].apply(values, 0, values.length, values.length);
  return values;
}

test.each([
  [0, [0.7], 2.5],
  [2, [-1.2], 1],
  [2, [0.4], 0],
  [3, [0.3, -0.8, 1.1], 1],
])('with %i classes, the gradient and the curvature at %j are those of the value', (classCount, scores, label) => {
  const objective = objectiveFor({ classCount });
  const predictions = predictionsAt(objective, scores).slice(-scores.length);
  scores.forEach((score, at) => {
    const [below, own, above] = [-STEP, 0, STEP].map((step) =>
      objective.value(scores.with(at, score + step), 0, label, 3),
    );
    const target = scores.length > 1 ? Number(at === label) : label;
    expect(objective.gradient(predictions[at], target, 3)).toBeCloseTo((above - below) / (2 * STEP), 6);
    expect(objective.curvature(predictions[at], target, 3)).toBeCloseTo((above - 2 * own + below) / STEP ** 2, 5);
  });
});

test.each([
  [0, [4.5]],
  [2, [0.2, 0.8]],
  [3, [0.1, 0.6, 0.3]],
])('with %i classes, the starting scores predict the means %j', (classCount, means) => {
  const objective = objectiveFor({ classCount });
  const predictions = predictionsAt(objective, objective.startingScores(means));
  means.forEach((mean, at) => expect(predictions[at]).toBeCloseTo(mean, 12));
});

/** Squared error that counts four times as much below the label. */
const sideWeight = (prediction, label, weight) => weight * (prediction < label ? 0.8 : 0.2);
OBJECTIVES.expectile = () => ({
  ...OBJECTIVES.squared(0),
  name: 'expectile',
  value: (scores, at, label, weight) => (sideWeight(scores[at], label, weight) * (scores[at] - label) ** 2) / 2,
  gradient: (prediction, label, weight) => sideWeight(prediction, label, weight) * (prediction - label),
  curvature: sideWeight,
});
afterAll(() => delete OBJECTIVES.expectile);

test.each([
  ['linearRegression', {}],
  ['histogramBoosting', { earlyStopping: false }],
  ['multilayerPerceptron', { earlyStopping: false, dropout: 0 }],
])('%s minimises a loss that is only an entry in the table', async (type, changes) => {
  // Half of each group's labels are 10 higher than the rest, so the best prediction is 8 higher, and the mean 5.
  const rows = Array.from({ length: 400 }, (_, row) => [row % 2]);
  const labels = rows.map(([group], row) => 20 * group + (row % 4 < 2 ? 0 : 10));
  const data = matrixData(rows, labels, { classCount: 0 });
  const [{ predictions }] = fitAll(
    await loadLearner(type),
    { ...data, bins: binFeatures(data.matrix, 255) },
    [DEFINITIONS[type].parameters.parse(changes)],
    { objective: OBJECTIVES.expectile() },
  );
  expect(predictions[0]).toBeCloseTo(8, 0);
  expect(predictions[1]).toBeCloseTo(28, 0);
});
