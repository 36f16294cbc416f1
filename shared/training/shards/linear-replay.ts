/**
 * A linear fit over shards runs the same solver as a whole fit. Each round replays it from the start on the sums so far,
 * until it asks for one more or ends. So it takes the same steps, and stops where the whole fit would.
 */
import type { ModelType } from '../learners/definitions.js';
import type { Parameters } from '../learners/learner.js';
import { findOverflow } from '../learners/linear/design.js';
import { gramFrom, type Gram } from '../learners/linear/gram.js';
import { solveLinearRegression } from '../learners/linear/linear-regression.js';
import { solveLogisticRegression } from '../learners/linear/logistic-regression.js';
import type { MeanLoss } from '../learners/linear/mean-loss.js';
import { shareResult, type Problem, type Solution, type Solver } from '../learners/linear/problem.js';
import { solveWithSGD } from '../learners/linear/sgd.js';
import { objectiveFor } from '../objectives.js';
import type { SumRequest, Sums } from './linear-sums.js';
import type { PooledDesign } from './pooled-design.js';

/** The spec has checked the parameters against the type's definition. */
const SOLVERS = {
  linearRegression: solveLinearRegression,
  logisticRegression: solveLogisticRegression,
  linearRegressionWithSGD: solveWithSGD,
} as Record<string, unknown> as Record<string, Solver<Parameters>>;

class PassNeeded extends Error {
  constructor(readonly request: SumRequest) {
    super('The fit needs another pass over the shards.');
  }
}

function problemOf(design: PooledDesign, history: readonly Sums[]): Problem {
  let asked = 0;
  const sumsFor = (request: SumRequest): Sums => {
    if (asked === history.length) throw new PassNeeded(request);
    return history[asked++];
  };
  const lossOf =
    (request: Omit<Extract<SumRequest, { kind: 'loss' }>, 'kind' | 'coefficients'>): MeanLoss =>
    (coefficients, gradient) => {
      const [[loss, weight], sums] = sumsFor({ kind: 'loss', ...request, coefficients });
      for (let at = 0; at < sums.length; at++) gradient[at] = sums[at] / (weight || 1);
      return loss / (weight || 1);
    };
  let gram: Gram | undefined;
  return {
    design,
    objective: objectiveFor(design),
    size: () => design,
    classWeights: () => [...design.classWeights],
    gram: () => (gram ??= gramFrom(design, sumsFor({ kind: 'gram' }))),
    meanLoss: (loss, layout) => lossOf({ loss, layout }),
    batchLosses: (layout, fraction, seed) => (iteration) =>
      lossOf({ loss: { kind: 'squared' }, layout, batch: { fraction, seed, iteration } }),
    // Each shard validates the finished model on its own rows.
    predict: () => new Float64Array(),
  };
}

/** `history` holds the sums of every request so far, and is used up. */
export function replayLinearFit(
  { type, candidates, seed }: { type: ModelType; candidates: readonly Parameters[]; seed: number },
  design: PooledDesign,
  history: readonly Sums[],
): { request: SumRequest } | { outcomes: Solution[] } {
  const overflow = findOverflow(design);
  if (overflow) return { outcomes: [...shareResult(overflow, candidates.keys())] };
  try {
    return { outcomes: [...SOLVERS[type](problemOf(design, history), candidates, seed)] };
  } catch (error) {
    if (error instanceof PassNeeded) return { request: error.request };
    throw error;
  }
}
