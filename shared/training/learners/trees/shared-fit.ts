import type { TreeModel } from '../../../model/models/tree-format.js';
import { formatCount } from '../../../support/words.js';
import type { FailedFit, Fitted } from '../learner.js';
import { Arena } from './arena.js';

/** Ends a fit that cannot go on. The message gives the cause and the remedy. */
export class FitFailure extends Error {
  override name = 'FitFailure';
}

export interface Stop {
  readonly candidate: number;
  readonly rounds: number;
}

export type TreeFit = Fitted<TreeModel> | FailedFit;

/** Carries a fit on until it has done this many rounds in all, and reports it as it then stands. */
export type FitUpTo = (rounds: number) => TreeFit;

/** Warm starts: one fit runs past each candidate's stop. Only candidates that would have met a failure share it. */
export function* shareFit(
  stops: readonly Stop[],
  start: (arena: Arena) => FitUpTo,
): Generator<{ readonly candidate: number } & TreeFit> {
  let fitUpTo: FitUpTo | undefined;
  let failed: FailedFit | undefined;
  const arena = new Arena();
  try {
    for (const { candidate, rounds } of stops.toSorted((a, b) => a.rounds - b.rounds)) {
      let outcome: TreeFit;
      try {
        outcome = failed ?? (fitUpTo ??= start(arena))(rounds);
      } catch (error) {
        if (!(error instanceof FitFailure)) throw error;
        failed = { failure: error.message };
        outcome = failed;
      }
      yield { candidate, ...outcome };
    }
  } finally {
    arena.release();
  }
}

/** About 250 MB of JSON. Much more would pass the longest string that JavaScript can hold. */
export const MOST_LEAF_VALUES = 4_000_000;

export const TOO_LARGE_TO_SAVE =
  `The model passed ${formatCount(MOST_LEAF_VALUES)} leaf values, which is too large to save. ` +
  'Lower maxDepth or the number of trees, or raise minInstancesPerNode.';

export function checkModelSize(leafValueCount: number): void {
  if (leafValueCount > MOST_LEAF_VALUES) throw new FitFailure(TOO_LARGE_TO_SAVE);
}
