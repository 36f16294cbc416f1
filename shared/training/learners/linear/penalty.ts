import type { DesignSummary } from './design.js';
import type { MeanLoss } from './mean-loss.js';

/** What an optimiser moves is a point: the coefficients, each divided by its scale. */
export interface Coordinates {
  /** A scale of zero holds its coefficient at zero. */
  readonly scales: Float64Array;
  /** The penalty is Σ l1·|point| + Σ l2·point²/2. */
  readonly l1: Float64Array;
  readonly l2: Float64Array;
  /** What the loss is divided by. */
  readonly lossUnit: number;
}

export interface PenalisedLoss {
  readonly l1: Float64Array;
  /** Returns the loss plus the whole penalty, and writes the gradient of all but the L1 part. */
  evaluate(point: Float64Array, gradient: Float64Array): number;
}

interface ElasticNet {
  readonly outputCount: number;
  readonly isCentred: boolean;
  /** Whether the optimiser must find the intercept. */
  readonly movesIntercept: boolean;
  readonly l1Strength: number;
  readonly l2Strength: number;
  readonly standardization: boolean;
  /** Turns the design's variances into those that the penalty uses. */
  readonly varianceCorrection: number;
  /** The loss's second derivative in a score, at the start. */
  readonly curvature: number;
  /** About the size of the loss at the start, so that `tol` means the same in any units. */
  readonly lossUnit: number;
}

export function coefficientsAt(point: Float64Array, { scales }: Coordinates): Float64Array {
  return point.map((value, index) => value * scales[index]);
}

/**
 * A diagonal preconditioner: scales that give the objective a second derivative near 1 along every axis. They change
 * the path to the optimum and not the optimum, and keep it short where unit deviation would not: with no intercept, or
 * no standardization.
 */
export function elasticNetCoordinates({ slotCount, means, variances }: DesignSummary, net: ElasticNet): Coordinates {
  const { curvature, lossUnit } = net;
  const run = slotCount + 1;
  const scales = new Float64Array(net.outputCount * run);
  const l1 = new Float64Array(scales.length);
  const l2 = new Float64Array(scales.length);
  for (let slot = 0; slot < slotCount; slot++) {
    if (variances[slot] <= 0) continue;
    const penaltyVariance = net.standardization ? variances[slot] * net.varianceCorrection : 1;
    const meanSquare = variances[slot] + (net.isCentred ? 0 : means[slot] * means[slot]);
    const secondDerivative = curvature * meanSquare + net.l2Strength * penaltyVariance;
    scales[slot] = Math.sqrt(lossUnit) / Math.sqrt(secondDerivative);
    l1[slot] = (net.l1Strength * Math.sqrt(penaltyVariance) * scales[slot]) / lossUnit;
    l2[slot] = (net.l2Strength * penaltyVariance) / secondDerivative;
  }
  if (net.movesIntercept) scales[slotCount] = Math.sqrt(lossUnit / curvature);
  for (const values of [scales, l1, l2]) {
    for (let output = 1; output < net.outputCount; output++) values.copyWithin(output * run, 0, run);
  }
  return { scales, l1, l2, lossUnit };
}

export function penalise(meanLoss: MeanLoss, { scales, l1, l2, lossUnit }: Coordinates): PenalisedLoss {
  const coefficients = new Float64Array(scales.length);
  return {
    l1,
    evaluate(point, gradient) {
      for (let i = 0; i < point.length; i++) coefficients[i] = point[i] * scales[i];
      const loss = meanLoss(coefficients, gradient) / lossUnit;
      let penalty = 0;
      for (let i = 0; i < point.length; i++) {
        gradient[i] = (gradient[i] * scales[i]) / lossUnit + l2[i] * point[i];
        penalty += l1[i] * Math.abs(point[i]) + (l2[i] * point[i] * point[i]) / 2;
      }
      return loss + penalty;
    },
  };
}
