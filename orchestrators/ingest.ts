import type { Admitted } from '../shared/pipeline/admit/admit.js';
import type { Inferred } from '../shared/pipeline/admit/sample.js';
import type { Filtered } from '../shared/pipeline/read/retype.js';
import type { Finished, Run } from './run.js';

/** From files to typed and filtered partitions. */
export function* read<Call>(run: Run<Call>) {
  // Cut each file into partitions of whole rows.
  const scanned = yield* run.stage('scanFile', {});
  // In one pass: parse each, set bad rows aside, apply `where`, hash the rows and summarise the columns.
  const parsed = yield* run.stage('ingestPartition', { scanned });
  // Settle the columns' types over all partitions, and repeat that for any that guessed them wrong.
  return yield* run.stage('retypePartition', { parsed });
}

/** Judges each batch on a sample of its rows, and leaves out the suspect ones and the outliers. */
export function* admit<Call>(run: Run<Call>, filtered: Finished<Filtered>, inferred?: Finished<Inferred>) {
  const sampled = yield* run.stage('sampleBatches', { inferred, filtered });
  const judged = yield* run.stage('judgeBatches', { sampled });
  return yield* run.stage('admitRows', { judged, inferred, filtered });
}

/** Learns what decides each row's side of the split: its duplicates, the spread of times, and groups that span the cut. */
export function* split<Call>(run: Run<Call>, filtered: Finished<Filtered>, admitted?: Finished<Admitted>) {
  const numbered = yield* run.stage('findDuplicates', { admitted, filtered });
  const sampled = yield* run.stage('sampleRows', { numbered });
  const grouped = sampled.summary.hasGroupsInTime ? yield* run.stage('listGroups', { sampled }) : undefined;
  return { sampled, grouped };
}
