import { unpackTable } from '../../../data/table/stored.js';
import type { Gaps } from '../../../model/features/encoder.js';
import { evaluate, type Evaluation } from '../../../model/metrics/evaluate.js';
import { explainModel, type Explanation } from '../../../model/models/explain.js';
import { parseModel, serialiseModel } from '../../../model/models/model-file.js';
import { thresholdOf, type FittedPredictor, type Model, type Recipe } from '../../../model/models/model.js';
import { Scorer } from '../../../model/scoring/scorer.js';
import { diagnose, type Diagnostics } from '../../../report/diagnostics.js';
import type { ModelFile } from '../../../runs/registry/version.js';
import type { Ref, WorkFiles } from '../../../storage/work/work-files.js';
import { sha256 } from '../../../support/hash.js';
import type { ModelType } from '../../../training/learners/definitions.js';
import type { Parameters } from '../../../training/learners/learner.js';
import { loadLearner } from '../../../training/learners/learners.js';
import type { TaskContext } from '../../engine/stage.js';
import type { TestLabels } from '../../features/fit/dataset.js';
import type { FitFailure } from '../fit-failure.js';
import type { FitOutcome } from '../shards/sharded-fit.js';
import { loadTrainingData, rowsOfFit, type FitInput } from '../training-data.js';

/** A text feature has thousands; the model file has them all. */
const COEFFICIENTS_PER_FEATURE = 50;

export interface TestInput {
  readonly testLabels: Ref<TestLabels>;
  readonly testTables: readonly Ref<Uint8Array>[];
}

interface SavingInput extends TestInput {
  readonly type: ModelType;
  readonly params: Parameters;
  readonly recipe: Ref<Recipe>;
}

/** With the rows to fit, or with what was fitted over shards. */
export type RefitInput = SavingInput & (FitInput | { readonly fitted: FitOutcome });

export interface Refitted {
  readonly file: string;
  readonly sha256: string;
  readonly threshold?: number;
  readonly notes: readonly string[];
  readonly explanation: Explanation;
  readonly test?: {
    readonly evaluation: Evaluation;
    readonly gaps: readonly Gaps[];
    readonly diagnostics: Ref<Diagnostics>;
    readonly predictions: Ref<Float64Array>;
  };
}

export type RefitResult = Refitted | FitFailure;

type Fit = { predictor: FittedPredictor; notes: readonly string[] } | FitFailure;

async function fitOnAllRows(files: WorkFiles, input: FitInput, params: Parameters): Promise<Fit> {
  const [data, fit] = await Promise.all([loadTrainingData(files, input), loadLearner(input.type)]);
  const [outcome] = fit({ data, ...rowsOfFit(data, {}), candidates: [params], seed: input.seed });
  return 'failure' in outcome ? { error: outcome.failure } : { predictor: outcome.model(), notes: outcome.notes };
}

async function loadFitted(files: WorkFiles, fitted: FitOutcome): Promise<Fit> {
  if ('skipped' in fitted) return { error: `in every shard, ${fitted.skipped}. Raise split.shardRows.` };
  const own = 'models' in fitted ? fitted.models[0] : fitted;
  return 'error' in own ? own : { predictor: await files.get(own.predictor), notes: own.notes };
}

/** Scores test rows partition by partition, into the order of their labels. */
export async function scoreTestRows(
  width: number,
  { labels, positions }: TestLabels,
  scorePartition: (partition: number) => Promise<Float64Array>,
): Promise<Float64Array> {
  const predictions = new Float64Array(labels.length * width);
  for (const [partition, places] of positions.entries()) {
    if (places.length === 0) continue;
    const outputs = await scorePartition(partition);
    for (let row = 0; row < places.length; row++) {
      for (let at = 0; at < width; at++) predictions[places[row] * width + at] = outputs[row * width + at];
    }
  }
  return predictions;
}

async function testModel(files: WorkFiles, model: Model, input: TestInput): Promise<Refitted['test']> {
  const test = await files.get(input.testLabels);
  if (test.labels.length === 0) return undefined;
  const scorer = new Scorer(model);
  const gaps = scorer.noGaps();
  const predictions = await scoreTestRows(scorer.width, test, async (partition) =>
    scorer.score(unpackTable(await files.getBytes(input.testTables[partition])), gaps),
  );
  const scored = { ...test, predictions, classCount: model.classes.length, threshold: thresholdOf(model) };
  return {
    evaluation: evaluate(scored, test.classes.map(String)),
    gaps,
    predictions: await files.put(predictions),
    diagnostics: await files.put(diagnose(scored)),
  };
}

export async function saveModel(files: WorkFiles, model: Model): Promise<ModelFile> {
  const bytes = serialiseModel(model);
  const hash = sha256(bytes);
  const file = `models/${hash}.json`;
  await files.keep(file, bytes);
  return { file, sha256: hash };
}

export const readModel = async (files: WorkFiles, { file, sha256: hash }: ModelFile): Promise<Model> =>
  parseModel(await files.getChecked(file, hash), file, { isVerified: true });

export async function saveAndTest(
  files: WorkFiles,
  { model, notes }: { model: Model; notes: readonly string[] },
  input: TestInput,
): Promise<Refitted> {
  return {
    ...(await saveModel(files, model)),
    threshold: thresholdOf(model),
    notes,
    explanation: explainModel(model, COEFFICIENTS_PER_FEATURE),
    test: await testModel(files, model, input),
  };
}

/** Fits a model entry's best candidate on all training rows, saves it and tests it. */
export async function refitModel({ files }: TaskContext, input: RefitInput): Promise<RefitResult> {
  const { type, params } = input;
  const fit = await ('fitted' in input ? loadFitted(files, input.fitted) : fitOnAllRows(files, input, params));
  if ('error' in fit) return fit;
  const model = { ...(await files.get(input.recipe)), type, params, predictor: fit.predictor };
  return saveAndTest(files, { model, notes: fit.notes }, input);
}
