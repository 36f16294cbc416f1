import { decideClass } from '../models/predictor.js';
import type { ClassificationMetric } from './catalog.js';
import type { Scored } from './scored.js';

type DecisionMetric = Exclude<ClassificationMetric, 'areaUnderROC' | 'areaUnderPR' | 'logLoss'>;

interface ClassTally {
  /** Rows of this true class, whatever their weights. */
  readonly rows: number;
  readonly weight: number;
  readonly precision: number;
  readonly recall: number;
  readonly f1: number;
  readonly falsePositiveRate: number;
}

export interface Confusion {
  /** Weight by true class, then by predicted class. Classes that training never saw add rows, but no columns. */
  readonly matrix: number[][];
  readonly classes: readonly ClassTally[];
}

const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
const share = (part: number, whole: number) => (whole > 0 ? part / whole : 0);

export function confusionOf(scored: Scored): Confusion {
  const { labels, classCount } = scored;
  let labelCount = classCount;
  for (let row = 0; row < labels.length; row++) if (labels[row] >= labelCount) labelCount = labels[row] + 1;
  return confusionFrom(countDecisions(scored, labelCount), classCount);
}

/** The weight in each cell of the matrix, and the rows of each true class. */
export function countDecisions(
  { labels, predictions, classCount, threshold, weights }: Scored,
  labelCount: number,
): Float64Array[] {
  const cells = new Float64Array(labelCount * classCount);
  const rowCounts = new Float64Array(labelCount);
  for (let row = 0; row < labels.length; row++) {
    const predicted = decideClass(predictions, row * classCount, classCount, threshold);
    cells[labels[row] * classCount + predicted] += weights ? weights[row] : 1;
    rowCounts[labels[row]]++;
  }
  return [cells, rowCounts];
}

export function confusionFrom([cells, rowCounts]: readonly Float64Array[], classCount: number): Confusion {
  const matrix = Array.from(rowCounts, (_, label) => [...cells.subarray(label * classCount, (label + 1) * classCount)]);
  return { matrix, classes: tallyClasses(matrix, rowCounts, classCount) };
}

function tallyClasses(matrix: readonly number[][], rowCounts: Float64Array, classCount: number): ClassTally[] {
  const total = sum(matrix.map(sum));
  return matrix.map((cells, label) => {
    const weight = sum(cells);
    const right = label < classCount ? cells[label] : 0;
    const predicted = label < classCount ? sum(matrix.map((others) => others[label])) : 0;
    return {
      rows: rowCounts[label],
      weight,
      precision: share(right, predicted),
      recall: share(right, weight),
      f1: share(2 * right, predicted + weight),
      falsePositiveRate: share(predicted - right, total - weight),
    };
  });
}

/** Classes with no rows take no part. */
export function decisionMetrics({ matrix, classes }: Confusion): Record<DecisionMetric, number> {
  const present = classes.filter(({ weight }) => weight > 0);
  const total = sum(present.map(({ weight }) => weight));
  const weighted = (rate: keyof ClassTally) => sum(present.map((tally) => tally.weight * tally[rate])) / total;
  const accuracy = sum(matrix.map((cells, label) => cells.at(label) ?? 0)) / total;
  return {
    accuracy,
    balancedAccuracy: sum(present.map(({ recall }) => recall)) / present.length,
    f1: weighted('f1'),
    weightedPrecision: weighted('precision'),
    weightedRecall: accuracy,
    weightedFalsePositiveRate: weighted('falsePositiveRate'),
  };
}

/** Spark's `eps`: it keeps one confident miss from making the mean infinite. */
const LEAST_PROBABILITY = 1e-15;

export function logLoss({ labels, predictions, classCount, weights }: Scored): number {
  let total = 0;
  let loss = 0;
  for (let row = 0; row < labels.length; row++) {
    const weight = weights ? weights[row] : 1;
    const probability = labels[row] < classCount ? predictions[row * classCount + labels[row]] : 0;
    total += weight;
    loss -= weight * Math.log(Math.min(Math.max(probability, LEAST_PROBABILITY), 1 - LEAST_PROBABILITY));
  }
  return loss / total;
}
