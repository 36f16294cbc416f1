import { takeValues } from '../../data/table/table.js';
import { predictionWidth } from '../models/predictor.js';

/** Rows with their true labels and what a model said of them. */
export interface Scored {
  /** For classification, class numbers. One of `classCount` or more is a class that training never saw. */
  readonly labels: Float64Array;
  /** Laid out as `Predict` writes them. */
  readonly predictions: Float64Array;
  /** 0 for regression. Of two classes, 1 is the positive one. */
  readonly classCount: number;
  readonly threshold?: number;
  readonly weights?: Float64Array;
}

export type Score = { value: number } | { value: null; reason: string };

export function undefinedScore(reason: string): Score {
  return { value: null, reason };
}

export function takeScored(scored: Scored, rows: Int32Array): Scored {
  const { labels, predictions, weights, classCount, threshold } = scored;
  const width = predictionWidth(classCount);
  return {
    labels: takeValues(labels, rows),
    predictions: new Float64Array(rows.length * width).map(
      (_, at) => predictions[rows[Math.floor(at / width)] * width + (at % width)],
    ),
    weights: weights && takeValues(weights, rows),
    classCount,
    threshold,
  };
}

export const weightOf = ({ labels, weights }: Pick<Scored, 'labels' | 'weights'>): number =>
  weights ? weights.reduce((sum, weight) => sum + weight, 0) : labels.length;
