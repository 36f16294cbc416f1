import type { Run } from './run.js';

/** From files to typed, filtered and profiled partitions. Training and exploring both begin here. */
export function* ingest<Call>(run: Run<Call>) {
  // Cut each file into partitions of whole rows.
  const scanned = yield* run.stage('scanFile', {});

  // In one pass: parse each, set bad rows aside, apply `where`, hash the rows and summarise the columns.
  const parsed = yield* run.stage('ingestPartition', { scanned });

  // Settle the columns' types over all partitions, and repeat that for any that guessed them wrong.
  const filtered = yield* run.stage('filterPartition', { parsed });

  // Learn what decides each row's side of the split: its copies, the spread of times, and groups that span the cut.
  const numbered = yield* run.stage('findRepeats', { filtered });
  const sampled = yield* run.stage('sampleRows', { numbered });
  const grouped = sampled.summary.hasGroupsInTime ? yield* run.stage('listGroups', { sampled }) : undefined;

  // In a second pass: split the rows, sample the training rows, and encode the features that the spec names.
  return yield* run.stage('profilePartition', { sampled, grouped });
}
