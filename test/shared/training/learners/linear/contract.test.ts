import { describe, expect, it } from 'vitest';
import { linearCoefficients, linearPredictor } from '../../../../../shared/model/models/linear-predictor.js';
import { InputError } from '../../../../../shared/support/errors.js';
import { allRows, matrixData } from '../../../../support/matrices.js';
import { expectClose, fit, fitMany, mixedData, withText } from './support.js';

const stops = [3, 100, 1, 8, 100].map((maxIter, index) => ({ maxIter, tol: [0, 1e-2, 1e-6, 1e-6, 1e-9][index] }));
const sgdStops = stops.map(({ maxIter, tol }) => ({ iterations: maxIter, convergenceTol: tol }));
const lasso = { regParam: 0.02, elasticNetParam: 0.7 };

describe.each([
  ['logisticRegression', { classCount: 2 }, { regParam: 0.01 }, stops],
  ['logisticRegression', { classCount: 3 }, lasso, stops],
  ['linearRegression', {}, lasso, stops],
  ['linearRegression', { termCount: 5000 }, { regParam: 0.1 }, stops],
  ['linearRegressionWithSGD', {}, { step: 0.3, intercept: true }, sgdStops],
  ['linearRegressionWithSGD', {}, { step: 0.3, intercept: true, miniBatchFraction: 0.3 }, sgdStops],
])('%s on %j with %j', (type, shape, parameters, stoppingRules) => {
  const build = () => mixedData(5, { ...shape, weighted: true, rowCount: 1800 });
  const fold = {
    trainRows: allRows(1800).filter((row) => row % 3),
    validationRows: allRows(1800).filter((row) => row % 3 === 0),
  };
  const summary = ({ predictions, notes, model }) => ({ predictions, notes, model: JSON.stringify(model()) });

  it('gives candidates that share a run exactly what each gets alone', () => {
    const candidates = stoppingRules.map((rule) => ({ ...parameters, ...rule }));
    const shared = fitMany(type, build(), candidates, fold).map(summary);
    expect(shared).toEqual(candidates.map((candidate) => summary(fit(type, build(), candidate, fold))));
    expect(new Set(shared.map(({ model }) => model)).size).toBeGreaterThanOrEqual(4);
  });

  it('gives the same after other fits of this and another fold, and leaves the data alone', () => {
    const data = build();
    fit(type, data, parameters);
    fit(type, data, { ...parameters, regParam: 0.5, standardization: false }, fold);
    expect(summary(fit(type, data, parameters, fold))).toEqual(summary(fit(type, build(), parameters, fold)));
    expect(data).toEqual(build());
  });

  it('predicts the validation rows exactly as the reloaded model does', () => {
    const data = build();
    const outcome = fit(type, data, parameters, fold);
    const reloaded = JSON.parse(JSON.stringify(outcome.model()));
    expect(reloaded).toEqual(outcome.model());
    const width = Math.max(1, data.classCount);
    const all = new Float64Array(1800 * width);
    linearPredictor(reloaded, data.shapes)(data.matrix, all);
    expect(outcome.predictions).toEqual(all.filter((_, at) => Math.floor(at / width) % 3 === 0));
  });

  it('learns nothing from validation rows or from rows that weigh zero', () => {
    const spoilt = build();
    for (const row of fold.validationRows) {
      spoilt.matrix.features[0].values[row] = row % 2 ? NaN : 1e300;
      spoilt.labels[row] = 0;
    }
    const clean = fit(type, build(), parameters, fold).model();
    expect(fit(type, spoilt, parameters, fold).model()).toEqual(clean);
    const weights = spoilt.weights.map((weight, row) => (row % 3 ? weight : 0));
    expect(fit(type, { ...spoilt, weights }, parameters).model()).toEqual(clean);
  });
});

describe('a stored linear model', () => {
  const model = {
    kind: 'linear',
    link: 'identity',
    intercepts: [100],
    features: [
      { kind: 'numeric', coefficients: [2], valueIfMissing: 5, missingCoefficients: [0.5] },
      { kind: 'categorical', coefficients: [[10, 20]] },
      { kind: 'text', coefficients: [[1000, 3000]] },
    ],
  };
  const rows = [
    [1, 0],
    [null, 1],
    [3, 2],
  ];
  const { matrix, shapes } = withText(matrixData(rows, [0, 0, 0], { categories: { 1: 2 } }), [[], [0, 1, 0], [1]], 2);

  it('scores numbers, missing values, unseen categories and term counts', () => {
    const out = new Float64Array(3);
    linearPredictor(model, shapes)(matrix, out);
    expect([...out]).toEqual([112, 5130.5, 3106]);
  });

  it('keeps the digits of a tiny probability', () => {
    const out = new Float64Array(6);
    linearPredictor({ ...model, link: 'logistic' }, shapes)(matrix, out);
    expectClose([Math.log(out[0]), ...out.slice(1)], [-112, 1, 0, 1, 0, 1], 1e-12);
  });

  it('lists its coefficients by feature and slot', () => {
    const { intercepts, terms } = linearCoefficients(model, shapes);
    expect(intercepts).toEqual([100]);
    expect(terms.map(({ feature, slot, coefficients }) => `${feature} ${slot} ${coefficients}`)).toEqual([
      '0 0 2',
      '0 missing 0.5',
      '1 0 10',
      '1 1 20',
      '2 0 1000',
      '2 1 3000',
    ]);
  });

  it('is refused when it does not match its features', () => {
    expect(() => linearPredictor(model, shapes.slice(1))).toThrow(InputError);
    expect(() => linearPredictor(model, shapes.with(2, { kind: 'text', size: 3 }))).toThrow(/damaged/);
  });
});
