import { LINKS } from '../../../model/models/link.js';
import type { TreeModel } from '../../../model/models/tree-format.js';
import { countOf } from '../../../support/words.js';
import { holdOut } from '../../split/splitter.js';
import type { FitRequest, Labelled, Learner } from '../learner.js';
import type { Arena } from './arena.js';
import type { BinnedData } from './binning.js';
import type { NodeRows } from './criterion.js';
import type { HistogramBoostingParameters } from './definitions.js';
import { Ensemble } from './ensemble.js';
import { pairOnSameGrid, roundForExactSums, type PairTotals } from './exact-sums.js';
import { Grower } from './grower.js';
import { labelMeans, PAIRING_KERNELS, pairingFor, totalLoss } from './losses.js';
import { MeanCriterion } from './mean-criterion.js';
import { sortByZOrder } from './row-order.js';
import { RunningScores } from './running-scores.js';
import { columnsPerNode, randomForTree, rowsToGrowOn, subsample } from './sampling.js';
import { shareFit, type FitUpTo } from './shared-fit.js';
import { storedWeight } from './tree-builder.js';
import { Workspace, type RowRange } from './workspace.js';

/** A fit has diverged when its training loss is this many times a constant's. */
const DIVERGED_RATIO = 2;

const boost: Learner<BinnedData, HistogramBoostingParameters, TreeModel> = (request) =>
  shareFit(
    request.candidates.map(({ maxIter }, candidate) => ({ candidate, rounds: maxIter })),
    (arena) => startBoosting(request, arena),
  );

/**
 * With `regrow`, the rows held back only choose the number of rounds. That is the default in time order, where they are
 * the newest, which a model can least do without.
 */
export const fitHistogramBoosting: typeof boost = function* (request) {
  const { data, trainRows, candidates } = request;
  const [{ earlyStopping, regrow = data.times !== undefined }] = candidates;
  if (!regrow || !stopsEarly(earlyStopping, rowsToGrowOn(data, trainRows).length)) {
    yield* boost(request);
    return;
  }
  const chosen: { candidate: number; maxIter: number; notes: readonly string[] }[] = [];
  for (const probe of boost({ ...request, validationRows: new Int32Array() })) {
    if ('failure' in probe) {
      yield probe;
      continue;
    }
    const maxIter = probe.model().trees.length / request.objective.scoreCount;
    chosen.push({ candidate: probe.candidate, maxIter, notes: probe.notes });
  }
  if (chosen.length === 0) return;
  const regrown = chosen.map(({ candidate, maxIter }) => ({ ...candidates[candidate], maxIter, earlyStopping: false }));
  for (const outcome of boost({ ...request, candidates: regrown })) {
    const { candidate, notes } = chosen[outcome.candidate];
    yield { ...outcome, candidate, notes };
  }
};

/** That of its rows. A leaf's own `weight` is the curvature of the loss, which is the same only for the squared loss. */
function weightOfLeaf({ weights, rows, objective }: Workspace, { start, end, weight }: NodeRows): number {
  if (!weights) return end - start;
  if (objective.name === 'squared') return storedWeight(weight);
  let total = 0;
  for (let at = start; at < end; at++) total += weights[rows[at]];
  return storedWeight(total);
}

function startBoosting(request: FitRequest<BinnedData, HistogramBoostingParameters>, arena: Arena): FitUpTo {
  const { data, objective } = request;
  const [parameters] = request.candidates;
  const { stepSize, subsamplingRate, categorySmoothing, seed = request.seed } = parameters;
  const divided = splitHoldout(data, rowsToGrowOn(data, request.trainRows), parameters, seed);
  const work = new Workspace(arena, request, {
    growing: sortByZOrder(data.bins, divided.growing),
    holdout: sortByZOrder(data.bins, divided.holdout),
    validation: request.validationRows,
    isBoosted: true,
  });
  const { weights, growingCount, trainingCount } = work;
  const growing = { start: 0, end: growingCount };
  const holdout = { start: growingCount, end: trainingCount };
  // Penalties and limits are in average rows, so that the unit of the weights changes nothing.
  const rowWeight = weights
    ? weights.subarray(0, growingCount).reduce((sum, weight) => sum + weight, 0) / growingCount
    : 1;
  const l2 = parameters.regParam * rowWeight;
  const grower = new Grower(work, new MeanCriterion(work, { l2, categorySmoothing, gainScale: 1 }), {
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
  const baseScores = objective.startingScores(labelMeans(work));
  const pairing = pairingFor(work);
  const scores = new RunningScores(work, baseScores, 'training');
  const ensemble = new Ensemble(request, work, LINKS[objective.link].scoring, baseScores);
  const lossOn = (rows: RowRange): number => totalLoss(work, scores.values, rows);
  const constantLoss = lossOn(growing);
  const earlyStopping = new EarlyStopping(
    lossOn(holdout),
    holdout.end > holdout.start ? parameters.earlyStoppingRounds : Infinity,
  );

  const pairsInOnePass = subsamplingRate >= 1 && objective.name in PAIRING_KERNELS;
  let totals: PairTotals | undefined;

  const addTree = (score: number): void => {
    const random = randomForTree(seed, ensemble.treeCount);
    let rowCount = growingCount;
    totals = totals && pairsInOnePass ? pairOnSameGrid(work, scores.values, totals) : undefined;
    if (!totals) {
      rowCount = subsample(work, subsamplingRate, random);
      pairing.writePairs(scores.values, score);
      totals = roundForExactSums(work, rowCount);
    }
    work.kernels.listRows(holdout.start, holdout.end, holdout.start);
    const leaves: NodeRows[] = [];
    const splits = grower.grow(rowCount, random, totals, (leaf) => leaves.push(leaf));
    const values = leaves.map(({ sum, weight }) => sum / (weight + l2));
    const tree = {
      weight: stepSize,
      score,
      splits,
      leaves: { values, weights: leaves.map((leaf) => weightOfLeaf(work, leaf)) },
    };
    scores.add(tree, leaves, rowCount);
    ensemble.add(tree);
  };

  return (rounds) => {
    while (ensemble.treeCount < rounds * scores.stride && !earlyStopping.shouldStop) {
      pairing.startRound?.(scores.values);
      for (let score = 0; score < scores.stride; score++) addTree(score);
      earlyStopping.record(lossOn(holdout));
    }
    if (earlyStopping.shouldStop) {
      const note = `stopped early after ${countOf(earlyStopping.bestRound, 'round')}`;
      return ensemble.fitted(earlyStopping.bestRound * scores.stride, [note]);
    }
    if (lossOn(growing) <= DIVERGED_RATIO * constantLoss) return ensemble.fitted(ensemble.treeCount);
    return {
      failure: 'The fit diverged: its training loss rose. Lower stepSize, or raise regParam or minChildWeight.',
    };
  };
}

/** Up to this many rows, those held back would be missed, and too few to judge by. */
const MOST_ROWS_WITHOUT_STOPPING = 10_000;

const stopsEarly = (setting: HistogramBoostingParameters['earlyStopping'], rowCount: number): boolean =>
  setting === 'auto' ? rowCount > MOST_ROWS_WITHOUT_STOPPING : setting;

/** Divides training rows into those that grow trees and those that say when to stop, which may be none. */
function splitHoldout(
  data: Labelled,
  rows: Int32Array,
  { earlyStopping, validationFraction }: HistogramBoostingParameters,
  seed: number,
): { growing: Int32Array; holdout: Int32Array } {
  if (!stopsEarly(earlyStopping, rows.length)) return { growing: rows, holdout: new Int32Array(0) };
  const { trainRows, validationRows } = holdOut(data, rows, validationFraction, seed);
  return { growing: trainRows, holdout: validationRows };
}

/** Stops once the holdout loss has not improved for `patience` rounds. */
class EarlyStopping {
  bestRound = 0;
  private round = 0;

  constructor(
    private bestLoss: number,
    private readonly patience: number,
  ) {}

  get shouldStop(): boolean {
    return this.round - this.bestRound >= this.patience;
  }

  record(loss: number): void {
    this.round++;
    if (!(loss < this.bestLoss)) return;
    this.bestLoss = loss;
    this.bestRound = this.round;
  }
}
