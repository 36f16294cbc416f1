import type { StatisticColumn } from '../../../model/models/appended-format.js';
import { scoreCountOf, taskOf } from '../../../model/models/predictor.js';
import { range, sumOf } from '../../../support/collections.js';
import type { Labelled } from '../learner.js';
import { rowsWithWeight } from '../weights.js';

/** Each class's share is a column, so only the commonest classes get one. */
const MOST_CLASSES = 10;

type Labels = Pick<Labelled, 'labels' | 'classCount' | 'weights'>;

/** The label, or the indicator of one class. */
interface LabelStatistic extends Pick<StatisticColumn, 'statistic' | 'class' | 'prior'> {
  readonly centred: Float64Array;
}

export interface TrainingLabels {
  /** The training rows that have weight. */
  readonly rows: Int32Array;
  readonly weights: Float64Array;
  readonly outcomes: readonly LabelStatistic[];
}

/** With a mean of 1, so that the unit of the weights changes nothing. */
function relativeWeights({ labels, weights }: Labels, rows: Int32Array): Float64Array {
  if (!weights) return new Float64Array(labels.length).fill(1);
  const mean = rows.reduce((sum, row) => sum + weights[row] / rows.length, 0);
  return weights.map((weight) => weight / mean);
}

function outcomesOf(
  { labels, classCount }: Labels,

  rows: Int32Array,
  weights: Float64Array,
): LabelStatistic[] {
  if (taskOf({ classCount }) === 'regression') {
    const prior = sumOf(rows, (row) => weights[row] * labels[row]) / rows.length + 0;
    return [{ statistic: 'mean', prior, centred: labels.map((label) => label - prior) }];
  }
  const totals = new Float64Array(classCount);
  for (const row of rows) totals[labels[row]] += weights[row];
  const classes = scoreCountOf(classCount) === 1 ? [1] : range(classCount).sort((a, b) => totals[b] - totals[a]);
  return classes.slice(0, MOST_CLASSES).map((index) => {
    const prior = totals[index] / rows.length;
    return { statistic: 'share', class: index, prior, centred: labels.map((label) => Number(label === index) - prior) };
  });
}

export function trainingLabels(data: Labels, trainRows: Int32Array): TrainingLabels {
  const rows = rowsWithWeight(data, trainRows);
  const weights = relativeWeights(data, rows);
  return { rows, weights, outcomes: outcomesOf(data, rows, weights) };
}
