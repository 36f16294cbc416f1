import type { TreeLeaves } from '../../../model/models/tree-format.js';
import { storedWeight } from './leaf-weight.js';
import type { RowRange } from './workspace.js';

/** Collects what a tree's leaves predict: the mean target or, above two classes, the shares of the classes. */
export class LeafBuilder {
  private readonly values: number[] = [];
  private readonly classes: number[] = [];
  private readonly offsets = [0];
  private readonly weights: number[] = [];
  private readonly classWeights: Float64Array;

  constructor(
    private readonly targets: Float64Array,
    private readonly scoreCount: number,
    private readonly weightOf: (row: number) => number,
  ) {
    this.classWeights = new Float64Array(scoreCount);
  }

  get leaves(): TreeLeaves {
    const { values, classes, offsets, weights } = this;
    return this.scoreCount > 1 ? { values, classes, offsets, weights } : { values, weights };
  }

  addMean(mean: number, weight: number): void {
    this.weights.push(storedWeight(weight));
    this.values.push(mean);
  }

  addShares(rows: Int32Array, { start, end }: RowRange): void {
    const { classWeights, targets, weightOf } = this;
    const present: number[] = [];
    let weight = 0;
    for (let i = start; i < end; i++) {
      const label = targets[rows[i]];
      if (classWeights[label] === 0) present.push(label);
      classWeights[label] += weightOf(rows[i]);
      weight += weightOf(rows[i]);
    }
    for (const label of present.sort((a, b) => a - b)) {
      this.classes.push(label);
      this.values.push(classWeights[label] / weight);
      classWeights[label] = 0;
    }
    this.offsets.push(this.values.length);
    this.weights.push(storedWeight(weight));
  }
}
