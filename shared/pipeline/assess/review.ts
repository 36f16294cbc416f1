import { unpackTable } from '../../data/table/stored.js';
import { columnKey } from '../../data/table/table.js';
import { columnsOfLookups } from '../../dataset/related.js';
import { columnsOf } from '../../model/features/derive.js';
import type { MeanContributions } from '../../report/diagnostics.js';
import { saveRowRecord, type RowsToRecord } from '../../runs/registry/row-files.js';
import { saveBucket } from '../../runs/registry/table-files.js';
import type { Lineage, ModelFile, TrainedOn } from '../../runs/registry/version.js';
import type { Spec, Target } from '../../spec/spec.js';
import { columnsOfQuantities, columnsToPredict, tablesBehind } from '../../spec/usage.js';
import type { Ref } from '../../storage/work/work-files.js';
import { atPace } from '../engine/packs.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { ranOutOfMemory, type FittedModel } from '../fit/fit.js';
import { modelsOf, type Fitted } from '../fit/predict.js';
import { modelledColumns } from '../prepare/encode.js';
import { examineInputs, examineTarget, type ExamineInput, type ExaminedTarget } from '../prepare/examine.js';
import type { PreparedData } from '../prepare/gather.js';
import { timeField } from '../prepare/split-rule.js';
import { columnsBehind } from '../prepare/split.js';
import type { SortedTable } from '../read/related.js';
import type { Chosen } from '../search/choose.js';
import { assessWinner, type Assessment, type AssessmentInput, type Naive } from './assess-winner.js';
import { checkRefit, type RefitCheck } from './check-refit.js';
import { explainTestRows, type ExplainInput } from './explain-test-rows.js';

/** Each part samples or resamples within a budget, so the table's size changes its time little. */
const SECONDS = { explain: 0.4, examine: 0.3, assess: 0.2, check: 0.2, record: 0.05 };

type ReviewTask = PlannedTask<
  ReviewInput,
  { readonly target: number; readonly seconds: number; readonly table?: string }
>;

/** It carries each winner's fit on all rows, where one was made, and whether any of those ran out of memory. */
export type ReviewsPlan = Plan<null, ReviewTask, { refits: readonly (FittedModel | null)[]; lackedMemory: boolean }>;
export type Reviewed = Completed<ReviewsPlan, Partial<Review>>;

export function reviewOf({ tasks, results }: Reviewed, target: number): Review {
  return Object.assign({}, ...results.filter((_, at) => tasks[at].about.target === target)) as Review;
}

/** The tables that a target's models look up, each with the keys of the columns in use. */
function tablesToKeep(spec: Spec, target: Target, { related }: PreparedData) {
  const { label, weight } = target;
  const names = [
    ...columnsToPredict(target),
    ...[label, weight, spec.where].flatMap((text) => (text ? columnsOf(text) : [])),
  ];
  return tablesBehind(spec, names).map(({ name, lookups }) => ({
    ...(related.find((table) => table.name === name) as SortedTable),
    keys: [...new Set(columnsOfLookups(name, lookups).map(columnKey))].sort(),
  }));
}

export function storedTablesOf(
  spec: Spec,
  data: PreparedData,
  { tasks, results }: Reviewed,
  target: number,
): Lineage['related'] {
  const stored = tablesToKeep(spec, spec.targets[target], data).map(({ name, coverage, buckets }) => ({
    name,
    coverage,
    buckets: buckets.map(({ sha256 }) => {
      const at = tasks.findIndex(
        ({ input, about }) =>
          about.target === target && about.table === name && 'keep' in input && input.keep.bucket.sha256 === sha256,
      );
      return results[at].bucket as ModelFile;
    }),
  }));
  return stored.length > 0 ? stored : undefined;
}

function naiveOf(
  spec: Spec,
  { baselines }: Target,
  data: PreparedData,
  testTables: Naive['testTables'],
): Naive | undefined {
  return (
    baselines && {
      baselines,
      testTables,
      ...columnsBehind(data.stored, spec.derive, columnsOfQuantities({ baselines })),
    }
  );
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
      columns: modelledColumns(spec, spec.targets[target]),
      rowCount: searched.dataset.rows.train + searched.dataset.rows.test,
      parts: searched.dataset.fingerprints,
    };
    const recording = { input: { record }, about: { target, seconds: SECONDS.record } };
    const keeping = tablesToKeep(spec, spec.targets[target], data).flatMap(({ name, buckets, keys }) =>
      buckets.map((bucket) => ({
        input: { keep: { bucket, keys } },
        about: { target, table: name, seconds: atPace(5)({ input: bucket }) },
      })),
    );
    if (!winner.test) return [examining, recording, ...keeping];
    const { dataset, metric } = searched;
    const { testLabels, testTables } = dataset;
    const refit = refits[target];
    const { file, sha256 } = refit && !('error' in refit) ? refit : winner;
    const assess = {
      testLabels,
      baseline: dataset.baseline,
      naive: naiveOf(spec, spec.targets[target], data, testTables),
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
      ...keeping,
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
  | { readonly record: RowsToRecord }
  | { readonly keep: { readonly bucket: Ref<Uint8Array>; readonly keys: readonly string[] } };

/** What is found of one target. Without test rows, it is only examined, and its rows recorded. */
export interface Review {
  readonly examined: ExaminedTarget;
  readonly trainedOn: TrainedOn;
  /** Why the fit on all rows must not be served. */
  readonly refitFault?: string | null;
  /** What one task kept of a table. */
  readonly bucket?: ModelFile;
  readonly assessment?: Assessment;
  readonly contributions?: MeanContributions;
}

/** Each part of a review is a task, since a run would otherwise end with one worker busy and the rest idle. */
export async function reviewWinner(context: TaskContext, input: ReviewInput): Promise<Partial<Review>> {
  if ('examine' in input) return { examined: await examineTarget(context, input.examine) };
  if ('record' in input) return { trainedOn: await saveRowRecord(context.files, input.record) };
  if ('keep' in input) {
    const bucket = unpackTable(await context.files.getBytes(input.keep.bucket));
    return { bucket: await saveBucket(context.files, bucket, input.keep.keys) };
  }
  if ('check' in input) return { refitFault: await checkRefit(context, input.check) };
  if ('assess' in input) return { assessment: await assessWinner(context, input.assess) };
  return { contributions: await explainTestRows(context, input.explain) };
}
