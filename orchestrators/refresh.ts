import { sortTable } from './ingest.js';
import type { Run } from './run.js';

/** From the present files of a champion's tables to the rows that it is served with. Nothing is trained. */
export function* refresh<Call>(run: Run<Call>) {
  // Read, check and sort each table, as training does.
  let read = yield* sortTable(run, yield* run.stage('scanFile', {}));
  while (read.summary.hasMore) read = yield* sortTable(run, yield* run.stage('scanFile', { read }));

  // Keep the columns that the champion reads, with any earlier events that it has and the files lack.
  yield* run.step('saveHistory', { merged: yield* run.stage('mergeBucket', { read }) });
}
