import { rowsWhere, type ColumnType } from '../../data/table/table.js';
import { scoreInterval } from '../../model/metrics/bootstrap.js';
import { METRICS_OF_PROBABILITIES, type MetricName } from '../../model/metrics/catalog.js';
import { scoreMetric } from '../../model/metrics/evaluate.js';
import { takeScored, type Scored } from '../../model/metrics/scored.js';
import type { PeriodScore, TargetResult } from '../../runs/result.js';
import type { Ref } from '../../storage/work/work-files.js';
import { numberPeriods } from '../../training/split/time-cuts.js';
import type { TaskContext } from '../engine/stage.js';
import type { Dataset } from '../features/fit/dataset.js';
import { resamplingUnits, rowsOfBatches, timeRangeOf } from './test-batches.js';

export type Assessment = Pick<TargetResult, 'interval' | 'baseline' | 'periods'>;

export interface AssessmentInput extends Pick<Dataset, 'testLabels' | 'baseline'> {
  readonly predictions: Ref<Float64Array>;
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
    baseline: {
      description:
        classCount === 0
          ? 'always the mean'
          : METRICS_OF_PROBABILITIES.includes(metric)
            ? "always the classes' shares"
            : 'always the commonest class',
      score: value,
    },
  };
}
