import { read, select, split } from './ingest.js';
import type { Run } from './run.js';

/** From files to a profile of them, from which the command draws a report or infers a spec. */
export function* explore<Call>(run: Run<Call>) {
  const parsed = yield* read(run);
  const filtered = yield* select(run, parsed);
  let prepared = yield* run.stage('preparePartition', yield* split(run, filtered));

  // Inferred features may include lookups, which the profile then needs.
  const inferred =
    filtered.summary.lacksFeatures && parsed.summary.joins ? yield* run.step('inferFeatures', { prepared }) : undefined;
  if (inferred)
    prepared = yield* run.stage('preparePartition', yield* split(run, yield* select(run, parsed, inferred)));
  yield* run.step('saveExploration', { inferred, prepared });
}
