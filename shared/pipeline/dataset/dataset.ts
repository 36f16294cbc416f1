import type { Span } from '../../dataset/span.js';
import type { Fingerprints } from '../../model/batch/trained-rows.js';
import type { FeatureMatrix, FeatureShape } from '../../model/features/matrix.js';
import type { Scored } from '../../model/metrics/scored.js';
import type { ClassName, Recipe } from '../../model/models/model.js';
import type { TargetResult } from '../../runs/result.js';
import type { Ref } from '../../storage/work/work-files.js';
import type { Labelled } from '../../training/learners/learner.js';
import type { Bins } from '../../training/learners/trees/binning.js';
import type { OwnUnits } from '../../training/ratios.js';
import type { GatheredRows } from '../../training/split/gather-rows.js';
import type { Folds } from '../../training/split/splitter.js';
import type { TestRows } from '../prepare/encode.js';

export interface ShardSettings {
  readonly foldCount: number;
  readonly seed: number;
  readonly gap?: Span;
  readonly binCounts: readonly number[];
  readonly needsMatrix: boolean;
}

export interface FoldedLabels extends Labelled {
  readonly folds: Folds;
  /** With `proportionalTo`, under which the labels and weights beside it are those of the ratios. */
  readonly ownUnits?: OwnUnits;
}

export interface TestLabels extends Omit<GatheredRows, 'groupHashes' | 'factors'> {
  /** The model's classes, then any that only test rows have. */
  readonly classes: readonly ClassName[];
}

/** Training rows that one activity holds: in their final order, with folds, and binned once for all candidates. */
export interface Shard {
  readonly labels: Ref<FoldedLabels>;
  readonly matrix?: Ref<FeatureMatrix>;
  /** In the order of `binCounts`. */
  readonly bins: readonly Ref<Bins>[];
}

export type MatchedClass = readonly [written: ClassName, readAs: ClassName];

export interface ClassSummary {
  readonly classes: readonly ClassName[];
  readonly classRows: readonly number[];
  readonly classTestRows: readonly number[];
  readonly classesOnlyInTest: readonly ClassName[];
  readonly matchedClasses: readonly MatchedClass[];
}

/** The test rows of some partitions, with a table and labels for each. */
export interface TestBatch {
  readonly tables: readonly Ref<Uint8Array>[];
  readonly labels: Ref<readonly Pick<Scored, 'labels' | 'weights'>[]>;
}

/** When the test rows are too many to hold, a random sample stands in wherever they are needed all at once. */
export interface TestSample {
  readonly rows: number;
  /** By partition. */
  readonly testTables: readonly Ref<Uint8Array>[];
  readonly testRows: readonly Ref<TestRows>[];
  /** All the test rows, for the scores. */
  readonly batches: readonly TestBatch[];
}

/** What the split made of a target's rows. Each list has an item for each partition. */
export interface SplitTarget {
  readonly rows: TargetResult['rows'];
  readonly testTables: readonly Ref<Uint8Array>[];
  readonly testRows: readonly Ref<TestRows>[];
  readonly fingerprints: readonly Ref<Fingerprints>[];
}

/** A target's rows, ready to fit. With a `testSample`, the test tables and rows are the sample's. */
export interface Dataset extends ClassSummary, SplitTarget {
  readonly binCounts: readonly number[];
  readonly recipe: Ref<Recipe>;
  /** One, unless the rows are too many for one activity. */
  readonly shards: readonly Shard[];
  readonly testLabels: Ref<TestLabels>;
  readonly testSample?: TestSample;
  /** The prediction that ignores the features: the label's mean, or each class's share. */
  readonly baseline: readonly number[];
  /** Of `split.by`, among the training rows of a lone shard. */
  readonly groupCounts?: { readonly all: number; readonly byClass: readonly number[] };
  readonly features: readonly (FeatureShape & { missing: number; entries: number })[];
  /** By feature. */
  readonly lookalikes: readonly (readonly string[])[];
}

export const testClassesOf = ({ classes, classesOnlyInTest }: ClassSummary): ClassName[] => [
  ...classes,
  ...classesOnlyInTest,
];

export type TestInput = Pick<Dataset, 'testLabels' | 'testTables'>;
