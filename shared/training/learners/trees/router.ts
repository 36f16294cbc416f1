import { lowerBound } from '../../../model/metrics/ranking.js';
import { rootOf, type TreeSplits } from '../../../model/models/tree-format.js';
import { writeThresholdSides } from './column-search.js';
import type { RowRange, Workspace } from './workspace.js';

/** Sorts a range of the workspace's rows into the leaves of a stored tree, and visits each leaf that gets any. */
export function routeRows(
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
