import type { TreeModel } from '../../../model/models/tree-format.js';
import type { FitRequest, Learner } from '../learner.js';
import type { Arena } from './arena.js';
import type { BinnedData } from './binning.js';
import type { DecisionTreeParameters, RandomForestParameters } from './definitions.js';
import { Ensemble, zeroScores } from './ensemble.js';
import { sortByZOrder } from './row-order.js';
import { bootstrap, columnsPerNode, randomForTree, rowsToGrowOn, subsample } from './sampling.js';
import { shareFit, type FitUpTo } from './shared-fit.js';
import { SparkGrower } from './spark-grower.js';
import { Workspace } from './workspace.js';

export const fitRandomForest: Learner<BinnedData, RandomForestParameters, TreeModel> = function* (request) {
  const stops = request.candidates.map((parameters, candidate) => ({
    candidate,
    rounds: parameters.numTrees,
    columnCount: subsetSize(parameters, request),
  }));
  // A lone tree draws other features than the first tree of a forest, so it may need a fit of its own.
  for (const columnCount of new Set(stops.map((stop) => stop.columnCount))) {
    const sharing = stops.filter((stop) => stop.columnCount === columnCount);
    yield* shareFit(sharing, (arena) => startForest(request, arena, columnCount));
  }
};

function subsetSize(
  { featureSubsetStrategy, numTrees }: RandomForestParameters,
  { data, objective }: FitRequest<BinnedData, unknown>,
): number {
  const auto = numTrees === 1 ? 'all' : objective.task === 'classification' ? 'sqrt' : 'onethird';
  const strategy = featureSubsetStrategy === 'auto' ? auto : featureSubsetStrategy;
  return columnsPerNode(strategy, data.bins.layout.columns.length);
}

function startForest(
  request: FitRequest<BinnedData, RandomForestParameters>,
  arena: Arena,
  columnCount: number,
): FitUpTo {
  const { data } = request;
  const [parameters] = request.candidates;
  const { subsamplingRate, seed = request.seed } = parameters;
  const growing = sortByZOrder(data.bins, rowsToGrowOn(data, request.trainRows));
  const work = new Workspace(arena, request, { growing, validation: request.validationRows });
  const grower = new SparkGrower(work, request.objective, parameters, columnCount);
  const isBootstrap = parameters.bootstrap;
  const ensemble = new Ensemble(request, work, 'average', zeroScores(request));
  return (treeCount) => {
    while (ensemble.treeCount < treeCount) {
      const random = randomForTree(seed, ensemble.treeCount);
      const rowCount = (isBootstrap ? bootstrap : subsample)(work, subsamplingRate, random);
      ensemble.add({ weight: 1, score: 0, ...grower.grow({ rowCount, isBootstrap, random }) });
    }
    return ensemble.fitted(treeCount);
  };
}

const NOTHING_RANDOM = { numTrees: 1, featureSubsetStrategy: 'all', subsamplingRate: 1, bootstrap: false } as const;

/** A forest of one tree that sees every row and every feature. */
export const fitDecisionTree: Learner<BinnedData, DecisionTreeParameters, TreeModel> = (request) =>
  fitRandomForest({
    ...request,
    candidates: request.candidates.map((parameters) => ({ ...parameters, ...NOTHING_RANDOM })),
  });
