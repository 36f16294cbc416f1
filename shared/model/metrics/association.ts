/** How closely predictions follow labels, whatever their level and scale, and how far off they are row by row. */

import { lowerBound, range, sumOf } from '../../support/collections.js';
import { predictionWidth, taskOf } from '../models/predictor.js';
import type { Scored } from './scored.js';

const LEAST_ROWS = 6;

export interface Association {
  /** With a rare class, only its few rows count. */
  readonly rows: number;
  /** Between predictions and labels: Spearman's for numbers, and for classes Pearson's, pooled over them. */
  readonly correlation: number;
  /** The standard deviation of the predictions. */
  readonly spread: number;
}

/** Twice each value's rank, less the middle one. Equal values share theirs. */
export function midranks(values: Float64Array): Float64Array {
  const sorted = values.toSorted();
  const negated = sorted.map((value) => -value).reverse();
  return values.map((value) => lowerBound(sorted, value) - lowerBound(negated, -value));
}

function centred(values: Float64Array): Float64Array {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return values.map((value) => value - mean);
}

const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, at) => sum + value * b[at], 0);

/** With its standard error. */
export function meanOf(values: Float64Array): { mean: number; error: number } {
  const deviations = centred(values);
  return { mean: values[0] - deviations[0], error: Math.sqrt(dot(deviations, deviations)) / values.length };
}

/** Pearson's. NaN when a value is missing, or one side is constant. */
export function correlationOf(first: Float64Array, second: Float64Array): number {
  const [a, b] = [first, second].map(centred);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

/** Undefined when the rows are too few, or their labels or predictions are all alike. */
export function associationOf({ labels, predictions, classCount }: Scored): Association | undefined {
  const rows = labels.length;
  const isRegression = taskOf({ classCount }) === 'regression';
  if (rows < LEAST_ROWS) return undefined;
  const predicted = range(predictionWidth(classCount)).map((column) =>
    labels.map((_, row) => predictions[row * predictionWidth(classCount) + column]),
  );
  const pairs = isRegression
    ? [[midranks(predictions), midranks(labels)]]
    : predicted.map((own, name) => [own, labels.map((label) => Number(label === name))].map(centred));
  const product = (a: number, b: number): number => sumOf(pairs, (pair) => dot(pair[a], pair[b]));
  const correlation = product(0, 1) / Math.sqrt(product(0, 0) * product(1, 1));
  if (!Number.isFinite(correlation)) return undefined;
  const spread = Math.sqrt(sumOf(predicted.map(centred), (own) => dot(own, own)) / rows);
  return { rows: isRegression ? rows : Math.min(rows, 2 * product(1, 1)), correlation, spread };
}

/** Each row's absolute error or, for classes, its Brier score. */
export function rowErrors({ labels, predictions, classCount }: Scored): Float64Array {
  if (taskOf({ classCount }) === 'regression') return labels.map((label, row) => Math.abs(predictions[row] - label));
  return labels.map((label, row) => {
    let sum = 0;
    for (let at = 0; at < classCount; at++) sum += (predictions[row * classCount + at] - Number(at === label)) ** 2;
    return sum;
  });
}

export function medianOf(values: readonly number[]): number | undefined {
  return values.toSorted((a, b) => a - b).at(Math.floor(values.length / 2));
}
