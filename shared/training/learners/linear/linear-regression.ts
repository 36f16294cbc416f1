import { formatCount } from '../../../support/words.js';
import type { LinearRegressionParameters } from './definitions.js';
import type { DesignSummary } from './design.js';
import { regressionFamily, solveGlm } from './glm.js';
import { widthOf } from './layout.js';
import {
  isGramCheaper,
  solveNormalEquations,
  squaredLossFromGram,
  squaredLossOverRows,
  WIDEST_GRAM,
} from './least-squares.js';
import { overRows } from './over-rows.js';
import { coefficientsAt, elasticNetCoordinates, penalise, type Coordinates } from './penalty.js';
import { resultOf, shareResult, uncentredOutputs, type Solver } from './problem.js';
import { minimiseForEach } from './stopping.js';

function coordinatesFor(design: DesignSummary, parameters: LinearRegressionParameters): Coordinates {
  const { regParam, elasticNetParam, fitIntercept, standardization, solver } = parameters;
  const { mean, variance } = design.label;
  // Spark's normal solver divides variances by n, and its L-BFGS by n − 1.
  const varianceCorrection = solver === 'l-bfgs' || widthOf(design) > WIDEST_GRAM ? design.sampleCorrection : 1;
  const labelDeviation = Math.sqrt(variance * varianceCorrection) || Math.abs(mean) || 1;
  return elasticNetCoordinates(design, {
    outputCount: 1,
    isCentred: fitIntercept,
    movesIntercept: false,
    standardization,
    varianceCorrection,
    l1Strength: regParam * elasticNetParam,
    l2Strength: (regParam * (1 - elasticNetParam)) / labelDeviation,
    curvature: 1,
    lossUnit: variance + (fitIntercept ? 0 : mean * mean) || 1,
  });
}

function tooWide(design: DesignSummary): string {
  return (
    `solver normal takes up to ${formatCount(WIDEST_GRAM)} coefficients, and these features need ` +
    `${formatCount(widthOf(design))}. Use solver auto or l-bfgs.`
  );
}

export const solveLinearRegression: Solver<LinearRegressionParameters> = (problem, candidates) => {
  // Only least squares has normal equations, and Spark's scaling of the penalty by the label.
  if (problem.objective.name !== 'squared') return solveGlm(problem, regressionFamily(problem), candidates);
  const { design } = problem;
  const { regParam, elasticNetParam, fitIntercept, solver } = candidates[0];
  if (solver === 'normal' && widthOf(design) > WIDEST_GRAM) {
    return shareResult({ failure: tooWide(design) }, candidates.keys());
  }

  const coordinates = coordinatesFor(design, candidates[0]);
  // With centred features the best intercept is the label's mean, whatever the other coefficients are.
  const intercept = fitIntercept ? design.label.mean : 0;
  const withIntercept = (coefficients: Float64Array) => coefficients.fill(intercept, design.slotCount);
  const resultAt = (point: Float64Array) => {
    const outputs = uncentredOutputs(design, withIntercept(coefficientsAt(point, coordinates)), fitIntercept);
    return resultOf(problem, 'identity', outputs);
  };

  const usesGram = solver === 'normal' || isGramCheaper(problem);
  if (usesGram && solver !== 'l-bfgs' && regParam * elasticNetParam === 0) {
    return shareResult(resultAt(solveNormalEquations(problem, coordinates, fitIntercept)), candidates.keys());
  }
  const loss = (usesGram ? squaredLossFromGram : squaredLossOverRows)(problem, fitIntercept);
  const objective = penalise((coefficients, gradient) => loss(withIntercept(coefficients), gradient), coordinates);
  return minimiseForEach(objective, new Float64Array(design.slotCount + 1), candidates, resultAt);
};

export const fitLinearRegression = overRows(solveLinearRegression);
