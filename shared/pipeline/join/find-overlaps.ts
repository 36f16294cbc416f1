/** Finds which of a table's files overlap earlier ones, holding only one shard of their events' hashes at a time. */

import { pickRows, rowsWhere, takeValues } from '../../data/table/table.js';
import { addRepeats, countInPeriod, isOverlap, type Repeats, type TimedPart } from '../../dataset/overlaps.js';
import { rowsByBucket } from '../../dataset/shuffle.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { groupBy, range, sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { isWithin, type Stretch } from '../admit/stretches.js';

export const EVENTS_PER_SHARD = 4_000_000;

type Events = Omit<TimedPart, 'file'>;

/** One partition's events, shuffled by their hashes. */
export interface EventHashes {
  readonly from: number;
  readonly to: number;
  readonly shards: readonly Ref<Events>[];
}

const takeEvents = ({ identities, times }: Events, rows: Int32Array): Events => ({
  identities: takeValues(identities, rows),
  times: takeValues(times, rows),
});

/** `usable` are the rows that have a key and a time. */
export async function saveEventHashes(
  files: WorkFiles,
  events: Events,
  usable: Int32Array,
  shardCount: number,
): Promise<EventHashes | undefined> {
  if (usable.length === 0) return undefined;
  const { identities, times } = events;
  const shards =
    shardCount === 1
      ? [usable]
      : rowsByBucket(usable.length, shardCount, (at) => identities[usable[at]] % shardCount).map((own) =>
          pickRows(usable, own),
        );
  return {
    from: usable.reduce((least, row) => Math.min(least, times[row]), Infinity),
    to: usable.reduce((most, row) => Math.max(most, times[row]), -Infinity),
    shards: await mapConcurrently(shards, (rows) => files.put(takeEvents(events, rows)), 2),
  };
}

interface HashedPartition extends EventHashes {
  readonly file: number;
  readonly withheld: readonly Omit<Stretch, 'file'>[];
}

type Period = Pick<EventHashes, 'from' | 'to'>;
const meet = (a: Period, b: Period): boolean => a.from <= b.to && b.from <= a.to;

/** Nothing is read of files that have no time in common. */
export async function findOverlaps(files: WorkFiles, partitions: readonly HashedPartition[]): Promise<number[]> {
  const load = async ({ file, shards, withheld }: HashedPartition, shard: number): Promise<TimedPart> => {
    const events = await files.get(shards[shard]);
    if (withheld.length === 0) return { file, ...events };
    const { times } = events;
    const admitted = rowsWhere(times.length, (row) => !withheld.some((part) => isWithin(part, times[row])));
    return { file, ...takeEvents(events, admitted) };
  };
  const rivals = partitions.filter((own) => partitions.some((other) => other.file !== own.file && meet(own, other)));
  const shards = range(rivals.at(0)?.shards.length ?? 0);
  const byFile = new Map<number, Repeats>();
  for (const shard of shards) addRepeats(byFile, await mapConcurrently(rivals, (own) => load(own, shard)));

  const overlapping: number[] = [];
  for (const [file, own] of groupBy(partitions, (partition) => partition.file)) {
    const repeats = byFile.get(file);
    if (!repeats) continue;
    let inPeriod = 0;
    // The count only grows, so a file of look-alikes is soon cleared.
    for (const partition of own) {
      if (!meet(partition, repeats) || !isOverlap(repeats, inPeriod)) continue;
      const parts = await mapConcurrently(shards, (shard) => load(partition, shard));
      inPeriod += sumOf(parts, ({ times }) => countInPeriod(times, repeats));
    }
    if (isOverlap(repeats, inPeriod)) overlapping.push(file);
  }
  return overlapping;
}
