/** Quick models of one target, fitted on some rows of the sample to say what other rows should look like. */

import {
  buildColumn,
  columnOf,
  takeValues,
  valueAt,
  type Column,
  type NumericColumn,
  type Table,
} from '../../data/table/table.js';
import { encodePartially, fitEncoding, partEncoder } from '../../model/features/assemble.js';
import { shapeOf, type Feature } from '../../model/features/encoding.js';
import { baselinePrediction, classKey } from '../../model/features/labels.js';
import type { FeatureMatrix, FeatureShape } from '../../model/features/matrix.js';
import { associationOf, midranks } from '../../model/metrics/association.js';
import { takeScored, type Scored } from '../../model/metrics/scored.js';
import { predictionWidth, type LearningTask } from '../../model/models/predictor.js';
import { strengthOf, variableOf } from '../../spec/inference/dependence.js';
import { sumOf } from '../../support/collections.js';
import { linearRegression, logisticRegression } from '../../training/learners/catalog.js';
import type { MatrixData } from '../../training/learners/learner.js';
import { fitLinearRegression } from '../../training/learners/linear/linear-regression.js';
import { fitLogisticRegression } from '../../training/learners/linear/logistic-regression.js';
import { binFeatures, type Bins } from '../../training/learners/trees/binning.js';
import { objectiveFor } from '../../training/objectives.js';
import { QUICK_BINS, QUICK_CLASSES, quickPredictions, ranksByFrequency } from '../../training/quick-fit.js';
import type { Division } from '../../training/split/splitter.js';

const MAX_FEATURES = 30;
const MAX_TERMS = 200;
const MAX_TRAINING_ROWS = 2_500;
/** Of the labels at each end, so that a few outliers cannot bend the model. */
const CLIPPED_SHARE = 0.01;

const BOOSTING = { maxIter: 15, stepSize: 0.35, maxDepth: 5, minInstancesPerNode: 5 };

export const quantileOf = (sorted: Float64Array, share: number): number =>
  sorted[Math.round(share * (sorted.length - 1))];

export const joinRows = (batches: readonly { rows: Int32Array }[]): Int32Array =>
  Int32Array.from(batches.flatMap(({ rows }) => [...rows]));

function encode(table: Table, features: readonly Feature[]): { matrix: FeatureMatrix; shapes: FeatureShape[] } {
  const parts = features.map((feature) => encodePartially(table, feature));
  const encodings = features.map((feature, at) =>
    fitEncoding(
      feature.kind === 'text' ? { ...feature, maxTerms: MAX_TERMS } : feature,
      columnOf(table, feature.name).type,
      [parts[at].counts],
      table.rowCount,
    ),
  );
  const values = partEncoder(encodings)(
    parts.map((part) => part.values),
    parts.map((part) => part.counts),
  );
  return { matrix: { rowCount: table.rowCount, features: values }, shapes: encodings.map(shapeOf) };
}

/** The commonest class is 0. Classes that differ only in letter case are one. */
function numberClasses(label: Column, rowCount: number): Float64Array {
  const nameAt = (row: number): string => classKey(String(valueAt(label, row)));
  return ranksByFrequency(buildColumn('string', rowCount, nameAt), rowCount).ranks;
}

function linearPredictions(data: MatrixData, division: Division): Float64Array | undefined {
  const request = { data, objective: objectiveFor(data), ...division, seed: 0 };
  const [fit] =
    request.objective.task === 'classification'
      ? fitLogisticRegression({ ...request, candidates: [logisticRegression.parameters.parse({ regParam: 0.001 })] })
      : fitLinearRegression({ ...request, candidates: [linearRegression.parameters.parse({ regParam: 0.001 })] });
  return 'failure' in fit ? undefined : fit.predictions;
}

export class Probe {
  /** A number, or the number of a class. */
  readonly labels: Float64Array;
  /** 0 for regression. */
  readonly classCount: number;
  private readonly pooled: Float64Array;
  private readonly encoded: ReturnType<typeof encode>;
  private readonly bins: Bins;

  /** Every row of the table has a label. */
  constructor(
    readonly table: Table,
    features: readonly Feature[],
    label: Column,
    readonly task: LearningTask,
  ) {
    const isClass = task === 'classification';
    this.labels = isClass ? numberClasses(label, table.rowCount) : (label as NumericColumn).values;
    this.pooled = isClass ? this.labels.map((code) => Math.min(code, QUICK_CLASSES - 1)) : this.labels;
    this.classCount = isClass ? this.pooled.reduce((count, code) => Math.max(count, code + 1), 2) : 0;
    const target = isClass ? this.pooled : midranks(this.labels);
    const strength = ({ kind, name }: Feature): number =>
      kind === 'text' ? 1 : strengthOf(variableOf(columnOf(table, name), kind === 'numeric'), target, isClass);
    const ranked = features.length > MAX_FEATURES && features.map((feature) => ({ feature, own: strength(feature) }));
    const strongest = ranked ? ranked.sort((a, b) => b.own - a.own).map(({ feature }) => feature) : features;
    this.encoded = encode(table, strongest.slice(0, MAX_FEATURES));
    this.bins = binFeatures(this.encoded.matrix, QUICK_BINS);
  }

  /**
   * Fits on `from`, and gives a function that scores any of `wanted`. Without a model to be had, it predicts the
   * baseline. `withLinear` averages in a linear model, which suffers from an input in other units where trees do not.
   */
  fit(from: Int32Array, wanted: Int32Array, { withLinear = false } = {}): (rows: Int32Array) => Scored {
    const { classCount, pooled, bins } = this;
    const step = Math.ceil(from.length / MAX_TRAINING_ROWS);
    const trainRows = from.filter((_, at) => at % step === 0).sort();
    const validationRows = wanted.toSorted();
    const sorted = takeValues(pooled, trainRows).sort();
    const [low, high] = [quantileOf(sorted, CLIPPED_SHARE), quantileOf(sorted, 1 - CLIPPED_SHARE)];
    const labels =
      this.task === 'classification' || low === high
        ? pooled
        : pooled.map((label) => Math.min(high, Math.max(low, label)));
    const data = { ...this.encoded, bins, labels, classCount };
    const division = { trainRows, validationRows };
    const isFittable = data.shapes.length > 0 && sorted[0] < sorted[sorted.length - 1];
    const fits = isFittable
      ? [quickPredictions(data, division, BOOSTING), withLinear ? linearPredictions(data, division) : undefined].filter(
          (fit) => fit !== undefined,
        )
      : [];
    const width = predictionWidth(classCount);
    const baseline = baselinePrediction({ labels: sorted, classCount });
    const predictions = new Float64Array(pooled.length * width);
    validationRows.forEach((row, at) => {
      for (let own = 0; own < width; own++) {
        const sum = sumOf(fits, (fit) => fit[at * width + own]);
        predictions[row * width + own] = fits.length > 0 ? sum / fits.length : baseline[own];
      }
    });
    return (rows) => takeScored({ labels: pooled, predictions, classCount }, rows);
  }

  /** How closely a model of some rows can follow their own labels. */
  ownCorrelation(rows: Int32Array): number {
    const heldOut = rows.filter((_, at) => at % 3 === 0);
    const fitted = rows.filter((_, at) => at % 3 > 0);
    const score = this.fit(fitted, heldOut);
    return associationOf(score(heldOut))?.correlation ?? 0;
  }
}
