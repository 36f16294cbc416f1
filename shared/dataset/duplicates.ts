/**
 * Numbers identical rows 0, 1, 2… across all partitions, so that a table of few distinct rows still splits in
 * proportion, and duplicates can be told from first occurrences. Which copy gets which number does not matter, since the
 * duplicates are identical.
 */
import { joinHashes, sameHash, takeHashes, type RowHashes } from '../data/table/row-hash.js';
import { pickRows } from '../data/table/table.js';
import { addTo } from '../support/collections.js';
import { forEachRun, orderByHash } from './order.js';
import { rowsByBucket } from './shuffle.js';

/** As many row hashes as one activity compares comfortably. */
export const ROWS_PER_SHARD = 8_000_000;

/** Only so that two files' indexes pack into one number. */
const MAX_FILES = 2 ** 26;

/** Distinct hashes, each with a number of rows. */
export interface HashCounts {
  readonly hashes: RowHashes;
  readonly counts: Int32Array;
}

/** Also gives the partition's distinct hashes. */
export function numberWithinPartition(hashes: RowHashes): { occurrences: Int32Array; distinct: HashCounts } {
  const order = orderByHash(hashes);
  const occurrences = new Int32Array(order.length);
  const firstRows = new Int32Array(order.length);
  const counts = new Int32Array(order.length);
  const count = numberRuns(hashes, order, occurrences, firstRows, counts);
  const distinct = { hashes: takeHashes(hashes, firstRows.subarray(0, count)), counts: counts.subarray(0, count) };
  return { occurrences, distinct };
}

/** Fills the three arrays, and returns the number of runs of equal hashes. */
function numberRuns(
  hashes: RowHashes,
  order: Int32Array,
  occurrences: Int32Array,
  firstRows: Int32Array,
  counts: Int32Array,
): number {
  let run = -1;
  for (let at = 0; at < order.length; at++) {
    if (at === 0 || !sameHash(hashes, order[at - 1], order[at])) firstRows[++run] = order[at];
    occurrences[order[at]] = counts[run]++;
  }
  return run + 1;
}

/** Shuffles hashes into shards that can be compared apart from one another. */
export function shuffleHashes({ hashes, counts }: HashCounts, shardCount: number): HashCounts[] {
  return rowsByBucket(counts.length, shardCount, (entry) => hashes[2 * entry] % shardCount).map((entries) => ({
    hashes: takeHashes(hashes, entries),
    counts: pickRows(counts, entries),
  }));
}

/** A partition's hashes that some other row has too. `counts` are of the rows in earlier partitions of its own side. */
export interface Repeats extends HashCounts {
  /** Of a test file's partition: 1 where a training file has the hash. */
  readonly inTraining: Uint8Array;
  /** 1 for a row too common in the training files to be a copy. */
  readonly common: Uint8Array;
}

/** How much one shard's rows repeat. Shards add up. */
export interface RepeatCounts {
  /** Of the training files: distinct rows, and those of them that come more than once. */
  readonly distinct: number;
  readonly repeated: number;
  /** Those of `repeated` that are too common to be duplicates. They count in none of the figures below. */
  readonly common: number;
  /** Of the test files: distinct rows, and those of them that a training file has. */
  readonly testDistinct: number;
  readonly testRepeated: number;
  /** Rows of `file` that repeat one first seen in `original`, which may be the same file. */
  readonly overlaps: readonly (readonly [file: number, original: number, rows: number])[];
}

/**
 * Compares the partitions of one shard. Those of training files come first, and no test file changes what they get.
 * A row that they hold more than `mostDuplicates` times is common.
 */
export function countEarlierRows(
  partitions: readonly (HashCounts & { file?: number; isTestFile?: boolean })[],
  mostDuplicates = Infinity,
): { repeats: Repeats[]; counts: RepeatCounts } {
  const hashes = joinHashes(partitions.map((partition) => partition.hashes));
  const counts = new Int32Array(hashes.length / 2);
  const owners = new Int32Array(counts.length);
  let at = 0;
  for (const [owner, partition] of partitions.entries()) {
    counts.set(partition.counts, at);
    owners.fill(owner, at, at + partition.counts.length);
    at += partition.counts.length;
  }
  const found = partitions.map((): Record<'entries' | 'counts' | 'inTraining' | 'common', number[]> => ({
    entries: [],
    counts: [],
    inTraining: [],
    common: [],
  }));
  const totals = { distinct: 0, repeated: 0, common: 0, testDistinct: 0, testRepeated: 0 };
  const overlaps = new Map<number, number>();
  const order = orderByHash(hashes);

  const compareSide = (
    start: number,
    end: number,
    original: number,
    inTraining: boolean,
    isCommon: boolean,
  ): boolean => {
    const isRepeated = end - start > 1 || counts[order[start]] > 1;
    if (!isRepeated && !inTraining) return false;
    let earlier = 0;
    for (const entry of order.subarray(start, end)) {
      const own = found[owners[entry]];
      own.entries.push(entry);
      own.counts.push(earlier);
      own.inTraining.push(Number(inTraining));
      own.common.push(Number(isCommon));
      const { file = 0, isTestFile } = partitions[owners[entry]];
      const copies = counts[entry] - Number(earlier === 0 && !inTraining);
      if (copies > 0 && !isCommon && (inTraining || !isTestFile)) addTo(overlaps, file * MAX_FILES + original, copies);
      earlier += counts[entry];
    }
    return isRepeated;
  };

  forEachRun(hashes, order, (start, end) => {
    let firstTest = start;
    let trainingRows = 0;
    while (firstTest < end && !partitions[owners[order[firstTest]]].isTestFile)
      trainingRows += counts[order[firstTest++]];
    const isCommon = trainingRows > mostDuplicates;
    const original = partitions[owners[order[start]]].file ?? 0;
    const inTraining = firstTest > start;
    if (inTraining) {
      totals.distinct++;
      totals.repeated += Number(compareSide(start, firstTest, original, false, isCommon));
      totals.common += Number(isCommon);
    }
    if (firstTest < end) {
      totals.testDistinct++;
      totals.testRepeated += Number(inTraining && !isCommon);
      compareSide(firstTest, end, original, inTraining, isCommon);
    }
  });
  return {
    repeats: found.map((own) => ({
      hashes: takeHashes(hashes, own.entries),
      counts: Int32Array.from(own.counts),
      inTraining: Uint8Array.from(own.inTraining),
      common: Uint8Array.from(own.common),
    })),
    counts: {
      ...totals,
      overlaps: [...overlaps].map(([pair, rows]) => [Math.floor(pair / MAX_FILES), pair % MAX_FILES, rows]),
    },
  };
}

export interface NumberedRows {
  readonly occurrences: Int32Array;
  /** 1 for a row that has an equal anywhere, unless it is too common to be a copy. Absent when no row has one. */
  readonly duplicated?: Uint8Array;
  readonly inTraining?: Uint8Array;
}

export function numberAcrossPartitions(
  hashes: RowHashes,
  occurrences: Int32Array,
  shards: readonly Repeats[],
): NumberedRows {
  if (shards.length === 0) return { occurrences };
  const earlier = shards.flatMap(({ counts }) => [...counts]);
  const isInTraining = shards.flatMap(({ inTraining }) => [...inTraining]);
  const isCommon = shards.flatMap(({ common }) => [...common]);
  // The repeated hashes go first, so each comes at the head of its run.
  const all = joinHashes([...shards.map((shard) => shard.hashes), hashes]);
  const order = orderByHash(all);
  const numbered = occurrences.slice();

  const duplicated = new Uint8Array(occurrences.length);
  const inTraining = new Uint8Array(occurrences.length);
  forEachRun(all, order, (start, end) => {
    const entry = order[start];
    if (entry >= earlier.length) return;
    for (let i = start + 1; i < end; i++) {
      const row = order[i] - earlier.length;
      numbered[row] += earlier[entry];

      if (isCommon[entry]) continue;
      duplicated[row] = 1;
      inTraining[row] = isInTraining[entry];
    }
  });
  return { occurrences: numbered, duplicated, inTraining };
}
