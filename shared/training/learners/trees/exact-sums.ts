import { FitFailure } from './shared-fit.js';
import type { Workspace } from './workspace.js';

/** Gains square the sums, and the squares must stay finite. */
const LARGEST_SUM = 1e150;

/** The pairs of one tree's rows, after rounding. */
export interface PairTotals {
  readonly weight: number;
  readonly sum: number;
  readonly leastWeight: number;
  readonly mostWeight: number;
  /** Every weight, and every weighted target, is a multiple of its step. */
  readonly weightStep: number;
  readonly sumStep: number;
}

function powerOfTwoAbove(value: number): number {
  let power = 1;
  while (power < value) power *= 2;
  while (value > 0 && power / 2 >= value) power /= 2;
  return power;
}

/** Whether `roundForExactSums` would choose this scale, however the order of adding moved the bound. */
function isScaleOf(bound: number, scale: number, rowCount: number): boolean {
  const slack = 2 * rowCount * Number.EPSILON;
  return bound < LARGEST_SUM / 2 && 2 * bound * (1 + slack) < scale && 2 * bound * (1 - slack) > scale / 2;
}

function roundWithin(
  { kernels, scratch }: Workspace,
  rowCount: number,
  weightBound: number,
  sumBound: number,
): PairTotals {
  const weightScale = powerOfTwoAbove(2 * weightBound);
  const sumScale = powerOfTwoAbove(2 * sumBound);
  const weightStep = weightScale * Number.EPSILON;
  // Adding a large number and taking it off again drops the bits below the step.
  kernels.roundPairs(rowCount, scratch.byteOffset, 1.5 * weightScale, 1.5 * sumScale, weightStep);
  const [weight, sum, leastWeight, , mostWeight] = scratch;
  return { weight, sum, leastWeight, mostWeight, weightStep, sumStep: sumScale * Number.EPSILON };
}

/**
 * Rounds the first `rowCount` rows' pairs to the finest grid on which every sum of them is exact, which moves each by
 * under 10⁻¹⁵ of the total. A histogram is then the same whether it is added up, in any order, or found by
 * subtraction, and an empty bin is exactly empty.
 */
export function roundForExactSums(work: Workspace, rowCount: number): PairTotals {
  const { kernels, scratch } = work;
  kernels.boundPairs(rowCount, scratch.byteOffset);
  const [weightBound, sumBound] = scratch;
  if (!(weightBound < LARGEST_SUM && sumBound < LARGEST_SUM)) {
    throw new FitFailure('The fit diverged: its sums overflowed. Scale down the label or the weights.');
  }
  return roundWithin(work, rowCount, weightBound, sumBound);
}

/** Pairs the first `rowCount` rows with their labels, and rounds the pairs as `roundForExactSums` does. */
export function pairLabelsExactly(
  work: Workspace,
  rowCount: number,
  { isBootstrap, shift, byClass }: { isBootstrap?: boolean; shift: number; byClass: boolean },
): PairTotals {
  const repeats = isBootstrap ? work.repeats.byteOffset : 0;
  work.kernels.pairLabels(rowCount, work.scratch.byteOffset, repeats, shift, +byClass);
  const [weightBound, sumBound] = work.scratch;
  const settlesScale = (bound: number) => bound < LARGEST_SUM && isScaleOf(bound, powerOfTwoAbove(2 * bound), rowCount);
  return settlesScale(weightBound) && settlesScale(sumBound)
    ? roundWithin(work, rowCount, weightBound, sumBound)
    : roundForExactSums(work, rowCount);
}

/**
 * Lists all the growing rows, and writes and rounds their pairs for the squared or the log loss, in one pass. It guesses
 * that the last tree's grid still holds, and gives nothing if that proves doubtful.
 */
export function pairOnSameGrid(work: Workspace, scores: Float64Array, last: PairTotals): PairTotals | undefined {
  const count = work.growingCount;
  const { weightStep, sumStep } = last;
  const [weightScale, sumScale] = [weightStep / Number.EPSILON, sumStep / Number.EPSILON];
  const rest = [
    scores.byteOffset,
    +(work.objective.name === 'logistic'),
    1.5 * weightScale,
    1.5 * sumScale,
    weightStep,
  ] as const;
  work.kernels.pairAndRound(count, work.scratch.byteOffset, ...rest);
  const [weight, sum, leastWeight, , mostWeight, , weightBound, sumBound] = work.scratch;
  if (!isScaleOf(weightBound, weightScale, count) || !isScaleOf(sumBound, sumScale, count)) return undefined;
  return { weight, sum, leastWeight, mostWeight, weightStep, sumStep };
}
