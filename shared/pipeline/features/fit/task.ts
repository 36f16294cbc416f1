import { partEncoder } from '../../../model/features/assemble.js';
import { shapeOf } from '../../../model/features/encoding.js';
import { findLookalikes } from '../../../model/features/lookalikes.js';
import type { FeatureValues } from '../../../model/features/matrix.js';
import type { PartialValues } from '../../../model/features/partial.js';
import type { Recipe } from '../../../model/models/model.js';
import type { Ref, WorkFiles } from '../../../storage/work/work-files.js';
import { sumOf } from '../../../support/collections.js';
import { mapConcurrently } from '../../../support/concurrency.js';
import { discard } from '../../../support/discard.js';
import { gatherRows, type RowIndex } from '../../../training/split/gather-rows.js';
import type { TaskContext } from '../../engine/stage.js';
import {
  testClassesOf,
  type ClassSummary,
  type Dataset,
  type FeaturesInput,
  type TestLabels,
  type TestSample,
} from './dataset.js';
import { saveShard, type SavedShard, type ShardSource } from './save-shard.js';
import { respellClasses } from './test-classes.js';
import { learnVocabulary, vocabularyInput, type Vocabulary } from './vocabulary.js';

/** For a target whose shards have been gathered by tasks of their own. */
export interface ShardedInput extends Pick<FeaturesInput, 'recipe' | 'binCounts'> {
  readonly vocabulary: Ref<Vocabulary>;
  readonly shards: readonly SavedShard[];
  /** Each holds several partitions'. */
  readonly testIndexes: readonly Ref<readonly RowIndex[]>[];
  readonly testSample?: TestSample;
}

async function saveTestLabels(
  files: WorkFiles,
  parts: readonly RowIndex[],
  summary: ClassSummary,
): Promise<Ref<TestLabels>> {
  const classes = testClassesOf(summary);
  const { groupHashes, ...test } = gatherRows(
    parts.map((part) => respellClasses(part, summary.matchedClasses)),
    classes,
  );
  return files.put<TestLabels>({ ...test, classes });
}

async function datasetOf(
  files: WorkFiles,
  recipe: FeaturesInput['recipe'],
  { classes, encodings, missing, conventions, offsets, rowCount }: Vocabulary,
  saved: readonly SavedShard[],
): Promise<Omit<Dataset, 'testLabels'>> {
  const weighty = saved.filter(({ weight }) => weight > 0);
  const totalWeight = sumOf(weighty, ({ weight }) => weight);
  return {
    ...classes,
    recipe: await files.put<Recipe>({
      ...recipe,
      conventions,
      classes: classes.classes,
      features: encodings,
      trainingRows: rowCount,
      // A profile is drawn from a sample, and a shard is one.
      profiles: weighty[0].profiles,
      ...(offsets && { offsets }),
    }),
    shards: saved.map(({ shard }) => shard),
    baseline: weighty[0].baseline.map((_, at) =>
      sumOf(weighty, (own) => own.baseline[at] * (own.weight / totalWeight)),
    ),
    groupCounts: saved.length === 1 ? saved[0].groupCounts : undefined,
    lookalikes: encodings.map((encoding) =>
      encoding.kind === 'categorical' ? findLookalikes(encoding.categories) : [],
    ),
    features: encodings.map((encoding, at) => ({
      ...shapeOf(encoding),
      missing: missing[at],
      entries: sumOf(saved, ({ entries }) => entries[at]),
    })),
  };
}

async function joinShards(files: WorkFiles, input: ShardedInput): Promise<Dataset> {
  const vocabulary = await files.get(input.vocabulary);
  const testParts = await mapConcurrently(input.testIndexes, (ref) => files.get(ref));
  return {
    ...(await datasetOf(files, input.recipe, vocabulary, input.shards)),
    testLabels: await saveTestLabels(files, testParts.flat(), vocabulary.classes),
    testSample: input.testSample,
  };
}

/** Text is copied only once all parts are in, and may share its memory with the other features. */
function freeCopied(parts: readonly (PartialValues | FeatureValues)[]): void {
  const copied = parts.flatMap((part) =>
    part.kind === 'text' ? [] : part.kind === 'numeric' ? part.values : part.codes,
  );
  if (copied.length === parts.length) discard(copied.map(({ buffer }) => buffer));
}

/** Learns one target's classes and vocabularies from its training rows, and gathers those rows from all partitions. */
export async function fitFeatures({ files }: TaskContext, input: FeaturesInput | ShardedInput): Promise<Dataset> {
  if ('shards' in input) return joinShards(files, input);
  const { partitions } = input;
  const vocabulary = await learnVocabulary(files, vocabularyInput(input));
  const encode = partEncoder(vocabulary.encodings);
  let testLabels: Ref<TestLabels> | undefined;
  const source: ShardSource = {
    async readIndexes() {
      const indexes = await mapConcurrently(partitions, ({ index }) => files.get(index));
      testLabels = await saveTestLabels(
        files,
        indexes.map(({ test }) => test),
        vocabulary.classes,
      );
      return indexes.map(({ train }) => train);
    },
    readFeatures: (add) =>
      mapConcurrently(
        partitions,
        async ({ values, summary }, part) => {
          const read = await files.get(values);
          const features = encode(read, (await files.get(summary)).counts);
          add(part, features);
          freeCopied([...read, ...features]);
        },
        4,
      ),
  };
  const saved = await saveShard(files, source, vocabulary, input);
  return { ...(await datasetOf(files, input.recipe, vocabulary, [saved])), testLabels: testLabels as Ref<TestLabels> };
}
