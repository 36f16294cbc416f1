import type { FileLayout, OutputLayout } from '../../../model/batch/layout.js';
import { scorePartition as scoreRows } from '../../../model/batch/score-partition.js';
import { scoreAsText } from '../../../model/output/scored-text.js';
import { noObservations, type Observations } from '../../../model/scoring/observations.js';
import { Scorer } from '../../../model/scoring/scorer.js';
import type { ScoringJob } from '../../../runs/scoring-job.js';
import type { Ref } from '../../../storage/work/work-files.js';
import type { TaskContext } from '../../engine/stage.js';
import { loadPartition, type IngestInput } from '../../ingest/parse/read-partition.js';

export interface ScoreSettings {
  readonly model: ScoringJob['model'];
  readonly outputFormat?: ScoringJob['outputFormat'];
  readonly layout: OutputLayout & { readonly files: readonly [FileLayout] };
}

/** A partition's lines of CSV or, for Parquet, its `ScoredRow`s: the types are not known until all rows have been seen. */
export type ScoredPart = { readonly seen: Observations } & (
  { readonly csv: Ref<Uint8Array> } | { readonly json: Ref<Uint8Array> }
);

export async function scorePartition(
  context: TaskContext,
  input: IngestInput,
  { model, layout, outputFormat }: ScoreSettings,
): Promise<ScoredPart> {
  const scorer = new Scorer(await context.loadModel(model));
  const seen = noObservations(scorer.model);
  const partition = await loadPartition(context, input);
  const [file] = layout.files;
  if (outputFormat === 'parquet') {
    const rows = await scoreRows(scorer, partition, file, seen);
    return { json: await context.files.putBytes([Buffer.from(JSON.stringify(rows))]), seen };
  }
  const csv = await scoreAsText(
    scorer,
    partition,
    { format: 'csv', escapeFormulas: true, columns: layout, file },
    seen,
  );
  return { csv: await context.files.putBytes([csv]), seen };
}
