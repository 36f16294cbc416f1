import type { PenalisedLoss } from './objective.js';
import { dot } from './vectors.js';

/** Armijo's condition. */
const SUFFICIENT_DECREASE = 1e-4;
/** Wolfe's: a step is too short while the objective still falls at more than this share of its first rate. */
const CURVATURE_CONDITION = 0.9;
const MOST_TRIALS = 40;

/** A point and what is known there. The arrays are reused. */
export class Position {
  readonly point: Float64Array;
  /** Without the L1 part. */
  readonly gradient: Float64Array;
  /** The minimum-norm subgradient of the whole objective, which is zero only at the optimum. */
  readonly pseudoGradient: Float64Array;
  value = NaN;

  constructor(size: number) {
    this.point = new Float64Array(size);
    this.gradient = new Float64Array(size);
    this.pseudoGradient = new Float64Array(size);
  }

  evaluate(objective: PenalisedLoss): void {
    const { point, gradient, pseudoGradient } = this;
    const { l1 } = objective;
    this.value = objective.evaluate(point, gradient);
    for (let i = 0; i < point.length; i++) {
      if (point[i] !== 0) pseudoGradient[i] = gradient[i] + (point[i] > 0 ? l1[i] : -l1[i]);
      else pseudoGradient[i] = Math.abs(gradient[i]) <= l1[i] ? 0 : gradient[i] - (gradient[i] > 0 ? l1[i] : -l1[i]);
    }
  }
}

/** Stops any L1-penalised coordinate at zero instead of crossing it. Returns the first-order change. */
function projectedStep(
  from: Position,
  direction: Float64Array,
  length: number,
  l1: Float64Array,
  to: Float64Array,
): number {
  const { point, pseudoGradient } = from;
  let predicted = 0;
  for (let i = 0; i < point.length; i++) {
    const moved = point[i] + length * direction[i];
    to[i] = l1[i] > 0 && moved * point[i] < 0 ? 0 : moved;
    predicted += pseudoGradient[i] * (to[i] - point[i]);
  }
  return predicted;
}

/** Backtracking line search. Leaves a lower position in `to`, or returns false when rounding hides any decrease. */
export function searchLine(
  objective: PenalisedLoss,
  from: Position,
  direction: Float64Array,
  firstLength: number,
  to: Position,
): boolean {
  const rate = dot(from.pseudoGradient, direction);
  let length = firstLength;
  let hasOvershot = false;
  for (let trial = 1; trial <= MOST_TRIALS && -rate * length > Number.EPSILON * from.value; trial++) {
    const predicted = projectedStep(from, direction, length, objective.l1, to.point);
    to.evaluate(objective);
    const change = to.value - from.value;
    if (change < 0 && change <= SUFFICIENT_DECREASE * predicted) {
      const isTooShort =
        change < CURVATURE_CONDITION * rate * length && dot(to.pseudoGradient, direction) < CURVATURE_CONDITION * rate;
      if (!isTooShort || hasOvershot || trial === MOST_TRIALS) return true;
      length *= 4;
    } else {
      hasOvershot = true;
      // Quadratic interpolation, kept between a tenth and a half of the way.
      const share = (-rate * length) / (2 * (change - rate * length));
      length *= share > 0.1 ? Math.min(share, 0.5) : 0.1;
    }
  }
  return false;
}
