import { rowsWhere, takeValues } from '../../data/table/table.js';
import type { FeatureMatrix } from '../../model/features/matrix.js';
import type { MetricName } from '../../model/metrics/catalog.js';
import type { Recipe } from '../../model/models/model.js';
import type { Spec } from '../../spec/spec.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { appendsColumns } from '../../training/learners/appended/parameters.js';
import type { ModelType } from '../../training/learners/definitions.js';
import type { Labelled, Parameters } from '../../training/learners/learner.js';
import type { TrainingData } from '../../training/learners/learners.js';
import type { Bins } from '../../training/learners/trees/binning.js';
import { TOO_FEW_TIMES } from '../../training/search/select.js';
import { divideFold, type Division, type Folds } from '../../training/split/splitter.js';
import type { FoldedLabels, TestInput } from '../dataset/dataset.js';
import type { Fit, FitRows, Round } from './fit.js';

/** One shard, in the form that a learner reads. */
export interface ShardData {
  readonly labels: Ref<FoldedLabels>;
  readonly features: Ref<FeatureMatrix> | Ref<Bins>;
  /** Beside bins, when columns are appended: bins have lost the whole numbers and the rarer categories. */
  readonly matrix?: Ref<FeatureMatrix>;
}

/** What every task of a fit is given. */
export interface FitInput extends FitRows {
  readonly type: ModelType;
  readonly seed: number;
  readonly candidates: readonly Parameters[];
  readonly metric: MetricName;
  readonly isBlended?: true;
  /** Set without a fold. */
  readonly saving?: TestInput & { readonly recipe: Ref<Recipe> };
}

export function inputsOf(
  { targets, split: { seed } }: Spec,
  round: Round,
  fit: Fit,
): { input: FitInput; shards: ShardData[] } {
  const { fold, rowShare } = fit;
  const { dataset, metric } = round.targets[fit.target];
  const { recipe, testLabels, testTables, binCounts } = dataset;
  const { name, type, binned, candidates: all } = targets[fit.target].models[fit.entry];
  const candidates = fit.members.map((member) => all[member]);
  const shards = dataset.shards.map(({ labels, matrix, bins }): ShardData => {
    if (!binned) return { labels, features: matrix as Ref<FeatureMatrix> };
    const features = bins[binCounts.indexOf(Number(candidates[0].maxBins))];
    return { labels, features, ...(appendsColumns(candidates[0]) && { matrix }) };
  });
  const saving = fold === undefined ? { recipe, testLabels, testTables } : undefined;
  const isBlended = (!saving && targets[fit.target].blends?.some(({ of }) => of.includes(name))) || undefined;
  return { input: { type, seed, candidates, metric, isBlended, fold, rowShare, saving }, shards };
}

/** Above this, a fold's row lists are too large to keep around. */
const MAX_ROWS_CACHED = 2_000_000;

// Learners key their own caches on these objects, so a worker hands out the same ones while it holds the files.
const joined = new WeakMap<object, WeakMap<object, TrainingData & FoldedLabels>>();
const foldRows = new WeakMap<Folds, Map<number, Division>>();

export async function loadTrainingData(files: WorkFiles, input: ShardData): Promise<TrainingData & FoldedLabels> {
  const labels = await files.getShared(input.labels);
  const features = await files.getShared<FeatureMatrix | Bins>(input.features);
  const byLabels = joined.get(features) ?? new WeakMap<object, TrainingData & FoldedLabels>();
  const data =
    byLabels.get(labels) ?? ('cells' in features ? { ...labels, bins: features } : { ...labels, matrix: features });
  joined.set(features, byLabels.set(labels, data));
  if (!input.matrix) return data;
  const matrix = await files.getShared(input.matrix);
  const byData = joined.get(matrix) ?? new WeakMap<object, TrainingData & FoldedLabels>();
  const withMatrix = byData.get(data) ?? { ...data, matrix };
  joined.set(matrix, byData.set(data, withMatrix));
  return withMatrix;
}

export function rowsOfFold(data: FoldedLabels, fold: number): Division {
  const { folds, labels } = data;
  const known = foldRows.get(folds) ?? new Map<number, Division>();
  const rows = known.get(fold) ?? divideFold(data, folds, fold);
  if (labels.length <= MAX_ROWS_CACHED) foldRows.set(folds, known.set(fold, rows));
  return rows;
}

export function rowsOfFit(data: FoldedLabels, { fold, rowShare }: FitRows): Division {
  if (fold === undefined)
    return { trainRows: rowsWhere(data.labels.length, () => true), validationRows: new Int32Array() };
  const { trainRows: all, validationRows } = rowsOfFold(data, fold);
  // Rows are in hash order, so the first are a random sample, and each round's holds the one before.
  return { trainRows: rowShare ? all.subarray(0, Math.ceil(rowShare * all.length)) : all, validationRows };
}

/** Some rows' labels and weights as they are scored, which is in the label's own units. */
export function scoredLabels(data: FoldedLabels, rows: Int32Array): Pick<Labelled, 'labels' | 'weights'> {
  const { labels, weights } = data.ownUnits ?? data;
  return { labels: takeValues(labels, rows), weights: weights && takeValues(weights, rows) };
}

// Each of these gives a clause that says why a fold has no score, or nothing.

export const ONE_CLASS_TO_TRAIN = 'the rows that it trains on have only one class';

export const whyNoRows = (isInTime: boolean): string =>
  isInTime ? 'no rows come early enough to train on' : 'the other folds have no rows to train on';

export function whyUnscorable({ times }: Labelled, validationRows: Int32Array): string | undefined {
  if (validationRows.length > 0) return undefined;
  return times ? TOO_FEW_TIMES : 'it has no rows';
}

export function whyUntrainable(
  { labels, weights, classCount, times }: Labelled,
  trainRows: Int32Array,
): string | undefined {
  const weighs = (row: number): boolean => weights === undefined || weights[row] > 0;
  const first = trainRows.find(weighs);
  if (first === undefined) return whyNoRows(times !== undefined);
  const isVaried = classCount === 0 || trainRows.some((row) => labels[row] !== labels[first] && weighs(row));
  return isVaried ? undefined : ONE_CLASS_TO_TRAIN;
}
