import type { Tree, TreeModel } from '../../../model/models/tree-format.js';
import type { Random } from '../../../support/random.js';
import type { FitRequest, Learner } from '../learner.js';
import type { Arena } from '../trees/arena.js';
import type { BinnedData } from '../trees/binning.js';
import type { ExtraTreesParameters } from '../trees/definitions.js';
import { fittedTrees, zeroScores } from '../trees/ensemble.js';
import { columnsPerNode, randomForTree, rowsToGrowOn } from '../trees/sampling.js';
import { checkModelSize, shareFit, type FitUpTo } from '../trees/shared-fit.js';
import { ExtraTreeGrower } from './grower.js';
import { Sample } from './sample.js';

export const fitExtraTrees: Learner<BinnedData, ExtraTreesParameters, TreeModel> = (request) =>
  shareFit(
    request.candidates.map(({ numTrees }, candidate) => ({ candidate, rounds: numTrees })),
    (arena) => startForest(request, arena),
  );

/** Lists the rows that one tree grows on, and returns their count. */
function drawRows(rows: Int32Array, count: number, parameters: ExtraTreesParameters, random: Random): number {
  const wanted = Math.ceil(count * parameters.subsamplingRate);
  if (parameters.bootstrap) {
    for (let i = 0; i < wanted; i++) rows[i] = random.below(count);
    rows.subarray(0, wanted).sort();
  } else {
    // Selection sampling, which keeps the rows in order.
    for (let row = 0, kept = 0; kept < wanted; row++)
      if (wanted === count || random.below(count - row) < wanted - kept) rows[kept++] = row;
  }
  return wanted;
}

function startForest(request: FitRequest<BinnedData, ExtraTreesParameters>, arena: Arena): FitUpTo {
  const { data, objective, validationRows } = request;
  const { columns } = data.bins.layout;
  const [parameters] = request.candidates;
  const { featureSubsetStrategy, seed = request.seed } = parameters;
  const sample = new Sample(arena, data, objective.scoreCount, rowsToGrowOn(data, request.trainRows), validationRows);
  const strategy =
    featureSubsetStrategy === 'auto' ? (objective.task === 'classification' ? 'sqrt' : 'all') : featureSubsetStrategy;
  const grower = new ExtraTreeGrower(sample, columns, {
    ...parameters,
    columnsPerNode: columnsPerNode(strategy, columns.length),
  });
  const trees: Tree[] = [];
  let leafValueCount = 0;

  return (treeCount) => {
    while (trees.length < treeCount) {
      const random = randomForTree(seed, trees.length);
      const tree = grower.grow(drawRows(sample.rows, sample.growingCount, parameters, random), random);
      leafValueCount += tree.leaves.values.length;
      checkModelSize(leafValueCount);
      trees.push(tree);
    }
    return fittedTrees(
      request,
      { scoring: 'average', baseScores: zeroScores(request), trees: [...trees] },
      grower.scores,
    );
  };
}
