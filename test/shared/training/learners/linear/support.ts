import { expect } from 'vitest';
import { linearCoefficients } from '../../../../../shared/model/models/linear-predictor.js';
import { Random } from '../../../../../shared/support/random.js';
import { DEFINITIONS } from '../../../../../shared/training/learners/definitions.js';
import { fitLinearRegression } from '../../../../../shared/training/learners/linear/linear-regression.js';
import { fitLogisticRegression } from '../../../../../shared/training/learners/linear/logistic-regression.js';
import { fitLinearRegressionWithSGD } from '../../../../../shared/training/learners/linear/sgd.js';
import { fitAll, matrixData } from '../../../../support/matrices.js';

const learners = {
  logisticRegression: fitLogisticRegression,
  linearRegression: fitLinearRegression,
  linearRegressionWithSGD: fitLinearRegressionWithSGD,
};

export const withDefaults = (type, parameters) => DEFINITIONS[type].parameters.parse(parameters);

export function fitMany(type, data, candidates, request = {}) {
  const complete = candidates.map((parameters) => withDefaults(type, parameters));
  return fitAll(learners[type], data, complete, request);
}

export const fit = (type, data, parameters = {}, request = {}) => fitMany(type, data, [parameters], request)[0];

/** One output's intercept and coefficients, in the order of the one-hot columns. */
export function flatten(outcome, data, output = 0) {
  expect(outcome.failure).toBeUndefined();
  const { intercepts, terms } = linearCoefficients(outcome.model(), data.shapes);
  return { intercept: intercepts[output], coefficients: terms.map((term) => term.coefficients[output]) };
}

export function expectClose(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  const worst = Array.from(actual).reduce((most, value, i) => Math.max(most, Math.abs(value - expected[i])), 0);
  expect(worst).toBeLessThanOrEqual(tolerance);
}

export const total = (values) => values.reduce((sum, value) => sum + value, 0);

export const meanSquaredError = (predictions, labels) =>
  total(labels.map((label, row) => (label - predictions[row]) ** 2)) / labels.length;

/** Adds a text feature. Each document lists its terms, with repeats. */
export function withText(data, documents, termCount) {
  const [offsets, terms, values] = [[0], [], []];
  for (const document of documents) {
    for (const term of [...new Set(document)].sort((a, b) => a - b)) {
      terms.push(term);
      values.push(document.filter((other) => other === term).length);
    }
    offsets.push(terms.length);
  }
  const text = {
    kind: 'text',
    offsets: Int32Array.from(offsets),
    terms: Int32Array.from(terms),
    values: Float64Array.from(values),
    termCount,
  };
  return {
    ...data,
    matrix: { ...data.matrix, features: [...data.matrix.features, text] },
    shapes: [...data.shapes, { kind: 'text', size: termCount }],
  };
}

/** Synthetic rows with every kind of feature: correlated and missing numbers, "other" categories, and text. */
export function mixedData(seed, { classCount = 0, weighted = false, rowCount = 700, termCount = 8 } = {}) {
  const random = new Random(seed);
  const noise = () => random.next() + random.next() + random.next() - 1.5;
  const [rows, documents, labels] = [[], [], []];
  for (let row = 0; row < rowCount; row++) {
    const [a, b, colour] = [noise(), noise(), random.below(4)];
    const isMissing = random.next() < 0.15;
    const document = Array.from({ length: random.below(5) }, () => random.below(termCount));
    rows.push([a, colour, isMissing ? null : 3 + 2 * b, 10 * (a + noise()), random.below(2), noise(), noise() / 10]);
    documents.push(document);
    const signal = 2 * a + (isMissing ? 1 : -b) + (colour === 1 ? 1 : 0) - (document.includes(0) ? 1 : 0) + 2 * noise();
    labels.push(classCount ? Math.max(0, Math.min(classCount - 1, Math.floor(signal + classCount / 2))) : 5 + signal);
  }
  const weights = weighted ? rows.map(() => 0.2 + 3 * random.next()) : undefined;
  return withText(matrixData(rows, labels, { classCount, weights, categories: { 1: 3, 4: 2 } }), documents, termCount);
}
