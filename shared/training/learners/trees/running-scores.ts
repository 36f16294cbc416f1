import { rootOf, type Tree, type TreeSplits } from '../../../model/models/tree-format.js';
import { lowerBound } from '../../../support/collections.js';
import { writeThresholdSides } from './column-search.js';
import type { RowRange, Workspace } from './workspace.js';

/** The raw predictions of the trees so far, for the workspace's training rows or its validation rows. */
export class RunningScores {
  /** Row r's scores start at `(r - firstRow) * stride`. */
  readonly values: Float64Array;
  readonly stride: number;
  private readonly firstRow: number;

  constructor(
    private readonly work: Workspace,
    baseScores: readonly number[],
    rows: 'training' | 'validation',
  ) {
    const values = rows === 'training' ? work.trainingScores : work.validationScores;
    this.values = values;
    this.firstRow = rows === 'training' ? 0 : work.trainingCount;
    this.stride = baseScores.length;
    if (values.length > 0) values.set(baseScores);
    for (let filled = this.stride; filled < values.length; filled *= 2) values.copyWithin(filled, 0, filled);
  }

  /** The workspace must list the rows. The first `sortedCount` are already in `leafRanges`; the rest are routed. */
  add(tree: Tree, leafRanges: readonly RowRange[] = [], sortedCount = 0): void {
    const addLeaf = (leaf: number, start: number, end: number): void => this.addLeaf(tree, leaf, start, end);
    leafRanges.forEach(({ start, end }, leaf) => addLeaf(leaf, start, end));
    routeRows(tree.splits, this.work, { start: sortedCount, end: this.values.length / this.stride }, addLeaf);
  }

  private addLeaf({ leaves, weight, score }: Tree, leaf: number, start: number, end: number): void {
    const { values, stride, firstRow } = this;
    const rowZero = values.byteOffset - 8 * firstRow * stride;
    for (let value = leaves.offsets?.[leaf] ?? leaf; value < (leaves.offsets?.[leaf + 1] ?? leaf + 1); value++) {
      const amount = weight * leaves.values[value];
      const target = leaves.classes?.[value] ?? score;
      this.work.kernels.addToScores(start, end, rowZero + 8 * target, stride, amount);
    }
  }
}

/** Sorts a range of the workspace's rows into the leaves of a stored tree, and visits each leaf that gets any. */
function routeRows(
  splits: TreeSplits,
  work: Workspace,
  range: RowRange,
  visit: (leaf: number, start: number, end: number) => void,
): void {
  const { sides, layout } = work;
  const descend = (node: number, start: number, end: number): void => {
    if (start === end) return;
    if (node < 0) return visit(~node, start, end);
    const column = layout.columns[splits.input[node]];
    const goesLeft = splits.goesLeft[node];
    if (typeof goesLeft !== 'number') {
      sides.fill(1);
      for (const code of goesLeft) sides[code] = 0;
    } else if ('thresholds' in column) {
      // A threshold's own bin is the highest on its left.
      writeThresholdSides(lowerBound(column.thresholds, goesLeft), 1 - splits.missingLeft[node], column, sides);
    }
    const middle = work.partition(start, end, splits.input[node]);
    descend(splits.left[node], start, middle);
    descend(splits.right[node], middle, end);
  };
  descend(rootOf(splits), range.start, range.end);
}
