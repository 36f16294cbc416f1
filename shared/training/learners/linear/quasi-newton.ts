import { CurvatureHistory } from './curvature-history.js';
import { Position, searchLine } from './line-search.js';
import type { PenalisedLoss } from './objective.js';
import { norm } from './vectors.js';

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
