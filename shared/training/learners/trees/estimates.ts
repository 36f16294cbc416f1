import { taskOf } from '../../../model/models/predictor.js';
import { binnedColumnCount, outputCount, type DataSize } from '../data-size.js';
import type { Parameters } from '../learner.js';

/** Each level of a tree takes one pass over the binned rows. */
export function secondsPerTree({ rows, features }: DataSize, maxDepth: number): number {
  const depth = Math.min(maxDepth, Math.log2(rows + 1));
  return rows * depth * (binnedColumnCount(features) + 8) * 1e-9;
}

export function boostingSeconds(size: DataSize, largest: (parameter: string) => number): number {
  const treeCount = largest('maxIter') * outputCount(size);
  return treeCount * secondsPerTree(size, largest('maxDepth'));
}

/** A share or a count of features is costed as all of them. */
export function extraTreesSeconds(
  size: DataSize,
  largest: (parameter: string) => number,
  [{ featureSubsetStrategy: strategy }]: readonly Parameters[],
): number {
  const { rows, features } = size;
  const drawsFew =
    strategy === 'sqrt' || strategy === 'log2' || (strategy === 'auto' && taskOf(size) === 'classification');
  const drawn = drawsFew ? Math.sqrt(binnedColumnCount(features)) : binnedColumnCount(features);
  const leaves = Math.max(1, Math.min(largest('maxLeaves'), rows / largest('minInstancesPerNode')));
  // A term sets few rows apart, so text makes for deep trees.
  const depth = Math.min(
    largest('maxDepth'),
    Math.log2(leaves) * (features.some(({ kind }) => kind === 'text') ? 3 : 1),
  );
  const nanoseconds = rows * depth * (38 + (outputCount(size) > 1 ? 5 : 1.2) * drawn) + leaves * (500 + 40 * drawn);
  return largest('numTrees') * nanoseconds * 1e-9;
}

/** A row's bins, its entries among the rare terms, and its share of the workspace's buffers. */
function workspaceBytesPerRow({ features }: DataSize): number {
  const termCount = binnedColumnCount(features.filter(({ kind }) => kind === 'text'));
  return binnedColumnCount(features) + termCount / 2 + 38;
}

export const forestBytesPerRow = (size: DataSize): number => workspaceBytesPerRow(size) + 4 * outputCount(size);

/** Boosting also keeps the training rows' scores. */
export const boostingBytesPerRow = (size: DataSize): number => workspaceBytesPerRow(size) + 16 * outputCount(size);
