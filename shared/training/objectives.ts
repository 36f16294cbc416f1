/** What learners minimise. A new loss is an entry in `OBJECTIVES`; a learner may add a faster case of its own for it. */
import { softplus, type LinkName } from '../model/models/link.js';
import { scoreCountOf, type LearningTask } from '../model/models/predictor.js';

type Scores = Float64Array | Float32Array;

/** Times the row's weight. `target` is its label or, with a score for each class, 1 for its own class and otherwise 0. */
type Derivative = (prediction: number, target: number, weight: number) => number;

export interface Objective {
  readonly name: ObjectiveName;
  readonly task: LearningTask;
  readonly link: LinkName;
  /** For each row. */
  readonly scoreCount: number;
  /** The best constant scores, from the label's mean, or from numbers in proportion to the classes' weights. */
  readonly startingScores: (means: readonly number[]) => number[];
  /** The weighted loss of the row whose scores start at `at`. Never negative, since fits compare losses by ratio. */
  readonly value: (scores: Scores, at: number, label: number, weight: number) => number;
  /** The loss's first and second derivatives by a score, given what the link makes of that score. */
  readonly gradient: Derivative;
  readonly curvature: Derivative;
}

export type ObjectiveName = 'squared' | 'logistic' | 'softmax';

const residual: Derivative = (prediction, target, weight) => weight * (prediction - target);
const bernoulliVariance: Derivative = (probability, _, weight) => weight * probability * (1 - probability);

/** ln Σ eˢ over `count` scores, without overflow. */
export function logSumExp(scores: Scores, start: number, count: number): number {
  let highest = -Infinity;
  for (let k = 0; k < count; k++) highest = Math.max(highest, scores[start + k]);
  let total = 0;
  for (let k = 0; k < count; k++) total += Math.exp(scores[start + k] - highest);
  return highest + Math.log(total);
}

const SQUARED: Objective = {
  name: 'squared',
  task: 'regression',
  link: 'identity',
  scoreCount: 1,
  startingScores: ([mean]) => [mean],
  value: (scores, at, label, weight) => (weight * (scores[at] - label) * (scores[at] - label)) / 2,
  gradient: residual,
  curvature: (_prediction, _target, weight) => weight,
};

const LOGISTIC: Objective = {
  name: 'logistic',
  task: 'classification',
  link: 'logistic',
  scoreCount: 1,
  startingScores: ([negative, positive]) => [Math.log(positive) - Math.log(negative)],
  value: (scores, at, label, weight) => weight * softplus((1 - 2 * label) * scores[at]),
  gradient: residual,
  curvature: bernoulliVariance,
};

export const OBJECTIVES: Readonly<Record<ObjectiveName, (classCount: number) => Objective>> = {
  squared: () => SQUARED,
  logistic: () => LOGISTIC,
  softmax: (classCount) => ({
    ...LOGISTIC,
    name: 'softmax',
    link: 'softmax',
    scoreCount: classCount,
    startingScores: (shares) => shares.map(Math.log),
    value: (scores, at, label, weight) => weight * (logSumExp(scores, at, classCount) - scores[at + label]),
  }),
};

/** The one place where the kind of label chooses a loss. */
export const objectiveFor = ({ classCount }: { readonly classCount: number }): Objective =>
  OBJECTIVES[classCount === 0 ? 'squared' : scoreCountOf(classCount) > 1 ? 'softmax' : 'logistic'](classCount);
