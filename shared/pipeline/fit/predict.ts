import { unpackTable } from '../../data/table/stored.js';
import type { Gaps } from '../../model/features/encoder.js';
import { takeFeatures, type FeatureMatrix } from '../../model/features/matrix.js';
import { evaluateTotals, totalsOf, yardstickOf } from '../../model/metrics/totals.js';
import { buildPredictor } from '../../model/models/build-predictor.js';
import { thresholdOf } from '../../model/models/model.js';
import { predictionWidth, type Predict } from '../../model/models/predictor.js';
import { Scorer } from '../../model/scoring/scorer.js';
import type { ModelFile } from '../../runs/registry/version.js';
import type { Spec } from '../../spec/spec.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { addArrays, sumOf } from '../../support/collections.js';
import { testClassesOf, type Dataset, type FoldedLabels, type TestBatch } from '../dataset/dataset.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import type { Blends } from './blend.js';
import { statesAfter, type FittedShards } from './fit-shard.js';
import type { FitFailure, Round, SavedModel, SavedPredictor, Validation } from './fit.js';
import { readModel } from './save-model.js';
import { inputsOf, rowsOfFit, type FitInput } from './training-data.js';
import { validate } from './validate.js';

const ROWS_AT_ONCE = 2 ** 16;

export interface FoldInput extends FitInput {
  readonly labels: Ref<FoldedLabels>;
  readonly matrix: Ref<FeatureMatrix>;
  readonly models: readonly (SavedPredictor | FitFailure)[];
}

export interface BatchInput extends ModelFile, TestBatch {
  /** The model's predictions for the test sample. */
  readonly sample: Ref<Float64Array>;
  readonly labelCount: number;
}

export interface BatchResult {
  readonly totals: Ref<Float64Array[]>;
  readonly gaps: readonly Gaps[];
}

/** `fit` is an index into the round's fits, and `file` names a model. */
type About = { readonly fit?: number; readonly file?: string };
type PredictionsPlan = Plan<null, PlannedTask<FoldInput | BatchInput, About>, null>;

/** What the stages of a round's fits left. */
export interface Fitted {
  readonly round: Round;
  readonly fitted: FittedShards;
  readonly blended?: Blends;
  readonly predicted?: Completed<PredictionsPlan, Validation | BatchResult | FitFailure>;
}

/** Each model entry and blend that was fitted without a fold. `target` is an index into the spec's targets. */
export function modelsOf({ targets }: Spec, { round, fitted, blended }: Fitted) {
  const entries = statesAfter(fitted).flatMap((result, at) => {
    const { target, entry, fold } = round.asked[at];
    return fold === undefined
      ? { target, name: targets[target].models[entry].name, result: result as SavedModel | FitFailure }
      : [];
  });
  return [...entries, ...(blended?.tasks.map(({ about }, at) => ({ ...about, result: blended.results[at] })) ?? [])];
}

/** The held-out rows that no one task could hold: each shard's part of a fold, and the test rows in batches. */
export function planPredictions({ job: { spec } }: StepContext, done: Fitted): PredictionsPlan {
  const { round } = done;
  const folds = statesAfter(done.fitted).flatMap((state, fit) => {
    if (!state || !('models' in state)) return [];
    const { input } = inputsOf(spec, round, round.asked[fit]);
    return round.targets[round.asked[fit].target].dataset.shards.map(({ labels, matrix }, shard) => ({
      input: { ...input, labels, matrix: matrix as Ref<FeatureMatrix>, models: state.models },
      about: { fit, shard },
    }));
  });
  const models = new Map(
    modelsOf(spec, done).flatMap(({ target, result }) =>
      'file' in result ? [[result.file, { ...result, target }]] : [],
    ),
  );
  const batches = [...models.values()].flatMap(({ target, file, sha256, test }) => {
    const { dataset } = round.targets[target];
    if (!test || !dataset.testSample) return [];
    const common = { file, sha256, sample: test.predictions, labelCount: testClassesOf(dataset).length };
    return dataset.testSample.batches.map((batch) => ({ input: { ...common, ...batch }, about: { file } }));
  });
  // Shard by shard, since a worker keeps the last one that it read.
  return { shared: null, tasks: [...folds.sort((a, b) => a.about.shard - b.about.shard), ...batches], carried: null };
}

function predictRows(predict: Predict, { features }: FeatureMatrix, rows: Int32Array, width: number): Float64Array {
  const predictions = new Float64Array(rows.length * width);
  for (let start = 0; start < rows.length; start += ROWS_AT_ONCE) {
    const own = rows.subarray(start, start + ROWS_AT_ONCE);
    const out = predictions.subarray(start * width, (start + own.length) * width);
    predict({ rowCount: own.length, features: takeFeatures(features, own) }, out);
  }
  return predictions;
}

async function predictFold(files: WorkFiles, input: FoldInput): Promise<Validation> {
  const data = await files.getShared(input.labels);
  const matrix = await files.getShared(input.matrix);
  const { validationRows } = rowsOfFit(data, input);
  async function* outcomes() {
    for (const [candidate, model] of input.models.entries()) {
      if ('error' in model) yield { candidate, failure: model.error };
      else {
        const predict = buildPredictor(await files.get(model.predictor), data.shapes);
        yield {
          candidate,
          predictions: predictRows(predict, matrix, validationRows, predictionWidth(data.classCount)),
        };
      }
    }
  }
  return validate(files, input, data, outcomes());
}

async function testBatch(files: WorkFiles, input: BatchInput): Promise<BatchResult> {
  const model = await readModel(files, input);
  const classCount = model.classes.length;
  const yardstick = yardstickOf(await files.get(input.sample), classCount, input.labelCount);
  const scorer = new Scorer(model);
  const gaps = scorer.noGaps();
  let totals: Float64Array[] | undefined;
  for (const [at, rows] of (await files.get(input.labels)).entries()) {
    const predictions =
      rows.labels.length > 0
        ? scorer.score(unpackTable(await files.getBytes(input.tables[at])), gaps)
        : new Float64Array();
    totals = addArrays(
      totals,
      totalsOf({ ...rows, predictions, classCount, threshold: thresholdOf(model) }, yardstick),
    );
  }
  return { totals: await files.put(totals ?? []), gaps };
}

export function predictShard(
  { files }: TaskContext,
  input: FoldInput | BatchInput,
): Promise<Validation | BatchResult | FitFailure> {
  return 'models' in input ? predictFold(files, input) : testBatch(files, input);
}

/** Puts a model's scores on all the test rows in the place of those on the sample. */
export async function withAllTestRows(
  files: WorkFiles,
  { predicted }: Fitted,
  dataset: Dataset,
  result: SavedModel,
): Promise<SavedModel | FitFailure> {
  const all = predicted?.results.filter((_, at) => predicted.tasks[at].about.file === result.file) ?? [];
  const own = all.filter((batch) => 'totals' in batch);
  let totals: Float64Array[] | undefined;
  for (const batch of own) totals = addArrays(totals, await files.get(batch.totals));
  const failure = all.find((batch) => 'error' in batch);
  if (failure || !totals || !result.test) return failure ?? result;
  const evaluation = evaluateTotals(totals, dataset.classes.length, testClassesOf(dataset).map(String));
  const gaps = own[0].gaps.map(({ feature }, at) => ({
    feature,
    missing: sumOf(own, (batch) => batch.gaps[at].missing),
    unseen: sumOf(own, (batch) => batch.gaps[at].unseen),
  }));
  return { ...result, test: { ...result.test, evaluation, gaps } };
}
