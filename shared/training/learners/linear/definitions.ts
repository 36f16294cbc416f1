import * as z from 'zod';
import { entryCount, MOST_PACKED_BYTES, outputCount, type DataSize } from '../data-size.js';
import type { LearnerDefinition } from '../learner.js';

const iterationLimit = z.int().min(1).max(1_000_000).default(100).describe('The most iterations to run.');
const regParam = z.number().min(0).max(1e12).default(0).describe('The strength of the penalty on the coefficients.');

const elasticNetParameters = {
  regParam,
  elasticNetParam: z.number().min(0).max(1).default(0).describe('The L1 share of the penalty: 0 is ridge, 1 is lasso.'),
  maxIter: iterationLimit,
  tol: z.number().min(0).max(1).default(1e-6).describe('The convergence tolerance. Smaller is more exact and slower.'),
  fitIntercept: z.boolean().default(true).describe('Whether to fit an intercept, which is never penalised.'),
  standardization: z.boolean().default(true).describe('Whether the penalty treats features as having unit deviation.'),
};

const logisticRegressionParameters = z.strictObject({
  ...elasticNetParameters,
  threshold: z
    .number()
    .min(0)
    .max(1)
    .default(0.5)
    .describe('With two classes, the positive one is predicted when its probability is above this.'),
  family: z
    .enum(['auto', 'binomial', 'multinomial'])
    .default('auto')
    .describe('One set of coefficients (binomial) or one per class. auto is multinomial above two classes.'),
});

const linearRegressionParameters = z.strictObject({
  ...elasticNetParameters,
  solver: z
    .enum(['auto', 'normal', 'l-bfgs'])
    .default('auto')
    .describe('normal solves the normal equations and l-bfgs iterates. auto chooses by the size of the data.'),
});

const sgdParameters = z.strictObject({
  iterations: iterationLimit,
  step: z.number().positive().max(1e12).default(1).describe('The step size. Iteration t takes step / sqrt(t).'),
  miniBatchFraction: z.number().positive().max(1).default(1).describe('The share of rows that each iteration reads.'),
  regParam,
  regType: z.enum(['none', 'l1', 'l2']).default('none').describe('The kind of penalty.'),
  intercept: z.boolean().default(false).describe('Whether to fit an intercept.'),
  convergenceTol: z
    .number()
    .min(0)
    .max(1)
    .default(0.001)
    .describe('Stop once a step moves the coefficients by less than this share of their length.'),
  standardization: z
    .boolean()
    .default(true)
    .describe('Whether to scale features to unit deviation and, when there is an intercept, centre them.'),
});

export type LogisticRegressionParameters = z.output<typeof logisticRegressionParameters>;
export type LinearRegressionParameters = z.output<typeof linearRegressionParameters>;
export type LinearRegressionWithSGDParameters = z.output<typeof sgdParameters>;

const elasticNetOldNames = {
  iterations: 'maxIter',
  numIterations: 'maxIter',
  regType: 'elasticNetParam',
  intercept: 'fitIntercept',
  tolerance: 'tol',
  convergenceTol: 'tol',
};

/** The workspace keeps a packed copy of the numbers, up to a limit. */
function estimateBytesPerRow(size: DataSize): number {
  const numberCount = size.features.filter(({ kind }) => kind === 'numeric').length;
  return 4 * outputCount(size) + Math.min(8 * numberCount, MOST_PACKED_BYTES / Math.max(1, size.rows));
}

export const logisticRegression = {
  combines: 'sums',
  tasks: ['classification'],
  parameters: logisticRegressionParameters,
  // The threshold is applied to the probabilities afterwards, so it does not change the fit at all.
  stoppingParameters: ['maxIter', 'tol', 'threshold'],
  oldNames: elasticNetOldNames,
  input: 'matrix',
  estimateSeconds: (size, largest) =>
    Math.min(largest('maxIter'), 50) * (entryCount(size) + 10 * size.rows) * outputCount(size) * 3e-9,
  estimateBytesPerRow,
} satisfies LearnerDefinition;

export const linearRegression = {
  combines: 'sums',
  tasks: ['regression'],
  parameters: linearRegressionParameters,
  stoppingParameters: ['maxIter', 'tol'],
  oldNames: elasticNetOldNames,
  input: 'matrix',
  estimateSeconds: (size) => entryCount(size) * 2e-8,
  estimateBytesPerRow,
} satisfies LearnerDefinition;

export const linearRegressionWithSGD = {
  combines: 'sums',
  tasks: ['regression'],
  parameters: sgdParameters,
  stoppingParameters: ['iterations', 'convergenceTol'],
  oldNames: {
    numIterations: 'iterations',
    maxIter: 'iterations',
    stepSize: 'step',
    fitIntercept: 'intercept',
    tol: 'convergenceTol',
  },
  input: 'matrix',
  estimateSeconds: (size, largest) => largest('iterations') * entryCount(size) * 2e-9,
  estimateBytesPerRow,
} satisfies LearnerDefinition;
