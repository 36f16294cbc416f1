import { read, select, split } from './ingest.js';
import type { Run } from './run.js';

/** From files to a profile of them, from which the command draws a report or infers a spec. */
export function* explore<Call>(run: Run<Call>) {
  const prepared = yield* run.stage('preparePartition', yield* split(run, yield* select(run, yield* read(run))));
  yield* run.step('saveExploration', { prepared });
}
