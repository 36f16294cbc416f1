import type { LearningTask } from '../models/predictor.js';

export const METRICS = {
  areaUnderROC: { task: 'classification', higherIsBetter: true },
  areaUnderPR: { task: 'classification', higherIsBetter: true },
  logLoss: { task: 'classification', higherIsBetter: false },
  accuracy: { task: 'classification', higherIsBetter: true },
  balancedAccuracy: { task: 'classification', higherIsBetter: true },
  f1: { task: 'classification', higherIsBetter: true },
  weightedPrecision: { task: 'classification', higherIsBetter: true },
  weightedRecall: { task: 'classification', higherIsBetter: true },
  weightedFalsePositiveRate: { task: 'classification', higherIsBetter: false },
  rmse: { task: 'regression', higherIsBetter: false },
  mse: { task: 'regression', higherIsBetter: false },
  mae: { task: 'regression', higherIsBetter: false },
  r2: { task: 'regression', higherIsBetter: true },
} as const satisfies Record<string, { task: LearningTask; higherIsBetter: boolean }>;

export type MetricName = keyof typeof METRICS;
export type RegressionMetric = 'rmse' | 'mse' | 'mae' | 'r2';
export type ClassificationMetric = Exclude<MetricName, RegressionMetric>;

export function defaultMetric(task: LearningTask, classCount: number): MetricName {
  return task === 'regression' ? 'rmse' : classCount > 2 ? 'f1' : 'areaUnderROC';
}

/** Strictly, so that the first of equal candidates stays the best. */
export function isBetter(metric: MetricName, a: number, b: number): boolean {
  return METRICS[metric].higherIsBetter ? a > b : a < b;
}

/** These score the probabilities, so a threshold changes none of them. */
export const METRICS_OF_PROBABILITIES: readonly MetricName[] = ['areaUnderROC', 'areaUnderPR', 'logLoss'];
