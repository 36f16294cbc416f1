import { unpackTable } from '../../data/table/stored.js';
import { evaluate } from '../../model/metrics/evaluate.js';
import { explainModel } from '../../model/models/explain.js';
import { parseModel, serialiseModel } from '../../model/models/model-file.js';
import { thresholdOf, type FittedPredictor, type Model } from '../../model/models/model.js';
import { Scorer } from '../../model/scoring/scorer.js';
import { diagnose } from '../../report/diagnostics.js';
import type { ModelFile } from '../../runs/registry/version.js';
import type { WorkFiles } from '../../storage/work/work-files.js';
import { sha256 } from '../../support/hash.js';
import type { Learner } from '../../training/learners/learner.js';
import type { TestInput, TestLabels } from '../dataset/dataset.js';
import type { FitFailure, Predictors, SavedModel, SavedPredictor } from './fit.js';
import type { FitInput } from './training-data.js';

/** A text feature has thousands; the model file has them all. */
const COEFFICIENTS_PER_FEATURE = 50;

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

async function testModel(files: WorkFiles, model: Model, input: TestInput): Promise<SavedModel['test']> {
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
): Promise<SavedModel> {
  return {
    ...(await saveModel(files, model)),
    threshold: thresholdOf(model),
    notes,
    explanation: explainModel(model, COEFFICIENTS_PER_FEATURE),
    test: await testModel(files, model, input),
  };
}

/** Makes a model of what a fit without a fold gave, saves it and tests it. */
export async function saveFit(
  files: WorkFiles,
  { type, candidates: [params], saving }: FitInput,
  { predictor, notes }: { predictor: FittedPredictor; notes: readonly string[] },
): Promise<SavedModel> {
  const { recipe, ...test } = saving as NonNullable<FitInput['saving']>;
  return saveAndTest(files, { model: { ...(await files.get(recipe)), type, params, predictor }, notes }, test);
}

export async function savePredictors(
  files: WorkFiles,
  outcomes: ReturnType<Learner<unknown, unknown, FittedPredictor>>,
  notes: readonly string[] = [],
): Promise<Predictors> {
  const models: (SavedPredictor | FitFailure)[] = [];
  for (const outcome of outcomes) {
    models[outcome.candidate] =
      'failure' in outcome
        ? { error: outcome.failure }
        : { predictor: await files.put(outcome.model()), notes: [...outcome.notes, ...notes] };
  }
  return { models };
}
