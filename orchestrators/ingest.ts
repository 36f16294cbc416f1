import type { Admitted } from '../shared/pipeline/admit/admit.js';
import type { Inferred } from '../shared/pipeline/admit/sample.js';
import type { Parsed } from '../shared/pipeline/read/ingest.js';
import type { Filtered } from '../shared/pipeline/read/retype.js';
import type { Scanned } from '../shared/pipeline/read/scan.js';
import type { Withheld } from '../shared/runs/quarantine.js';
import type { Orchestration } from './context.js';
import type { Finished, Run } from './run.js';

export type Withholding = Finished<{ readonly batches: readonly Withheld[] }>;

/** Checks a related table's files against each other, and sorts the rows of those that pass by key and time. */
export function* sortTable<Call>(run: Run<Call>, scanned: Finished<Scanned>, withheld?: Withholding) {
  const filtered = yield* select(run, yield* run.stage('ingestPartition', { scanned }));
  const profiled = yield* run.stage('profileTable', { filtered, withheld });
  const shuffled = yield* run.stage('shuffleTable', { filtered, profiled });
  return yield* run.step('finishTable', { sorted: yield* run.stage('sortBucket', { shuffled }) });
}

/** Reads the related tables, one after another, and then parses the run's own rows. */
export function* read<Call>(run: Run<Call>, withheld?: Withholding) {
  // Cut each file into partitions of whole rows.
  let scanned = yield* run.stage('scanFile', {});
  while (scanned.summary.isRelated)
    scanned = yield* run.stage('scanFile', { read: yield* sortTable(run, scanned, withheld) });
  // In one pass: parse each, set bad rows aside, apply `where`, hash the rows and summarise the columns.
  return yield* run.stage('ingestPartition', { scanned });
}

/** Settles the columns' types over all partitions, and finishes those that guessed wrong or that wait for a join. */
export function* select<Call>(
  run: Run<Call>,
  parsed: Finished<Parsed>,
  inferred?: Finished<Inferred>,
): Orchestration<Call, Finished<Filtered>> {
  if (!parsed.summary.joins) return yield* run.stage('retypePartition', { parsed });
  const shuffled = parsed.summary.needsShuffle ? yield* run.stage('shuffleByKey', { inferred, parsed }) : undefined;
  const swept = shuffled && (yield* run.stage('sweepBucket', { shuffled }));
  return yield* run.stage('joinPartition', { inferred, parsed, swept });
}

/** Judges each batch on a sample of its rows, and leaves out the suspect ones and the outliers. */
export function* admit<Call>(run: Run<Call>, filtered: Finished<Filtered>, inferred?: Finished<Inferred>) {
  const sampled = yield* run.stage('sampleBatches', { inferred, filtered });
  const judged = yield* run.stage('judgeBatches', { sampled, filtered });
  return yield* run.stage('admitRows', { judged, inferred, filtered });
}

/** Learns what decides each row's side of the split: its duplicates, the spread of times, and groups that span the cut. */
export function* split<Call>(run: Run<Call>, filtered: Finished<Filtered>, admitted?: Finished<Admitted>) {
  const numbered = yield* run.stage('findDuplicates', { admitted, filtered });
  const sampled = yield* run.stage('sampleRows', { numbered });
  const grouped = sampled.summary.hasGroupsInTime ? yield* run.stage('listGroups', { sampled }) : undefined;
  return { sampled, grouped };
}
