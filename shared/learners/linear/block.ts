import { addCategories, addTerms } from '../../models/linear-kernels.js';
import type { Design } from './design.js';
import { addTile, gather, gatherCentred, gatherCentredIndicator, sumCategories, sumTerms, sumTile } from './kernels.js';

/** `logisticLoss` multiplies a factor of up to 2 per row, so this must stay below 1,024. */
const MOST_ROWS = 512;
const FEWEST_ROWS = 64;
/** 256 KB, which stays in a core's own cache between the pass for the scores and the pass for the gradient. */
const TILE_VALUES = 32_768;

/** A window of rows that slides over the design. Its dense columns are centred; its sparse ones are as given. */
export class Block {
  readonly capacity: number;
  readonly rows: Int32Array;
  readonly labels: Float64Array;
  readonly weights: Float64Array;
  readonly isWeighted: boolean;
  readonly tile: Float64Array;
  count = 0;

  constructor(private readonly design: Design) {
    this.capacity = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, Math.floor(TILE_VALUES / design.dense.length)));
    this.rows = new Int32Array(this.capacity);
    this.labels = new Float64Array(this.capacity);
    this.weights = new Float64Array(this.capacity).fill(1);
    this.isWeighted = design.weights !== undefined;
    this.tile = new Float64Array(this.capacity * design.dense.length);
  }

  /** Moves to the rows from `rows[start]` on. */
  load(rows: Int32Array, start: number): void {
    const { data, dense, means, weights } = this.design;
    const count = (this.count = Math.min(this.capacity, rows.length - start));
    this.rows.set(rows.subarray(start, start + count));
    gather(data.labels, this.rows, this.labels, count);
    if (weights) gather(weights, this.rows, this.weights, count);
    for (let slot = 0; slot < dense.length; slot++) {
      const { values, isIndicator } = dense[slot];
      if (isIndicator) gatherCentredIndicator(values, this.rows, means[slot], this.tile, slot * count, count);
      else gatherCentred(values, this.rows, means[slot], this.tile, slot * count, count);
    }
  }

  /** scores += block × coefficients */
  addScores(coefficients: Float64Array, scores: Float64Array): void {
    const { rows, count } = this;
    addTile(this.tile, this.design.dense.length, coefficients, scores, count);
    for (const { feature, firstSlot } of this.design.sparse) {
      if (feature.kind === 'text') addTerms(feature, rows, coefficients, firstSlot, scores, count);
      else addCategories(feature.codes, rows, coefficients, firstSlot, scores, count);
    }
  }

  /** sums += blockᵀ × factors, over the first `denseCount` dense slots and all the sparse ones. */
  addColumnSums(factors: Float64Array, sums: Float64Array, denseCount = this.design.dense.length): void {
    const { rows, count } = this;
    sumTile(this.tile, denseCount, factors, sums, count);
    for (const { feature, firstSlot } of this.design.sparse) {
      if (feature.kind === 'text') sumTerms(feature, rows, factors, sums, firstSlot, count);
      else sumCategories(feature.codes, rows, factors, sums, firstSlot, count);
    }
  }
}
