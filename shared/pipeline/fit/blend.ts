import type { MetricName } from '../../model/metrics/catalog.js';
import { scoreMetric } from '../../model/metrics/evaluate.js';
import { weightOf } from '../../model/metrics/scored.js';
import type { Model } from '../../model/models/model.js';
import type { ModelFile } from '../../runs/registry/version.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { range } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import {
  blendLossOf,
  blendRowsOf,
  chooseBaggedWeights,
  weightedMean,
  type BlendRows,
} from '../../training/search/blend-weights.js';
import { foldScoreOf, summariseCandidate, type CrossValidation, type FoldScore } from '../../training/search/select.js';
import { poolScores, type ShardScore } from '../../training/shards/pool-scores.js';
import type { FoldedLabels, TestInput } from '../dataset/dataset.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { statesAfter, type FittedShards } from './fit-shard.js';
import type { FitFailure, OutOfFold, Round, SavedModel } from './fit.js';
import { readModel, saveAndTest } from './save-model.js';
import { rowsOfFold, scoredLabels } from './training-data.js';

/** More would not make a handful of weights any surer. */
const ROWS_FOR_WEIGHTS = 60_000;

export interface Member extends ModelFile {
  readonly name: string;
  /** Given for the fit on all rows, which keeps the tested blend's. */
  readonly weight?: number;
  readonly outOfFold: OutOfFold;
}

export interface BlendInput extends TestInput {
  readonly members: readonly Member[];
  /** By shard. */
  readonly labels: readonly Ref<FoldedLabels>[];
  readonly metric: MetricName;
  readonly seed: number;
}

export type BlendResult = (SavedModel & { readonly cv: CrossValidation | null }) | FitFailure;

/** Puts models of one recipe into one file. */
async function joinModels(files: WorkFiles, input: BlendInput, weights: readonly number[]): Promise<SavedModel> {
  const weighed = input.members.map((member, at) => ({ ...member, weight: weights[at] }));
  const loaded = await mapConcurrently(
    weighed.filter(({ weight }) => weight > 0).sort((a, b) => b.weight - a.weight),
    async (member) => ({ ...member, model: await readModel(files, member) }),
    2,
  );
  const members = loaded.map(({ name, weight, model: { type, params, predictor } }) => ({
    name,
    type,
    params,
    weight,
    predictor,
  }));
  const model: Model = { ...loaded[0].model, type: 'blend', params: {}, predictor: { kind: 'blend', members } };
  return saveAndTest(files, { model, notes: [] }, input);
}

/** One shard's part of a fold. */
async function loadFold(files: WorkFiles, { members, labels }: BlendInput, fold: number, shard: number) {
  const refs = members.flatMap(({ outOfFold }) => outOfFold[fold]?.[shard] ?? []);
  const data = await files.getShared(labels[shard]);
  const { validationRows } = rowsOfFold(data, fold);
  return {
    ...scoredLabels(data, validationRows),
    classCount: data.classCount,
    predictions: await mapConcurrently(refs, (ref) => files.get(ref as Ref<Float64Array>)),
  };
}

/** Shards are random parts with their rows in hash order, so the first rows are a random sample. */
async function sampleFold(files: WorkFiles, input: BlendInput, fold: number, most: number): Promise<BlendRows[]> {
  const parts: BlendRows[] = [];
  for (let shard = 0, left = most; shard < input.labels.length && left > 0; shard++) {
    const rows = await loadFold(files, input, fold, shard);
    const first = { ...rows, labels: rows.labels.slice(0, left), weights: rows.weights?.slice(0, left) };
    if (first.labels.length > 0) parts.push(blendRowsOf(first, first.predictions));
    left -= first.labels.length;
  }
  return parts;
}

/** Each fold is scored with weights that were chosen on the other folds, so that the choice cannot make the score optimistic. */
async function weighMembers(
  files: WorkFiles,
  input: BlendInput,
): Promise<{ weights: number[]; scores: FoldScore[] } | undefined> {
  const { members, metric, seed } = input;
  const folds = range(members[0].outOfFold.length);
  const most = Math.ceil(ROWS_FOR_WEIGHTS / folds.length);
  const sample = async (fold: number): Promise<BlendRows[]> =>
    members.every(({ outOfFold }) => outOfFold[fold]) ? sampleFold(files, input, fold, most) : [];
  const samples = await mapConcurrently(folds, sample, 1);
  const usable = folds.filter((fold) => samples[fold].length > 0);
  if (usable.length < 2) return undefined;
  const weightsWithout = (left?: number): number[] =>
    chooseBaggedWeights(blendLossOf(metric), samples.filter((_, fold) => fold !== left).flat(), seed);

  const weights = new Map(usable.map((fold) => [fold, weightsWithout(fold)]));
  const byFold = folds.map((): ShardScore[] => []);
  for (const shard of input.labels.keys()) {
    for (const [fold, own] of weights) {
      const rows = await loadFold(files, input, fold, shard);
      const score = scoreMetric(metric, { ...rows, predictions: weightedMean(rows.predictions, own) });
      byFold[fold].push({ score: foldScoreOf(score), weight: weightOf(rows) });
    }
  }
  const scores = byFold.map((own) =>
    own.length > 0 ? poolScores(metric, own) : { skipped: 'its members have no predictions' },
  );
  return { weights: weightsWithout(), scores };
}

/** Weighs a blend's members on their out-of-fold predictions, then saves and tests it like any other model. */
export async function blendModels({ files }: TaskContext, input: BlendInput): Promise<BlendResult> {
  const given = input.members.flatMap(({ weight }) => weight ?? []);
  if (given.length > 0) return { ...(await joinModels(files, input, given)), cv: null };
  if (input.members.length < 2)
    return { error: 'fewer than two of its members gave a model. Fix those, or remove it.' };
  const weighed = await weighMembers(files, input);
  const { cv } = summariseCandidate({}, weighed?.scores ?? []);
  if (!weighed || !cv)
    return {
      error: 'it takes two folds with a score to weigh its members, so the winner is one of the other entries.',
    };
  return { ...(await joinModels(files, input, weighed.weights)), cv };
}

type BlendsPlan = Plan<null, PlannedTask<BlendInput, { readonly target: number; readonly name: string }>, null>;
export type Blends = Completed<BlendsPlan, BlendResult>;

/** A task for each blend, over those of its entries that gave a model. One with given weights needs them all. */
export function planBlends(
  { job: { spec } }: StepContext,
  { round, fitted }: { round: Round; fitted: FittedShards },
): BlendsPlan {
  const states = statesAfter(fitted);
  const tasks = spec.targets.flatMap(({ models, blends = [] }, target) => {
    const { dataset, metric, outOfFold } = round.targets[target];
    const { shards, testLabels, testTables } = dataset;
    const labels = shards.map((shard) => shard.labels);
    return blends.flatMap(({ name: blend, of, weights }) => {
      const members = models.flatMap(({ name }, entry) => {
        const fit = states[round.asked.findIndex((own) => own.target === target && own.entry === entry)];
        if (!of.includes(name) || !fit || !('file' in fit)) return [];
        return {
          name,
          file: fit.file,
          sha256: fit.sha256,
          weight: weights?.[of.indexOf(name)],
          outOfFold: outOfFold[entry],
        };
      });
      if (weights && members.length < weights.length) return [];
      return {
        input: { members, labels, metric, seed: spec.split.seed, testLabels, testTables },
        about: { target, name: blend },
      };
    });
  });
  return { shared: null, tasks, carried: null };
}
