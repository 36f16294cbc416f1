import { fitModels } from './fit.js';
import { admit, read, select, split, type Withholding } from './ingest.js';
import type { Run } from './run.js';

/** From a spec's files to a tested and registered model for each target. */
export function* train<Call>(run: Run<Call>) {
  const parsed = yield* read(run);
  let filtered = yield* select(run, parsed);

  // Infer the features that the spec leaves out, from a first split.
  const inferred = filtered.summary.lacksFeatures
    ? yield* run.step('inferFeatures', { prepared: yield* run.stage('preparePartition', yield* split(run, filtered)) })
    : undefined;

  // They may include lookups, which every row then needs.
  if (inferred && parsed.summary.joins) filtered = yield* select(run, parsed, inferred);

  let admitted = yield* admit(run, filtered, inferred);

  // Rows in quarantine must not come back as their neighbours' history, so the tables are read again without them.
  for (let withheld: Withholding | undefined; admitted.summary.taintsHistory;) {
    withheld = yield* run.step('withholdHistory', { admitted, withheld });
    filtered = yield* select(run, yield* read(run, withheld), inferred);
    admitted = yield* admit(run, filtered, inferred);
  }

  const sides = yield* split(run, filtered, admitted);

  // Search on the training rows, test each entry's best candidate, and pick each target's winner.
  const tested = yield* fitModels(run, yield* run.stage('preparePartition', sides));
  const chosen = yield* run.step('chooseWinners', tested);

  // Once it has been tested, the winner may be fitted again with the test rows too, to be served.
  const served = chosen.summary.refitsOnAllRows
    ? yield* fitModels(run, yield* run.stage('preparePartition', { chosen, ...sides }), chosen)
    : undefined;

  // Put an interval on each winner's score, explain it, and check its features for leakage.
  const reviewed = yield* run.stage('reviewWinner', { chosen, ...served });

  // Register each target's winner, compare it with the champion, and write the report.
  yield* run.step('registerModels', { chosen, reviewed });
}
