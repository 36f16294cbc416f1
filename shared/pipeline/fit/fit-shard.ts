import type { TaskProgress } from '../../runs/progress.js';
import type { WorkFiles } from '../../storage/work/work-files.js';
import { loadLearner } from '../../training/learners/learners.js';
import { objectiveFor } from '../../training/objectives.js';
import { isSummed, parametersOnShard, seedOfShard, type ShardPlace } from '../../training/shards/method.js';
import { atPace } from '../engine/packs.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import type { FitResult, Round } from './fit.js';
import { sumShard, sumsToAsk, type OpenFit, type SumInput, type SumResult } from './linear-rounds.js';
import { saveFit, savePredictors } from './save-model.js';
import {
  inputsOf,
  loadTrainingData,
  rowsOfFit,
  whyUnscorable,
  whyUntrainable,
  type FitInput,
  type ShardData,
} from './training-data.js';
import { validate } from './validate.js';

export interface ShardInput extends FitInput, ShardData {
  /** Absent for a lone shard, whose task also predicts the held-out rows. */
  readonly place?: ShardPlace;
}

/** `fit` is an index into the round's fits. A task that sums for several has none. */
type About = TaskProgress & { readonly fit?: number; readonly seconds?: number };

/** By fit. Null until a task has given it a result. */
export type States = readonly (OpenFit | FitResult | null)[];

type FitsPlan = Plan<null, PlannedTask<ShardInput | SumInput, About>, States> & {
  readonly summary: { readonly needsCombining: boolean };
};
export type FittedShards = Completed<FitsPlan, FitResult | SumResult>;

export interface Stepped {
  readonly carried: States;
  readonly tasks: readonly PlannedTask<object, About>[];
  readonly results: readonly object[];
}

/** The states that a stage began with, and in their place the results of the tasks that ended a fit or took a step. */
export function statesAfter({ carried, tasks, results }: Stepped): States {
  const states = [...carried];
  tasks.forEach(({ input, about: { fit } }, at) => {
    if (fit !== undefined && !('place' in input)) states[fit] = results[at] as States[number];
  });
  return states;
}

/** A task for each fit and shard. After `combined`, only those for the linear fits that need another pass. */
export function planFits(
  { job: { spec } }: StepContext,
  { round, combined }: { round: Round; combined?: Stepped },
): FitsPlan {
  const fits = round.asked.map((fit) => ({ ...fit, ...inputsOf(spec, round, fit) }));
  const states = combined
    ? statesAfter(combined)
    : fits.map(({ input, shards }) =>
        shards.length > 1 && isSummed(input.type, input.candidates[0]) ? { history: [] } : null,
      );
  const alone = fits.flatMap(({ input, shards, group, ...own }, fit) =>
    (states[fit] ? [] : shards).map((data, shard): FitsPlan['tasks'][number] => {
      const effort = own.effort / shards.length;
      if (shards.length > 1) {
        const place = { shard, shardCount: shards.length };
        return { input: { ...input, ...data, place }, about: { fit, seconds: effort, fits: { count: 0, effort } } };
      }
      const { name: target, models } = spec.targets[own.target];
      const scores = own.members.map(() => null);
      const fold =
        input.saving || input.rowShare
          ? undefined
          : { target, model: models[own.entry].name, group, metric: input.metric, scores };
      return {
        input: { ...input, ...data },
        about: { fit, seconds: effort, fits: { count: scores.length, effort }, fold },
      };
    }),
  );
  const sums = sumsToAsk(fits, states).map((input) => ({
    input,
    about: { seconds: atPace(50)({ input }) * input.questions.length },
  }));
  const needsCombining = sums.length > 0 || alone.some(({ input }) => 'place' in input);
  return { shared: null, tasks: [...alone, ...sums], carried: states, label: round.label, summary: { needsCombining } };
}

async function learn(files: WorkFiles, input: ShardInput) {
  const [data, learner] = await Promise.all([loadTrainingData(files, input), loadLearner(input.type)]);
  const { type, place, saving } = input;
  const { trainRows, validationRows } = rowsOfFit(data, input);
  if (place) {
    const skipped = whyUntrainable(data, trainRows);
    if (skipped) return { skipped };
    const candidates = input.candidates.map((own) => parametersOnShard(type, own, place, data.classCount));
    const seed = seedOfShard(Number(input.candidates[0].seed ?? input.seed), place.shard);
    return savePredictors(
      files,
      learner({ data, objective: objectiveFor(data), trainRows, validationRows: new Int32Array(), candidates, seed }),
    );
  }
  const { candidates, seed } = input;
  const skipped = !saving && (whyUnscorable(data, validationRows) ?? whyUntrainable(data, trainRows));
  if (skipped) return { skipped };
  const outcomes = learner({ data, objective: objectiveFor(data), trainRows, validationRows, candidates, seed });
  if (!saving) return validate(files, input, data, outcomes);
  const [outcome] = outcomes;
  return 'failure' in outcome ? { error: outcome.failure } : { predictor: outcome.model(), notes: outcome.notes };
}

export async function fitShard({ files }: TaskContext, input: ShardInput | SumInput): Promise<FitResult | SumResult> {
  if ('questions' in input) return sumShard(files, input);
  // In a function of its own, so that the training rows are out of memory before the test rows come in.
  const fit = await learn(files, input);
  return 'predictor' in fit ? saveFit(files, input, fit) : fit;
}
