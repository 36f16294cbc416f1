import { partEncoder, startMatrix, type PartialValues } from '../../model/features/assemble.js';
import { profileFeatures, type Profile } from '../../model/features/drift.js';
import { shapeOf } from '../../model/features/encoding.js';
import { baselinePrediction } from '../../model/features/labels.js';
import type { FeatureValues } from '../../model/features/matrix.js';
import { weightOf } from '../../model/metrics/scored.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { range, sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { discard } from '../../support/discard.js';
import { binFeatures, type Bins } from '../../training/learners/trees/binning.js';
import { asRatios } from '../../training/ratios.js';
import { applyFoldRule, settleFolds, type FoldRule } from '../../training/shards/fold-rule.js';
import { groupedFolds, keepDuplicatesTogether, stratifiedFolds } from '../../training/split/folds.js';
import { gatherRows, type GatheredRows, type RowIndex } from '../../training/split/gather-rows.js';
import { foldsInTime, type Folds } from '../../training/split/splitter.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import type { EncodedTarget } from '../prepare/encode.js';
import {
  testClassesOf,
  type ClassSummary,
  type Dataset,
  type FoldedLabels,
  type Shard,
  type ShardSettings,
  type TestLabels,
} from './dataset.js';
import type { Vocabularies } from './plan.js';
import { shuffledOf, type Piece, type Shuffled } from './shuffle.js';
import { respellClasses, type Vocabulary } from './vocabulary.js';

/** A shard, with what its rows add to the whole. */
export interface SavedShard extends Pick<Dataset, 'baseline' | 'groupCounts'> {
  readonly shard: Shard;
  /** The first shard's task gathers these too. */
  readonly testLabels?: Ref<TestLabels>;
  readonly weight: number;
  /** With `proportionalTo`, unless it is 0 or missing in every row. */
  readonly typicalFactor?: number;
  readonly profiles: readonly Profile[];
  /** By feature. */
  readonly entries: readonly number[];
}

/** Where a shard's rows come from, as parts in one order. */
interface ShardSource {
  readIndexes(): Promise<{ train: readonly RowIndex[]; test?: readonly RowIndex[] }>;
  readFeatures(add: (part: number, features: readonly FeatureValues[]) => void): Promise<unknown>;
  readonly foldRule?: FoldRule;
}

function assignFolds(
  rows: GatheredRows,
  classCount: number,
  { foldCount, seed }: ShardSettings,
  rule?: FoldRule,
): Folds {
  const { labels, groupHashes, groups, times } = rows;
  const strata = { labels, classCount };
  if (foldCount === 0) return { ofRow: new Uint8Array() };
  if (rule) return applyFoldRule(rule, rows);
  if (times) return foldsInTime(times, foldCount);
  if (groupHashes) return { ofRow: groupedFolds(strata, groupHashes, foldCount) };
  const ofRow = stratifiedFolds(strata, foldCount, seed);
  return { ofRow: groups ? keepDuplicatesTogether(ofRow, groups) : ofRow };
}

function countGroups({ labels, groups, groupHashes }: GatheredRows, classCount: number): Dataset['groupCounts'] {
  if (!groups || !groupHashes) return undefined;
  const all = groups.reduce((last, group) => Math.max(last, group), -1) + 1;
  const hasClass = range(classCount).map(() => new Uint8Array(all));
  if (classCount > 0) groups.forEach((group, row) => (hasClass[labels[row]][group] = 1));
  return { all, byClass: hasClass.map((has) => has.reduce((sum, one) => sum + one, 0)) };
}

async function saveTestLabels(
  files: WorkFiles,
  parts: readonly RowIndex[],
  summary: ClassSummary,
): Promise<Ref<TestLabels>> {
  const classes = testClassesOf(summary);
  const { groupHashes, factors, ...test } = gatherRows(
    parts.map((part) => respellClasses(part, summary.matchedClasses)),
    classes,
  );
  return files.put<TestLabels>({ ...test, classes });
}

/** Kept apart so that the parts' indexes are out of memory before the features come in. */
async function saveLabels(files: WorkFiles, source: ShardSource, vocabulary: Vocabulary, settings: ShardSettings) {
  const { classes } = vocabulary.classes;
  const { train, test } = await source.readIndexes();
  const testLabels = test && (await saveTestLabels(files, test, vocabulary.classes));
  const gathered = gatherRows(train, classes);
  const { labels, weights, groups, times, positions } = gathered;
  const strata = { labels, classCount: classes.length };
  const folds = assignFolds(gathered, classes.length, settings, source.foldRule);
  const shapes = vocabulary.encodings.map(shapeOf);
  const weight = weightOf(gathered);
  const { typical, ...ratios } = gathered.factors ? asRatios(gathered, gathered.factors) : { typical: undefined };
  return {
    labels: await files.put<FoldedLabels>({
      ...strata,
      weights,
      groups,
      times,
      gap: settings.gap,
      folds,
      shapes,
      ...ratios,
    }),
    typicalFactor: gathered.factors?.some((factor) => Number.isFinite(factor) && factor !== 0) ? typical : undefined,
    testLabels,
    positions,
    weight,
    baseline: weight > 0 ? baselinePrediction(strata, weights) : [],
    groupCounts: source.foldRule ? undefined : countGroups(gathered, classes.length),
  };
}

/** Text is copied only once all parts are in, and may share its memory with the other features. */
function freeCopied(parts: readonly (PartialValues | FeatureValues)[]): void {
  const copied = parts.flatMap((part) =>
    part.kind === 'text' ? [] : part.kind === 'numeric' ? part.values : part.codes,
  );
  if (copied.length === parts.length) discard(copied.map(({ buffer }) => buffer));
}

/** A lone shard's rows come straight from the partitions. */
export interface Unshuffled {
  readonly parts: readonly Pick<EncodedTarget, 'index' | 'summary' | 'values'>[];
}

export interface Pieces {
  readonly pieces: readonly Piece[];
  /** With times or groups, the rows that settle the folds of every shard alike. */
  readonly pilot: readonly Ref<readonly RowIndex[]>[];
  readonly tests?: readonly Ref<readonly RowIndex[]>[];
}

type GatherInput = ShardSettings & { readonly vocabulary: Ref<Vocabulary> } & (Unshuffled | Pieces);

function fromPartitions(files: WorkFiles, { parts }: Unshuffled, { encodings }: Vocabulary): ShardSource {
  const encode = partEncoder(encodings);
  return {
    async readIndexes() {
      const indexes = await mapConcurrently(parts, ({ index }) => files.get(index));
      return { train: indexes.map(({ train }) => train), test: indexes.map(({ test }) => test) };
    },
    readFeatures: (add) =>
      mapConcurrently(
        parts,
        async ({ values, summary }, part) => {
          const read = await files.get(values);
          const features = encode(read, (await files.get(summary)).counts);
          add(part, features);
          freeCopied([...read, ...features]);
        },
        4,
      ),
  };
}

async function fromPieces(
  files: WorkFiles,
  { pieces, pilot, tests, foldCount }: Pieces & ShardSettings,
  { classes: { classes } }: Vocabulary,
): Promise<ShardSource> {
  const load = async (refs: Pieces['pilot']) => (await mapConcurrently(refs, (ref) => files.get(ref), 4)).flat();
  return {
    foldRule:
      pilot.length > 0 ? settleFolds(gatherRows(await load(pilot), classes), classes.length, foldCount) : undefined,
    readIndexes: async () => ({
      train: await load(pieces.map(({ indexes }) => indexes)),
      test: tests && (await load(tests)),
    }),
    async readFeatures(add) {
      let part = 0;
      for (const { features } of pieces) for (const own of await files.get(features)) add(part++, own);
    },
  };
}

/** Puts a shard's rows in their final order, assigns its folds and bins it. */
export async function gatherShard({ files }: TaskContext, settings: GatherInput): Promise<SavedShard> {
  const vocabulary = await files.getShared(settings.vocabulary);
  const source =
    'parts' in settings ? fromPartitions(files, settings, vocabulary) : await fromPieces(files, settings, vocabulary);
  const { labels, positions, ...ofLabels } = await saveLabels(files, source, vocabulary, settings);
  const assembly = startMatrix(
    vocabulary.encodings.map(shapeOf),
    sumOf(positions, ({ length }) => length),
  );
  await source.readFeatures((part, features) => assembly.add(features, positions[part]));
  const matrix = assembly.finish();
  const bins: Ref<Bins>[] = [];
  for (const maxBins of settings.binCounts) bins.push(await files.put(binFeatures(matrix, maxBins)));
  return {
    ...ofLabels,
    shard: { labels, bins, matrix: settings.needsMatrix ? await files.put(matrix) : undefined },
    profiles: profileFeatures(matrix),
    entries: matrix.features.map((values) => (values.kind === 'text' ? values.terms.length : matrix.rowCount)),
  };
}

type GatheringPlan = Plan<null, PlannedTask<GatherInput, { readonly target: number }>, null>;

/** What the stages that gather the targets' rows left. */
export interface Gathered {
  readonly vocabularies: Vocabularies;
  readonly shuffled?: Shuffled;
  readonly shards: Completed<GatheringPlan, SavedShard>;
}

export function planGathering(_: StepContext, { vocabularies, shuffled }: Omit<Gathered, 'shards'>): GatheringPlan {
  const tasks = vocabularies.tasks.flatMap(({ about: { parts, shardCount, settings } }, target) => {
    const parted = shuffledOf(shuffled, target);
    const rowsOf = (shard: number): Unshuffled | Pieces =>
      shardCount === 1
        ? { parts: parts.map(({ index, summary, values }) => ({ index, summary, values })) }
        : {
            pieces: parted.map(({ pieces }) => pieces[shard]),
            pilot: parted.flatMap(({ pilot }) => pilot ?? []),
            tests: shard === 0 ? parted.map(({ testIndexes }) => testIndexes) : undefined,
          };
    const vocabulary = vocabularies.results[target];
    return range(shardCount).map((shard) => ({
      input: { ...settings, vocabulary, ...rowsOf(shard) },
      about: { target },
    }));
  });
  return { shared: null, tasks, carried: null };
}
