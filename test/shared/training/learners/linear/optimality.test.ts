import { objectiveFor } from '../../../../../shared/training/objectives.js';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../../../shared/support/random.js';
import { designOf } from '../../../../../shared/training/learners/linear/design.js';
import {
  isGramCheaper,
  squaredLossFromGram,
  squaredLossOverRows,
} from '../../../../../shared/training/learners/linear/least-squares.js';
import { problemOf } from '../../../../../shared/training/learners/linear/over-rows.js';
import { allRows, matrixData } from '../../../../support/matrices.js';
import { plainObjective, steepestDescent } from './plain-objective.js';
import { expectClose, fit, flatten, mixedData, total, withDefaults } from './support.js';

const settings = [
  {},
  { regParam: 0.05 },
  { regParam: 0.03, elasticNetParam: 1 },
  { regParam: 0.05, elasticNetParam: 0.5, standardization: false },
  { regParam: 0.05, elasticNetParam: 0.3, fitIntercept: false },
  { regParam: 0.1, fitIntercept: false, standardization: false },
];

function expectOptimal(type, data, parameters) {
  const complete = withDefaults(type, { ...parameters, maxIter: 1000, tol: 0 });
  const outcome = fit(type, data, complete);
  const outputs = outcome.model().intercepts.map((_, output) => flatten(outcome, data, output));
  // Comparing objectives locates an optimum to the square root of the rounding error, times a feature's size.
  expect(steepestDescent(plainObjective(data, complete), outputs, complete.fitIntercept)).toBeLessThan(1e-6);
  if (!complete.fitIntercept) for (const { intercept } of outputs) expect(intercept).toBe(0);
}

describe.each([1, 2, 3])('on mixed features, seed %i', (seed) => {
  const weighted = seed !== 1;

  it.each(settings)('binomial logistic regression reaches the optimum of %j', (parameters) => {
    expectOptimal('logisticRegression', mixedData(seed, { classCount: 2, weighted }), parameters);
  });

  it.each(settings)('multinomial logistic regression reaches the optimum of %j', (parameters) => {
    const data = mixedData(seed, { classCount: seed + 1, weighted, rowCount: 300 });
    expectOptimal('logisticRegression', data, { ...parameters, family: 'multinomial' });
  });

  it.each(settings)('both solvers of linear regression reach the optimum of %j', (parameters) => {
    for (const solver of ['normal', 'l-bfgs']) {
      expectOptimal('linearRegression', mixedData(seed, { weighted }), { ...parameters, solver });
    }
  });

  it.each([true, false])('the Gram matrix gives the loss and gradient of the rows (centred: %s)', (isCentred) => {
    const everyOther = allRows(1500).filter((row) => row % 2);
    const design = designOf(mixedData(seed, { weighted, rowCount: 1500 }), everyOther);
    const random = new Random(seed);
    const coefficients = Float64Array.from({ length: design.slotCount + 1 }, () => random.next() - 0.5);
    for (const slot of design.spareSlots) coefficients[slot] = 0;
    const [fromGram, fromRows] = [squaredLossFromGram, squaredLossOverRows].map((build) => {
      const gradient = new Float64Array(coefficients.length);
      const loss = build(problemOf(design, objectiveFor(design), new Int32Array()), isCentred)(coefficients, gradient);
      return [loss, ...gradient.filter((_, slot) => !design.spareSlots.includes(slot))];
    });
    expectClose(fromGram, fromRows, 1e-11);
  });
});

it('reaches the optimum by passes over the rows when text is too wide for a Gram matrix', () => {
  const data = mixedData(4, { rowCount: 60, termCount: 600 });
  expect(isGramCheaper(problemOf(designOf(data, allRows(60)), objectiveFor(data), new Int32Array()))).toBe(false);
  expectOptimal('linearRegression', data, { regParam: 0.1, elasticNetParam: 0.5 });
});

it('shrinks a single slope by the closed forms of ridge and lasso', () => {
  // x has mean 0 and variance 1; y = 3x + 7 has deviation 3.
  const data = matrixData([[-1], [1], [-1], [1]], [4, 10, 4, 10]);
  const slope = (parameters) => flatten(fit('linearRegression', data, parameters), data).coefficients;
  expectClose(slope({ regParam: 1.5 }), [3 / (1 + 1.5 / 3)], 1e-12);
  expectClose(slope({ regParam: 1.25, elasticNetParam: 1 }), [3 - 1.25], 1e-12);
  expect(slope({ regParam: 3.1, elasticNetParam: 1 })).toEqual([0]);
});

it('gives each category its own class shares, with coefficients that sum to zero over the classes', () => {
  const rows = [0, 0, 0, 0, 1, 1, 1, 1, 1].map((code) => [code]);
  const data = matrixData(rows, [0, 0, 1, 2, 0, 1, 2, 2, 2], { classCount: 3, categories: { 0: 2 } });
  const outcome = fit('logisticRegression', data, {}, { validationRows: Int32Array.of(0, 4) });
  expectClose(outcome.predictions, [0.5, 0.25, 0.25, 0.2, 0.2, 0.6], 1e-5);
  const { intercepts, features } = outcome.model();
  expectClose([total(intercepts), total(features[0].coefficients.map(([first]) => first))], [0, 0], 1e-12);
});
