import { defaultMetric, type MetricName } from '../../model/metrics/catalog.js';
import type { FitCount } from '../../runs/progress.js';
import type { ModelEntry, Spec } from '../../spec/spec.js';
import { groupBy, range, sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { estimateSeconds } from '../../training/search/estimate.js';
import { eliminate, rowShareOf } from '../../training/search/halving.js';
import { chooseBest, summariseCandidate, type FoldScore } from '../../training/search/select.js';
import { poolScores } from '../../training/shards/pool-scores.js';
import { assembleDataset } from '../dataset/assemble.js';
import type { Gathered } from '../dataset/gather.js';
import type { StepContext, StepOutput } from '../engine/stage.js';
import { statesAfter } from '../fit/fit-shard.js';
import type { Fit, FitFailure, OutOfFold, Round, SearchedTarget, Validation } from '../fit/fit.js';
import type { Fitted } from '../fit/predict.js';
import { earlyRoundsOf, fitsOfModel } from '../planning/fit-count.js';

const REFITTING = 'refitting and testing';

type Search = Pick<Round, 'data' | 'targets' | 'roundsLeft' | 'before'>;

const countFits = (fits: readonly Fit[]): FitCount => ({
  count: sumOf(fits, ({ members }) => members.length),
  effort: sumOf(fits, ({ effort }) => effort),
});

function entriesOf({ targets, split }: Spec, searched: Round['targets']) {
  return targets.flatMap(({ models }, target) =>
    models.map((model, entry) => {
      const { dataset, metric, candidates } = searched[target];
      const size = { rows: dataset.rows.train, classCount: dataset.classes.length, features: dataset.features };
      const fitOf = (members: readonly number[], group = 0): Fit => ({
        target,
        entry,
        group,
        members,
        effort: estimateSeconds(
          model.type,
          members.map((member) => model.candidates[member]),
          size,
        ),
      });
      return {
        model,
        metric,
        fitOf,
        scored: candidates[entry],
        rounds: earlyRoundsOf(model, split.folds, size.rows, size.classCount),
      };
    }),
  );
}

/** A fit for each fold of each group of candidates still running or, when no round is left, for each entry's best. */
function nextRound(spec: Spec, search: Search, lastLabel: string): Round {
  const { folds } = spec.split;
  const { roundsLeft, before } = search;
  const isSearching = roundsLeft >= 0;
  const entries = entriesOf(spec, search.targets);
  const share = rowShareOf(roundsLeft);
  const ofFolds = entries.flatMap(({ model, scored, rounds, fitOf }) =>
    model.groups.flatMap((indexes, group) => {
      const members = indexes.filter((index) => !scored[index].eliminated);
      if (!isSearching || rounds < roundsLeft || members.length === 0) return [];
      const { effort, ...fit } = fitOf(members, group);
      const rowShare = roundsLeft > 0 ? share : undefined;
      return range(folds).map((fold) => ({ ...fit, fold, rowShare, effort: effort * (1 - 1 / folds) * share }));
    }),
  );
  const ofBest = entries.flatMap(({ scored, metric, fitOf }) => {
    const best = chooseBest(scored, metric);
    return best ? fitOf([scored.indexOf(best)]) : [];
  });
  // Longest first, so that no worker is left with a long fit at the end. Among equals, fold by fold, since a worker
  // keeps its last fold's rows packed.
  const asked = (isSearching ? ofFolds.sort((a, b) => a.fold - b.fold) : ofBest).sort((a, b) => b.effort - a.effort);
  const fits = {
    count: isSearching
      ? sumOf(entries, ({ model, rounds }) => fitsOfModel(model, folds, rounds))
      : before.count + asked.length,
    // Each round of halving costs about what the one before did.
    effort: before.effort + (1 + roundsLeft) * countFits(ofFolds).effort + countFits(ofBest).effort,
  };
  const summary = {
    isSearching,
    hasBlends: !isSearching && spec.targets.some(({ blends }) => blends),
    hasShards: search.targets.some(({ dataset }) => dataset.shards.length > 1),
  };
  return { ...search, asked, fits, label: isSearching ? 'cross-validating' : lastLabel, summary };
}

/** Without folds there is nothing to search, and the first round is the last. `chosen` precedes the fit on all rows. */
export async function startSearch(
  { job: { spec }, files }: StepContext,
  { chosen, ...gathered }: Gathered & { chosen?: StepOutput },
): Promise<Round> {
  const targets = await mapConcurrently(spec.targets, async ({ task, metric, defaults, models }, at) => {
    const dataset = await assembleDataset(files, gathered, at);
    const classCount = dataset.classes.length;
    return {
      dataset,
      metric: metric ?? (defaults && classCount > 2 ? 'logLoss' : defaultMetric(task, classCount)),
      candidates: models.map(({ candidates }) => candidates.map((params) => summariseCandidate(params, []))),
      outOfFold: models.map(() => []),
      skippedFolds: [],
    };
  });
  const roundsLeft = spec.split.folds > 0 ? Math.max(...entriesOf(spec, targets).map(({ rounds }) => rounds)) : -1;
  const search = { data: gathered.vocabularies.carried, targets, roundsLeft, before: chosen?.fits ?? countFits([]) };
  return nextRound(spec, search, chosen ? 'refitting on all rows' : REFITTING);
}

/** A fit's result on each shard's part of its fold. */
type FoldResult = Fit & { readonly parts: readonly (Validation | FitFailure | { skipped: string })[] };

function foldResults({ round, fitted, predicted }: Fitted): FoldResult[] {
  const byFit = groupBy(predicted?.results.entries() ?? [], ([task]) => predicted?.tasks[task].about.fit);
  return statesAfter(fitted).map((state, fit) => ({
    ...round.asked[fit],
    parts: (byFit.get(fit)?.map(([, result]) => result) ?? [state]) as FoldResult['parts'],
  }));
}

/** Both by candidate and then by fold, from the results of one model entry. */
function foldsOf(entry: ModelEntry, metric: MetricName, results: readonly FoldResult[]) {
  const scores = entry.candidates.map((): FoldScore[] => []);
  const predictions = entry.candidates.map((): OutOfFold[number][] => []);
  for (const { fold = 0, members, parts } of results) {
    for (const [member, candidate] of members.entries()) {
      const byShard = parts.map((part) =>
        'scores' in part ? { score: part.scores[member], weight: part.weight } : { score: part, weight: 0 },
      );
      const kept = parts.flatMap((part) => ('scores' in part ? (part.predictions[member] ?? []) : []));
      scores[candidate][fold] = poolScores(metric, byShard);
      predictions[candidate][fold] = kept.length === parts.length ? kept : null;
    }
  }
  return { scores, predictions };
}

function skippedFolds(scores: readonly (readonly FoldScore[])[]): string[] {
  const notes = scores.flatMap((byFold) =>
    byFold.flatMap((score, fold) => ('skipped' in score ? `fold ${fold + 1} has no score: ${score.skipped}` : [])),
  );
  return [...new Set(notes)].sort();
}

/** Gives each candidate the mean of its folds' scores and, before the last round, drops the worse ones. */
export function aggregateScores({ job: { spec } }: StepContext, done: Fitted): Round {
  const { data, roundsLeft, before, asked } = done.round;
  const byEntry = groupBy(foldResults(done), ({ target, entry }) => `${target} ${entry}`);
  const targets = done.round.targets.map((target, index): SearchedTarget => {
    const { metric } = target;
    const entries = spec.targets[index].models.map((entry, at) => {
      const { scores, predictions } = foldsOf(entry, metric, byEntry.get(`${index} ${at}`) ?? []);
      const scored = target.candidates[at].map((earlier, candidate) =>
        earlier.eliminated ? earlier : summariseCandidate(earlier.params, scores[candidate]),
      );
      const candidates = roundsLeft > 0 ? eliminate(scored, metric, rowShareOf(roundsLeft)) : scored;
      const best = chooseBest(candidates, metric);
      return { scores, candidates, outOfFold: best ? predictions[candidates.indexOf(best)] : [] };
    });
    return {
      ...target,
      candidates: entries.map(({ candidates }) => candidates),
      outOfFold: entries.map(({ outOfFold }) => outOfFold),
      skippedFolds: skippedFolds(entries.flatMap(({ scores }) => scores)),
    };
  });
  const { count, effort } = countFits(asked);
  const made = { count: before.count + count, effort: before.effort + effort };
  return nextRound(spec, { data, targets, roundsLeft: roundsLeft - 1, before: made }, REFITTING);
}
