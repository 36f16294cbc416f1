import { evaluateColumn } from '../../data/sql/compile.js';
import { unpackTable } from '../../data/table/stored.js';
import {
  pickRows,
  rowsWhere,
  takeValues,
  type ColumnType,
  type Field,
  type NumericColumn,
} from '../../data/table/table.js';
import { writtenTime } from '../../dataset/span.js';
import { Deriver } from '../../model/features/derive.js';
import type { Derivation } from '../../model/features/encoding.js';
import { differenceInterval, scoreInterval } from '../../model/metrics/bootstrap.js';
import { isBetter, METRICS_OF_PROBABILITIES, type MetricName } from '../../model/metrics/catalog.js';
import { scoreMetric } from '../../model/metrics/evaluate.js';
import { takeScored, type Scored } from '../../model/metrics/scored.js';
import type { PeriodScore, TargetResult } from '../../runs/result.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { groupBy } from '../../support/collections.js';
import { numberPeriods } from '../../training/split/time-cuts.js';
import type { Dataset, TestLabels } from '../dataset/dataset.js';
import type { TaskContext } from '../engine/stage.js';
import { scoreTestRows } from '../fit/save-model.js';
import type {} from '../prepare/split-rule.js';

export type Assessment = Pick<TargetResult, 'interval' | 'baseline' | 'periods'>;

/** A target's `baselines`, and what it takes to work them out for the test rows. */
export interface Naive extends Pick<Dataset, 'testTables'> {
  readonly baselines: readonly Derivation[];
  readonly fields: readonly Field[];
  readonly derive: readonly Derivation[];
}

export interface AssessmentInput extends Pick<Dataset, 'testLabels' | 'baseline'> {
  readonly predictions: Ref<Float64Array>;
  readonly naive?: Naive;
  readonly classCount: number;
  readonly metric: MetricName;
  readonly threshold?: number;
  readonly seed: number;
  readonly timeType?: ColumnType;
  /** Set when the labels and predictions are a sample's, whose interval may miss it. */
  readonly scoreOfAllRows?: number | null;
}

function scorePeriods(metric: MetricName, scored: Scored, times: Float64Array, type: ColumnType): PeriodScore[] {
  return [...rowsOfBatches(numberPeriods(times)).values()].map((rows) => ({
    ...timeRangeOf(times, rows, type),
    rows: rows.length,
    score: scoreMetric(metric, takeScored(scored, rows)).value,
  }));
}

/** The best of the mean and the target's own baselines. Where one of those is missing, the mean stands in. */
async function bestBaseline(
  files: WorkFiles,
  { naive, metric, seed, baseline: [mean] }: AssessmentInput,
  winner: TestLabels & Scored,
  groups: Int32Array | undefined,
  constant: NonNullable<Assessment['baseline']>,
) {
  if (!naive) return constant;
  const deriver = new Deriver(naive.fields, naive.derive);
  let best = constant;
  let bestPredictions: Float64Array = winner.labels.map(() => mean);
  for (const { name, expression } of naive.baselines) {
    const predictions = await scoreTestRows(1, winner, async (partition) => {
      const table = deriver.apply(unpackTable(await files.getBytes(naive.testTables[partition])));
      const { values } = evaluateColumn(deriver.compile(expression), table) as NumericColumn;
      return values.map((value) => (Number.isFinite(value) ? value : mean));
    });
    const { value: score } = scoreMetric(metric, { ...winner, predictions });
    if (score !== null && (best.score === null || isBetter(metric, score, best.score)))
      [best, bestPredictions] = [{ description: name, score }, predictions];
  }
  // A hard period is hard for both, which widens the winner's own interval and says nothing about which is better.
  const difference = differenceInterval(metric, winner, { ...winner, predictions: bestPredictions }, { seed, groups });
  return { ...best, ...(difference && { difference }) };
}

/** How sure the winner's test score is, and what ignoring the features would score. */
export async function assessWinner({ files }: TaskContext, input: AssessmentInput): Promise<Assessment> {
  const { baseline, classCount, metric, threshold, seed } = input;
  const test = { ...(await files.get(input.testLabels)), classCount };
  const predictions = await files.get(input.predictions);
  const { value } = scoreMetric(metric, {
    ...test,
    predictions: predictions.map((_, at) => baseline[at % baseline.length]),
  });
  const scored = { ...test, predictions, threshold };
  const groups = resamplingUnits(
    test,
    rowsWhere(test.labels.length, () => true),
  );
  const { times } = test;
  const interval = scoreInterval(metric, scored, { seed, groups });
  const covered = [...(interval ?? []), input.scoreOfAllRows ?? []].flat();
  return {
    interval: interval ? [Math.min(...covered), Math.max(...covered)] : null,
    periods: times && scorePeriods(metric, scored, times, input.timeType ?? 'number'),
    baseline: await bestBaseline(files, input, scored, groups, {
      description:
        classCount === 0
          ? 'always the mean'
          : METRICS_OF_PROBABILITIES.includes(metric)
            ? "always the classes' shares"
            : 'always the commonest class',
      score: value,
    }),
  };
}

/** Test rows by period. */

/** With fewer blocks than this, the resamples are too few in kind to give an interval. */
const LEAST_BLOCKS = 5;

/** The rows of each batch, given each row's batch. */
export function rowsOfBatches(batches: Int32Array): Map<number, Int32Array> {
  const grouped = [...groupBy(batches.keys(), (row) => batches[row])].sort(([a], [b]) => a - b);
  return new Map(grouped.map(([batch, rows]) => [batch, Int32Array.from(rows)]));
}

export function timeRangeOf(times: Float64Array, rows: Int32Array, type: ColumnType) {
  const sorted = takeValues(times, rows).sort();
  return { from: writtenTime(sorted[0], type), to: writtenTime(sorted[sorted.length - 1], type) };
}

/** What the bootstrap draws whole, for some of the test rows: blocks of time, or else groups, numbered from 0. */
export function resamplingUnits({ times, groups }: TestLabels, rows: Int32Array): Int32Array | undefined {
  const periods = times && numberPeriods(takeValues(times, rows));
  if (periods?.some((period) => period >= LEAST_BLOCKS - 1)) return periods;
  if (!groups || rows.length === groups.length) return groups;
  const own = pickRows(groups, rows);
  const numbers = new Map([...new Set(own)].map((group, number) => [group, number]));
  return own.map((group) => numbers.get(group) as number);
}
