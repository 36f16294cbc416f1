import type { Completed, Plan, PlannedTask, StepContext } from '../engine/stage.js';
import { modelledColumns } from '../features/encode/targets.js';
import { examineInputs } from '../ingest/profile/examine.js';
import { timeField } from '../ingest/sample/rule.js';
import type { JoinsPlan } from '../train/all-rows/plan.js';
import type { Chosen } from '../train/choose/choose.js';
import { ranOutOfMemory } from '../train/fit-failure.js';
import { resultFor, type Refits } from '../train/refit/plan.js';
import type { RefitResult } from '../train/refit/task.js';
import type { Review, ReviewInput } from './task.js';

/** Each part samples or resamples within a budget, so the table's size changes its time little. */
const SECONDS = { explain: 0.4, examine: 0.3, assess: 0.2, check: 0.2, record: 0.05 };

type ReviewTask = PlannedTask<ReviewInput, { readonly target: number; readonly seconds: number }>;

export interface OnAllRows {
  readonly served?: Refits;
  readonly joined?: Completed<JoinsPlan, RefitResult>;
}

/** It carries each winner's fit on all rows, where one was made, and whether any of those ran out of memory. */
export type ReviewsPlan = Plan<null, ReviewTask, { refits: readonly (RefitResult | null)[]; lackedMemory: boolean }>;
export type Reviewed = Completed<ReviewsPlan, Partial<Review>>;

export function reviewOf({ tasks, results }: Reviewed, target: number): Review {
  return Object.assign({}, ...results.filter((_, at) => tasks[at].about.target === target)) as Review;
}

function refitOnAllRows({ served, joined }: OnAllRows, target: string, best: string): RefitResult | null {
  const failedMember = served?.results.find((fit, at) => 'error' in fit && served.tasks[at].about.target === target);
  return resultFor(served, target, best) ?? resultFor(joined, target, best) ?? failedMember ?? null;
}

export function planReviews(
  { job }: StepContext,
  { chosen, ...onAllRows }: { chosen: Chosen } & OnAllRows,
): ReviewsPlan {
  const { spec } = job;
  const { data } = chosen;
  const refits = chosen.targets.map(({ result }, at) => refitOnAllRows(onAllRows, spec.targets[at].name, result.best));
  const examinations = examineInputs(job, data);
  const tasks = chosen.targets.flatMap(({ searched, winner }, target): ReviewTask[] => {
    const examining = { input: { examine: examinations[target] }, about: { target, seconds: SECONDS.examine } };
    const record = {
      columns: modelledColumns(spec.derive, spec.targets[target]),
      rowCount: searched.rows.train + searched.rows.test,
      parts: searched.fingerprints,
    };
    const recording = { input: { record }, about: { target, seconds: SECONDS.record } };
    if (!winner.test) return [examining, recording];
    const { dataset, metric, testTables } = searched;
    const { testLabels } = dataset;
    const refit = refits[target];
    const { file, sha256 } = refit && !('error' in refit) ? refit : winner;
    const assess = {
      testLabels,
      baseline: dataset.baseline,
      predictions: winner.test.predictions,
      classCount: dataset.classes.length,
      metric,
      threshold: winner.threshold,
      seed: spec.split.seed,
      timeType: timeField(spec, data.fields)?.type,
      scoreOfAllRows: dataset.testSample && winner.test.evaluation.metrics[metric],
    };
    const check = {
      file,
      sha256,
      testLabels,
      testTables,
      predictions: winner.test.predictions,
      classes: dataset.classes,
    };
    return [
      examining,
      recording,
      ...(sha256 === winner.sha256 ? [] : [{ input: { check }, about: { target, seconds: SECONDS.check } }]),
      { input: { assess }, about: { target, seconds: SECONDS.assess } },
      { input: { explain: { file, sha256, testLabels, testTables } }, about: { target, seconds: SECONDS.explain } },
    ];
  });
  const { served } = onAllRows;
  return {
    shared: null,
    tasks: tasks.sort((a, b) => b.about.seconds - a.about.seconds),
    carried: { refits, lackedMemory: served?.results.some(ranOutOfMemory) ?? false },
    fits: served?.fits ?? chosen.fits,
  };
}
