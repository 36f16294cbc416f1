import type { MeanContributions } from '../../report/diagnostics.js';
import { saveRowRecord, type RowsToRecord } from '../../runs/registry/row-files.js';
import type { TrainedOn } from '../../runs/registry/version.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { ranOutOfMemory, type FittedModel } from '../fit/fit.js';
import { modelsOf, type Fitted } from '../fit/predict.js';
import { modelledColumns } from '../prepare/encode.js';
import { examineInputs, examineTarget, type ExamineInput, type ExaminedTarget } from '../prepare/examine.js';
import { timeField } from '../prepare/split-rule.js';
import type { Chosen } from '../search/choose.js';
import { assessWinner, type Assessment, type AssessmentInput } from './assess-winner.js';
import { checkRefit, type RefitCheck } from './check-refit.js';
import { explainTestRows, type ExplainInput } from './explain-test-rows.js';

/** Each part samples or resamples within a budget, so the table's size changes its time little. */
const SECONDS = { explain: 0.4, examine: 0.3, assess: 0.2, check: 0.2, record: 0.05 };

type ReviewTask = PlannedTask<ReviewInput, { readonly target: number; readonly seconds: number }>;

/** It carries each winner's fit on all rows, where one was made, and whether any of those ran out of memory. */
export type ReviewsPlan = Plan<null, ReviewTask, { refits: readonly (FittedModel | null)[]; lackedMemory: boolean }>;
export type Reviewed = Completed<ReviewsPlan, Partial<Review>>;

export function reviewOf({ tasks, results }: Reviewed, target: number): Review {
  return Object.assign({}, ...results.filter((_, at) => tasks[at].about.target === target)) as Review;
}

export async function planReviews(
  { job, files }: StepContext,
  { chosen, ...served }: { chosen: Chosen } & Partial<Fitted>,
): Promise<ReviewsPlan> {
  const { spec } = job;
  const { data, servedSpec } = chosen;
  const narrowed = servedSpec && (await files.get(servedSpec));
  const models = narrowed ? modelsOf(narrowed, served as Fitted) : [];
  const refits = chosen.targets.map(({ result: { best } }, at) => {
    const own = models.filter(({ target }) => narrowed?.targets[target].name === spec.targets[at].name);
    // A blend with a member that failed has no result of its own.
    return (own.find(({ name }) => name === best) ?? own.find(({ result }) => 'error' in result))?.result ?? null;
  });
  const examinations = examineInputs(job, data);
  const tasks = chosen.targets.flatMap(({ searched, winner }, target): ReviewTask[] => {
    const examining = { input: { examine: examinations[target] }, about: { target, seconds: SECONDS.examine } };
    const record = {
      columns: modelledColumns(spec.derive, spec.targets[target]),
      rowCount: searched.dataset.rows.train + searched.dataset.rows.test,
      parts: searched.dataset.fingerprints,
    };
    const recording = { input: { record }, about: { target, seconds: SECONDS.record } };
    if (!winner.test) return [examining, recording];
    const { dataset, metric } = searched;
    const { testLabels, testTables } = dataset;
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

  return {
    shared: null,
    tasks: tasks.sort((a, b) => b.about.seconds - a.about.seconds),
    carried: { refits, lackedMemory: models.some(({ result }) => ranOutOfMemory(result)) },
    fits: served.round?.fits,
  };
}

export type ReviewInput =
  | { readonly examine: ExamineInput }
  | { readonly assess: AssessmentInput }
  | { readonly explain: ExplainInput }
  | { readonly check: RefitCheck }
  | { readonly record: RowsToRecord };

/** What is found of one target. Without test rows, it is only examined, and its rows recorded. */
export interface Review {
  readonly examined: ExaminedTarget;
  readonly trainedOn: TrainedOn;
  /** Why the fit on all rows must not be served. */
  readonly refitFault?: string | null;
  readonly assessment?: Assessment;
  readonly contributions?: MeanContributions;
}

/** Each part of a review is a task, since a run would otherwise end with one worker busy and the rest idle. */
export async function reviewWinner(context: TaskContext, input: ReviewInput): Promise<Partial<Review>> {
  if ('examine' in input) return { examined: await examineTarget(context, input.examine) };
  if ('record' in input) return { trainedOn: await saveRowRecord(context.files, input.record) };
  if ('check' in input) return { refitFault: await checkRefit(context, input.check) };
  if ('assess' in input) return { assessment: await assessWinner(context, input.assess) };
  return { contributions: await explainTestRows(context, input.explain) };
}
