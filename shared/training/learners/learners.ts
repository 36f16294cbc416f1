import type * as z from 'zod';
import type { FittedPredictor, PlainPredictor } from '../../model/models/model.js';
import { withAppendedColumns } from './appended/append-columns.js';
import type { Definitions, ModelType } from './definitions.js';
import type { Learner, MatrixData, Parameters } from './learner.js';
import type { BinnedData } from './trees/binning.js';

export type TrainingData = MatrixData | BinnedData;

interface DataByInput {
  matrix: MatrixData;
  bins: BinnedData;
}

/** A fit that takes the input and the parameters that the type's definition declares. */
type LearnerOf<Type extends ModelType> = Learner<
  DataByInput[Definitions[Type]['input']],
  z.output<Definitions[Type]['parameters']>,
  PlainPredictor
>;

/** Loaded on demand, so that a worker pays only for the learners that it runs. */
const LEARNERS: { readonly [Type in ModelType]: () => Promise<LearnerOf<Type>> } = {
  logisticRegression: async () => (await import('./linear/logistic-regression.js')).fitLogisticRegression,
  linearRegression: async () => (await import('./linear/linear-regression.js')).fitLinearRegression,
  linearRegressionWithSGD: async () => (await import('./linear/sgd.js')).fitLinearRegressionWithSGD,
  decisionTree: async () => (await import('./trees/random-forest.js')).fitDecisionTree,
  randomForest: async () => (await import('./trees/random-forest.js')).fitRandomForest,
  gradientBoostedTrees: async () => (await import('./trees/gradient-boosted-trees.js')).fitGradientBoostedTrees,
  histogramBoosting: async () => (await import('./trees/histogram-boosting.js')).fitHistogramBoosting,
  cart: async () => (await import('./trees/cart.js')).fitCart,
  extraTrees: async () => (await import('./extra-trees/fit.js')).fitExtraTrees,
  multilayerPerceptron: async () => (await import('./perceptron/fit.js')).fitMultilayerPerceptron,
};

/** The spec has checked the parameters against the type's definition, which also says which data it takes. */
export async function loadLearner(type: ModelType): Promise<Learner<TrainingData, Parameters, FittedPredictor>> {
  return withAppendedColumns((await LEARNERS[type]()) as Learner<TrainingData, Parameters, PlainPredictor>);
}
