import type { TreeLeaves } from '../../../model/models/tree-format.js';
import { storedWeight } from '../trees/tree-builder.js';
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

const SHARE_STEPS = 10_000;

/** Keeps at least four digits of a value, and of the labels' spread, as a decimal that JSON writes briefly. */
function roundMean(value: number, spread: number): number {
  const size = Math.min(Math.abs(value), spread);
  // Higher powers of ten are not exact. Adding 0 turns -0, which JSON cannot hold, into 0.
  if (size < 1e-18) return value + 0;
  let steps = 1;
  while (size * steps < 1000) steps *= 10;
  return Math.round(value * steps) / steps;
}

/** A tree's leaves. Deep trees have many, so their values are rounded to keep the model file small. */
export class RoundedLeaves {
  readonly values: number[] = [];
  readonly classes: number[] = [];
  private readonly offsets = [0];
  private readonly weights: number[] = [];

  /** `spread` is the standard deviation of the tree's labels. */
  constructor(private readonly spread: number) {}

  get leaves(): TreeLeaves {
    const { values, classes, offsets, weights } = this;
    return classes.length > 0 ? { values, classes, offsets, weights } : { values, weights };
  }

  add({ sums, weight }: NodeLabels): void {
    this.weights.push(storedWeight(weight));
    if (sums.length === 1) return void this.values.push(roundMean(sums[0], this.spread));
    // Rounding the running total keeps the shares' sum at 1.
    for (let k = 0, total = 0, given = 0; k < sums.length; k++) {
      total += sums[k];
      const steps = Math.round((total / weight) * SHARE_STEPS) - given;
      if (steps === 0) continue;
      given += steps;
      this.classes.push(k);
      this.values.push(steps / SHARE_STEPS);
    }
    this.offsets.push(this.values.length);
  }
}
