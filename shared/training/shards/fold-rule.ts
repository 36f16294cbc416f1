/** Folds by time or by group must agree across shards. They are settled on a sample of all the training rows. */
import { hashNumbers } from '../../data/table/row-hash.js';
import { lowerBound } from '../../support/collections.js';
import { groupedFolds } from '../split/folds.js';
import type { GatheredRows } from '../split/gather-rows.js';
import type { Folds } from '../split/splitter.js';
import { periodStarts } from '../split/time-cuts.js';

export interface FoldRule {
  readonly count: number;
  /** In time order, where each fold's validation rows start. */
  readonly starts?: readonly number[];
  /** The sample's groups in ascending order, with their folds. Any other is small, and goes by its hash. */
  readonly groups?: { readonly numbers: Float64Array; readonly folds: Uint8Array };
}

export function settleFolds({ labels, times, groupHashes }: GatheredRows, classCount: number, count: number): FoldRule {
  const starts = times && periodStarts(times, count + 1);
  if (!groupHashes) return { count, starts };
  const ofRow = groupedFolds({ labels, classCount }, groupHashes, count);
  const foldOf = new Map(Array.from(hashNumbers(groupHashes), (group, row) => [group, ofRow[row]]));
  const numbers = Float64Array.from(foldOf.keys()).sort();
  return { count, starts, groups: { numbers, folds: Uint8Array.from(numbers, (group) => foldOf.get(group) ?? 0) } };
}

export function applyFoldRule({ count, starts, groups }: FoldRule, { groupHashes }: GatheredRows): Folds {
  if (!groups || !groupHashes) return { count, starts: starts ?? [] };
  const numbers = hashNumbers(groupHashes);
  const ofRow = new Uint8Array(numbers.length).map((_, row) => {
    const at = lowerBound(groups.numbers, numbers[row]);
    return groups.numbers[at] === numbers[row] ? groups.folds[at] : numbers[row] % count;
  });
  return starts ? { count, starts, turnOfRow: ofRow } : { ofRow };
}
