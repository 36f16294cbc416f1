import type { FittedFeatures } from '../shared/pipeline/features/fit/plan.js';
import type { Searched } from '../shared/pipeline/train/searched.js';
import { admit, read, split } from './ingest.js';
import type { Finished, Run } from './run.js';
import { fitOverShards, withShardedFits, withShards } from './shards.js';

/** Cross-validates every candidate on every fold, and aggregates the folds' scores. */
function* search<Call>(run: Run<Call>, features: Finished<FittedFeatures>, searched?: Finished<Searched>) {
  const folds = yield* run.stage('crossValidate', { features, searched });
  const fitted = folds.summary.needsShards ? yield* fitOverShards(run, folds) : undefined;
  const validated = fitted && (yield* run.stage('validateShard', { folds, fitted }));
  return yield* run.step('aggregateScores', { folds, validated });
}

/** From a spec's files to a tested and registered model for each target. */
export function* train<Call>(run: Run<Call>) {
  const filtered = yield* read(run);
  // Infer the features that the spec leaves out, from a first split.
  const inferred = filtered.summary.lacksFeatures
    ? yield* run.step('inferFeatures', { profiled: yield* split(run, filtered) })
    : undefined;
  const admitted = yield* admit(run, filtered, inferred);
  const profiled = yield* split(run, filtered, admitted);
  const sized = profiled.summary.isSpecComplete ? undefined : yield* run.step('sizeSearch', { profiled });

  // Fit each target's vocabularies, bins and folds.
  const features = yield* withShards(run, (shards) => run.stage('fitFeatures', { sized, profiled, shards }));

  // Search for each model's best candidate. Halving takes several rounds.
  let searched = yield* search(run, features);
  while (searched.summary.hasMoreRounds) searched = yield* search(run, features, searched);

  // Refit those on all training rows, blend them, and test them all.
  const refits = yield* withShardedFits(run, (fitted) => run.stage('refitModel', { searched, fitted }));
  const { hasBlends, samplesTestRows } = searched.summary;
  const blends = hasBlends ? yield* run.stage('blendModels', { searched, refits }) : undefined;
  const tested = samplesTestRows ? yield* run.stage('testBatch', { searched, refits, blends }) : undefined;
  const chosen = yield* run.step('chooseWinners', { searched, refits, blends, tested });

  // Once it has been tested, the winner may be fitted again with the test rows too, to be served.
  let served, joined;
  if (chosen.summary.refitsOnAllRows) {
    const allRows = yield* run.stage('encodeAllRows', { chosen, profiled });
    const all = yield* withShards(run, (shards) => run.stage('fitAllFeatures', { chosen, encoded: allRows, shards }));
    served = yield* withShardedFits(run, (fitted) => run.stage('refitOnAllRows', { chosen, features: all, fitted }));
    if (chosen.summary.refitsBlend) joined = yield* run.stage('blendOnAllRows', { chosen, served });
  }

  // Put an interval on each winner's score, explain it, and check its features for leaks.
  const reviewed = yield* run.stage('reviewWinners', { chosen, served, joined });

  // Register each target's winner, compare it with the champion, and write the report.
  yield* run.step('registerModels', { chosen, reviewed });
}
