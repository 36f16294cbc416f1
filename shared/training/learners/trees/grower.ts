import type { TreeSplits } from '../../../model/models/tree-format.js';
import type { Random } from '../../../support/random.js';
import type { BinColumn } from './binning.js';
import { writeSides, type Split } from './column-search.js';
import type { Criterion, NodeRows } from './criterion.js';
import type { PairTotals } from './exact-sums.js';
import { Histograms, type Histogram } from './histograms.js';
import { ColumnSampler } from './sampling.js';
import { checkModelSize } from './shared-fit.js';
import { SplitFinder, type SplitRules } from './split-finder.js';
import { ROOT, TreeBuilder, type Slot } from './tree-builder.js';
import type { Workspace } from './workspace.js';

export interface GrowthRules extends SplitRules {
  readonly maxDepth: number;
  /** When finite, the tree grows best first (leaf-wise). */
  readonly maxLeaves: number;
  readonly columnsPerNode: number;
}

interface Node extends NodeRows {
  readonly depth: number;
  readonly slot: Slot;
}

/** A node whose best split is known and not yet made. */
interface SplittableNode {
  readonly node: Node;
  readonly split: Split;
  readonly histogram: Histogram | undefined;
}

/** The state of one tree while it grows. */
interface GrowthState {
  readonly builder: TreeBuilder;
  readonly splittable: SplittableNode[];
  readonly totals: PairTotals;
  readonly random: Random;
  readonly onLeaf: (leaf: NodeRows) => void;
}

/** Grows tree after tree on the same buffers. */
export class Grower {
  private readonly columns: readonly BinColumn[];
  private readonly histograms: Histograms;
  private readonly finder: SplitFinder;
  private readonly columnSampler: ColumnSampler;
  /** Histogram subtraction (a child is its parent less its sibling) needs every column, so nodes must draw many. */
  private readonly subtracts: boolean;

  constructor(
    private readonly work: Workspace,
    private readonly criterion: Criterion,
    private readonly rules: GrowthRules,
  ) {
    this.columns = work.layout.columns;
    this.histograms = new Histograms(work, criterion.width);
    this.finder = new SplitFinder(work, work.layout.columns, this.histograms, criterion, rules);
    this.columnSampler = new ColumnSampler(work.columnCount, rules.columnsPerNode);
    this.subtracts = 3 * rules.columnsPerNode > work.columnCount;
  }

  /** Fits the workspace's first `rowCount` rows to their pairs, and reports each leaf in the order of its number. */
  grow(rowCount: number, random: Random, totals: PairTotals, onLeaf: (leaf: NodeRows) => void): TreeSplits {
    const growth: GrowthState = { builder: new TreeBuilder(), splittable: [], totals, random, onLeaf };
    const { splittable, builder } = growth;
    this.evaluateNode(growth, {
      start: 0,
      end: rowCount,
      weight: totals.weight,
      sum: totals.sum,
      depth: 0,
      slot: ROOT,
    });
    while (splittable.length > 0) {
      if (this.isFull(builder)) {
        for (const { node, histogram } of splittable.splice(0)) this.makeLeaf(growth, node, histogram);
        break;
      }
      // Without a limit on leaves the order changes nothing, and depth first holds the fewest histograms.
      let next = splittable.length - 1;
      if (this.rules.maxLeaves < Infinity) {
        for (let i = next - 1; i >= 0; i--)
          if (splittable[i].split.cut.netGain > splittable[next].split.cut.netGain) next = i;
      }
      this.makeSplit(growth, splittable.splice(next, 1)[0]);
      checkModelSize(builder.splits.input.length);
    }
    return builder.splits;
  }

  private isFull({ splits }: TreeBuilder): boolean {
    return splits.input.length + 1 >= this.rules.maxLeaves;
  }

  private maySplit({ builder }: GrowthState, { start, end, depth }: Node): boolean {
    return depth < this.rules.maxDepth && end - start >= 2 * this.rules.minRows && !this.isFull(builder);
  }

  /** Finds the node's best split and queues it, or makes the node a leaf. */
  private evaluateNode(growth: GrowthState, node: Node, histogram?: Histogram): void {
    const { histograms, subtracts, columnSampler } = this;
    if (!this.maySplit(growth, node) || !this.criterion.open(node, growth.totals)) {
      return this.makeLeaf(growth, node, histogram);
    }
    const drawn = columnSampler.next(growth.random);
    if (histograms.isWorthBuilding(node)) histogram ??= histograms.build(node, subtracts ? columnSampler.all : drawn);
    const split = this.finder.find(node, growth.totals, drawn, histogram);
    if (!split) return this.makeLeaf(growth, node, histogram);
    if (!subtracts) histograms.release(histogram);
    growth.splittable.push({ node, split, histogram: subtracts ? histogram : undefined });
  }

  private makeLeaf({ builder, onLeaf }: GrowthState, node: Node, histogram: Histogram | undefined): void {
    this.histograms.release(histogram);
    builder.addLeaf(node.slot);
    onLeaf(node);
  }

  private makeSplit(growth: GrowthState, { node, split, histogram }: SplittableNode): void {
    const { start, end, weight, sum } = node;
    const { leftWeight, leftSum } = split.cut;
    writeSides(split, this.columns[split.column], this.work.sides);
    const middle = this.work.partition(start, end, split.column);
    const leftIsLarger = middle - start > end - middle;
    const slot = this.record(growth.builder, node.slot, split, leftIsLarger);
    const depth = node.depth + 1;
    const left = { start, end: middle, weight: leftWeight, sum: leftSum, depth, slot };
    const right = { start: middle, end, weight: weight - leftWeight, sum: sum - leftSum, depth, slot: slot ^ 1 };
    const larger = leftIsLarger ? left : right;
    const smaller = leftIsLarger ? right : left;

    const worthSubtracting =
      histogram !== undefined && this.maySplit(growth, larger) && this.histograms.isWorthBuilding(larger);
    const smallerHistogram = worthSubtracting ? this.histograms.build(smaller, this.columnSampler.all) : undefined;
    const isSubtracted = histogram !== undefined && smallerHistogram !== undefined;
    if (isSubtracted) this.histograms.subtract(histogram, smallerHistogram);
    else this.histograms.release(histogram);
    this.evaluateNode(growth, larger, isSubtracted ? histogram : undefined);
    this.evaluateNode(growth, smaller, smallerHistogram);
  }

  /** Stores the split in real thresholds and codes. Returns the slot of the rows that were partitioned to the left. */
  private record(builder: TreeBuilder, slot: Slot, split: Split, leftIsLarger: boolean): Slot {
    const { column: input, categories = [], cut, lastBinSide } = split;
    const column = this.columns[input];
    const othersLeft = lastBinSide === undefined ? leftIsLarger : lastBinSide === 0;
    if ('thresholds' in column) {
      const goesLeft = column.thresholds[split.highestLeft] ?? Number.MAX_VALUE;
      return builder.addSplit(slot, { input, goesLeft, missingLeft: othersLeft, gain: cut.gain });
    }
    // Unlisted categories go right in a stored tree, so the sides swap when they belong on the left.
    const listed = othersLeft ? categories.slice(cut.length) : categories.slice(0, cut.length);
    const goesLeft = listed.sort((a, b) => a - b);
    return builder.addSplit(slot, { input, goesLeft, missingLeft: false, gain: cut.gain }) + +othersLeft;
  }
}
