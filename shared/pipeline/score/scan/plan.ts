import { columnKey } from '../../../data/table/table.js';
import { needsOfModel } from '../../../model/batch/layout.js';
import { readOptionsFor } from '../../../model/batch/open-for-model.js';
import type { ScoringJob } from '../../../runs/scoring-job.js';
import type { StepContext } from '../../engine/stage.js';
import { scanPlan, type ScanPlan } from '../../ingest/scan/plan.js';

/** Smaller than for training, because each cell becomes a string on its way to the output. */
const PARTITION_BYTES = 4 << 20;

export async function planScoringScan(context: StepContext<ScoringJob>): Promise<ScanPlan> {
  const { file } = context.job;
  const model = await context.loadModel(context.job.model);
  const options = await readOptionsFor(model, context.openSource(file), needsOfModel(model));
  // Parquet output copies the columns of Parquet input, and so reads only the model's.
  const only = context.job.outputFormat === 'parquet' ? model.inputs.map(({ name }) => columnKey(name)) : undefined;
  return scanPlan([file], { options: { ...options, only }, partitionBytes: PARTITION_BYTES });
}
