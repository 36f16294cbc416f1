import { startMatrix } from '../../../model/features/assemble.js';
import { profileFeatures, type Profile } from '../../../model/features/drift.js';
import { shapeOf } from '../../../model/features/encoding.js';
import { baselinePrediction } from '../../../model/features/labels.js';
import type { FeatureValues } from '../../../model/features/matrix.js';
import { weightOf } from '../../../model/metrics/scored.js';
import type { Ref, WorkFiles } from '../../../storage/work/work-files.js';
import { range, sumOf } from '../../../support/collections.js';
import { binFeatures, type Bins } from '../../../training/learners/trees/binning.js';
import { applyFoldRule, type FoldRule } from '../../../training/shards/fold-rule.js';
import { groupedFolds, keepCopiesTogether, stratifiedFolds } from '../../../training/split/folds.js';
import { gatherRows, type GatheredRows, type RowIndex } from '../../../training/split/gather-rows.js';
import { foldsInTime, type Folds } from '../../../training/split/splitter.js';
import type { Dataset, FeaturesInput, FoldedLabels, Shard } from './dataset.js';
import type { Vocabulary } from './vocabulary.js';

export type ShardSettings = Pick<FeaturesInput, 'foldCount' | 'seed' | 'gap' | 'binCounts' | 'needsMatrix'>;

/** A shard, with what its rows add to the whole. */
export interface SavedShard extends Pick<Dataset, 'baseline' | 'groupCounts'> {
  readonly shard: Shard;
  readonly weight: number;
  readonly profiles: readonly Profile[];
  /** By feature. */
  readonly entries: readonly number[];
}

/** Where a shard's rows come from, as parts in one order. */
export interface ShardSource {
  readIndexes(): Promise<readonly RowIndex[]>;
  readFeatures(add: (part: number, features: readonly FeatureValues[]) => void): Promise<unknown>;
  readonly foldRule?: FoldRule;
}

function dealFolds(rows: GatheredRows, classCount: number, { foldCount, seed }: ShardSettings, rule?: FoldRule): Folds {
  const { labels, groupHashes, groups, times } = rows;
  const strata = { labels, classCount };
  if (foldCount === 0) return { ofRow: new Uint8Array() };
  if (rule) return applyFoldRule(rule, rows);
  if (times) return foldsInTime(times, foldCount);
  if (groupHashes) return { ofRow: groupedFolds(strata, groupHashes, foldCount) };
  const ofRow = stratifiedFolds(strata, foldCount, seed);
  return { ofRow: groups ? keepCopiesTogether(ofRow, groups) : ofRow };
}

function countGroups({ labels, groups, groupHashes }: GatheredRows, classCount: number): Dataset['groupCounts'] {
  if (!groups || !groupHashes) return undefined;
  const all = groups.reduce((last, group) => Math.max(last, group), -1) + 1;
  const hasClass = range(classCount).map(() => new Uint8Array(all));
  if (classCount > 0) groups.forEach((group, row) => (hasClass[labels[row]][group] = 1));
  return { all, byClass: hasClass.map((has) => has.reduce((sum, one) => sum + one, 0)) };
}

/** Kept apart so that the parts' indexes are out of memory before the features come in. */
async function saveLabels(files: WorkFiles, source: ShardSource, vocabulary: Vocabulary, settings: ShardSettings) {
  const { classes } = vocabulary.classes;
  const gathered = gatherRows(await source.readIndexes(), classes);
  const { labels, weights, groups, times, positions } = gathered;
  const strata = { labels, classCount: classes.length };
  const folds = dealFolds(gathered, classes.length, settings, source.foldRule);
  const shapes = vocabulary.encodings.map(shapeOf);
  const weight = weightOf(gathered);
  return {
    labels: await files.put<FoldedLabels>({ ...strata, weights, groups, times, gap: settings.gap, folds, shapes }),
    positions,
    weight,
    baseline: weight > 0 ? baselinePrediction(strata, weights) : [],
    groupCounts: source.foldRule ? undefined : countGroups(gathered, classes.length),
  };
}

/** Puts a shard's rows in their final order, deals its folds and bins it. */
export async function saveShard(
  files: WorkFiles,
  source: ShardSource,
  vocabulary: Vocabulary,
  settings: ShardSettings,
): Promise<SavedShard> {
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
