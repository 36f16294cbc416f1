import { deriveSeed, Random } from '../../../support/random.js';
import type { PenalisedLoss } from './objective.js';
import { norm } from './vectors.js';

/** Valid until the next one is asked for. */
export interface SgdState {
  readonly point: Float64Array;
  readonly iteration: number;
  /** The step's length over the point's, or over 1 if that is more. Infinite where Spark does not test it. */
  readonly relativeChange: number;
  readonly hasOverflowed: boolean;
}

/** Bernoulli sampling. An iteration's batch depends on nothing but the seed and its number. */
export function batchSampler(rows: Int32Array, fraction: number, seed: number): (iteration: number) => Int32Array {
  const batch = new Int32Array(rows.length);
  return (iteration) => {
    const random = new Random(deriveSeed(seed, iteration));
    let count = 0;
    for (let i = 0; i < rows.length; i++) if (random.next() < fraction) batch[count++] = rows[i];
    return batch.subarray(0, count);
  };
}

/** A proximal gradient step: descent, then soft thresholding by the L1 penalty. Returns the distance moved. */
function takeStep(point: Float64Array, gradient: Float64Array, l1: Float64Array, rate: number): number {
  let squares = 0;
  for (let i = 0; i < point.length; i++) {
    const moved = point[i] - rate * gradient[i];
    const shrunk = Math.sign(moved) * Math.max(0, Math.abs(moved) - rate * l1[i]);
    squares += (shrunk - point[i]) * (shrunk - point[i]);
    point[i] = shrunk;
  }
  return Math.sqrt(squares);
}

/** Spark's gradient descent, without end. `objectiveAt` gives nothing for an iteration whose batch is empty. */
export function* sgdSteps(
  objectiveAt: (iteration: number) => PenalisedLoss | undefined,
  start: Float64Array,
  step: number,
): Generator<SgdState, never> {
  const point = start.slice();
  const gradient = new Float64Array(point.length);
  let stepCount = 0;
  for (let iteration = 1; ; iteration++) {
    const objective = objectiveAt(iteration);
    if (!objective) {
      yield { point, iteration, relativeChange: Infinity, hasOverflowed: false };
      continue;
    }
    objective.evaluate(point, gradient);
    const distance = takeStep(point, gradient, objective.l1, step / Math.sqrt(iteration));
    const length = norm(point);
    stepCount++;
    const relativeChange = stepCount > 1 ? distance / Math.max(length, 1) : Infinity;
    yield { point, iteration, relativeChange, hasOverflowed: !Number.isFinite(length) };
  }
}
