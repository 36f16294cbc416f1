import type { Block } from './block.js';

/** Returns a block's weighted loss, and replaces each score (one array per output) by that loss's derivative. */
export type BlockLoss = (block: Block, scores: readonly Float64Array[]) => number;

export const squaredLoss: BlockLoss = ({ labels, weights, count }, [scores]) => {
  let loss = 0;
  for (let i = 0; i < count; i++) {
    const residual = scores[i] - labels[i];
    scores[i] = weights[i] * residual;
    loss += scores[i] * residual;
  }
  return loss / 2;
};

export const logisticLoss: BlockLoss = ({ labels, weights, isWeighted, count }, [scores]) => {
  let loss = 0;
  // Without weights, a sum of logarithms is the logarithm of a product: one call for the block instead of one per row.
  let product = 1;
  for (let i = 0; i < count; i++) {
    const sign = 1 - 2 * labels[i];
    const wrongness = sign * scores[i];
    const odds = Math.exp(-Math.abs(wrongness));
    if (isWeighted) loss += weights[i] * Math.log1p(odds);
    else product *= 1 + odds;
    if (wrongness > 0) loss += weights[i] * wrongness;
    scores[i] = (sign * weights[i] * (wrongness > 0 ? 1 : odds)) / (1 + odds);
  }
  return loss + Math.log(product);
};

/** `outputOfClass` skips the classes that the training rows lack. */
export function softmaxLoss(outputOfClass: Int32Array): BlockLoss {
  return ({ labels, weights, count }, scores) => {
    let loss = 0;
    for (let i = 0; i < count; i++) {
      const actual = scores[outputOfClass[labels[i]]];
      let top = -Infinity;
      for (let k = 0; k < scores.length; k++) top = Math.max(top, scores[k][i]);
      const shortfall = top - actual[i];
      let total = 0;
      for (let k = 0; k < scores.length; k++) total += scores[k][i] = Math.exp(scores[k][i] - top);
      const share = weights[i] / total;
      for (let k = 0; k < scores.length; k++) scores[k][i] *= share;
      actual[i] -= weights[i];
      loss += weights[i] * (shortfall + Math.log(total));
    }
    return loss;
  };
}
