import type { PenalisedLoss } from './penalty.js';
import { addScaled, dot, norm, scale } from './vectors.js';

const CORRECTION_COUNT = 10;

interface Correction {
  readonly step: Float64Array;
  readonly gradientChange: Float64Array;
  /** step · gradientChange */
  readonly curvature: number;
}

/** L-BFGS's approximation of the inverse Hessian: the last few steps, and what each did to the gradient. */
class CurvatureHistory {
  private corrections: Correction[] = [];
  private diagonal = 1;

  get isEmpty(): boolean {
    return this.corrections.length === 0;
  }

  clear(): void {
    this.corrections = [];
    this.diagonal = 1;
  }

  /** `fill` writes the new correction, into the arrays of the oldest one once the history is full. */
  record(size: number, fill: (step: Float64Array, gradientChange: Float64Array) => void): void {
    const oldest = this.corrections.length === CORRECTION_COUNT ? this.corrections.shift() : undefined;
    const step = oldest?.step ?? new Float64Array(size);
    const gradientChange = oldest?.gradientChange ?? new Float64Array(size);
    fill(step, gradientChange);
    const curvature = dot(step, gradientChange);
    const diagonal = curvature / dot(gradientChange, gradientChange);
    // The objectives are convex, so anything else is a flat direction or rounding, and would spoil later steps.
    if (!(diagonal > 0 && diagonal < Infinity)) return;
    this.corrections.push({ step, gradientChange, curvature });
    this.diagonal = diagonal;
  }

  /** Multiplies by the inverse Hessian in place: the two-loop recursion. */
  solve(vector: Float64Array): void {
    const { corrections } = this;
    const alphas = new Float64Array(corrections.length);
    for (let i = corrections.length - 1; i >= 0; i--) {
      alphas[i] = dot(corrections[i].step, vector) / corrections[i].curvature;
      addScaled(vector, -alphas[i], corrections[i].gradientChange);
    }
    scale(vector, this.diagonal);
    for (const [i, { step, gradientChange, curvature }] of corrections.entries()) {
      addScaled(vector, alphas[i] - dot(gradientChange, vector) / curvature, step);
    }
  }
}

/** Armijo's condition. */
const SUFFICIENT_DECREASE = 1e-4;
/** Wolfe's: a step is too short while the objective still falls at more than this share of its first rate. */
const CURVATURE_CONDITION = 0.9;
const MOST_TRIALS = 40;

/** A point and what is known there. The arrays are reused. */
class Position {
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
function searchLine(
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

/** Valid until the next one is asked for. */
export interface Iterate {
  readonly point: Float64Array;
  readonly iteration: number;
  /** The objective at the start and after each iteration. */
  readonly values: readonly number[];
  readonly pseudoGradientNorm: number;
  /** No step lowers the objective any more. */
  readonly isLast: boolean;
}

/**
 * A coordinate at zero may only leave it downhill. OWL-QN as published asks that of every coordinate, which throws
 * away what the history knows about correlated features and costs many iterations.
 */
function chooseDirection(
  { point, pseudoGradient }: Position,
  history: CurvatureHistory,
  l1: Float64Array,
  to: Float64Array,
) {
  for (let i = 0; i < to.length; i++) to[i] = -pseudoGradient[i];
  history.solve(to);
  for (let i = 0; i < to.length; i++) if (l1[i] > 0 && point[i] === 0 && to[i] * pseudoGradient[i] >= 0) to[i] = 0;
}

function recordStep(history: CurvatureHistory, from: Position, to: Position, l1: Float64Array): void {
  history.record(l1.length, (step, gradientChange) => {
    for (let i = 0; i < step.length; i++) {
      step[i] = to.point[i] - from.point[i];
      // Leaving out what the penalty holds at zero makes this the curvature of the coordinates that can move.
      const isHeld = l1[i] > 0 && from.point[i] === 0 && to.point[i] === 0;
      gradientChange[i] = isHeld ? 0 : to.gradient[i] - from.gradient[i];
    }
  });
}

/**
 * L-BFGS, which becomes OWL-QN where there is an L1 penalty. Yields the start and then every iteration. It knows
 * nothing of when to stop, so the path is the same whoever follows it and however far.
 */
export function* lbfgsIterates(objective: PenalisedLoss, start: Float64Array): Generator<Iterate, void> {
  const history = new CurvatureHistory();
  const direction = new Float64Array(start.length);
  let current = new Position(start.length);
  let next = new Position(start.length);
  current.point.set(start);
  current.evaluate(objective);
  const values = [current.value];

  const tryStep = (pseudoGradientNorm: number): boolean => {
    chooseDirection(current, history, objective.l1, direction);
    return searchLine(objective, current, direction, history.isEmpty ? Math.min(1, 1 / pseudoGradientNorm) : 1, next);
  };

  for (let iteration = 0; ; iteration++) {
    const iterate = {
      point: current.point,
      iteration,
      values,
      pseudoGradientNorm: norm(current.pseudoGradient),
      isLast: false,
    };
    yield iterate;
    let hasMoved = tryStep(iterate.pseudoGradientNorm);
    if (!hasMoved && !history.isEmpty) {
      history.clear();
      hasMoved = tryStep(iterate.pseudoGradientNorm);
    }
    if (!hasMoved) {
      yield { ...iterate, isLast: true };
      return;
    }
    recordStep(history, current, next, objective.l1);
    [current, next] = [next, current];
    values.push(current.value);
  }
}
