import type { LinearModel } from '../../../model/models/linear-format.js';
import type { Objective } from '../../objectives.js';
import type { DesignSummary } from './design.js';
import type { Gram } from './gram.js';
import type { Loss } from './losses.js';
import type { MeanLoss, OutputLayout } from './mean-loss.js';

/** All that a linear learner asks of its rows, whether they are at hand or spread over shards. */
export interface Problem {
  readonly design: DesignSummary;
  readonly objective: Objective;
  size(): { readonly rowCount: number; readonly entryCount: number };
  classWeights(): number[];
  gram(): Gram;
  meanLoss(loss: Loss, layout: OutputLayout): MeanLoss;
  /** The squared loss over each iteration's sample of the rows. Undefined when a sample is empty. */
  batchLosses(layout: OutputLayout, fraction: number, seed: number): (iteration: number) => MeanLoss | undefined;
  /** For the validation rows. */
  predict(model: LinearModel): Float64Array;
}
