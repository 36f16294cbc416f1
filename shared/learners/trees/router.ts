import { rootOf, type TreeSplits } from '../../models/tree-format.js';
import type { BinLayout } from './binning.js';
import { writeThresholdSides } from './column-search.js';
import { partition, type RowBuffers, type RowRange } from './kernels.js';

/** The bin of a value, which for a threshold is the highest bin on its left. */
function binOf(value: number, thresholds: readonly number[]): number {
  let low = 0;
  for (let high = thresholds.length; low < high;) {
    const middle = (low + high) >> 1;
    if (value > thresholds[middle]) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Sorts binned rows into the leaves of a stored tree, and visits each leaf that gets any. */
export function routeRows(
  splits: TreeSplits,
  { columns }: BinLayout,
  buffers: RowBuffers,
  range: RowRange,
  visit: (leaf: number, range: RowRange) => void,
): void {
  const sides = new Uint8Array(256);
  const descend = (node: number, range: RowRange): void => {
    if (range.start === range.end) return;
    if (node < 0) return visit(~node, range);
    const column = columns[splits.input[node]];
    const goesLeft = splits.goesLeft[node];
    if (typeof goesLeft !== 'number') {
      sides.fill(1);
      for (const code of goesLeft) sides[code] = 0;
    } else if ('thresholds' in column) {
      writeThresholdSides(binOf(goesLeft, column.thresholds), 1 - splits.missingLeft[node], column, sides);
    }
    const middle = partition(buffers, range, splits.input[node], sides);
    descend(splits.left[node], { start: range.start, end: middle });
    descend(splits.right[node], { start: middle, end: range.end });
  };
  descend(rootOf(splits), range);
}
