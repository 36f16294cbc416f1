import type { Parts } from '../model/contributions/explainer.js';
import { downsample, prCurve, rocCurve, type Point } from '../model/metrics/curves.js';
import { rankClass } from '../model/metrics/ranking.js';
import type { Scored } from '../model/metrics/scored.js';
import type { ContributionScale } from '../model/scoring/public-types.js';
import { range, sumOf } from '../support/collections.js';
import { drawable, spreadOf, type Spread } from './summaries/spread.js';

const CALIBRATION_BINS = 10;
const MAX_DOTS = 300;
const MAX_CURVES = 6;

export interface CalibrationBin {
  /** The mean probability given, and the share of the time that it came true. */
  readonly predicted: number;
  readonly observed: number;
  readonly rows: number;
}

export interface ClassificationDiagnostics {
  readonly task: 'classification';
  /** Of the positive class's probability or, with more than two classes, of the likeliest class's. */
  readonly calibration: readonly CalibrationBin[];
  /** With more than two classes: the commonest ones, each against the rest. */
  readonly classCurves: readonly { readonly label: number; readonly roc: Point[]; readonly pr: Point[] }[];
}

export interface RegressionDiagnostics {
  readonly task: 'regression';
  /** A sample of rows, as predicted and actual. */
  readonly dots: readonly Point[];
  /** Least squares of actual on predicted, over all rows. Null when the predictions do not vary. */
  readonly line: { readonly slope: number; readonly intercept: number } | null;
  /** Actual less predicted, over all rows. */
  readonly residuals: Spread;
}

export type Diagnostics = ClassificationDiagnostics | RegressionDiagnostics;

function calibrate({ labels, predictions, classCount, weights }: Scored): CalibrationBin[] {
  const bins = range(CALIBRATION_BINS).map(() => ({ weight: 0, predicted: 0, observed: 0, rows: 0 }));
  for (let row = 0; row < labels.length; row++) {
    const start = row * classCount;
    let chosen = classCount === 2 ? 1 : 0;
    if (classCount > 2) {
      for (let other = 1; other < classCount; other++)
        if (predictions[start + other] > predictions[start + chosen]) chosen = other;
    }
    const probability = predictions[start + chosen];
    const weight = weights ? weights[row] : 1;
    if (!(probability >= 0 && weight > 0)) continue;
    const bin = bins[Math.min(CALIBRATION_BINS - 1, Math.floor(probability * CALIBRATION_BINS))];
    bin.weight += weight;
    bin.predicted += weight * probability;
    if (labels[row] === chosen) bin.observed += weight;
    bin.rows++;
  }
  return bins
    .map(({ weight, predicted, observed, rows }) => ({
      predicted: predicted / weight,
      observed: observed / weight,
      rows,
    }))
    .filter(({ predicted, observed }) => Number.isFinite(predicted + observed));
}

function curvesByClass(scored: Scored): ClassificationDiagnostics['classCurves'] {
  const { labels, classCount, predictions } = scored;
  if (classCount <= 2 || predictions.subarray(0, labels.length * classCount).includes(NaN)) return [];
  const counts = new Int32Array(classCount);
  for (const label of labels) if (label < classCount) counts[label]++;
  const commonest = range(classCount).sort((a, b) => counts[b] - counts[a]);
  return commonest.slice(0, MAX_CURVES).flatMap((label) => {
    const ranking = rankClass(scored, label);
    if (ranking.positives === 0 || ranking.negatives === 0) return [];
    return { label, roc: downsample(rocCurve(ranking)), pr: downsample(prCurve(ranking)) };
  });
}

function fitLine({ labels, predictions, weights }: Scored): RegressionDiagnostics['line'] {
  let total = 0;
  let meanX = 0;
  let meanY = 0;
  let sumXX = 0;
  let sumXY = 0;
  // Welford's updates, which keep their digits when the values are large and close together.
  for (let row = 0; row < labels.length; row++) {
    const weight = weights ? weights[row] : 1;
    if (weight <= 0) continue;
    const offset = predictions[row] - meanX;
    total += weight;
    meanX += offset * (weight / total);
    meanY += (labels[row] - meanY) * (weight / total);
    sumXX += weight * offset * (predictions[row] - meanX);
    sumXY += weight * offset * (labels[row] - meanY);
  }
  const slope = sumXY / sumXX;
  const intercept = meanY - slope * meanX;
  return Number.isFinite(sumXX + intercept) ? { slope, intercept } : null;
}

/** What the report draws of a model's test predictions. The rows are in random order, so the first are a fair sample. */
export function diagnose(scored: Scored): Diagnostics {
  const { labels, predictions, classCount, weights } = scored;
  if (classCount > 0)
    return { task: 'classification', calibration: calibrate(scored), classCurves: curvesByClass(scored) };
  const residuals = new Float64Array(labels.length);
  const dots: Point[] = [];
  for (let row = 0; row < labels.length; row++) {
    residuals[row] = weights?.[row] === 0 ? NaN : labels[row] - predictions[row];
    if (dots.length < MAX_DOTS && !Number.isNaN(residuals[row]))
      dots.push([drawable(predictions[row]), drawable(labels[row])]);
  }
  return { task: 'regression', dots, line: fitLine(scored), residuals: spreadOf(residuals) };
}

/** How far each feature moved the predictions of some rows. */
export interface MeanContributions {
  readonly rowCount: number;
  readonly scale: ContributionScale;
  /** The mean of the absolute values, since a feature's signed contributions cancel. Largest first. */
  readonly sizes: readonly { readonly feature: string; readonly size: number }[];
}

export function meanContributions(
  names: readonly string[],
  scale: ContributionScale,
  rows: readonly Parts[],
): MeanContributions {
  const sizes = names.map((feature, at) => ({
    feature,
    size: sumOf(rows, ({ contributions }) => Math.abs(contributions[at]) / rows.length),
  }));
  return { rowCount: rows.length, scale, sizes: sizes.sort((a, b) => b.size - a.size) };
}
