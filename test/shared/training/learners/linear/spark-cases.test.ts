import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { linearPredictor } from '../../../../../shared/model/models/linear-predictor.js';
import { designOf } from '../../../../../shared/training/learners/linear/design.js';
import { allRows, matrixData } from '../../../../support/matrices.js';
import { describeWithReferenceData, referencePath, sparkCase, sparkCases } from '../../../../support/reference-data.js';
import { plainObjective } from './plain-objective.js';
import { expectClose, fit, flatten, meanSquaredError, total, withDefaults, withText } from './support.js';

const linesOf = (path) => readFileSync(referencePath(path), 'utf8').trim().split('\n');

function dataset(name, classCount = 0) {
  const { file, numFeatures, format } = sparkCases().datasets[name];
  const lines = linesOf(`reference/${file}`).map((line) => line.trim().split(/[ ,]+/));
  const rows = lines.map(([, ...cells]) => {
    if (!format.startsWith('libsvm')) return cells.map(Number);
    const row = new Array(numFeatures).fill(0);
    for (const [index, value] of cells.map((cell) => cell.split(':'))) row[index - 1] = Number(value);
    return row;
  });
  const labels = lines.map(([label]) => Number(label));
  return matrixData(rows, labels, { classCount });
}

function rSquared(predictions, labels) {
  const mean = total(labels) / labels.length;
  const baseline = labels.map(() => mean);
  return 1 - meanSquaredError(predictions, labels) / meanSquaredError(baseline, labels);
}

describeWithReferenceData("linear models against Spark's figures", () => {
  it('linreg-elastic-net', () => {
    const { params, expected, tolerance } = sparkCase('linreg-elastic-net');
    const data = dataset('linear');
    const outcome = fit('linearRegression', data, params);
    const fitted = flatten(outcome, data);
    expectClose([fitted.intercept, ...fitted.coefficients], [expected.intercept, ...expected.coefficients], tolerance);
    const residuals = data.labels.map((label, row) => label - outcome.predictions[row]);
    expectClose(residuals.slice(0, 5), expected.firstResiduals, tolerance);
    const squaredError = meanSquaredError(outcome.predictions, data.labels);
    const r2 = rSquared(outcome.predictions, data.labels);
    const objective = plainObjective(data, withDefaults('linearRegression', params))([fitted]);
    expectClose(
      [Math.sqrt(squaredError), r2, objective / (squaredError / (1 - r2))],
      [expected.rmse, expected.r2, expected.objectiveHistory.at(-1)],
      tolerance,
    );
  });

  it('linreg-grid-a', () => {
    const { input, params, expected, tolerance } = sparkCase('linreg-grid-a');
    const data = matrixData(input.features, input.labels, { weights: input.weights });
    expect(expected.fits).toHaveLength(24);
    for (const { intercept, coefficients, ...settings } of expected.fits) {
      const fitted = flatten(fit('linearRegression', data, { ...params, ...settings }), data);
      expectClose([fitted.intercept, ...fitted.coefficients], [intercept, ...coefficients], tolerance);
    }
  });

  it.each(['sgd-lpsa', 'sgd-lpsa-tiny-step', 'sgd-lpsa-l2'])('%s', (id) => {
    const { params, expected, tolerance } = sparkCase(id);
    const data = dataset('lpsa');
    const outcome = fit('linearRegressionWithSGD', data, { ...params, standardization: false });
    expectClose([meanSquaredError(outcome.predictions, data.labels)], [expected.mse], tolerance);
    if (expected.weights) expectClose(flatten(outcome, data).coefficients, expected.weights, tolerance);
  });

  it('logreg-binary-elastic-net-10-iterations', () => {
    const { params, expected, tolerance } = sparkCase('logreg-binary-elastic-net-10-iterations');
    const data = dataset('binary', 2);
    const objective = plainObjective(data, withDefaults('logisticRegression', params));
    const { size, indices, values } = expected.coefficients;
    const coefficients = Array.from({ length: size }, (_, index) => values[indices.indexOf(index)] ?? 0);
    expectClose([objective([{ intercept: expected.intercept, coefficients }])], [expected.objective], tolerance);

    const features = coefficients.map((value) => ({ kind: 'numeric', coefficients: [value], valueIfMissing: 0 }));
    const model = { kind: 'linear', link: 'logistic', intercepts: [expected.intercept], features };
    const predictions = new Float64Array(2 * data.labels.length);
    linearPredictor(model, data.shapes)(data.matrix, predictions);
    const positives = predictions.filter((_, at) => at % 2 === 1);
    expectClose(positives.slice(0, 5), expected.firstProbabilitiesOfClass1, tolerance);
    const ofClass = (label) => positives.filter((_, row) => data.labels[row] === label);
    expect(Math.min(...ofClass(1)) > Math.max(...ofClass(0))).toBe(expected.areaUnderROC === 1);

    const interceptOnly = flatten(fit('logisticRegression', data, { ...params, regParam: 100 }), data);
    expectClose([objective([interceptOnly])], [expected.initialObjective], tolerance);
    const converged = flatten(fit('logisticRegression', data, { ...params, maxIter: 100 }), data);
    expect(objective([converged])).toBeLessThanOrEqual(expected.objective);
  });

  it('logreg-multinomial-lasso', () => {
    const { params, expected, tolerance } = sparkCase('logreg-multinomial-lasso');
    const data = dataset('multiclass', 3);
    const outcome = fit('logisticRegression', data, params);
    expectClose(outcome.model().intercepts, expected.intercepts, tolerance);
    for (const [output, row] of expected.coefficientMatrix.entries()) {
      const { coefficients } = flatten(outcome, data, output);
      expectClose(coefficients, row, tolerance);
      expect(coefficients.map((value) => value === 0)).toEqual(row.map((value) => value === 0));
    }
  });

  it('logreg-weighted-l2', () => {
    const { input, params, expected, tolerance } = sparkCase('logreg-weighted-l2');
    const data = matrixData(input.features, input.labels, { classCount: 2, weights: input.weights });
    const fitted = flatten(fit('logisticRegression', data, params), data);
    expectClose([fitted.intercept, ...fitted.coefficients], [expected.intercept, ...expected.coefficients], tolerance);
  });

  it('hdinsight-hvac-pipeline', () => {
    const { input, params, expected, tolerance } = sparkCase('hdinsight-hvac-pipeline');
    const training = sparkCases().datasets.hvac.rows.flatMap(([text, ...counts]) =>
      counts.flatMap((count, label) => new Array(count).fill({ text, label })),
    );
    const all = [...training, ...input.score.map((text) => ({ text, label: 0 }))];
    const tokens = [...new Set(all.flatMap(({ text }) => text.split(' ')))];
    const documents = all.map(({ text }) => text.split(' ').map((token) => tokens.indexOf(token)));
    const labels = all.map(({ label }) => label);
    const featureless = labels.map(() => []);
    const data = withText(matrixData(featureless, labels, { classCount: 2 }), documents, tokens.length);
    const { predictions } = fit(
      'logisticRegression',
      data,
      { maxIter: params.maxIter, regParam: params.regParam },
      { trainRows: allRows(training.length), validationRows: allRows(all.length).slice(training.length) },
    );
    const ofClass0 = predictions.filter((_, at) => at % 2 === 0);
    expectClose(ofClass0, expected.probabilityOfClass0, tolerance);
  });

  it('scaler-default', () => {
    const { input, expected, tolerance } = sparkCase('scaler-default');
    const { variances, sampleCorrection } = designOf(matrixData(input.rows, [0, 0, 0]), allRows(3));
    const scaled = input.rows.map((row) => row.map((x, slot) => x / Math.sqrt(variances[slot] * sampleCorrection)));
    expectClose(scaled.flat(), expected.rows.flat(), tolerance);
  });

  it("brings the taxi walkthrough's SGD level with its peers", () => {
    const [header, ...lines] = linesOf('data/taxi-2013/trips.tsv').map((line) => line.split('\t'));
    const inside = (value, low, high) => value > low && value < high;
    const trips = lines
      .map((cells) => Object.fromEntries(header.map((name, index) => [name, cells[index]])))
      .filter((trip) => inside(trip.passenger_count, 0, 8) && ['CSH', 'CRD'].includes(trip.payment_type))
      .filter((trip) => trip.tip_amount >= 0 && trip.tip_amount < 30 && trip.fare_amount >= 1 && trip.fare_amount < 150)
      .filter((trip) => inside(trip.trip_distance, 0, 100) && inside(trip.trip_time_in_secs, 30, 7200))
      .map((trip) => ({ ...trip, period: [6, 10, 15, 19].findIndex((last) => trip.pickup_hour <= last) }))
      .map((trip) => ({ ...trip, period: Math.max(0, trip.period) }));
    expect(trips).toHaveLength(9890);
    const categorical = ['payment_type', 'vendor_id', 'rate_code', 'period'];
    const numeric = ['pickup_hour', 'weekday', 'passenger_count', 'trip_time_in_secs', 'trip_distance', 'fare_amount'];
    const vocabularies = categorical.map((name) => [...new Set(trips.map((trip) => trip[name]))]);
    const rows = trips.map((trip) => [
      ...categorical.map((name, index) => vocabularies[index].indexOf(trip[name])),
      ...numeric.map((name) => Number(trip[name])),
    ]);
    const tips = trips.map((trip) => Number(trip.tip_amount));
    const data = matrixData(rows, tips, { categories: { ...vocabularies.map((values) => values.length) } });
    const validationRows = allRows(trips.length).filter((row) => row % 4 === 0);
    const trainRows = allRows(trips.length).filter((row) => row % 4 !== 0);
    const parameters = { iterations: 100, step: 0.1, regType: 'l2', regParam: 0.1, intercept: true };
    const { predictions, notes } = fit('linearRegressionWithSGD', data, parameters, { trainRows, validationRows });
    const actual = Array.from(validationRows, (row) => tips[row]);
    expect(rSquared(predictions, actual)).toBeGreaterThanOrEqual(0.55);
    expect(notes).toEqual([]);
  });
});
