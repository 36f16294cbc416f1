import type { TreeLeaves, TreeSplits } from '../../../model/models/tree-format.js';
import type { RowRange } from './workspace.js';

/** A node's place in its parent: twice its parent's index, plus 1 on the right. */
export type Slot = number;

export const ROOT: Slot = -1;

export interface SplitRecord {
  readonly input: number;
  readonly goesLeft: number | readonly number[];
  readonly missingLeft: boolean;
  readonly gain: number;
}

/** Collects a tree's splits, parents before children, in their stored form. */
export class TreeBuilder {
  readonly splits = {
    input: [] as number[],
    goesLeft: [] as (number | readonly number[])[],
    missingLeft: [] as number[],
    left: [] as number[],
    right: [] as number[],
    gain: [] as number[],
  } satisfies TreeSplits;

  private leafCount = 0;

  /** Returns the left child's slot. The right child's is the next. */
  addSplit(slot: Slot, { input, goesLeft, missingLeft, gain }: SplitRecord): Slot {
    const { splits } = this;
    const index = splits.input.length;
    splits.input.push(input);
    splits.goesLeft.push(goesLeft);
    splits.missingLeft.push(+missingLeft);
    splits.left.push(0);
    splits.right.push(0);
    splits.gain.push(gain);
    this.attach(slot, index);
    return 2 * index;
  }

  /** Leaves are numbered in the order in which they are added. */
  addLeaf(slot: Slot): void {
    this.attach(slot, ~this.leafCount++);
  }

  private attach(slot: Slot, child: number): void {
    if (slot === ROOT) return;
    const children = slot & 1 ? this.splits.right : this.splits.left;
    children[slot >> 1] = child;
  }
}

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

/** A count of rows stays exact. Any other weight keeps four digits, since a file holds one for every leaf. */
export const storedWeight = (weight: number): number =>
  Number.isInteger(weight) ? weight : Number(weight.toPrecision(4));
