import { widthOf } from './layout.js';
import type { MeanLoss } from './mean-loss.js';
import type { Coordinates } from './penalty.js';
import type { Problem } from './problem.js';
import { addScaled, dot, scale } from './vectors.js';

/** Spark's limit for the normal equations. The Gram matrix then takes 134 MB. */
export const WIDEST_GRAM = 4096;
const TYPICAL_ITERATIONS = 100;
/** Multiplications that take a few hundredths of a second: a price always worth paying for an exact answer. */
const NEGLIGIBLE_COST = 3e7;

/** Depends on the data alone, never on the candidates or the cache, so that a fit always takes the same path. */
export function isGramCheaper(problem: Problem): boolean {
  const width = widthOf(problem.design);
  if (width > WIDEST_GRAM) return false;
  const { rowCount, entryCount } = problem.size();
  const building = (entryCount * entryCount) / rowCount / 2;
  const solving = width * width * Math.max(TYPICAL_ITERATIONS, width / 6);
  return building + solving <= Math.max(NEGLIGIBLE_COST, 2 * TYPICAL_ITERATIONS * entryCount);
}

/** Half the mean squared residual, as half of: the residuals' variance plus the square of their mean. */
export function squaredLossFromGram(problem: Problem, isCentred: boolean): MeanLoss {
  const { design } = problem;
  const { slotCount, label } = design;
  const { covariances, labelCovariances } = problem.gram();
  const means = isCentred ? new Float64Array(slotCount) : design.means;
  return (coefficients, gradient) => {
    const meanResidual = coefficients[slotCount] + dot(means, coefficients) - label.mean;
    let variance = label.variance;
    for (let slot = 0; slot < slotCount; slot++) {
      const withResidual = dot(covariances[slot], coefficients) - labelCovariances[slot];
      variance += coefficients[slot] * (withResidual - labelCovariances[slot]);
      gradient[slot] = withResidual + meanResidual * means[slot];
    }
    gradient[slotCount] = meanResidual;
    return (Math.max(0, variance) + meanResidual * meanResidual) / 2;
  };
}

export function squaredLossOverRows(problem: Problem, isCentred: boolean): MeanLoss {
  return problem.meanLoss({ kind: 'squared' }, { outputCount: 1, isCentred });
}

/** Added to a diagonal of ones: far above the rounding in a Gram matrix, and small enough to undo in a few rounds. */
const FIRST_RIDGE = 1e-7;
const MOST_ROUNDS = 50;
/** A decrease in an objective of about 1 that is only rounding. */
const NEGLIGIBLE_GAIN = 1e-22;
/** Along a direction with less curvature than this, the features are collinear. */
const FLAT = 1e-13;

type Matrix = readonly Float64Array[];

/** The lower Cholesky factor of matrix + ridge·I, with a larger ridge if rounding calls for one. */
function factorise(matrix: Matrix, ridge: number): Matrix {
  const factor: Float64Array[] = [];
  for (let i = 0; i < matrix.length; i++) {
    const row = new Float64Array(i + 1);
    for (let j = 0; j < i; j++) row[j] = (matrix[i][j] - dot(row, factor[j], j)) / factor[j][j];
    const pivot = matrix[i][i] + ridge - dot(row, row, i);
    if (pivot <= 0) return factorise(matrix, ridge * 100);
    row[i] = Math.sqrt(pivot);
    factor.push(row);
  }
  return factor;
}

/** Forward and then back substitution. */
function substitute(factor: Matrix, target: Float64Array): Float64Array {
  const solution = new Float64Array(target.length);
  for (let i = 0; i < factor.length; i++) solution[i] = (target[i] - dot(factor[i], solution, i)) / factor[i][i];
  for (let i = factor.length - 1; i >= 0; i--) {
    const value = solution[i] / factor[i][i];
    solution[i] = value;
    for (let j = 0; j < i; j++) solution[j] -= value * factor[i][j];
  }
  return solution;
}

/**
 * A full one-hot encoding makes the matrix singular, so this factorises it with a slight ridge and then removes the
 * ridge's bias by conjugate gradients. Collinear features share their coefficient: the minimum-norm solution.
 */
function solveSemidefinite(matrix: Matrix, target: Float64Array): Float64Array {
  const factor = factorise(matrix, FIRST_RIDGE);
  const solution = new Float64Array(target.length);
  const direction = new Float64Array(target.length);
  const residual = target.slice();
  let lastGain = Infinity;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const correction = substitute(factor, residual);
    const gain = dot(correction, residual);
    if (gain <= NEGLIGIBLE_GAIN) break;
    scale(direction, gain / lastGain);
    addScaled(direction, 1, correction);
    const image = Float64Array.from(matrix, (row) => dot(row, direction));
    const curvature = dot(direction, image);
    if (curvature <= FLAT * dot(direction, direction)) break;
    addScaled(solution, gain / curvature, direction);
    addScaled(residual, -gain / curvature, image);
    lastGain = gain;
  }
  return solution;
}

/** The point that minimises least squares with an L2 penalty, but for its intercept, which is left at zero. */
export function solveNormalEquations(problem: Problem, coordinates: Coordinates, isCentred: boolean): Float64Array {
  const { design } = problem;
  const { covariances, labelCovariances } = problem.gram();
  const means = isCentred ? new Float64Array(design.slotCount) : design.means;
  const unit = Math.sqrt(coordinates.lossUnit);
  const scales = coordinates.scales.map((value) => value / unit);
  const matrix = covariances.map((row, a) => {
    const scaled = row.map((covariance, b) => (covariance + means[a] * means[b]) * scales[a] * scales[b]);
    scaled[a] += coordinates.l2[a];
    return scaled;
  });
  const target = labelCovariances.map((value, a) => ((value + means[a] * design.label.mean) * scales[a]) / unit);
  const point = new Float64Array(design.slotCount + 1);
  point.set(solveSemidefinite(matrix, target));
  return point;
}
