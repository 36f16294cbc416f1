import { describe, expect, it } from 'vitest';
import { Explainer } from '../../../../shared/model/contributions/explainer.js';
import { gaussLegendre } from '../../../../shared/model/contributions/tree-shap.js';
import { buildPredictor } from '../../../../shared/model/models/build-predictor.js';
import { range, sumOf } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { DEFINITIONS } from '../../../../shared/training/learners/definitions.js';
import { loadLearner } from '../../../../shared/training/learners/learners.js';
import { binFeatures } from '../../../../shared/training/learners/trees/binning.js';
import { averagePredictors } from '../../../../shared/training/shards/average.js';
import { fitAll, matrixData } from '../../../support/matrices.js';

const ROWS = 160;
const FEATURES = 6;
const TERMS = 3;

/** Three numbers, one of them often missing; a category; a whole number that is really a code; and a text. */
function dataFor(classCount, { isWeighted = false, seed = 1, codeCount = 6 } = {}) {
  const random = new Random(seed);
  const rows = range(ROWS).map(() => [
    random.next(),
    random.next() < 0.2 ? null : random.next(),
    random.next(),
    random.below(5),
    random.below(codeCount),
  ]);
  const words = rows.map(() => range(TERMS).filter(() => random.next() < 0.4));
  const labels = rows.map(([a, b, c, group, code], row) => {
    const signal = 3 * a * c + (b ?? 2) + (group % 2) * (a + 1) + ((code * 5) % 3) + words[row].length + random.next();
    return classCount === 0 ? signal : Math.floor(signal / 1.7) % classCount;
  });
  const weights = isWeighted ? rows.map(() => 0.25 * (1 + random.below(8))) : undefined;
  const data = matrixData(rows, labels, { classCount, weights, categories: { 3: 5 } });
  const offsets = Int32Array.from(range(ROWS + 1), (row) => words.slice(0, row).flat().length);
  const terms = Int32Array.from(words.flat());
  const values = Float64Array.from(terms, () => 1 + random.below(2));
  data.matrix.features.push({ kind: 'text', offsets, terms, values, termCount: TERMS });
  data.shapes.push({ kind: 'text', size: TERMS });
  return data;
}

async function fit(data, type, changes = {}) {
  const parameters = DEFINITIONS[type].parameters.parse(changes);
  const binned = parameters.maxBins ? { ...data, bins: binFeatures(data.matrix, parameters.maxBins) } : data;
  return fitAll(await loadLearner(type), binned, [parameters])[0].model();
}

function predictAll(predictor, { shapes, matrix, classCount }) {
  const outputs = new Float64Array(matrix.rowCount * Math.max(1, classCount));
  buildPredictor(predictor, shapes)(matrix, outputs);
  return outputs;
}

function explainerOf(predictor, data) {
  const features = range(FEATURES).map((at) => ({ name: `f${at}` }));
  const explainer = new Explainer({ predictor, features, classes: range(data.classCount), profiles: [] });
  return explainer.explain(data.matrix, predictAll(predictor, data));
}

/** By the definition: `worth` takes the known features as bits. */
function shapleyValues(worth) {
  const factorial = (n) => (n > 1 ? n * factorial(n - 1) : 1);
  const worths = range(1 << FEATURES).map(worth);
  const contributions = range(FEATURES).map((feature) =>
    sumOf(range(1 << FEATURES), (known) => {
      if (known & (1 << feature)) return 0;
      const size = sumOf(range(FEATURES), (bit) => (known >> bit) & 1);
      const chance = (factorial(size) * factorial(FEATURES - size - 1)) / factorial(FEATURES);
      return chance * (worths[known | (1 << feature)] - worths[known]);
    }),
  );
  return { base: worths[0], contributions };
}

function expectParts(actual, expected, digits = 9) {
  expect(actual.base).toBeCloseTo(expected.base, digits);
  expected.contributions.forEach((value, at) => expect(actual.contributions[at]).toBeCloseTo(value, digits));
}

function cellOf({ features }, row, { feature, term }) {
  const { kind, values, codes, offsets, terms } = features[feature];
  if (kind !== 'text') return (codes ?? values)[row];
  const at = terms.subarray(offsets[row], offsets[row + 1]).indexOf(term);
  return at < 0 ? 0 : values[offsets[row] + at];
}

/** A row's cell in any column that the trees read, with the feature that it came from. */
function readInput(predictor, matrix, row, input) {
  if (input.feature < FEATURES) return { source: input.feature, value: cellOf(matrix, row, input) };
  const column = [...predictor.codes, ...predictor.statistics][input.feature - FEATURES];
  const cell = cellOf(matrix, row, column);
  const coded = predictor.codes.find(({ feature }) => feature === column.feature);
  const code = coded ? coded.categories.indexOf(cell) : cell;
  return { source: column.feature, value: column.offsets ? column.prior + column.offsets[code] : code };
}

/** Each score when the unknown features' splits are averaged by the training weight. */
function expectedScores(predictor, matrix, row, known) {
  const { trees, inputs, baseScores } = predictor.inner ?? predictor;
  const scores = [...baseScores];
  for (const { splits, leaves, weight, score } of trees) {
    const weigh = (node) => (node < 0 ? leaves.weights[~node] : weigh(splits.left[node]) + weigh(splits.right[node]));
    const descend = (node, chance) => {
      if (node < 0 && !leaves.classes) scores[score] += chance * leaves.values[~node];
      else if (node < 0) {
        for (let at = leaves.offsets[~node]; at < leaves.offsets[~node + 1]; at++)
          scores[leaves.classes[at]] += chance * leaves.values[at];
      } else {
        const { source, value } = readInput(predictor, matrix, row, inputs[splits.input[node]]);
        const [test, left, right] = [splits.goesLeft[node], splits.left[node], splits.right[node]];
        const isBelow = Number.isNaN(value) ? splits.missingLeft[node] : value <= test;
        if (known & (1 << source))
          descend((Array.isArray(test) ? test.includes(value) : isBelow) ? left : right, chance);
        else for (const child of [left, right]) descend(child, (chance * weigh(child)) / weigh(node));
      }
    };
    descend(splits.input.length > 0 ? 0 : -1, weight);
  }
  return scores;
}

function expectTreeShap(predictor, data) {
  const { scoring, trees } = predictor.inner ?? predictor;
  const explain = explainerOf(predictor, data);
  for (const row of range(5)) {
    const actual = explain(row);
    const worth = (known) => {
      const scores = expectedScores(predictor, data.matrix, row, known);
      const own = scores[scores.length > 1 ? actual.classIndex : 0];
      if (scoring === 'average') return own / trees.length;
      if (scoring === 'halfLogOdds') return 2 * own;
      return scores.length > 1 ? own - sumOf(scores, (score) => score) / scores.length : own;
    };
    expectParts(actual, shapleyValues(worth));
    expect(actual.contributions.filter((value) => value !== 0).length).toBeGreaterThan(1);
  }
}

const TREES = {
  decisionTree: { maxDepth: 12 },
  randomForest: { numTrees: 3 },
  gradientBoostedTrees: { maxIter: 3, maxDepth: 4 },
  histogramBoosting: { maxIter: 3, minInstancesPerNode: 4 },
  extraTrees: { numTrees: 2 },
  cart: {},
};

it.each([1, 2, 5, 20])('%i Gauss points integrate every power below twice as many', (count) => {
  const { points, weights } = gaussLegendre(count);
  for (const power of range(2 * count))
    expect(sumOf(range(count), (at) => weights[at] * points[at] ** power)).toBeCloseTo(1 / (power + 1), 13);
});

describe.each([0, 2, 3])('trees with %i classes', (classCount) => {
  it.each(Object.keys(TREES))('of %s give the Shapley values', async (type) => {
    const data = dataFor(classCount, { isWeighted: classCount === 2 });
    expectTreeShap(await fit(data, type, TREES[type]), data);
  });

  it('credit appended columns to the feature that they came from', async () => {
    // Only a whole number that the label plainly jumps with is taken for a code, and only one of many values gets statistics.
    const data = dataFor(classCount, { codeCount: 18 });
    const [a, , , , code] = data.matrix.features.map(({ values }) => values);
    data.labels.set(range(ROWS).map((row) => (5 * code[row] + Number(a[row] > 0.85)) % (classCount || 3)));
    const appending = { labelStatistics: true, wholeNumbers: 'codes' };
    const predictor = await fit(data, 'histogramBoosting', { ...TREES.histogramBoosting, ...appending });
    const { inputs, trees } = predictor.inner;
    expect(predictor.statistics).not.toEqual([]);
    expect(trees.some(({ splits }) => splits.input.some((input) => inputs[input].feature >= FEATURES))).toBe(true);
    expectTreeShap(predictor, data);
  });

  it('give the Shapley values when averaged over shards', async () => {
    const type = 'histogramBoosting';
    const shards = await Promise.all([2, 3].map((seed) => fit(dataFor(classCount, { seed }), type, TREES[type])));
    expectTreeShap(averagePredictors(shards, { type, params: {} }), dataFor(classCount));
  });
});

describe.each([false, true])('the base, with weights %s,', (isWeighted) => {
  const meanOf = ({ weights }, valueOf) =>
    sumOf(range(ROWS), (row) => (weights?.[row] ?? 1) * valueOf(row)) /
    sumOf(range(ROWS), (row) => weights?.[row] ?? 1);

  // A bootstrap, and cart's resampling by weight, give each tree other rows than these.
  const types = [
    'decisionTree',
    'gradientBoostedTrees',
    'histogramBoosting',
    'extraTrees',
    ...(isWeighted ? [] : ['cart']),
  ];
  it.each(types.flatMap((type) => [0, 2].map((classCount) => [type, classCount])))(
    'of %s with %i classes is the mean score of the training rows',
    async (type, classCount) => {
      const data = dataFor(classCount, { isWeighted });
      const explain = explainerOf(await fit(data, type, TREES[type]), data);
      const excess = meanOf(data, (row) => sumOf(explain(row).contributions, (value) => value));
      expect(excess).toBeCloseTo(0, isWeighted ? 3 : 10);
    },
  );

  it.each([0, 2, 3])('and the terms of a linear model with %i classes are the Shapley values', async (classCount) => {
    const data = dataFor(classCount, { isWeighted });
    const predictor = await fit(data, classCount ? 'logisticRegression' : 'linearRegression', { regParam: 0.01 });
    const row = data.matrix.features[1].values.findIndex(Number.isNaN);
    const actual = explainerOf(predictor, data)(row);
    const repeated = data.matrix.features.map((column) => {
      if (column.kind === 'numeric') return { ...column, values: column.values.map(() => column.values[row]) };
      if (column.kind === 'categorical') return { ...column, codes: column.codes.map(() => column.codes[row]) };
      const [start, end] = column.offsets.subarray(row);
      const repeat = (list) => list.constructor.from(range(ROWS).flatMap(() => [...list.subarray(start, end)]));
      const offsets = column.offsets.map((_, at) => at * (end - start));
      return { ...column, offsets, terms: repeat(column.terms), values: repeat(column.values) };
    });
    const worth = (known) => {
      const features = data.matrix.features.map((column, at) => (known & (1 << at) ? repeated[at] : column));
      const outputs = predictAll(predictor, { ...data, matrix: { rowCount: ROWS, features } });
      return meanOf(data, (other) => {
        if (classCount === 0) return outputs[other];
        const logs = outputs.subarray(other * classCount, (other + 1) * classCount).map(Math.log);
        return classCount === 2 ? logs[1] - logs[0] : logs[actual.classIndex] - sumOf(logs, (log) => log) / 3;
      });
    };
    expectParts(actual, shapleyValues(worth));
  });
});

it('a network whose units each read one feature gives its Shapley values against the mean input', () => {
  const bend = (sum) => sum * Math.min(1, Math.max(0, sum / 4 + 0.5));
  const rows = [
    [0, 1, 0, 1, 1, 0],
    [1, 0, 1, 0, 0, 1],
  ];
  const data = matrixData(rows, [0, 0], { categories: Object.fromEntries(range(FEATURES).map((at) => [at, 2])) });
  const effect = (feature, code) => (code ? feature + 1 : -feature / 2);
  const weights = range(2 * FEATURES).flatMap((input) =>
    range(FEATURES).map((unit) => (unit === input >> 1 ? effect(unit, input & 1) : 0)),
  );
  const predictor = {
    kind: 'perceptron',
    classCount: 0,
    label: { offset: 10, scale: 2 },
    inputs: data.shapes,
    layers: [
      { biases: range(FEATURES).map(() => -0.5), weights },
      { biases: [1], weights: range(FEATURES).map((unit) => unit - 2) },
    ],
    inputMeans: range(FEATURES).flatMap(() => [0.75, 0.25]),
  };
  rows.forEach((codes, row) => {
    const sumAt = (at, known) =>
      known & (1 << at) ? effect(at, codes[at]) : 0.75 * effect(at, 0) + 0.25 * effect(at, 1);
    const worth = (known) => 10 + 2 * (1 + sumOf(range(FEATURES), (at) => (at - 2) * bend(sumAt(at, known) - 0.5)));
    expectParts(explainerOf(predictor, data)(row), shapleyValues(worth));
  });
});

it.each([0, 2, 3])('a blend of every kind of model with %i classes adds up to its prediction', async (classCount) => {
  const data = dataFor(classCount);
  const predictors = [
    await fit(data, classCount ? 'logisticRegression' : 'linearRegression', { labelStatistics: true }),
    await fit(data, 'multilayerPerceptron', { hiddenLayers: '8,4', maxIter: 10, wholeNumbers: 'codes' }),
  ];
  if (classCount === 2) predictors.push(await fit(data, 'logisticRegression', { family: 'multinomial' }));
  for (const type of ['randomForest', 'gradientBoostedTrees', 'histogramBoosting'])
    predictors.push(await fit(data, type, TREES[type]));
  const blend = averagePredictors(predictors, { type: 'blend', params: {} });
  const [explain, outputs] = [explainerOf(blend, data), predictAll(blend, data)];
  for (const row of range(ROWS)) {
    const { base, contributions, classIndex } = explain(row);
    expect(base + sumOf(contributions, (value) => value)).toBeCloseTo(outputs[row * (classCount || 1) + classIndex], 5);
  }
});
