import type { FittedPredictor } from '../../model/models/model.js';
import type { FitCount } from '../../runs/progress.js';
import type { WorkFiles } from '../../storage/work/work-files.js';
import { groupBy } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { countOf } from '../../support/words.js';
import { DEFINITIONS } from '../../training/learners/definitions.js';
import type { Parameters } from '../../training/learners/learner.js';
import { averagePredictors } from '../../training/shards/average.js';
import { atPace } from '../engine/packs.js';
import type { Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { statesAfter, type FittedShards, type States } from './fit-shard.js';
import type { FitFailure, FitResult, Predictors, Round, SavedPredictor } from './fit.js';
import { answersFrom, isOpen, stepLinearFit, type OpenFit, type StepInput, type SumResult } from './linear-rounds.js';
import { saveFit } from './save-model.js';
import { inputsOf, type FitInput } from './training-data.js';

export interface AverageInput extends FitInput {
  /** By shard. */
  readonly parts: readonly Predictors[];
}

type About = { readonly fit: number; readonly seconds?: number; readonly fits: FitCount };
type CombiningPlan = Plan<null, PlannedTask<AverageInput | StepInput, About>, States>;

/** A task for each fit over shards that has not ended. */
export function planCombining(
  { job: { spec } }: StepContext,
  { round, fitted }: { round: Round; fitted: FittedShards },
): CombiningPlan {
  const carried = statesAfter(fitted);
  const done = fitted.tasks.map((task, at) => ({ ...task, result: fitted.results[at] }));
  const byFit = groupBy(done, ({ about }) => about.fit);
  const answersTo = answersFrom(
    done.flatMap(({ input, result }) => ('questions' in input ? [[input, result as SumResult] as const] : [])),
  );
  const tasks = carried.flatMap((state, fit) => {
    if (state && !isOpen(state)) return [];
    const own = inputsOf(spec, round, round.asked[fit]);
    const input = state
      ? { ...own.input, ...state, isInTime: spec.split.time !== undefined, answers: answersTo(own, state) }
      : { ...own.input, parts: (byFit.get(fit) ?? []).map(({ result }) => result as Predictors) };
    // Shards that were fitted alone have counted their effort.
    const fits = { count: input.candidates.length, effort: state ? round.asked[fit].effort : 0 };
    return { input, about: { fit, fits, seconds: atPace(2)({ input }) } };
  });
  return { shared: null, tasks, carried };
}

function describeMethod({ type, parts }: AverageInput, predictor: FittedPredictor, usedCount: number): string[] {
  const shards = countOf(usedCount, 'shard');
  const method =
    DEFINITIONS[type].combines === 'trees' && predictor.kind === 'trees'
      ? `its ${countOf(predictor.trees.length, 'tree')} each grew on one of ${shards}`
      : `it averages a model from each of ${shards}`;
  const unused = parts.length - usedCount;
  return [
    `${method}, which is not the whole fit`,
    ...(unused > 0
      ? [`left out ${countOf(unused, 'shard')} with no rows or only one class; raise split.shardRows`]
      : []),
  ];
}

async function averageCandidate(
  files: WorkFiles,
  input: AverageInput,
  params: Parameters,
  parts: readonly (SavedPredictor | FitFailure)[],
): Promise<SavedPredictor | FitFailure> {
  const failure = parts.find((part) => 'error' in part);
  if (failure) return failure;
  const saved = parts.filter((part) => 'predictor' in part);
  const predictors = await mapConcurrently(saved, ({ predictor }) => files.get(predictor), 4);
  const predictor = averagePredictors(predictors, { type: input.type, params });
  if ('failure' in predictor) return { error: predictor.failure };
  // Each shard has notes of its own, such as when it stopped. The first's stand for all.
  const notes = saved[0].notes.map((note) =>
    saved.every((own) => own.notes.includes(note)) ? note : `on the first shard, ${note}`,
  );
  return {
    predictor: await files.put(predictor),
    notes: [...describeMethod(input, predictor, saved.length), ...notes],
  };
}

async function averageShards(files: WorkFiles, input: AverageInput): Promise<Predictors> {
  const failure = input.parts.find((part) => 'error' in part);
  const fitted = input.parts.filter((part) => 'models' in part);
  if (failure || fitted.length === 0) return failure ?? input.parts[0];
  const average = (params: Parameters, candidate: number) =>
    averageCandidate(
      files,
      input,
      params,
      fitted.map(({ models }) => models[candidate]),
    );
  return { models: await mapConcurrently(input.candidates, average, 1) };
}

/** Makes one predictor from what the shards gave, in the way that the learner's definition names. */
export async function combineShards(
  { files }: TaskContext,
  input: AverageInput | StepInput,
): Promise<OpenFit | FitResult> {
  const combined = await ('parts' in input ? averageShards(files, input) : stepLinearFit(files, input));
  if (!input.saving || isOpen(combined) || 'error' in combined) return combined;
  if ('skipped' in combined) return { error: `in every shard, ${combined.skipped}. Raise split.shardRows.` };
  const [own] = combined.models;
  return 'error' in own ? own : saveFit(files, input, { ...own, predictor: await files.get(own.predictor) });
}
