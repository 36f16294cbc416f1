import type { MatrixData } from '../learners/learner.js';
import { designOver, weightedRows, type Design, type DesignSummary } from '../learners/linear/design.js';
import { sumProducts } from '../learners/linear/gram.js';
import {
  batchSampler,
  blockLossOf,
  meanLossOverRows,
  type Loss,
  type OutputLayout,
} from '../learners/linear/mean-loss.js';
import { totalWeightOf } from '../learners/linear/moments.js';
import { scale } from '../learners/linear/vectors.js';
import { seedOfShard } from './method.js';

/** What a linear fit needs from a pass over every shard. */
export type SumRequest =
  | { readonly kind: 'gram' }
  | {
      readonly kind: 'loss';
      readonly loss: Loss;
      readonly layout: OutputLayout;
      readonly coefficients: Float64Array;
      readonly batch?: { readonly fraction: number; readonly seed: number; readonly iteration: number };
    };

/** Arrays that add up over shards. For a loss: its weighted sum with the weight, and then its gradient's. */
export type Sums = Float64Array[];

/** A shard's rows, centred on the means of all the shards. */
export function shardDesign(data: MatrixData, trainRows: Int32Array, pooled: DesignSummary): Design {
  const sample = weightedRows(data, trainRows);
  return designOver(data, sample, { ...pooled, totalWeight: totalWeightOf(sample) });
}

export function sumOverShard(design: Design, request: SumRequest, shard: number): Sums {
  if (request.kind === 'gram') return sumProducts(design);
  const { loss, layout, coefficients, batch } = request;
  const rows = batch && batchSampler(design.rows, batch.fraction, seedOfShard(batch.seed, shard))(batch.iteration);
  const weight = rows ? totalWeightOf({ rows, weights: design.weights }) : design.totalWeight;
  const gradient = new Float64Array(coefficients.length);
  if (weight === 0) return [new Float64Array(2), gradient];
  const mean = meanLossOverRows(design, layout, blockLossOf(loss))(coefficients, gradient, rows);
  scale(gradient, weight);
  return [Float64Array.of(mean * weight, weight), gradient];
}
