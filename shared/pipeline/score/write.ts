import { headerOf } from '../../model/batch/layout.js';
import { csvLine } from '../../model/output/csv.js';
import type { ScoreColumns } from '../../model/output/scored-partition.js';
import { addObservations, requireScoredRows, summarise } from '../../model/scoring/observations.js';
import { markSucceeded } from '../../runs/record.js';
import { readPipeline, specOf } from '../../runs/saved-pipeline.js';
import { outputKeyOf, writeScoringReport, type ScoringJob } from '../../runs/scoring-job.js';
import { CONTAINERS } from '../../storage/open-store.js';
import type { StepContext } from '../engine/stage.js';
import type { Predicted } from './score.js';

async function* joinCsv({ files }: StepContext<ScoringJob>, plan: Predicted): AsyncGenerator<Uint8Array> {
  yield Buffer.from(csvLine(headerOf(plan.shared.layout)));
  for (const part of plan.results) if ('csv' in part) yield await files.getBytes(part.csv);
}

async function* joinParquet(
  context: StepContext<ScoringJob>,
  plan: Predicted,
  warnings: string[],
): AsyncGenerator<Uint8Array> {
  const { files, job } = context;
  async function* batches(): AsyncGenerator<ScoreColumns> {
    for (const part of plan.results) if ('outcomes' in part) yield await files.get(part.outcomes);
  }
  const { asParquet } = await import('../../model/output/parquet/write.js');
  const { classes } = await context.loadModel(job.model);
  yield* asParquet(batches(), { files: [context.openSource(job.file)], layout: plan.shared.layout, classes }, warnings);
}

/** Joins the partitions' output into one file, and writes a summary beside it. */
export async function writeScoredFile(
  context: StepContext<ScoringJob>,
  { predicted: plan }: { predicted: Predicted },
): Promise<void> {
  const { store, scored, run, job } = context;
  if (!scored) throw new Error('Batch scoring needs the scored container.');
  const parts = plan.results;
  const seen = parts.map((part) => part.seen).reduce(addObservations);
  const pipeline = await readPipeline(store, job.pipeline);
  requireScoredRows(seen, 'scoring.maxFailed', pipeline && specOf(pipeline).scoring?.maxFailed);
  const warnings = [...plan.carried.warnings];
  let size = 0;
  async function* contents(): AsyncGenerator<Uint8Array> {
    for await (const bytes of job.outputFormat === 'parquet'
      ? joinParquet(context, plan, warnings)
      : joinCsv(context, plan)) {
      size += bytes.length;
      yield bytes;
    }
    // Throws if the file has been replaced, so that an old file's output never overwrites a new one's.
    await context.openSource(job.file).read(0, 0);
  }
  const key = outputKeyOf(job);
  await scored.write(key, contents());
  // The summary vouches for this very blob, so that one which a slower run writes over it is noticed.
  const written = await scored.stat(key);
  if (written?.size !== size) throw new Error(`${CONTAINERS.scored}/${key} was changed while it was being written.`);
  const summary = summarise(await context.loadModel(job.model), seen);
  await writeScoringReport(scored, key, {
    status: 'succeeded',
    runId: run.runId,
    round: job.round,
    input: job.file.name,
    inputVersion: job.file.version,
    output: `${CONTAINERS.scored}/${key}`,
    outputVersion: written.version,
    scoredAt: new Date().toISOString(),
    version: job.model.version,
    ...summary,
    warnings: [...warnings, ...summary.warnings],
  });
  await markSucceeded(store, run);
}
