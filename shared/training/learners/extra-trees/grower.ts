import type { Tree } from '../../../model/models/tree-format.js';
import type { Random } from '../../../support/random.js';
import type { BinColumn } from '../trees/binning.js';
import { FitFailure } from '../trees/shared-fit.js';
import { ROOT, TreeBuilder, type Slot } from '../trees/tree-builder.js';
import { NodeLabels, RoundedLeaves } from './node-labels.js';
import { RandomSplit } from './random-split.js';
import type { Sample } from './sample.js';

/** Gains are saved as whole numbers, of which the root's impurity makes this many. */
const GAIN_STEPS = 100_000;
/** Leaves room for the products in a gain. */
const MOST_IMPURITY = 1e280;

interface GrowthLimits {
  readonly maxDepth: number;
  readonly maxLeaves: number;
  readonly minInstancesPerNode: number;
  readonly columnsPerNode: number;
}

/** Grows extremely randomised trees, splitting the most impure node first. Validation rows go down each as it grows. */
export class ExtraTreeGrower {
  /** The sum of the trees so far, for each validation row. */
  readonly scores: Float64Array;
  private readonly shuffledColumns: Int32Array;
  private readonly labels: NodeLabels;
  private best: RandomSplit;
  private trial: RandomSplit;

  constructor(
    private readonly sample: Sample,
    columns: readonly BinColumn[],
    private readonly limits: GrowthLimits,
  ) {
    const { rowCount, growingCount, scoreCount } = sample;
    this.scores = new Float64Array((rowCount - growingCount) * scoreCount);
    this.shuffledColumns = Int32Array.from(columns.keys());
    this.labels = new NodeLabels(sample);
    this.best = new RandomSplit(sample, columns, 0);
    this.trial = new RandomSplit(sample, columns, 1);
  }

  /** Grows on the first `rowCount` of the sample's `rows`. */
  grow(rowCount: number, random: Random): Tree {
    const { labels, sample, limits } = this;
    const builder = new TreeBuilder();
    labels.read(0, rowCount);
    const rootImpurity = labels.impurity;
    if (!(rootImpurity < MOST_IMPURITY)) throw new FitFailure("The label's variance overflowed. Scale down the label.");
    const leaves = new RoundedLeaves(Math.sqrt(rootImpurity / labels.weight));
    const queue = new NodeQueue();
    const addLeaf = (node: OpenNode): void => {
      const first = leaves.values.length;
      builder.addLeaf(node.slot);
      leaves.add(labels);
      this.addToScores(node, leaves, first);
    };
    const open = (
      slot: Slot,
      depth: number,
      start: number,
      end: number,
      validationStart: number,
      validationEnd: number,
    ): void => {
      labels.read(start, end);
      const node = { slot, depth, start, end, validationStart, validationEnd, priority: labels.impurity };
      if (labels.impurity > 0 && depth < limits.maxDepth && end - start >= 2 * limits.minInstancesPerNode)
        queue.push(node);
      else addLeaf(node);
    };

    open(ROOT, 0, 0, rowCount, sample.growingCount, sample.rowCount);
    for (let node = queue.pop(); node; node = queue.pop()) {
      const { depth, start, end, validationStart, validationEnd } = node;
      labels.read(start, end);
      const gain = builder.splits.input.length + 1 < limits.maxLeaves ? this.findSplit(node, random) : -1;
      if (gain < 0) {
        addLeaf(node);
        continue;
      }
      const { best } = this;
      const slot = builder.addSplit(node.slot, {
        input: best.column,
        goesLeft: best.goesLeft(),
        missingLeft: best.missingLeft,
        gain: Math.round((GAIN_STEPS * gain) / rootImpurity),
      });
      const middle = best.partition(start, end);
      best.applyTo(validationStart, validationEnd);
      const validationMiddle = best.partition(validationStart, validationEnd);
      open(slot, depth + 1, start, middle, validationStart, validationMiddle);
      open(slot + 1, depth + 1, middle, end, validationMiddle, validationEnd);
    }
    return { weight: 1, score: 0, splits: builder.splits, leaves: leaves.leaves };
  }

  /** Leaves the split in `best` and returns its gain, or -1 if there is none. Columns that cannot split do not count. */
  private findSplit({ start, end }: OpenNode, random: Random): number {
    const { shuffledColumns } = this;
    const { columnsPerNode, minInstancesPerNode } = this.limits;
    const count = end - start;
    let bestGain = -1;
    for (let i = 0, tried = 0; i < shuffledColumns.length && tried < columnsPerNode; i++) {
      const other = i + random.below(shuffledColumns.length - i);
      const column = shuffledColumns[other];
      shuffledColumns[other] = shuffledColumns[i];
      shuffledColumns[i] = column;
      const { trial } = this;
      if (!trial.draw(column, start, count, random)) continue;
      if (Math.min(trial.leftCount, count - trial.leftCount) < minInstancesPerNode) continue;
      tried++;
      const gain = this.labels.gain(trial.sides);
      if (gain <= bestGain) continue;
      bestGain = gain;
      this.trial = this.best;
      this.best = trial;
    }
    return bestGain;
  }

  private addToScores(node: OpenNode, { values, classes }: RoundedLeaves, firstValue: number): void {
    const { scores, sample } = this;
    const stride = sample.scoreCount;
    for (let i = node.validationStart; i < node.validationEnd; i++) {
      const first = (sample.rows[i] - sample.growingCount) * stride;
      for (let at = firstValue; at < values.length; at++) scores[first + (stride > 1 ? classes[at] : 0)] += values[at];
    }
  }
}

/** A node that is not yet a split or a leaf. It has a range of the growing rows, and one of the validation rows. */
interface OpenNode {
  readonly slot: Slot;
  readonly depth: number;
  readonly start: number;
  readonly end: number;
  readonly validationStart: number;
  readonly validationEnd: number;
  readonly priority: number;
}

/** A binary heap that gives the node of highest priority first. */
class NodeQueue {
  private readonly nodes: OpenNode[] = [];

  push(node: OpenNode): void {
    const { nodes } = this;
    let at = nodes.length;
    for (; at > 0 && nodes[(at - 1) >> 1].priority < node.priority; at = (at - 1) >> 1)
      nodes[at] = nodes[(at - 1) >> 1];
    nodes[at] = node;
  }

  pop(): OpenNode | undefined {
    const { nodes } = this;
    const last = nodes.pop();
    if (!last || nodes.length === 0) return last;
    const top = nodes[0];
    let at = 0;
    for (let child = 1; child < nodes.length; at = child, child = 2 * at + 1) {
      if (child + 1 < nodes.length && nodes[child + 1].priority > nodes[child].priority) child++;
      if (nodes[child].priority <= last.priority) break;
      nodes[at] = nodes[child];
    }
    nodes[at] = last;
    return top;
  }
}
