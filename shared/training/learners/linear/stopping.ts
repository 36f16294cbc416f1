import type { PenalisedLoss } from './penalty.js';
import { shareResult, type Result, type Solution } from './problem.js';
import { lbfgsIterates, type Iterate } from './quasi-newton.js';

/** One slow iteration proves little, so progress is judged over this many. */
const PROGRESS_WINDOW = 5;
/** A fit is far from converged when its last fifth still gained this share of the starting objective. */
const LARGE_GAIN = 0.02;

interface StoppingRule {
  readonly maxIter: number;
  readonly tol: number;
}

/** Follows one run, and hands each candidate the result at the first state that stops it. */
export function* followRun<State, Candidate>(
  states: Iterable<State>,
  candidates: readonly Candidate[],
  stops: (state: State, candidate: Candidate) => boolean,
  resultAt: (state: State) => Result,
  notesFor: (state: State, candidate: Candidate) => string[] = () => [],
): Generator<Solution, void> {
  const running = new Set(candidates.keys());
  for (const state of states) {
    const stopped = [...running].filter((index) => stops(state, candidates[index]));
    if (stopped.length > 0) yield* shareResult(resultAt(state), stopped, (index) => notesFor(state, candidates[index]));
    for (const index of stopped) running.delete(index);
    if (running.size === 0) return;
  }
}

function hasConverged({ iteration, values, pseudoGradientNorm, isLast }: Iterate, tol: number): boolean {
  if (isLast || pseudoGradientNorm <= tol) return true;
  const value = values[iteration];
  return iteration >= PROGRESS_WINDOW && values[iteration - PROGRESS_WINDOW] - value <= tol * value;
}

function convergenceNotes(iterate: Iterate, { maxIter, tol }: StoppingRule): string[] {
  const { iteration, values, pseudoGradientNorm } = iterate;
  if (hasConverged(iterate, tol)) return [];
  const gain = values[iteration - Math.ceil(iteration / 5)] - values[iteration];
  // A big last step may also have been the one that arrived, which the gradient shows.
  const isFar = gain > LARGE_GAIN * values[0] && pseudoGradientNorm > LARGE_GAIN;
  return isFar ? [`far from converged at maxIter ${maxIter}; raise maxIter`] : [];
}

export function minimiseForEach(
  objective: PenalisedLoss,
  start: Float64Array,
  candidates: readonly StoppingRule[],
  resultAt: (point: Float64Array) => Result,
): Iterable<Solution> {
  return followRun(
    lbfgsIterates(objective, start),
    candidates,
    (iterate, { maxIter, tol }) => iterate.iteration >= maxIter || hasConverged(iterate, tol),
    ({ point }) => resultAt(point),
    convergenceNotes,
  );
}
