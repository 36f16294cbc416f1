import { takeValues } from '../../../data/table/table.js';
import type { TreeModel } from '../../../model/models/tree-format.js';
import { sumOf } from '../../../support/collections.js';
import { OBJECTIVES } from '../../objectives.js';
import type { FitRequest, Learner } from '../learner.js';
import type { Arena } from './arena.js';
import type { BinnedData } from './binning.js';
import type { GradientBoostedTreesParameters } from './definitions.js';
import { Ensemble, zeroScores } from './ensemble.js';
import { sortByZOrder } from './row-order.js';
import { RunningScores } from './running-scores.js';
import { columnsPerNode, randomForTree, rowsToGrowOn, subsample } from './sampling.js';
import { shareFit, type FitUpTo } from './shared-fit.js';
import { SparkGrower } from './spark-grower.js';
import { Workspace, type RowRange } from './workspace.js';

const SHORTENED = 'shortened the steps that overshot, since stepSize is large for a label this small';

type LossType = NonNullable<GradientBoostedTreesParameters['lossType']>;

/** Fetching the labels again for each tree is slow, but a copy of more would not fit in what a fit is allowed. */
const MOST_COPIED_LABELS = 2_000_000;

/** One class against the rest, as 1 and -1. */
function toSigns(targets: Float64Array, positiveClass: number): void {
  for (let row = 0; row < targets.length; row++) targets[row] = 2 * +(targets[row] === positiveClass) - 1;
}

type ToResiduals = (labels: Float64Array, scores: Float64Array, stride: number, score: number) => void;

/** Each loss's negated gradient, which the trees after the first are fitted to. */
const TO_PSEUDO_RESIDUALS: Record<LossType, ToResiduals> = {
  logistic(labels, scores, stride, score) {
    for (let row = 0; row < labels.length; row++)
      labels[row] = (4 * labels[row]) / (1 + Math.exp(2 * labels[row] * scores[row * stride + score]));
  },
  absolute(labels, scores) {
    for (let row = 0; row < labels.length; row++) labels[row] = labels[row] < scores[row] ? -1 : 1;
  },
  squared(labels, scores) {
    for (let row = 0; row < labels.length; row++) labels[row] = 2 * (labels[row] - scores[row]);
  },
};

export const fitGradientBoostedTrees: Learner<BinnedData, GradientBoostedTreesParameters, TreeModel> = (request) =>
  shareFit(
    request.candidates.map(({ maxIter }, candidate) => ({ candidate, rounds: maxIter })),
    (arena) => startBoosting(request, arena),
  );

function startBoosting(request: FitRequest<BinnedData, GradientBoostedTreesParameters>, arena: Arena): FitUpTo {
  const { data } = request;
  const { labels } = data;
  const { task, scoreCount } = request.objective;
  const [parameters] = request.candidates;
  const { stepSize, subsamplingRate, seed = request.seed } = parameters;
  const lossType = task === 'classification' ? 'logistic' : (parameters.lossType ?? 'squared');
  const rows = sortByZOrder(data.bins, rowsToGrowOn(data, request.trainRows));
  const work = new Workspace(arena, request, { growing: rows, validation: request.validationRows, isBoosted: true });
  // Each tree's targets take the place of the workspace's labels.
  const targets = work.labels;
  const copiedLabels = rows.length <= MOST_COPIED_LABELS ? targets.slice() : undefined;
  const columnCount = columnsPerNode(parameters.featureSubsetStrategy, work.columnCount);
  const grower = new SparkGrower(work, OBJECTIVES.squared(0), parameters, columnCount);

  const baseScores = zeroScores(request);
  const scores = new RunningScores(work, baseScores, 'training');
  const ensemble = new Ensemble(request, work, lossType === 'logistic' ? 'halfLogOdds' : 'sum', baseScores);
  const steps =
    lossType === 'absolute'
      ? AbsoluteSteps.forSmallLabel(takeValues(labels, rows), work.weights, scores.values)
      : undefined;
  let firstShortened = Infinity;

  const addTree = (score: number, isFirst: boolean): void => {
    const random = randomForTree(seed, ensemble.treeCount);
    const rowCount = subsample(work, subsamplingRate, random);
    if (copiedLabels) targets.set(copiedLabels);
    else takeValues(labels, rows, targets);
    if (lossType === 'logistic') toSigns(targets, scoreCount > 1 ? score : 1);
    if (!isFirst) TO_PSEUDO_RESIDUALS[lossType](targets, scores.values, scores.stride, score);
    const leafRanges: RowRange[] = [];
    const grown = grower.grow({ rowCount, random }, (range) => leafRanges.push(range));
    const tree = { weight: isFirst ? 1 : stepSize, score, ...grown };
    const step = () => scores.add(tree, leafRanges, rowCount);
    let share = 1;
    if (steps && !isFirst) share = steps.take(step);
    else step();
    if (share < 1) firstShortened = Math.min(firstShortened, ensemble.treeCount);
    ensemble.add({ ...tree, weight: share * tree.weight });
  };

  return (rounds) => {
    const treeCount = rounds * scoreCount;
    while (ensemble.treeCount < treeCount) addTree(ensemble.treeCount % scoreCount, ensemble.treeCount < scoreCount);
    return ensemble.fitted(treeCount, firstShortened < treeCount ? [SHORTENED] : []);
  };
}

/**
 * The gradient of the absolute loss is ±1 whatever the label's unit, so each of Spark's trees moves a score by up to
 * `stepSize`. That swamps a label which varies by less than 1. For such a label, this shortens the steps that overshoot.
 */
class AbsoluteSteps {
  private readonly before: Float64Array;

  private constructor(
    private readonly labels: Float64Array,
    private readonly weights: Float64Array | undefined,
    private readonly scores: Float64Array,
  ) {
    this.before = new Float64Array(labels.length);
  }

  /** Undefined for a label that varies enough for Spark's steps. All three arrays go by the workspace's rows. */
  static forSmallLabel(
    labels: Float64Array,
    weights: Float64Array | undefined,
    scores: Float64Array,
  ): AbsoluteSteps | undefined {
    const sorted = labels.toSorted();
    const median = sorted[sorted.length >> 1];
    const meanDeviation = sumOf(labels, (label) => Math.abs(label - median)) / labels.length;
    return meanDeviation < 1 ? new AbsoluteSteps(labels, weights, scores) : undefined;
  }

  /** Takes the step, and if it raises the training loss, halves it for as long as that helps. Returns the share kept. */
  take(step: () => void): number {
    const { before, scores } = this;
    before.set(scores);
    step();
    let loss = this.lossAt(1);
    if (loss <= this.lossAt(0)) return 1;
    let share = 1;
    for (let halved = this.lossAt(share / 2); halved < loss; halved = this.lossAt(share / 2)) {
      loss = halved;
      share /= 2;
    }
    for (let row = 0; row < scores.length; row++) scores[row] = before[row] + share * (scores[row] - before[row]);
    return share;
  }

  private lossAt(share: number): number {
    const { labels, weights, before, scores } = this;
    let loss = 0;
    for (let row = 0; row < labels.length; row++) {
      const score = before[row] + share * (scores[row] - before[row]);
      loss += (weights ? weights[row] : 1) * Math.abs(labels[row] - score);
    }
    return loss;
  }
}
