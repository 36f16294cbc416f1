import type { Tree } from '../../../model/models/tree-format.js';
import { routeRows } from './router.js';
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
