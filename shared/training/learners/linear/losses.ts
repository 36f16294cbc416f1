import { LINKS } from '../../../model/models/link.js';
import { OBJECTIVES, type Objective, type ObjectiveName } from '../../objectives.js';
import type { Block } from './block.js';
import type { PackedDesign } from './packed-design.js';

/** Returns a block's weighted loss, and replaces each of the packed design's scores by that loss's derivative. */
export type BlockLoss = (block: Block, packed: PackedDesign) => number;

/** For any objective with one score. */
function plainLoss({ link, value, gradient }: Objective): BlockLoss {
  const { mean } = LINKS[link];
  return (block, packed) => {
    const { labels, count } = block;
    const weights = packed.weightsOf(block);
    const [scores] = packed.scores;
    let loss = 0;
    for (let i = 0; i < count; i++) {
      loss += value(scores, i, labels[i], weights[i]);
      scores[i] = gradient(mean(scores[i]), labels[i], weights[i]);
    }
    return loss;
  };
}

export const logisticLoss: BlockLoss = (block, packed) => packed.logisticLoss(block);

/** `outputOfClass` skips the classes that the training rows lack. */
function softmaxLoss(outputOfClass: Int32Array): BlockLoss {
  return (block, packed) => {
    const { labels, count } = block;
    const weights = packed.weightsOf(block);
    const { scores } = packed;
    let loss = 0;
    for (let i = 0; i < count; i++) {
      const actual = scores[outputOfClass[labels[i]]];
      let maxScore = -Infinity;
      for (let k = 0; k < scores.length; k++) maxScore = Math.max(maxScore, scores[k][i]);
      const shortfall = maxScore - actual[i];
      let total = 0;
      for (let k = 0; k < scores.length; k++) {
        const exponential = Math.exp(scores[k][i] - maxScore);
        scores[k][i] = exponential;
        total += exponential;
      }
      const share = weights[i] / total;
      for (let k = 0; k < scores.length; k++) scores[k][i] *= share;
      actual[i] -= weights[i];
      loss += weights[i] * (shortfall + Math.log(total));
    }
    return loss;
  };
}

/** A loss as plain data, so that it can be sent to a shard. */
export interface Loss {
  readonly kind: ObjectiveName;
  readonly outputOfClass?: Int32Array;
}

export function blockLossOf({ kind, outputOfClass }: Loss): BlockLoss {
  if (outputOfClass) return softmaxLoss(outputOfClass);
  return kind === 'logistic' ? logisticLoss : plainLoss(OBJECTIVES[kind](0));
}
