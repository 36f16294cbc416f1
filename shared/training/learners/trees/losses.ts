import { softplus } from '../../../model/models/tree-scores.js';
import type { RowRange, Workspace } from './workspace.js';

/** The share given to a class that the rows lack, whose score would otherwise be infinite. */
const LEAST_SHARE = 1e-12;

/** A loss for second-order boosting. Row r's scores start at `r * baseScores.length`. */
export interface Loss {
  /** The best constant scores. */
  readonly baseScores: readonly number[];
  /** Called before each round's trees, all of which start from the same scores. */
  startRound?(scores: Float64Array): void;
  /** Writes the second derivative and the negated gradient of one score, for every growing row. */
  writePairs(scores: Float64Array, score: number): void;
  ofRow(scores: Float64Array, row: number): number;
}

export function lossFor(work: Workspace): Loss {
  if (work.classCount === 0) return squaredLoss(work);
  return work.classCount > 2 ? softmaxLoss(work) : logisticLoss(work);
}

/** Over consecutive rows of the workspace. */
export function totalLoss(loss: Loss, { weights }: Workspace, scores: Float64Array, { start, end }: RowRange): number {
  let total = 0;
  for (let row = start; row < end; row++) total += (weights ? weights[row] : 1) * loss.ofRow(scores, row);
  return total;
}

function logShares({ labels, weights, classCount, growingCount }: Workspace): number[] {
  const totals = new Array<number>(classCount).fill(0);
  for (let row = 0; row < growingCount; row++) totals[labels[row]] += weights ? weights[row] : 1;
  const total = totals.reduce((sum, weight) => sum + weight, 0);
  return totals.map((weight) => Math.log(Math.max(weight / total, LEAST_SHARE)));
}

function squaredLoss({ labels, kernels, scratch, growingCount }: Workspace): Loss {
  kernels.listRows(0, growingCount, 0);
  kernels.pairLabels(growingCount, scratch.byteOffset, 0, 0, 0);
  return {
    baseScores: [kernels.meanLabel(0, growingCount)],
    writePairs: (scores) => kernels.pairSquaredLoss(growingCount, scores.byteOffset),
    ofRow: (scores, row) => (labels[row] - scores[row]) * (labels[row] - scores[row]),
  };
}

function logisticLoss(work: Workspace): Loss {
  const { labels, kernels, growingCount } = work;
  const [negative, positive] = logShares(work);
  return {
    baseScores: [positive - negative],
    writePairs: (scores) => kernels.pairLogLoss(growingCount, scores.byteOffset),
    ofRow: (scores, row) => softplus((1 - 2 * labels[row]) * scores[row]),
  };
}

function softmaxLoss(work: Workspace): Loss {
  const { labels, weights, classCount, growingCount, pairs } = work;
  // One number per row gives every class's probability, since a class's score changes only after its own tree.
  const logTotals = new Float64Array(growingCount);
  const logTotalOf = (scores: Float64Array, row: number): number => {
    const start = row * classCount;
    let highest = -Infinity;
    for (let k = 0; k < classCount; k++) highest = Math.max(highest, scores[start + k]);
    let total = 0;
    for (let k = 0; k < classCount; k++) total += Math.exp(scores[start + k] - highest);
    return highest + Math.log(total);
  };
  return {
    baseScores: logShares(work),
    startRound(scores) {
      for (let row = 0; row < growingCount; row++) logTotals[row] = logTotalOf(scores, row);
    },
    writePairs(scores, score) {
      for (let row = 0; row < growingCount; row++) {
        const weight = weights ? weights[row] : 1;
        const probability = Math.exp(scores[row * classCount + score] - logTotals[row]);
        pairs[2 * row] = weight * probability * (1 - probability);
        pairs[2 * row + 1] = weight * (+(labels[row] === score) - probability);
      }
    },
    ofRow: (scores, row) => logTotalOf(scores, row) - scores[row * classCount + labels[row]],
  };
}
