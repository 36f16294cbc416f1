import type { Task } from '../models/predictor.js';

/** Without folds, nothing could choose among several. */
export const ONLY_MODEL = { boosting: { type: 'histogramBoosting' } } as const;

/** A small search that covers the usual winners on tables: a linear model, a forest, and shallow and deep boosting. */
export function defaultModels(task: Task) {
  return {
    linear: { type: task === 'regression' ? 'linearRegression' : 'logisticRegression', regParam: [0.001, 0.1] },
    forest: { type: 'randomForest', numTrees: 100, maxDepth: 14, maxBins: 255, minInstancesPerNode: 2 },
    boosting: {
      type: 'histogramBoosting',
      stepSize: 0.05,
      maxIter: [100, 400],
      maxDepth: [3, 10],
      earlyStopping: false,
    },
  } as const;
}
