import { packTable, unpackTable } from '../../../data/table/stored.js';
import { pickRows, rowsWhere, takeRows } from '../../../data/table/table.js';
import { partEncoder } from '../../../model/features/assemble.js';
import type { FeatureValues } from '../../../model/features/matrix.js';
import { takeFeatures } from '../../../model/features/take-features.js';
import type { Ref, WorkFiles } from '../../../storage/work/work-files.js';
import { range, sumOf } from '../../../support/collections.js';
import { mapConcurrently } from '../../../support/concurrency.js';
import { labelReader, takeIndex, type RowIndex } from '../../../training/split/gather-rows.js';
import { LOT_COUNT } from '../../../training/split/roles.js';
import type { TaskContext } from '../../engine/stage.js';
import type { EncodedTarget, TestRows } from '../encode/task.js';
import { testClassesOf, type ClassSummary, type TestSample } from '../fit/dataset.js';
import { respellClasses } from '../fit/test-classes.js';
import type { Vocabulary } from '../fit/vocabulary.js';

export interface DealInput {
  readonly vocabulary: Ref<Vocabulary>;
  readonly parts: readonly Pick<EncodedTarget, 'index' | 'summary' | 'values' | 'testTable' | 'testRows'>[];
  readonly shardCount: number;
  /** The shares of the training rows that settle the folds, and of the test rows that are held together. */
  readonly pilotShare: number;
  readonly testShare: number;
}

/** One shard's rows from some partitions, with an item for each. */
export interface Piece {
  readonly indexes: Ref<readonly RowIndex[]>;
  readonly features: Ref<readonly (readonly FeatureValues[])[]>;
}

export interface Dealt {
  /** By shard. */
  readonly pieces: readonly Piece[];
  readonly pilot?: Ref<readonly RowIndex[]>;
  readonly testIndexes: Ref<readonly RowIndex[]>;
  readonly testSample?: TestSample;
}

function rowsByShard({ lots }: RowIndex, shardCount: number): Int32Array[] {
  const shardOf = (row: number): number => Math.floor((lots[row] * shardCount) / LOT_COUNT);
  const counts = new Int32Array(shardCount);
  for (let row = 0; row < lots.length; row++) counts[shardOf(row)]++;
  const rows = Array.from(counts, (count) => new Int32Array(count));
  for (let row = lots.length - 1; row >= 0; row--) rows[shardOf(row)][--counts[shardOf(row)]] = row;
  return rows;
}

const sampledRows = ({ lots }: RowIndex, share: number): Int32Array =>
  rowsWhere(lots.length, (row) => lots[row] < share * LOT_COUNT);

async function sampleTestRows(
  files: WorkFiles,
  { parts, testShare }: DealInput,
  all: readonly RowIndex[],
  classes: ClassSummary,
) {
  const labelsOf = labelReader(testClassesOf(classes));
  const labels = all.map((part) => ({
    labels: labelsOf(respellClasses(part, classes.matchedClasses)),
    weights: part.weights,
  }));
  const sampled = all.map((part) => sampledRows(part, testShare));
  const testTables: Ref<Uint8Array>[] = [];
  const testRows: Ref<TestRows>[] = [];
  for (const [at, kept] of sampled.entries()) {
    const table = unpackTable(await files.getBytes(parts[at].testTable));
    const { rows } = await files.get(parts[at].testRows);
    testTables.push(await files.putBytes(packTable(takeRows(table, kept))));
    testRows.push(
      await files.put({
        rows: pickRows(rows, kept),
      }),
    );
  }
  const batch = { tables: parts.map(({ testTable }) => testTable), labels: await files.put(labels) };
  return {
    testIndexes: await files.put(all.map((part, at) => takeIndex(part, sampled[at]))),
    testSample: { rows: sumOf(sampled, ({ length }) => length), testTables, testRows, batches: [batch] },
  };
}

/** Encodes some partitions' training rows, and deals them to the shards by their lots. */
export async function dealRows({ files }: TaskContext, input: DealInput): Promise<Dealt> {
  const { shardCount, pilotShare, testShare } = input;
  const vocabulary = await files.getShared(input.vocabulary);
  const encode = partEncoder(vocabulary.encodings);
  const shards = range(shardCount).map(() => ({ indexes: [] as RowIndex[], features: [] as FeatureValues[][] }));
  const pilot: RowIndex[] = [];
  const tests: RowIndex[] = [];
  for (const part of input.parts) {
    const [{ train, test }, { counts }, values] = await Promise.all([
      files.get(part.index),
      files.get(part.summary),
      files.get(part.values),
    ]);
    const features = encode(values, counts);
    rowsByShard(train, shardCount).forEach((rows, shard) => {
      shards[shard].indexes.push(takeIndex(train, rows));
      shards[shard].features.push(takeFeatures(features, rows));
    });
    if (pilotShare > 0) pilot.push(takeIndex(train, sampledRows(train, pilotShare)));
    // A copy, which lets the rest of the file go.
    tests.push(takeIndex(test, sampledRows(test, 1)));
  }
  const save = async ({ indexes, features }: (typeof shards)[number]): Promise<Piece> => ({
    indexes: await files.put(indexes),
    features: await files.put(features),
  });
  return {
    pieces: await mapConcurrently(shards, save, 2),
    pilot: pilotShare > 0 ? await files.put(pilot) : undefined,
    ...(testShare < 1
      ? await sampleTestRows(files, input, tests, vocabulary.classes)
      : { testIndexes: await files.put(tests) }),
  };
}
