import { scoreCountOf, type TreeModel } from '../../models/tree-format.js';
import type { FitRequest, Learner } from '../learner.js';
import type { Arena } from './arena.js';
import type { BinnedData } from './binning.js';
import type { GradientBoostedTreesParameters } from './definitions.js';
import { Ensemble } from './ensemble.js';
import { RunningScores } from './running-scores.js';
import { columnsPerNode, randomForTree, rowsWithWeight, subsample } from './sampling.js';
import { shareFit, type FitUpTo } from './shared-fit.js';
import { SparkGrower } from './spark-grower.js';
import { Workspace, type RowRange } from './workspace.js';

/** What each tree after the first is fitted to: the loss's negated gradient. Classes are labelled -1 and 1. */
const TARGETS = {
  squared: (label: number, score: number) => 2 * (label - score),
  absolute: (label: number, score: number) => (label < score ? -1 : 1),
  logistic: (label: number, score: number) => (4 * label) / (1 + Math.exp(2 * label * score)),
};

export const fitGradientBoostedTrees: Learner<BinnedData, GradientBoostedTreesParameters, TreeModel> = (request) =>
  shareFit(
    request.candidates.map(({ maxIter }, candidate) => ({ candidate, rounds: maxIter })),
    (arena) => startBoosting(request, arena),
  );

function startBoosting(request: FitRequest<BinnedData, GradientBoostedTreesParameters>, arena: Arena): FitUpTo {
  const { data } = request;
  const { labels, classCount } = data;
  const [parameters] = request.candidates;
  const { stepSize, subsamplingRate, seed = request.seed } = parameters;
  const targetOf = TARGETS[classCount > 0 ? 'logistic' : (parameters.lossType ?? 'squared')];
  const rows = rowsWithWeight(data, request.trainRows);
  const work = new Workspace(arena, data, { growing: rows, validation: request.validationRows });
  // Each tree's targets take the place of the workspace's labels.
  const targets = work.labels;
  const columnCount = columnsPerNode(parameters.featureSubsetStrategy, work.columnCount);
  const grower = new SparkGrower(work, 0, parameters, columnCount);
  const scoreCount = scoreCountOf(classCount);
  const baseScores = new Array<number>(scoreCount).fill(0);
  const scores = new RunningScores(work, baseScores, rows.length);
  const ensemble = new Ensemble(request, work, classCount > 0 ? 'halfLogOdds' : 'sum', baseScores);

  const addTree = (score: number, isFirst: boolean): void => {
    const random = randomForTree(seed, ensemble.treeCount);
    const rowCount = subsample(work, subsamplingRate, random);
    const positive = classCount > 2 ? score : 1;
    for (let i = 0; i < rowCount; i++) {
      const row = work.rows[i];
      const label = classCount === 0 ? labels[rows[row]] : 2 * +(labels[rows[row]] === positive) - 1;
      targets[row] = isFirst ? label : targetOf(label, scores.values[row * scoreCount + score]);
    }
    const leafRanges: RowRange[] = [];
    const grown = grower.grow({ rowCount, random }, (range) => leafRanges.push(range));
    const tree = { weight: isFirst ? 1 : stepSize, score, ...grown };
    scores.add(tree, leafRanges, rowCount);
    ensemble.add(tree);
  };

  return (rounds) => {
    const treeCount = rounds * scoreCount;
    while (ensemble.treeCount < treeCount) addTree(ensemble.treeCount % scoreCount, ensemble.treeCount < scoreCount);
    return ensemble.fitted(treeCount);
  };
}
