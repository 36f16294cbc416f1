import { defaultMetric } from '../../../model/metrics/catalog.js';
import type { Spec } from '../../../spec/spec.js';
import { range, sumOf } from '../../../support/collections.js';
import { rowShareOf } from '../../../training/search/halving.js';
import type { Completed, Plan, PlannedTask, StepContext } from '../../engine/stage.js';
import type { FittedFeatures } from '../../features/fit/plan.js';
import type { Profiled } from '../../ingest/profile/gather.js';
import { earlyRoundsOf, fitsOfModel } from '../../planning/fit-count.js';
import { effortOf, fitInputs, longestFirst, type AboutFit, type PreparedTarget } from '../fits.js';
import type { Searched } from '../searched.js';
import type { NeedsShards, ShardedFit } from '../shards/sharded-fit.js';
import type { CrossValidateInput, CrossValidateResult } from './task.js';

export interface AboutFold extends AboutFit {
  readonly group: number;
  /** Indexes into the entry's candidates. */
  readonly members: readonly number[];
}

export interface ShardedFold extends ShardedFit, Pick<CrossValidateInput, 'metric' | 'keepsPredictions'> {
  readonly fold: number;
  readonly about: AboutFold;
}

export interface Round {
  readonly overShards: readonly ShardedFold[];
  readonly data: Profiled;
  readonly targets: readonly PreparedTarget[];
  /** The rounds after this one. Every entry's last is the run's last, so entries with fewer start later. */
  readonly roundsLeft: number;
  readonly before?: Searched;
}

export type FitsPlan = Plan<null, PlannedTask<CrossValidateInput, AboutFold>, Round> & NeedsShards;
export type CrossValidated = Completed<FitsPlan, CrossValidateResult>;

function prepareTargets({ targets }: Spec, features: FittedFeatures): PreparedTarget[] {
  return targets.map(({ task, metric, defaults }, index) => {
    const dataset = features.results[index];
    const { rows, testTables, testRows, fingerprints } = features.carried.targets[index];
    const classCount = dataset.classes.length;
    return {
      rows,
      fingerprints,
      testTables: dataset.testSample?.testTables ?? testTables,
      testRows: dataset.testSample?.testRows ?? testRows,
      dataset,
      binCounts: features.tasks[index].input.binCounts,
      metric: metric ?? (defaults && classCount > 2 ? 'logLoss' : defaultMetric(task, classCount)),
    };
  });
}

/** A task for each fold of each group of candidates that can share a fit. `searched` is the round before, if any. */
export function planFits(
  { job: { spec } }: StepContext,
  { features, searched: before }: { features: FittedFeatures; searched?: Searched },
): FitsPlan {
  const { folds: foldCount, seed } = spec.split;
  const targets = prepareTargets(spec, features);
  const entries = spec.targets.flatMap(({ name, models, blends = [] }, index) =>
    models.map((entry, at) => {
      const target = targets[index];
      const rounds = earlyRoundsOf(entry, foldCount, target.rows.train, target.dataset.classes.length);
      const isBlended = blends.some(({ of }) => of.includes(entry.name));
      return { name, target, entry, rounds, isBlended, scored: before?.targets[index].candidates[at] };
    }),
  );
  const roundsLeft = before ? before.roundsLeft - 1 : Math.max(...entries.map(({ rounds }) => rounds));
  const rowShare = rowShareOf(roundsLeft);

  const all = entries.flatMap(({ name, target, entry, rounds, isBlended, scored }) =>
    entry.groups.flatMap((indexes, group) => {
      const members = indexes.filter((index) => !scored?.[index].eliminated);
      if (rounds < roundsLeft || members.length === 0) return [];
      const candidates = members.map((index) => entry.candidates[index]);
      const effort = effortOf(target, entry, candidates) * (1 - 1 / foldCount) * rowShare;
      const about = { target: name, model: entry.name, group, members, effort };
      const shards = fitInputs(target, entry, candidates[0], seed);
      const fit = {
        candidates,
        metric: target.metric,
        rowShare: roundsLeft > 0 ? rowShare : undefined,
        keepsPredictions: (isBlended && roundsLeft === 0) || undefined,
      };
      return range(foldCount).map((fold): ShardedFold => ({ ...fit, fold, shards, about }));
    }),
  );
  const refitEffort = sumOf(entries, ({ target, entry }) => effortOf(target, entry, entry.candidates.slice(-1)));
  const fits = {
    count: sumOf(entries, ({ entry, rounds }) => fitsOfModel(entry, foldCount, rounds)),
    // Each round of halving costs about what the one before did.
    effort: (before?.fitted.effort ?? 0) + (1 + roundsLeft) * sumOf(all, ({ about }) => about.effort) + refitEffort,
  };
  // Among equals, fold by fold, since a worker keeps its last fold's rows packed.
  const ordered = longestFirst(all.toSorted((a, b) => a.fold - b.fold));
  const tasks = ordered.flatMap(({ shards, about, ...fit }) =>
    shards.length === 1 ? { input: { ...shards[0], ...fit }, about } : [],
  );
  const overShards = ordered.filter(({ shards }) => shards.length > 1);
  const carried = { data: features.carried.data, targets, roundsLeft, before, overShards };
  return { shared: null, tasks, carried, fits, summary: { needsShards: overShards.length > 0 } };
}
