import { LINKS } from '../../../model/models/link.js';
import { Random, deriveSeed } from '../../../support/random.js';
import { OBJECTIVES, type Objective, type ObjectiveName } from '../../objectives.js';
import type { Block } from './block.js';
import type { Design } from './design.js';
import { totalWeightOf } from './moments.js';
import { packedDesignOf, type PackedDesign } from './packed-design.js';
import { addScaled, dot, scale, splitEvery } from './vectors.js';

/** Returns a block's weighted loss, and replaces each of the packed design's scores by that loss's derivative. */
type BlockLoss = (block: Block, packed: PackedDesign) => number;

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

/**
 * Returns the weighted mean loss and writes its gradient. Each output has a run of `slotCount + 1` coefficients in
 * original units, the last being its intercept. In a centred fit that is the score at the features' means.
 */
export type MeanLoss = (coefficients: Float64Array, gradient: Float64Array) => number;

export interface OutputLayout {
  readonly outputCount: number;
  readonly isCentred: boolean;
}

/** What centres a block's columns, or uncentres them. It goes through the intercept, so text stays sparse. */
function columnShifts({ means, dense }: Design, isCentred: boolean): Float64Array {
  return means.map((mean, slot) => (slot < dense.length ? mean : 0) - (isCentred ? mean : 0));
}

/** The loss by one pass over the design's rows, or over a batch of them. */
export function meanLossOverRows(design: Design, { outputCount, isCentred }: OutputLayout, blockLoss: BlockLoss) {
  const { slotCount, weights } = design;
  const shifts = columnShifts(design, isCentred);

  return (coefficients: Float64Array, gradient: Float64Array, batch?: Int32Array): number => {
    const rows = batch ?? design.rows;
    const outputs = splitEvery(coefficients, slotCount + 1);
    const packed = packedDesignOf(design, outputCount);
    const biases = outputs.map((output) => output[slotCount] + dot(shifts, output));
    for (const [k, output] of outputs.entries()) {
      packed.setCoefficients(k, output);
      packed.clearSums(k);
    }
    let loss = 0;
    packed.forEachBlock(rows, (block) => {
      for (let k = 0; k < outputCount; k++) packed.score(block, k, biases[k]);
      loss += blockLoss(block, packed);
      for (let k = 0; k < outputCount; k++) packed.addColumnSums(block, k);
    });
    for (let k = 0; k < outputCount; k++) {
      const sums = packed.finishSums(k);
      addScaled(sums, sums[slotCount], shifts);
      gradient.set(sums, k * (slotCount + 1));
    }
    const totalWeight = batch ? totalWeightOf({ rows, weights }) : design.totalWeight;
    scale(gradient, 1 / totalWeight);
    return loss / totalWeight;
  };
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
