import type { Tree } from '../../models/tree-format.js';
import { routeRows } from './router.js';
import type { RowRange, Workspace } from './workspace.js';

/** What the trees so far add up to, for the workspace's rows from `firstRow` on. */
export class RunningScores {
  /** Row r's scores start at `(r - firstRow) * stride`. */
  readonly values: Float64Array;
  readonly stride: number;

  constructor(
    private readonly work: Workspace,
    baseScores: readonly number[],
    private readonly rowCount: number,
    private readonly firstRow = 0,
  ) {
    this.stride = baseScores.length;
    this.values = new Float64Array(rowCount * this.stride);
    for (let score = 0; score < this.stride; score++) {
      for (let i = score; i < this.values.length; i += this.stride) this.values[i] = baseScores[score];
    }
  }

  /** The workspace must list the rows. The first `sortedCount` are already in `leafRanges`; the rest are routed. */
  add(tree: Tree, leafRanges: readonly RowRange[] = [], sortedCount = 0): void {
    const addLeaf = (leaf: number, start: number, end: number): void => this.addLeaf(tree, leaf, start, end);
    leafRanges.forEach(({ start, end }, leaf) => addLeaf(leaf, start, end));
    routeRows(tree.splits, this.work, { start: sortedCount, end: this.rowCount }, addLeaf);
  }

  private addLeaf({ leaves, weight, score }: Tree, leaf: number, start: number, end: number): void {
    const { values, stride, firstRow } = this;
    const { rows } = this.work;
    for (let value = leaves.offsets?.[leaf] ?? leaf; value < (leaves.offsets?.[leaf + 1] ?? leaf + 1); value++) {
      const amount = weight * leaves.values[value];
      const target = leaves.classes?.[value] ?? score;
      for (let i = start; i < end; i++) values[(rows[i] - firstRow) * stride + target] += amount;
    }
  }
}
