import { range, sumOf } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { quote } from '../../support/words.js';
import type { FeatureMatrix } from '../features/matrix.js';
import type { Link } from '../models/link.js';
import type { ClassName } from '../models/model.js';
import type { ContributionScale } from '../scoring/public-types.js';

/**
 * Overwrites `out` with the parts of one of a row's scores: a contribution for each of the model's features, and then
 * the base.
 */
export type Attribute = (matrix: FeatureMatrix, row: number, score: number, out: Float64Array) => void;

/** How a learner's raw scores come apart. There is one score, or above two classes one for each. */
export interface Attribution {
  /** Roughly the nanoseconds that one score of one row takes. */
  readonly cost: number;
  readonly attribute: Attribute;
}

/** For each column that a learner read, the index of the feature that gets its credit. */
export type Sources = readonly number[];

export function olderModelError(lacking: string): InputError {
  return new InputError(
    `This model cannot be explained: it was saved by an earlier Fanfold, without ${lacking}. ` +
      'Retrain it and use the new version, which `fanfold models promote` makes the champion if it only ties.',
  );
}

/** From the parts of a learner's raw scores to those of one class. Each function here takes a class in place of a score. */

const total = (parts: Float64Array): number => sumOf(parts, (part) => part);

function addTimes(parts: Float64Array, factor: number, out: Float64Array): void {
  for (let at = 0; at < out.length; at++) out[at] += factor * parts[at];
}

/**
 * Softmax ignores whatever all the scores share, so one score alone means nothing. Less the mean of all, it is the log
 * of the class's probability over the geometric mean of all the probabilities.
 */
export function centred(attribute: Attribute, classCount: number, featureCount: number): Attribute {
  const parts = new Float64Array(featureCount + 1);
  return (matrix, row, chosen, out) => {
    out.fill(0);
    for (let score = 0; score < classCount; score++) {
      attribute(matrix, row, score, parts);
      addTimes(parts, Number(score === chosen) - 1 / classCount, out);
    }
  };
}

function logSoftmax(scores: readonly number[]): number[] {
  const highest = Math.max(...scores);
  const logTotal = Math.log(sumOf(scores, (score) => Math.exp(score - highest)));
  return scores.map((score) => score - highest - logTotal);
}

/** (eᵃ − eᵇ) / (a − b), without cancellation. */
function logarithmicMean(a: number, b: number): number {
  const gap = Math.abs(a - b);
  return Math.exp(Math.max(a, b)) * (gap > 0 ? -Math.expm1(-gap) / gap : 1);
}

/** Turns the parts of a score into those of a function of it, by the secant from the base. */
export function throughCurve(attribute: Attribute, curve: NonNullable<Link['curve']>): Attribute {
  return (matrix, row, score, parts) => {
    attribute(matrix, row, score, parts);
    const base = parts[parts.length - 1];
    const run = total(parts) - base;
    const slope = Math.abs(run) < 1e-7 ? curve.slope(base) : (curve.value(base + run) - curve.value(base)) / run;
    for (let at = 0; at < parts.length; at++) parts[at] *= slope;
    parts[parts.length - 1] = curve.value(base);
  };
}

/**
 * A probability's change is the change in its log times the logarithmic mean of its two values, and the changes of all
 * the classes add up to 0. That makes it a weighted sum of the changes in the scores, and each feature's part goes through
 * the same weights. An implied first class has the score 0, and this is the secant of the logistic function.
 */
export function asProbability(attribute: Attribute, link: Link, classCount: number, featureCount: number): Attribute {
  const parts = range(classCount).map(() => new Float64Array(featureCount + 1));
  const scored = link.impliesFirstClass ? parts.slice(1) : parts;
  return (matrix, row, chosen, out) => {
    scored.forEach((own, score) => attribute(matrix, row, score, own));
    const before = logSoftmax(parts.map((own) => own[featureCount]));
    const means = logSoftmax(parts.map(total)).map((after, at) => logarithmicMean(after, before[at]));
    const sum = sumOf(means, (mean) => mean);
    out.fill(0);
    parts.forEach((own, at) => addTimes(own, means[chosen] * (Number(at === chosen) - means[at] / sum), out));
    out[featureCount] = Math.exp(before[chosen]);
  };
}

/** What a model's contributions add up to, such as `the log-odds of class "yes"`. */
export function describeScore(scale: ContributionScale, classes: readonly ClassName[]): string {
  if (scale === 'prediction') return 'the prediction';
  const whose = classes.length > 2 ? 'the predicted class' : `class ${quote(String(classes.at(-1)))}`;
  return `the ${scale === 'logOdds' ? 'log-odds' : 'probability'} of ${whose}`;
}
