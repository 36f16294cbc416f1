import type { LinearFeature, LinearModel } from '../../../model/models/linear-format.js';
import type { Objective } from '../../objectives.js';
import type { FailedFit, Fitted } from '../learner.js';
import type { DesignSummary } from './design.js';
import type { Gram } from './gram.js';
import type { Loss, MeanLoss, OutputLayout } from './mean-loss.js';
import { dot, splitEvery } from './vectors.js';

/** All that a linear learner asks of its rows, whether they are at hand or spread over shards. */
export interface Problem {
  readonly design: DesignSummary;
  readonly objective: Objective;
  size(): { readonly rowCount: number; readonly entryCount: number };
  classWeights(): number[];
  gram(): Gram;
  meanLoss(loss: Loss, layout: OutputLayout): MeanLoss;
  /** The squared loss over each iteration's sample of the rows. Undefined when a sample is empty. */
  batchLosses(layout: OutputLayout, fraction: number, seed: number): (iteration: number) => MeanLoss | undefined;
  /** For the validation rows. */
  predict(model: LinearModel): Float64Array;
}

export type Result = Fitted<LinearModel> | FailedFit;
export type Solution = { readonly candidate: number } & Result;
export type Solver<Candidate> = (
  problem: Problem,
  candidates: readonly Candidate[],
  seed: number,
) => Iterable<Solution>;

/** Splits coefficients by output, and moves a centred fit's intercepts from the features' means to zero. In place. */
export function uncentredOutputs({ slotCount, means }: DesignSummary, coefficients: Float64Array, isCentred: boolean) {
  const outputs = splitEvery(coefficients, slotCount + 1);
  if (isCentred) for (const output of outputs) output[slotCount] -= dot(means, output);
  return outputs;
}

/** JSON has no negative zero, and a model must equal its reloaded self. */
const withoutNegativeZero = (value: number) => value + 0;

function buildModel(design: DesignSummary, link: LinearModel['link'], outputs: readonly Float64Array[]): LinearModel {
  const atSlot = (slot: number) => outputs.map((output) => withoutNegativeZero(output[slot]));
  const features = design.shapes.map(({ kind, size }, index): LinearFeature => {
    const slot = design.firstSlots[index];
    if (kind !== 'numeric') {
      return {
        kind,
        coefficients: outputs.map((output) => Array.from(output.subarray(slot, slot + size), withoutNegativeZero)),
        meanScores: outputs.map((output) => dot(design.means.subarray(slot, slot + size), output.subarray(slot)) + 0),
      };
    }
    const feature = { kind, coefficients: atSlot(slot), valueIfMissing: withoutNegativeZero(design.means[slot]) };
    if (!design.dense.at(slot + 1)?.isIndicator) return feature;
    return { ...feature, missingCoefficients: atSlot(slot + 1), missingShare: design.means[slot + 1] };
  });
  return { kind: 'linear', link, intercepts: atSlot(design.slotCount), features };
}

export function resultOf(
  problem: Problem,
  link: LinearModel['link'],
  outputs: readonly Float64Array[],
  notes: readonly string[] = [],
): Result {
  if (!outputs.every((output) => output.every(Number.isFinite))) {
    return { failure: 'The coefficients overflowed. Rescale features or labels of extreme size, or raise regParam.' };
  }
  const model = buildModel(problem.design, link, outputs);
  return { predictions: problem.predict(model), model: () => model, notes };
}

/** Candidates that stopped at the same point get the very same predictions, so that they are scored once. */
export function* shareResult(
  result: Result,
  candidates: Iterable<number>,
  notesFor: (candidate: number) => string[] = () => [],
): Generator<Solution, void> {
  for (const candidate of candidates) {
    yield 'failure' in result
      ? { candidate, failure: result.failure }
      : { ...result, candidate, notes: [...result.notes, ...notesFor(candidate)] };
  }
}
