import type { RowHashes } from '../../data/table/row-hash.js';
import { forEachRun, orderByHash } from '../../dataset/order.js';
import { addTo } from '../../support/collections.js';
import { deriveSeed, Random, shuffledRange } from '../../support/random.js';

/** Keeps the shuffle apart from the learners' draws, which start from the same seed. */
const FOLDS_STREAM = -2;

interface Strata {
  readonly labels: Float64Array;
  /** 0 for regression, where all rows are one stratum. */
  readonly classCount: number;
}

function stratumSizes({ labels, classCount }: Strata): Int32Array {
  const sizes = new Int32Array(Math.max(1, classCount));
  if (classCount === 0) sizes[0] = labels.length;
  else for (const label of labels) sizes[label]++;
  return sizes;
}

/**
 * Stratified k-fold: shuffles the rows, and assigns each class round-robin. Unshuffled, equal rows would lie together
 * and be spread evenly, so each fold would mirror the others and reward a model for memorising.
 */
export function stratifiedFolds(strata: Strata, foldCount: number, seed: number): Uint8Array {
  const { labels, classCount } = strata;
  const sizes = stratumSizes(strata);
  // Each class starts where the one before it ended, which keeps the folds' sizes within one row.
  const assigned = new Int32Array(sizes.length);
  for (let stratum = 1; stratum < sizes.length; stratum++)
    assigned[stratum] = assigned[stratum - 1] + sizes[stratum - 1];
  const folds = new Uint8Array(labels.length);
  const shuffled = shuffledRange(labels.length, new Random(deriveSeed(seed, FOLDS_STREAM)));
  for (const row of shuffled) {
    const stratum = classCount > 0 ? labels[row] : 0;
    folds[row] = assigned[stratum] % foldCount;
    assigned[stratum]++;
  }
  return folds;
}

/** Stratified group k-fold. Largest first, each group goes to the fold that has the least of its classes so far. */
export function groupedFolds(strata: Strata, groups: RowHashes, foldCount: number): Uint8Array {
  const { labels, classCount } = strata;
  const sizes = stratumSizes(strata);
  const order = orderByHash(groups);
  const starts: number[] = [];
  forEachRun(groups, order, (start) => starts.push(start));
  const endOf = (group: number): number => starts.at(group + 1) ?? order.length;
  const largestFirst = Int32Array.from(starts.keys()).sort(
    (a, b) => endOf(b) - starts[b] - (endOf(a) - starts[a]) || a - b,
  );

  const foldTotals = Array.from({ length: foldCount }, () => ({ rows: 0, byStratum: new Float64Array(sizes.length) }));
  const folds = new Uint8Array(labels.length);
  const groupCounts = new Map<number, number>();
  for (const group of largestFirst) {
    const rows = order.subarray(starts[group], endOf(group));
    groupCounts.clear();
    for (const row of rows) addTo(groupCounts, classCount > 0 ? labels[row] : 0, 1);
    let best = 0;
    let leastLoad = Infinity;
    foldTotals.forEach(({ rows: foldRows, byStratum }, fold) => {
      let load = 0;
      for (const [stratum, count] of groupCounts)
        load += (count * byStratum[stratum]) / (sizes[stratum] * sizes[stratum]);
      if (load < leastLoad || (load === leastLoad && foldRows < foldTotals[best].rows)) {
        best = fold;
        leastLoad = load;
      }
    });
    for (const [stratum, count] of groupCounts) foldTotals[best].byStratum[stratum] += count;
    foldTotals[best].rows += rows.length;
    for (const row of rows) folds[row] = best;
  }
  return folds;
}

/** Duplicates lie side by side, and each takes the fold of the first. In place. */
export function keepDuplicatesTogether(folds: Uint8Array, groups: Int32Array): Uint8Array {
  for (let row = 1; row < folds.length; row++) if (groups[row] === groups[row - 1]) folds[row] = folds[row - 1];
  return folds;
}
