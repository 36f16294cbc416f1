import { scoreCountOf, type LearningTask } from '../../model/models/predictor.js';
import { MOST_BINS } from '../../training/learners/trees/binning.js';
import type { ValidModel } from '../schema.js';
import type { Effort } from '../spec.js';

/** The default searches. docs/accuracy.md says how they were chosen. */

/** What the default search knows of a table. It never looks at the clock or the machine. */
export interface TableTraits {
  readonly task: LearningTask;
  readonly rows: number;
  readonly classCount: number;
  /** As trees see them, where a text feature is many. */
  readonly columns: number;
  /** Whether some whole numbers may be codes. */
  readonly hasCodes: boolean;
  /** Of the categorical feature, or the code, that has most. 0 when none has many. */
  readonly mostCategories: number;
  readonly hasText: boolean;
}

/** For a spec that has not met its data yet. */
export const typicalTable = (task: LearningTask): TableTraits => ({
  task,
  rows: 10_000,
  classCount: 0,
  columns: 20,
  hasCodes: false,
  mostCategories: 0,
  hasText: false,
});

/** Without folds, nothing could choose among several. */
export const ONLY_MODEL = { boosting: { type: 'histogramBoosting' } } as const;

/** Boosting grows a tree for each class in every round, so above this even a short table counts as large. */
const MANY_CLASSES = 10;

type Size = 'small' | 'medium' | 'large';

/** By the cells that a round of boosting visits. Each tree has a cost of its own, worth a few thousand rows. */
function sizeOf(table: TableTraits): Size {
  if (table.classCount > MANY_CLASSES) return 'large';
  const cells = (table.rows + 2_000) * (table.columns + 10) * scoreCountOf(table.classCount);
  return cells < 120_000 ? 'small' : cells < 3_000_000 ? 'medium' : 'large';
}

const STEP_SIZES: Record<Effort, Record<Size, number>> = {
  quick: { small: 0.1, medium: 0.1, large: 0.15 },
  normal: { small: 0.025, medium: 0.05, large: 0.1 },
  thorough: { small: 0.015, medium: 0.025, large: 0.05 },
};

/** From here on, a tenth of the rows is enough to say when to stop, and is not missed. */
const ROWS_TO_SPARE = 50_000;

/** Shorter steps need more rounds, and more patience. */
function boosting({ rows }: TableTraits, stepSize: number, mostSteps: number) {
  return {
    type: 'histogramBoosting',
    stepSize: Number(stepSize.toPrecision(3)),
    maxIter: Math.round(mostSteps / stepSize),
    minInstancesPerNode: rows < ROWS_TO_SPARE ? 5 : 20,
    subsamplingRate: 0.8,
    earlyStopping: true,
    earlyStoppingRounds: Math.round(1.5 / stepSize),
    ...(rows < ROWS_TO_SPARE && { validationFraction: 0.2, regrow: true }),
  } as const;
}

function linear({ task, hasText }: TableTraits) {
  // A regression's penalty is in the label's units, so only 0 suits every label.
  if (task === 'regression') return { type: 'linearRegression', regParam: [0, 0.1] } as const;
  // Standardising would make the rarest words the cheapest to lean on.
  return {
    type: 'logisticRegression',
    regParam: [0.001, 0.1],
    ...(hasText && { standardization: [true, false] }),
  } as const;
}

/** Models that err in different ways, since a blend gains by their differences, and the blend of them. */
export function defaultModels(table: TableTraits, effort: Effort): Record<string, ValidModel> {
  const size = sizeOf(table);
  const stepSize = STEP_SIZES[effort][size];
  const mostSteps = effort === 'thorough' ? 150 : effort === 'normal' && size !== 'large' ? 75 : 45;
  const codes = table.hasCodes && { wholeNumbers: 'codes' };
  const bothWays = table.hasCodes && { wholeNumbers: ['quantities', 'codes'] };
  const statistics = table.mostCategories > 0 && { labelStatistics: true };
  // Boosting orders by itself as many categories as its bins hold.
  const statisticsBeyondBins = table.mostCategories >= MOST_BINS && statistics;
  const boosted = { ...boosting(table, stepSize, mostSteps), featureSubsetStrategy: 0.5, ...statisticsBeyondBins };
  const blend = { type: 'blend' } as const;
  const quick = {
    linear: { ...linear(table), ...bothWays },
    forest: { type: 'randomForest', numTrees: 25, maxDepth: 12, maxBins: 255, minInstancesPerNode: 3, ...statistics },
    boosting: { ...boosted, ...codes },
  } as const;
  if (effort === 'quick') return { ...quick, blend };

  const network = { type: 'multilayerPerceptron', ...codes } as const;
  const deepBoosting = { ...boosted, ...codes, maxDepth: 12, maxLeaves: 100, regParam: 3, featureSubsetStrategy: 0.35 };
  if (effort === 'normal' && table.rows >= ROWS_TO_SPARE) return { ...quick, deepBoosting, network, blend };
  const normal = {
    ...quick,
    boosting: { ...boosted, ...bothWays },
    shallowBoosting: {
      ...boosting(table, 1.5 * stepSize, mostSteps),
      maxDepth: 4,
      featureSubsetStrategy: 0.3,
      ...statistics,
    },
    deepBoosting,
    extraTrees: { type: 'extraTrees', ...codes, ...statistics },
    network,
    deepNetwork: { ...network, hiddenLayers: '64,64,64', maxKnots: 8, seed: 1, ...statisticsBeyondBins },
  } as const;
  if (effort === 'normal') return { ...normal, blend };
  return {
    ...normal,
    boosting: { ...normal.boosting, featureSubsetStrategy: [0.25, 0.7] },
    shallowBoosting: { ...normal.shallowBoosting, maxDepth: [2, 4] },
    extraTrees: { ...normal.extraTrees, numTrees: 200, maxLeaves: 2048, minInstancesPerNode: [1, 5] },
    wideNetwork: { type: network.type, hiddenLayers: '128,64', dropout: 0.1, seed: 2, maxKnots: [4, 32], ...bothWays },
    blend,
  };
}
