import * as z from 'zod';
import type { LearningTask } from '../../../model/models/predictor.js';
import { binnedColumnCount, outputCount } from '../data-size.js';
import type { LearnerDefinition, Parameters } from '../learner.js';
import {
  boostingBytesPerRow,
  boostingSeconds,
  extraTreesSeconds,
  forestBytesPerRow,
  secondsPerTree,
} from './estimates.js';

const tasks = ['classification', 'regression'] as const;

const whole = (least: number) => z.number().int().min(least);
const share = z.number().gt(0).max(1);
const amount = z.number().min(0);

const seed = z.number().int().optional().describe("Replaces the split's seed for this model's random choices.");
const maxDepth = whole(0).max(30).describe('The most splits from root to leaf. 0 is a single leaf.');
const maxBins = whole(2).describe('The most bins per feature. Values above 255 act as 255.');
const minInstancesPerNode = whole(1).describe('The fewest rows in a leaf.');
const minInfoGain = amount.default(0).describe('The least fall in impurity that is worth a split.');
const maxIter = whole(1).max(100_000).describe('The number of boosting rounds.');
const stepSize = share.default(0.1).describe("The learning rate, which shrinks each tree's contribution.");
const subsamplingRate = share.default(1).describe('The share of the rows that each tree sees.');
const categoryPenalty = amount.describe(
  'How many times the gain expected by chance is taken off a split of three or more categories. 0 is as in Spark.',
);
const impurity = z
  .enum(['gini', 'entropy', 'variance'])
  .optional()
  .describe('gini (the default) or entropy for classification; variance for regression.');

const SUBSETS = 'Use auto, all, sqrt, log2, onethird, a whole number of features, or a share between 0 and 1.';
const featureSubsetStrategy = z
  .union(
    [
      z.enum(['auto', 'all', 'sqrt', 'log2', 'onethird']),
      z.number().gt(0).lt(1),
      whole(1),
      // Spark takes its numbers as strings, where "1" is one feature and "1.0" is all of them.
      z.string().regex(/^([1-9]\d*|0?\.\d*[1-9]\d*|1\.0+)$/, SUBSETS),
    ],
    SUBSETS,
  )
  .describe('The features that each node draws: auto, all, sqrt, log2, onethird, a count, or a share below 1.');

const sparkTree = {
  maxDepth: maxDepth.default(5),
  maxBins: maxBins.default(32),
  minInstancesPerNode: minInstancesPerNode.default(1),
  minWeightFractionPerNode: amount.lt(0.5).default(0).describe("The least share of the rows' weight in a leaf."),
  minInfoGain,
  categoryPenalty: categoryPenalty.default(1),
  seed,
};

const decisionTreeParameters = z.strictObject({ ...sparkTree, impurity });

const randomForestParameters = z.strictObject({
  ...sparkTree,
  impurity,
  numTrees: whole(1).max(100_000).default(20).describe('The number of trees.'),
  featureSubsetStrategy: featureSubsetStrategy.default('auto'),
  subsamplingRate,
  bootstrap: z.boolean().default(true).describe("Whether each tree's rows are drawn with replacement."),
});

const extraTreesParameters = z.strictObject({
  numTrees: whole(1).max(100_000).default(100).describe('The number of trees.'),
  maxDepth: whole(0).max(200).default(60).describe('The most splits from root to leaf. 0 is a single leaf.'),
  maxLeaves: whole(2).default(1024).describe('The most leaves in a tree. The most impure nodes are split first.'),
  maxBins: maxBins.default(255),
  minInstancesPerNode: minInstancesPerNode.default(1),
  featureSubsetStrategy: featureSubsetStrategy.default('auto'),
  subsamplingRate,
  bootstrap: z.boolean().default(false).describe("Whether each tree's rows are drawn with replacement."),
  seed,
});

const gradientBoostedTreesParameters = z.strictObject({
  ...sparkTree,
  impurity: z.enum(['variance']).optional().describe('Always variance: every boosted tree is a regression tree.'),
  maxIter: maxIter.default(20),
  stepSize,
  lossType: z
    .enum(['logistic', 'squared', 'absolute'])
    .optional()
    .describe('logistic for classification; squared (the default) or absolute for regression.'),
  featureSubsetStrategy: featureSubsetStrategy.default('all'),
  subsamplingRate,
});

const histogramBoostingParameters = z.strictObject({
  maxIter: maxIter.default(100),
  stepSize,
  maxDepth: maxDepth.default(6),
  maxLeaves: whole(2).max(4096).default(31).describe('The most leaves in a tree. The best splits are made first.'),
  maxBins: maxBins.default(255),
  minInstancesPerNode: minInstancesPerNode.default(20),
  minChildWeight: amount.default(0.001).describe("The least sum of the loss's second derivatives in a leaf."),
  minSplitGain: amount.default(0).describe('The least gain, summed over its rows, that is worth a split.'),
  regParam: amount.default(1).describe('The L2 penalty on leaf values.'),
  categorySmoothing: amount.default(1).describe('The rows of average label added to each category before ordering.'),
  categoryPenalty: categoryPenalty.default(2),
  featureSubsetStrategy: featureSubsetStrategy.default('all'),
  subsamplingRate,
  earlyStopping: z
    .union([z.boolean(), z.literal('auto')], 'Use true, false or auto.')
    .default('auto')
    .describe('Whether to stop once held-back training rows stop improving. auto does so above 10,000 rows.'),
  earlyStoppingRounds: whole(1).default(10).describe('The rounds without improvement after which to stop.'),
  validationFraction: share
    .max(0.5)
    .default(0.1)
    .describe('The share of training rows that early stopping holds back.'),
  regrow: z
    .boolean()
    .optional()
    .describe(
      'Whether to grow the rounds that early stopping chose again, with no row held back. By default only in time order.',
    ),
  seed,
});

const cartParameters = z.strictObject({
  maxDepth: maxDepth.default(5),
  minNumSamples: whole(1).default(3).describe('A node with this many rows or fewer is not split.'),
  minInfoGain,
  maxRows: whole(2).max(10_000).default(1000).describe('The most rows to fit. Time grows with its square.'),
  seed,
});

export type DecisionTreeParameters = z.output<typeof decisionTreeParameters>;
export type RandomForestParameters = z.output<typeof randomForestParameters>;
export type ExtraTreesParameters = z.output<typeof extraTreesParameters>;
export type GradientBoostedTreesParameters = z.output<typeof gradientBoostedTreesParameters>;
export type HistogramBoostingParameters = z.output<typeof histogramBoostingParameters>;
export type CartParameters = z.output<typeof cartParameters>;

function checkChoice(parameter: string, choices: Record<LearningTask, readonly string[]>) {
  return (parameters: Parameters, task: LearningTask) => {
    const value = parameters[parameter];
    if (value === undefined || choices[task].includes(String(value))) return undefined;
    return { parameter, problem: `${String(value)} does not apply to ${task}. Use ${choices[task].join(' or ')}.` };
  };
}

const checkImpurity = checkChoice('impurity', { classification: ['gini', 'entropy'], regression: ['variance'] });

const oldTreeNames = {
  max_depth: 'maxDepth',
  min_samples_leaf: 'minInstancesPerNode',
  random_state: 'seed',
};
const oldBoostingNames = {
  ...oldTreeNames,
  numIterations: 'maxIter',
  numTrees: 'maxIter',
  n_estimators: 'maxIter',
  learningRate: 'stepSize',
  learning_rate: 'stepSize',
  subsample: 'subsamplingRate',
};

export const decisionTree = {
  tasks,
  parameters: decisionTreeParameters,
  stoppingParameters: [],
  oldNames: { ...oldTreeNames, criterion: 'impurity' },
  input: 'bins',
  estimateSeconds: (size, largest) => secondsPerTree(size, largest('maxDepth')),
  estimateBytesPerRow: forestBytesPerRow,
  check: checkImpurity,
} satisfies LearnerDefinition;

export const randomForest = {
  combines: 'trees',
  tasks,
  parameters: randomForestParameters,
  stoppingParameters: ['numTrees'],
  oldNames: {
    ...oldTreeNames,
    criterion: 'impurity',
    n_estimators: 'numTrees',
    max_features: 'featureSubsetStrategy',
  },
  input: 'bins',
  estimateSeconds: (size, largest) => largest('numTrees') * secondsPerTree(size, largest('maxDepth')),
  estimateBytesPerRow: forestBytesPerRow,
  check: checkImpurity,
} satisfies LearnerDefinition;

export const extraTrees = {
  combines: 'trees',
  tasks,
  parameters: extraTreesParameters,
  stoppingParameters: ['numTrees'],
  oldNames: {
    ...oldTreeNames,
    n_estimators: 'numTrees',
    max_features: 'featureSubsetStrategy',
    max_leaf_nodes: 'maxLeaves',
    max_samples: 'subsamplingRate',
  },
  input: 'bins',
  estimateSeconds: extraTreesSeconds,
  estimateBytesPerRow: (size) => forestBytesPerRow(size) + 8,
} satisfies LearnerDefinition;

export const gradientBoostedTrees = {
  tasks,
  parameters: gradientBoostedTreesParameters,
  stoppingParameters: ['maxIter'],
  oldNames: { ...oldBoostingNames, loss: 'lossType' },
  input: 'bins',
  estimateSeconds: boostingSeconds,
  estimateBytesPerRow: boostingBytesPerRow,
  check: checkChoice('lossType', { classification: ['logistic'], regression: ['squared', 'absolute'] }),
} satisfies LearnerDefinition;

export const histogramBoosting = {
  tasks,
  parameters: histogramBoostingParameters,
  stoppingParameters: ['maxIter'],
  oldNames: {
    ...oldBoostingNames,
    eta: 'stepSize',
    num_leaves: 'maxLeaves',
    max_leaf_nodes: 'maxLeaves',
    lambda: 'regParam',
    l2_regularization: 'regParam',
    gamma: 'minSplitGain',
    minInfoGain: 'minSplitGain',
    cat_smooth: 'categorySmoothing',
    colsample_bynode: 'featureSubsetStrategy',
    n_iter_no_change: 'earlyStoppingRounds',
  },
  input: 'bins',
  estimateSeconds: boostingSeconds,
  estimateBytesPerRow: boostingBytesPerRow,
} satisfies LearnerDefinition;

export const cart = {
  tasks,
  parameters: cartParameters,
  stoppingParameters: [],
  oldNames: { gainThreshold: 'minInfoGain' },
  input: 'matrix',
  estimateSeconds: ({ rows, features }, largest) =>
    Math.min(largest('maxRows'), rows) ** 2 * binnedColumnCount(features) * 1e-7,
  estimateBytesPerRow: (size) => 4 * outputCount(size),
} satisfies LearnerDefinition;
