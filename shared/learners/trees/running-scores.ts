import type { Tree } from '../../models/tree-format.js';
import type { BinLayout } from './binning.js';
import { startingScores } from './ensemble.js';
import { addToScores, type RowRange, type Workspace } from './kernels.js';
import { routeRows } from './router.js';

/** What the boosted trees so far add up to, for the rows in the workspace. */
export class RunningScores {
  /** Row r's scores start at `r * stride`. */
  readonly values: Float64Array;
  readonly stride: number;

  constructor(
    private readonly work: Workspace,
    private readonly layout: BinLayout,
    baseScores: readonly number[],
  ) {
    this.values = startingScores(baseScores, layout.rowCount);
    this.stride = baseScores.length;
  }

  /** The rows that grew the tree are already sorted into `leafRanges`. Those after them have to be routed. */
  add({ splits, leaves, weight, score }: Tree, leafRanges: readonly RowRange[], grownRowCount: number): void {
    const { work, values, stride } = this;
    const addLeaf = (leaf: number, range: RowRange): void =>
      addToScores(work.rows, range, values, stride, score, weight * leaves.values[leaf]);
    leafRanges.forEach((range, leaf) => addLeaf(leaf, range));
    routeRows(splits, this.layout, work, { start: grownRowCount, end: work.rows.length }, addLeaf);
  }
}
