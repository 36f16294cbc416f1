import type { Sample } from './sample.js';

/** The labels of one node's rows at a time, and how much a split of them lowers the variance or the Gini impurity. */
export class NodeLabels {
  weight = 0;
  /** The impurity times the weight. Exactly 0 when all the labels are the same. */
  impurity = 0;
  /** The mean target or, above two classes, each class's weight. */
  readonly sums: Float64Array;
  private count = 0;
  private readonly leftSums: Float64Array;

  constructor(private readonly sample: Sample) {
    this.sums = new Float64Array(sample.scoreCount);
    this.leftSums = this.sums.slice();
  }

  /** Pairs each row's weight with its class or, for one score, with the weight times its distance from the mean. */
  read(start: number, end: number): void {
    const { sums } = this;
    const { targets, weights, rows, pairs } = this.sample;
    const count = end - start;
    const first = sums.length > 1 ? 0 : targets[rows[start]];
    let weight = 0;
    let excess = 0;
    for (let i = 0; i < count; i++) {
      const own = weights[rows[start + i]];
      const target = targets[rows[start + i]] - first;
      pairs[2 * i] = own;
      pairs[2 * i + 1] = target;
      weight += own;
      excess += own * target;
    }
    let impurity = 0;
    if (sums.length > 1) {
      for (let k = 0; k < sums.length; k++) sums[k] = 0;
      for (let i = 0; i < count; i++) sums[pairs[2 * i + 1] | 0] += pairs[2 * i];
      for (let k = 0; k < sums.length; k++) impurity += sums[k] * (1 - sums[k] / weight);
    } else {
      const mean = excess / weight;
      for (let i = 0; i < count; i++) {
        const distance = pairs[2 * i + 1] - mean;
        pairs[2 * i + 1] = pairs[2 * i] * distance;
        impurity += pairs[2 * i + 1] * distance;
      }
      sums[0] = first + mean;
    }
    this.count = count;
    this.weight = weight;
    this.impurity = impurity;
  }

  /** `sides` is the address of a byte for each row, which is 1 if it goes left. */
  gain(sides: number): number {
    const { count, weight, sums, leftSums } = this;
    const { kernels, addresses, pairs, bytes } = this.sample;
    if (sums.length === 1) return kernels.varianceGain(sides, addresses.pairs, count, weight);
    for (let k = 0; k < sums.length; k++) leftSums[k] = 0;
    for (let i = 0; i < count; i++) leftSums[pairs[2 * i + 1] | 0] += bytes[sides + i] * pairs[2 * i];
    let leftWeight = 0;
    for (let k = 0; k < sums.length; k++) leftWeight += leftSums[k];
    let squares = 0;
    for (let k = 0; k < sums.length; k++) {
      const excess = leftSums[k] - (sums[k] * leftWeight) / weight;
      squares += excess * excess;
    }
    const balance = leftWeight * (weight - leftWeight);
    return balance > 0 ? (squares * weight) / balance : 0;
  }
}
