import { LINKS } from '../../../model/models/link.js';
import { logSumExp, type ObjectiveName } from '../../objectives.js';
import type { RowRange, Workspace } from './workspace.js';

/** The share given to a class that the rows lack, whose score would otherwise be infinite. */
const LEAST_SHARE = 1e-12;

/** Pairs each growing row with its derivatives, for second-order boosting. Row r's scores start at `r * scoreCount`. */
interface Pairing {
  /** Called before each round's trees, all of which start from the same scores. */
  startRound?(scores: Float64Array): void;
  /** Writes the curvature and the negated gradient of one score. */
  writePairs(scores: Float64Array, score: number): void;
}

/** The losses that kernels/trees/pairs.ts works out, two rows at a time. */
export const PAIRING_KERNELS: Partial<Record<ObjectiveName, 'pairSquaredLoss' | 'pairLogLoss'>> = {
  squared: 'pairSquaredLoss',
  logistic: 'pairLogLoss',
};

/** Over consecutive rows of the workspace. */
export function totalLoss(
  { objective, labels, weights }: Workspace,
  scores: Float64Array,
  { start, end }: RowRange,
): number {
  const { value, scoreCount } = objective;
  let total = 0;
  for (let row = start; row < end; row++)
    total += (weights ? weights[row] : 1) * value(scores, row * scoreCount, labels[row], 1);
  return total;
}

/** The growing rows' mean label, or each class's share of them. */
export function labelMeans({
  objective,
  labels,
  weights,
  classCount,
  growingCount,
  kernels,
  scratch,
}: Workspace): number[] {
  if (objective.task === 'regression') {
    kernels.listRows(0, growingCount, 0);
    kernels.pairLabels(growingCount, scratch.byteOffset, 0, 0, 0);
    return [kernels.meanLabel(0, growingCount)];
  }
  const totals = new Array<number>(classCount).fill(0);
  for (let row = 0; row < growingCount; row++) totals[labels[row]] += weights ? weights[row] : 1;
  const total = totals.reduce((sum, weight) => sum + weight, 0);
  return totals.map((weight) => Math.max(weight / total, LEAST_SHARE));
}

export function pairingFor({ objective, labels, weights, growingCount, pairs, kernels }: Workspace): Pairing {
  const kernel = PAIRING_KERNELS[objective.name];
  if (kernel) return { writePairs: (scores) => kernels[kernel](growingCount, scores.byteOffset) };
  const { scoreCount, gradient, curvature } = objective;
  const { mean, isRelative } = LINKS[objective.link];
  // One number per row gives every class's probability, since a class's score changes only after its own tree.
  const logTotals = new Float64Array(isRelative ? growingCount : 0);
  return {
    startRound(scores) {
      for (let row = 0; row < logTotals.length; row++) logTotals[row] = logSumExp(scores, row * scoreCount, scoreCount);
    },
    writePairs(scores, score) {
      for (let row = 0; row < growingCount; row++) {
        const weight = weights ? weights[row] : 1;
        const prediction = mean(scores[row * scoreCount + score] - (isRelative ? logTotals[row] : 0));
        const target = isRelative ? +(labels[row] === score) : labels[row];
        pairs[2 * row] = curvature(prediction, target, weight);
        pairs[2 * row + 1] = -gradient(prediction, target, weight);
      }
    },
  };
}
