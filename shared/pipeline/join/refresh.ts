/** Makes the tables that a refresh has read into those that a champion is served with, one bucket at a time. */

import { SpecError } from '../../data/spec-error.js';
import { unpackTable } from '../../data/table/stored.js';
import { filterTable, joinTables, selectColumns, takeRows, type Table } from '../../data/table/table.js';
import { KEY, keysIn, numbersIn, sortEvents, TIME } from '../../dataset/bucket.js';
import { shuffleKeys } from '../../dataset/keys.js';
import { mergeEvents, replaceKeys, withStoredKeys } from '../../dataset/merge-rows.js';
import { HOLE_FACTOR, type Coverage, type Related } from '../../dataset/related.js';
import type { Refresh } from '../../runs/job.js';
import { saveSuspects } from '../../runs/quarantine.js';
import { isStopped, markSucceeded, readRecord } from '../../runs/record.js';
import { historyFolder, saveNewerHistory } from '../../runs/registry/newer-history.js';
import { saveBucket } from '../../runs/registry/table-files.js';
import type { ModelFile, StoredTable } from '../../runs/registry/version.js';
import { pathOfTable } from '../../spec/lookups.js';
import type { Ref } from '../../storage/work/work-files.js';
import { range } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { findReplacedFault } from '../admit/tables.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { suspectsOf, type SortedTable } from '../read/related.js';

export interface MergeInput extends Pick<Related, 'name' | 'by' | 'time'> {
  readonly place: readonly [bucket: number, bucketCount: number];
  /** The buckets that may hold its keys. */
  readonly added: readonly Ref<Uint8Array>[];
  readonly stored: readonly ModelFile[];
  /** Whether the stored rows are kept where the files have none. Otherwise they only say which columns to keep. */
  readonly isMerged: boolean;
  readonly coverage?: Coverage;
  /** Set when the table has no other file to be judged by. */
  readonly isAlone: boolean;
}

type MergePlan = Plan<{ readonly folder: string }, PlannedTask<MergeInput, null>, readonly SortedTable[]>;

/** The files are the history from their first event on. Before that the served events stay, as old files may be deleted. */
export function mergeCoverage(stored: Coverage, added: Coverage): Coverage {
  if (added.earliest <= stored.earliest) return added;
  const gap = Math.max(stored.gap, added.gap);
  const holes = [
    ...(stored.holes ?? []).flatMap(([after, before]) =>
      added.earliest - after > HOLE_FACTOR * gap ? [[after, Math.min(before, added.earliest)] as const] : [],
    ),
    ...(gap > 0 && added.earliest - stored.newest > HOLE_FACTOR * gap
      ? [[stored.newest, added.earliest] as const]
      : []),
    ...(added.holes ?? []),
  ];
  return { earliest: stored.earliest, newest: added.newest, gap, ...(holes.length > 0 && { holes }) };
}

export function planMerges({ job }: StepContext, { read }: { read: { related: readonly SortedTable[] } }): MergePlan {
  const { target, model, adds } = job.refresh as Refresh;
  const tasks = read.related.flatMap((table, index) => {
    const { name, by, time, buckets, coverage: added } = table;
    const served = model.related?.find((own) => own.name === name) as StoredTable;
    const stored = served.coverage;
    if (stored && added && added.newest < stored.earliest)
      throw new SpecError(
        pathOfTable(table),
        'all its events are older than any that the champion has. Check the unit of its times.',
      );
    const isHeld = table.suspects.some(({ action }) => action !== 'release');
    const isMerged = stored && added ? added.earliest > stored.earliest : isHeld || (adds?.includes(name) ?? false);
    const count = Math.max(buckets.length, isMerged ? served.buckets.length : 0);
    const holding = <Bucket>(all: readonly Bucket[], at: number) => (all.length === count ? [all[at]] : all);
    const isAlone = job.spec.admission !== false && job.files.related?.[index].length === 1;
    const coverage = stored && added && mergeCoverage(stored, added);
    return range(count).map((at) => ({
      input: {
        name,
        by,
        time,
        place: [at, count] as const,
        added: holding(buckets, at),
        stored: holding(served.buckets, at),
        isMerged,
        coverage,
        isAlone,
      },
      about: null,
    }));
  });
  return { shared: { folder: historyFolder({ pipeline: job.spec.name, target }) }, tasks, carried: read.related };
}

export async function mergeBucket(
  context: TaskContext,
  input: MergeInput,
  { folder }: MergePlan['shared'],
): Promise<ModelFile> {
  const { name, place, coverage } = input;
  const gather = async <File>(all: readonly File[], read: (file: File) => Promise<Uint8Array>): Promise<Table> => {
    const own = async (file: File) => {
      const bucket = unpackTable(await read(file));
      return place[1] === 1 ? bucket : takeRows(bucket, shuffleKeys(keysIn(bucket), place[1])[place[0]]);
    };
    const parts = await mapConcurrently(all, own, 1);
    return parts.length === 1 ? parts[0] : sortEvents(joinTables(parts));
  };
  const stored = await gather(input.stored, (file) => context.readBucket(name, file));
  const keys = [...stored.columns.keys()];
  const columns = keys.filter((key) => key !== KEY && key !== TIME);
  const added = await gather(input.added, (ref) => context.files.getBytes(ref));
  const fault = input.isAlone && findReplacedFault(added, stored, input, columns);
  if (fault)
    throw new SpecError(
      pathOfTable(input),
      `${fault.replace('the other files', "the champion's rows")}. Fix the file or, if it is right, train on it.`,
    );
  if (!input.isMerged) return saveBucket(context.files, added, columns, folder);

  const newer = sortEvents(withStoredKeys(selectColumns(added, keys), stored));
  if (!coverage) return saveBucket(context.files, replaceKeys(stored, newer), columns, folder);
  // Events that have since been withdrawn or quarantined must not live on in the stored rows.
  const times = numbersIn(stored, TIME);
  const isKnown = (time: number): boolean =>
    time <= coverage.newest && !coverage.holes?.some(([after, before]) => after < time && time < before);
  const { buckets } = mergeEvents(
    [filterTable(stored, (row) => isKnown(times[row]))],
    [newer],
    HOLE_FACTOR * coverage.gap,
  );
  return saveBucket(context.files, buckets[0], columns, folder);
}

export async function saveHistory(
  { store, run, job }: StepContext,
  { merged }: { merged: Completed<MergePlan, ModelFile> },
): Promise<void> {
  const record = await readRecord(store, run.runId);
  if (!record || isStopped(record, run)) return;
  const { target, model, mark } = job.refresh as Refresh;
  const { name: pipeline } = job.spec;
  const { tasks, results, carried } = merged;
  const related = carried.map(({ name }) => ({
    name,
    coverage: tasks.find(({ input }) => input.name === name)?.input.coverage,
    buckets: results.filter((_, at) => tasks[at].input.name === name),
  }));
  const suspects = suspectsOf(carried).flatMap(({ suspect, action }) => (action === 'release' ? [] : suspect));
  await saveSuspects(
    store,
    pipeline,
    suspects,
    record.listedAt,
    carried.map(({ name }) => name),
  );
  await saveNewerHistory(
    store,
    { pipeline, target },
    { version: model.version, takenAt: record.listedAt, mark, related },
  );
  await markSucceeded(store, run);
}
