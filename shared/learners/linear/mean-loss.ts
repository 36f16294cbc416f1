import { Block } from './block.js';
import type { Design } from './design.js';
import type { BlockLoss } from './losses.js';
import { totalWeightOf } from './moments.js';
import { addScaled, dot, scale, splitEvery, sum } from './vectors.js';

/**
 * Returns the weighted mean loss and writes its gradient. Each output has a run of `slotCount + 1` coefficients in
 * original units, the last being its intercept. In a centred fit that is the score at the features' means.
 */
export type MeanLoss = (coefficients: Float64Array, gradient: Float64Array) => number;

export interface Frame {
  readonly outputCount: number;
  readonly isCentred: boolean;
}

/** What must be added to a block's columns to give the frame's. It goes through the intercept, so text stays sparse. */
function columnShifts({ means, dense }: Design, isCentred: boolean): Float64Array {
  return means.map((mean, slot) => (slot < dense.length ? mean : 0) - (isCentred ? mean : 0));
}

/** The loss by one pass over the design's rows, or over a batch of them. */
export function meanLossOverRows(design: Design, { outputCount, isCentred }: Frame, blockLoss: BlockLoss) {
  const { slotCount, weights } = design;
  const block = new Block(design);
  const shifts = columnShifts(design, isCentred);
  const scores = Array.from({ length: outputCount }, () => new Float64Array(block.capacity));

  return (coefficients: Float64Array, gradient: Float64Array, batch?: Int32Array): number => {
    const rows = batch ?? design.rows;
    const outputs = splitEvery(coefficients, slotCount + 1);
    const sums = splitEvery(gradient.fill(0), slotCount + 1);
    const biases = outputs.map((output) => output[slotCount] + dot(shifts, output));
    let loss = 0;
    for (let start = 0; start < rows.length; start += block.capacity) {
      block.load(rows, start);
      for (let k = 0; k < outputCount; k++) block.addScores(outputs[k], scores[k].fill(biases[k]));
      loss += blockLoss(block, scores);
      for (let k = 0; k < outputCount; k++) {
        block.addColumnSums(scores[k], sums[k]);
        sums[k][slotCount] += sum(scores[k], block.count);
      }
    }
    for (const output of sums) addScaled(output, output[slotCount], shifts);
    const totalWeight = batch ? totalWeightOf({ rows, weights }) : design.totalWeight;
    scale(gradient, 1 / totalWeight);
    return loss / totalWeight;
  };
}
