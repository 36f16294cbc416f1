import { packTable, unpackTable } from '../../data/table/stored.js';
import { pickRows, rowsWhere, takeRows } from '../../data/table/table.js';
import { SHARD_KEY_COUNT } from '../../dataset/roles.js';
import { rowsByBucket } from '../../dataset/shuffle.js';
import { partEncoder } from '../../model/features/assemble.js';
import { takeFeatures, type FeatureValues } from '../../model/features/matrix.js';
import { predictionWidth } from '../../model/models/predictor.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { batchesOf, range, sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { labelReader, takeIndex, type RowIndex } from '../../training/split/gather-rows.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import type { EncodedTarget, TestRows } from '../prepare/encode.js';
import { testClassesOf, type ClassSummary, type TestSample } from './dataset.js';
import type { Vocabularies } from './plan.js';
import { respellClasses, type Vocabulary } from './vocabulary.js';

export interface ShuffleInput {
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

export interface ShuffledRows {
  /** By shard. */
  readonly pieces: readonly Piece[];
  readonly pilot?: Ref<readonly RowIndex[]>;
  readonly testIndexes: Ref<readonly RowIndex[]>;
  readonly testSample?: TestSample;
}

const sampledRows = ({ shardKeys }: RowIndex, share: number): Int32Array =>
  rowsWhere(shardKeys.length, (row) => shardKeys[row] < share * SHARD_KEY_COUNT);

async function sampleTestRows(
  files: WorkFiles,
  { parts, testShare }: ShuffleInput,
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

/** Encodes some partitions' training rows, and shuffles them into the shards by their shard keys. */
export async function shuffleRows({ files }: TaskContext, input: ShuffleInput): Promise<ShuffledRows> {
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
    const shardOf = (row: number): number => Math.floor((train.shardKeys[row] * shardCount) / SHARD_KEY_COUNT);
    rowsByBucket(train.shardKeys.length, shardCount, shardOf).forEach((rows, shard) => {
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

/** A task shuffles this share of a shard's rows, which it holds until they are written. */
const SHUFFLED_SHARE = 1 / 3;
/** Enough to place a cut in time, or weigh a group, to a few parts in a thousand. */
const PILOT_ROWS = 200_000;
/** The most test rows to hold together, and the most predictions for them. */
const TEST_SAMPLE = { rows: 1_000_000, values: 20_000_000, shards: 4 };

type ShufflePlan = Plan<null, PlannedTask<ShuffleInput, { readonly target: number }>, null>;
export type Shuffled = Completed<ShufflePlan, ShuffledRows>;

/** What the shuffle left of one target. Empty for a target of one shard. */
export const shuffledOf = (shuffled: Shuffled | undefined, target: number): ShuffledRows[] =>
  shuffled?.results.filter((_, at) => shuffled.tasks[at].about.target === target) ?? [];

export function planShuffle(
  { job: { spec } }: StepContext,
  { vocabularies }: { vocabularies: Vocabularies },
): ShufflePlan {
  const tasks = vocabularies.tasks.flatMap(({ about: { parts, rows, shardCount, classCount } }, at) => {
    if (shardCount === 1) return [];
    const shardRows = rows.train / shardCount;
    const heldRows = Math.min(
      TEST_SAMPLE.rows,
      TEST_SAMPLE.values / predictionWidth(classCount),
      TEST_SAMPLE.shards * shardRows,
    );
    const needsPilot = spec.split.folds > 0 && (spec.split.time !== undefined || spec.split.by.length > 0);
    const settings = {
      vocabulary: vocabularies.results[at],
      shardCount,
      pilotShare: needsPilot ? Math.min(1, PILOT_ROWS / rows.train) : 0,
      testShare: Math.min(1, heldRows / rows.test),
    };
    return batchesOf(parts, ({ counts }) => counts.train + counts.test, SHUFFLED_SHARE * shardRows).map((batch) => ({
      input: {
        ...settings,
        parts: batch.map(({ index, summary, values, testTable, testRows }) => ({
          index,
          summary,
          values,
          testTable,
          testRows,
        })),
      },
      about: { target: at },
    }));
  });
  return { shared: null, tasks, carried: null };
}
