import type { Admitted } from '../shared/pipeline/admit/admit.js';
import type { Inferred } from '../shared/pipeline/admit/sample.js';
import type { Filtered } from '../shared/pipeline/ingest/filter/plan.js';
import type { Finished, Run } from './run.js';

/** From files to typed and filtered partitions. */
export function* read<Call>(run: Run<Call>) {
  // Cut each file into partitions of whole rows.
  const scanned = yield* run.stage('scanFile', {});
  // In one pass: parse each, set bad rows aside, apply `where`, hash the rows and summarise the columns.
  const parsed = yield* run.stage('ingestPartition', { scanned });
  // Settle the columns' types over all partitions, and repeat that for any that guessed them wrong.
  return yield* run.stage('filterPartition', { parsed });
}

/** Judges each batch on a sample of its rows, and leaves out the suspect ones and the outliers. */
export function* admit<Call>(run: Run<Call>, filtered: Finished<Filtered>, inferred?: Finished<Inferred>) {
  const sampled = yield* run.stage('sampleBatches', { inferred, filtered });
  const judged = yield* run.stage('judgeBatches', { sampled });
  return yield* run.stage('admitRows', { judged, inferred, filtered });
}

export function* split<Call>(run: Run<Call>, filtered: Finished<Filtered>, admitted?: Finished<Admitted>) {
  // Learn what decides each row's side of the split: its copies, the spread of times, and groups that span the cut.
  const numbered = yield* run.stage('findRepeats', { admitted, filtered });
  const sampled = yield* run.stage('sampleRows', { numbered });
  const grouped = sampled.summary.hasGroupsInTime ? yield* run.stage('listGroups', { sampled }) : undefined;
  // In a second pass: split the rows, sample the training rows, and encode the features that the spec names.
  return yield* run.stage('profilePartition', { sampled, grouped });
}
