import { countOf } from '../../../support/words.js';
import type { LinearRegressionWithSGDParameters as Parameters } from './definitions.js';
import type { DesignSummary } from './design.js';
import { isGramCheaper, squaredLossFromGram, squaredLossOverRows } from './least-squares.js';
import type { MeanLoss } from './mean-loss.js';
import { overRows } from './over-rows.js';
import { coefficientsAt, penalise, type Coordinates, type PenalisedLoss } from './penalty.js';
import { resultOf, uncentredOutputs, type Problem, type Result, type Solver } from './problem.js';
import { lbfgsIterates } from './quasi-newton.js';
import { followRun } from './stopping.js';
import { norm } from './vectors.js';

/** Valid until the next one is asked for. */
interface SgdState {
  readonly point: Float64Array;
  readonly iteration: number;
  /** The step's length over the point's, or over 1 if that is more. Infinite where Spark does not test it. */
  readonly relativeChange: number;
  readonly hasOverflowed: boolean;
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
function* sgdSteps(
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

/** The objective may end this many times its starting value: by rounding alone, or by the noise of small batches. */
const ALLOWED_GROWTH = { fullBatch: 1 + 1e-6, miniBatch: 1.5 };
/** A fit is far from converged when a few L-BFGS iterations would gain this share of the starting objective. */
const LARGE_GAIN = 0.05;
const PROBE_ITERATIONS = 3;

/**
 * Scaling alone leaves a feature whose mean is many deviations from zero nearly parallel to the intercept, and then
 * only a uselessly small step is stable. Centred, the best intercept is the label's mean and needs no steps.
 */
const isCentred = ({ standardization, intercept }: Parameters) => standardization && intercept;

function coordinatesFor(design: DesignSummary, parameters: Parameters): Coordinates {
  const { standardization, intercept, regType, regParam } = parameters;
  const scales = new Float64Array(design.slotCount + 1);
  design.variances.forEach((variance, slot) => {
    if (!standardization) scales[slot] = 1;
    else if (variance > 0) scales[slot] = 1 / Math.sqrt(variance * design.sampleCorrection);
  });
  for (const slot of design.spareSlots) scales[slot] = 0;
  if (intercept && !standardization) scales[design.slotCount] = 1;
  const penalty = (type: Parameters['regType']) =>
    new Float64Array(scales.length).fill(regType === type ? regParam : 0);
  return { scales, l1: penalty('l1'), l2: penalty('l2'), lossUnit: 1 };
}

function divergence({ step, standardization, intercept }: Parameters, symptom: string): string {
  let alternative = '';
  if (!standardization) alternative = ', or set standardization: true';
  else if (!intercept) alternative = ', or set intercept: true';
  return `SGD diverged: ${symptom}. Lower step from ${step}${alternative}.`;
}

function gainWithinReach(objective: PenalisedLoss, point: Float64Array): number {
  let gain = 0;
  for (const { iteration, values } of lbfgsIterates(objective, point)) {
    gain = values[0] - values[iteration];
    if (iteration === PROBE_ITERATIONS) break;
  }
  return gain;
}

/** The objective over all rows, and the one that each iteration steps down. */
function objectivesFor(
  problem: Problem,
  parameters: Parameters,
  seed: number,
  wrap: (loss: MeanLoss) => PenalisedLoss,
) {
  const centred = isCentred(parameters);
  const whole = wrap((isGramCheaper(problem) ? squaredLossFromGram : squaredLossOverRows)(problem, centred));
  if (parameters.miniBatchFraction === 1) return { whole, objectiveAt: () => whole };

  const lossAt = problem.batchLosses({ outputCount: 1, isCentred: centred }, parameters.miniBatchFraction, seed);
  const objectiveAt = (iteration: number) => {
    const loss = lossAt(iteration);
    return loss && wrap(loss);
  };
  return { whole, objectiveAt };
}

export const solveWithSGD: Solver<Parameters> = (problem, candidates, seed) => {
  const { design } = problem;
  const [parameters] = candidates;
  const coordinates = coordinatesFor(design, parameters);
  const withIntercept = (coefficients: Float64Array) =>
    isCentred(parameters) ? coefficients.fill(design.label.mean, design.slotCount) : coefficients;
  const { whole, objectiveAt } = objectivesFor(problem, parameters, seed, (loss) =>
    penalise((coefficients, gradient) => loss(withIntercept(coefficients), gradient), coordinates),
  );
  const valueAt = (point: Float64Array) => whole.evaluate(point, new Float64Array(point.length));
  // Spark starts the weights at 0, and an intercept that it steps at 1.
  const start = coordinates.scales.slice().fill(0, 0, design.slotCount);
  const startValue = valueAt(start);
  const highestValue = startValue * ALLOWED_GROWTH[parameters.miniBatchFraction < 1 ? 'miniBatch' : 'fullBatch'];

  // Steps shrink, so a run that grows at first may recover. It is judged where it stops.
  const resultAt = ({ point, iteration, hasOverflowed }: SgdState): Result => {
    const after = `after ${countOf(iteration, 'iteration')}`;
    if (hasOverflowed) return { failure: divergence(parameters, `the coefficients overflowed ${after}`) };
    if (!(valueAt(point) <= highestValue)) {
      return { failure: divergence(parameters, `the loss ${after} is higher than at the start`) };
    }
    const notes: string[] = [];
    if (gainWithinReach(whole, point) > LARGE_GAIN * startValue) {
      notes.push(`far from converged ${after}; change step, raise iterations or lower convergenceTol`);
    }
    if (parameters.regType === 'none' && parameters.regParam > 0) notes.push('regParam is ignored with regType none');
    const outputs = uncentredOutputs(design, withIntercept(coefficientsAt(point, coordinates)), isCentred(parameters));
    return resultOf(problem, 'identity', outputs, notes);
  };

  return followRun(
    sgdSteps(objectiveAt, start, parameters.step),
    candidates,
    (state, { iterations, convergenceTol }) =>
      state.hasOverflowed || state.iteration >= iterations || state.relativeChange < convergenceTol,
    resultAt,
  );
};

export const fitLinearRegressionWithSGD = overRows(solveWithSGD);
