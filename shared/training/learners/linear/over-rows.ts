import type { LinearModel } from '../../../model/models/linear-format.js';
import { linearScorer } from '../../../model/models/linear-predictor.js';
import { predictionWidth } from '../../../model/models/predictor.js';
import type { Objective } from '../../objectives.js';
import type { Learner, MatrixData } from '../learner.js';
import { designOf, entryCountOf, type Design } from './design.js';
import { gramOf } from './gram.js';
import { batchSampler, blockLossOf, meanLossOverRows } from './mean-loss.js';
import { weightsByCode } from './moments.js';
import { shareResult, type Problem, type Solver } from './problem.js';

export function problemOf(design: Design, objective: Objective, validationRows: Int32Array): Problem {
  const { data, rows } = design;
  return {
    design,
    objective,
    size: () => ({ rowCount: rows.length, entryCount: entryCountOf(design, rows) }),
    classWeights: () => [...weightsByCode(data.labels, data.classCount, design)],
    gram: () => gramOf(design),
    meanLoss: (loss, layout) => meanLossOverRows(design, layout, blockLossOf(loss)),
    batchLosses(layout, fraction, seed) {
      const loss = meanLossOverRows(design, layout, blockLossOf({ kind: objective.name }));
      const drawBatch = batchSampler(rows, fraction, seed);
      return (iteration) => {
        const batch = drawBatch(iteration);
        return batch.length > 0 ? (coefficients, gradient) => loss(coefficients, gradient, batch) : undefined;
      };
    },
    // From the stored form and by the scoring code, so that the two cannot disagree.
    predict(model) {
      const predictions = new Float64Array(validationRows.length * predictionWidth(data.classCount));
      linearScorer(model)(data.matrix, predictions, validationRows);
      return predictions;
    },
  };
}

/** Makes a learner of a solver, for rows that are all at hand. */
export function overRows<Candidate>(solve: Solver<Candidate>): Learner<MatrixData, Candidate, LinearModel> {
  return ({ data, objective, trainRows, validationRows, candidates, seed }) => {
    const design = designOf(data, trainRows);
    if ('failure' in design) return shareResult(design, candidates.keys());
    return solve(problemOf(design, objective, validationRows), candidates, seed);
  };
}
