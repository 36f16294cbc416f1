import type { Round } from '../shared/pipeline/fit/fit.js';
import type { Prepared } from '../shared/pipeline/prepare/prepare.js';
import type { Chosen } from '../shared/pipeline/search/choose.js';
import type { Finished, Run } from './run.js';

/** A linear fit may take a hundred rounds, and each stage in a child adds only one call to the run's history. */
const IN_CHILD = { inChild: true };

/** Fit each shard, combine, predict each shard. A whole table is one shard, whose one task does all three. */
function* fit<Call>(run: Run<Call>, round: Finished<Round>) {
  const { hasBlends, hasShards } = round.summary;
  let fitted = yield* run.stage('fitShard', { round });
  while (fitted.summary.needsCombining) {
    const combined = yield* run.stage('combineShards', { round, fitted }, IN_CHILD);
    fitted = yield* run.stage('fitShard', { round, combined }, IN_CHILD);
  }
  const blended = hasBlends ? yield* run.stage('blendModels', { round, fitted }) : undefined;
  const predicted = hasShards ? yield* run.stage('predictShard', { round, fitted, blended }) : undefined;
  return { round, fitted, blended, predicted };
}

/** From prepared rows to a model for each entry and blend of the spec. After `chosen`, the spec holds only the winners. */
export function* fitModels<Call>(run: Run<Call>, prepared: Finished<Prepared>, chosen?: Finished<Chosen>) {
  // Gather each target's rows into a dataset of one shard or many.
  const vocabularies = yield* run.stage('learnVocabulary', { prepared });
  const shuffled = vocabularies.summary.needsShuffle ? yield* run.stage('shuffleRows', { vocabularies }) : undefined;
  const shards = yield* run.stage('gatherShard', { vocabularies, shuffled });

  // Cross-validate the candidates, in several rounds under halving, and then fit each entry's best.
  let round = yield* run.step('startSearch', { vocabularies, shuffled, shards, chosen });
  while (round.summary.isSearching) round = yield* run.step('aggregateScores', yield* fit(run, round));
  return yield* fit(run, round);
}
