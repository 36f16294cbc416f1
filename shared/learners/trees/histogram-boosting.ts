import type { TreeModel } from '../../models/tree-format.js';
import { countOf } from '../../support/words.js';
import type { FitRequest, Learner } from '../learner.js';
import type { BinnedData } from './binning.js';
import type { NodeRows } from './criterion.js';
import type { HistogramBoostingParameters } from './definitions.js';
import { holdBack, Patience } from './early-stopping.js';
import { Ensemble } from './ensemble.js';
import { createWorkspace, Grower } from './grower.js';
import { lossFor, totalLoss } from './losses.js';
import { MeanCriterion } from './mean-criterion.js';
import { RunningScores } from './running-scores.js';
import { columnsPerNode, randomForTree, rowsWithWeight, subsample } from './sampling.js';
import { shareFit, type FitUpTo } from './shared-fit.js';

/** A fit has diverged when its training loss is this many times a constant's. */
const DIVERGED_RATIO = 2;

export const fitHistogramBoosting: Learner<BinnedData, HistogramBoostingParameters, TreeModel> = (request) =>
  shareFit(
    request.candidates.map(({ maxIter }, candidate) => ({ candidate, rounds: maxIter })),
    () => startBoosting(request),
  );

function startBoosting(request: FitRequest<BinnedData, HistogramBoostingParameters>): FitUpTo {
  const { data } = request;
  const { bins, weights } = data;
  const [parameters] = request.candidates;
  const { stepSize, subsamplingRate, categorySmoothing, seed = request.seed } = parameters;
  const { growing, held } = holdBack(data, rowsWithWeight(data, request.trainRows), parameters, seed);
  const work = createWorkspace(bins, growing.length + held.length);
  // Penalties and limits are in average rows, so that the unit of the weights changes nothing.
  const rowWeight = weights ? growing.reduce((sum, row) => sum + weights[row], 0) / growing.length : 1;
  const l2 = parameters.regParam * rowWeight;
  const grower = new Grower(work, bins, new MeanCriterion(work, { l2, categorySmoothing, gainScale: 1 }), {
    maxDepth: parameters.maxDepth,
    maxLeaves: parameters.maxLeaves,
    columnsPerNode: columnsPerNode(parameters.featureSubsetStrategy, work.columnCount),
    minRows: parameters.minInstancesPerNode,
    minWeight: parameters.minChildWeight * rowWeight,
    minWeightShare: 0,
    minGain: parameters.minSplitGain * rowWeight,
    minGainPerWeight: 0,
    categoryPenalty: parameters.categoryPenalty,
  });
  const loss = lossFor(data, growing);
  const scores = new RunningScores(work, bins.layout, loss.baseScores);
  const ensemble = new Ensemble(request, data.classCount > 0 ? 'logOdds' : 'sum', loss.baseScores);
  const lossOn = (rows: Int32Array): number => totalLoss(loss, data, scores.values, rows);
  const constantLoss = lossOn(growing);
  const patience = new Patience(lossOn(held), held.length > 0 ? parameters.earlyStoppingRounds : Infinity);

  const addTree = (score: number): void => {
    const random = randomForTree(seed, ensemble.treeCount);
    const rowCount = subsample(growing, subsamplingRate, random, work.rows);
    work.rows.set(held, growing.length);
    loss.writePairs(work, rowCount, scores.values, score);
    const leaves: NodeRows[] = [];
    const splits = grower.grow(rowCount, random, (leaf) => leaves.push(leaf));
    const values = leaves.map(({ sum, weight }) => sum / (weight + l2));
    const tree = { weight: stepSize, score, splits, leaves: { values } };
    scores.add(tree, leaves, rowCount);
    ensemble.add(tree);
  };

  return (rounds) => {
    while (ensemble.treeCount < rounds * scores.stride && !patience.isSpent) {
      loss.startRound?.(scores.values);
      for (let score = 0; score < scores.stride; score++) addTree(score);
      patience.record(lossOn(held));
    }
    if (patience.isSpent) {
      const note = `stopped early after ${countOf(patience.bestRound, 'round')}`;
      return ensemble.fitted(patience.bestRound * scores.stride, [note]);
    }
    if (lossOn(growing) <= DIVERGED_RATIO * constantLoss) return ensemble.fitted(ensemble.treeCount);
    return {
      failure: 'The fit diverged: its training loss rose. Lower stepSize, or raise regParam or minChildWeight.',
    };
  };
}
