import type { PinnedFile } from '../../../data/sources/source-file.js';
import type { FileLayout, OutputLayout } from '../../../model/batch/layout.js';
import { scoreAsColumns, type Outcomes } from '../../../model/output/outcomes.js';
import { scoreAsText } from '../../../model/output/scored-text.js';
import { noObservations, type Observations } from '../../../model/scoring/observations.js';
import { Scorer } from '../../../model/scoring/scorer.js';
import type { ScoringJob } from '../../../runs/scoring-job.js';
import type { Ref } from '../../../storage/work/work-files.js';
import type { TaskContext } from '../../engine/stage.js';
import { loadPartition, type IngestInput } from '../../ingest/parse/read-partition.js';

export interface ScoreSettings {
  readonly model: ScoringJob['model'];
  /** It seals the output, which repeats its cells. */
  readonly source: PinnedFile;
  readonly outputFormat?: ScoringJob['outputFormat'];
  readonly layout: OutputLayout & { readonly files: readonly [FileLayout] };
}

/** A partition's lines of CSV or, for Parquet, the columns that scoring adds. */
export type ScoredPart = { readonly seen: Observations } & (
  { readonly csv: Ref<Uint8Array> } | { readonly outcomes: Ref<Outcomes> }
);

export async function scorePartition(
  context: TaskContext,
  input: IngestInput,
  { model, source, layout, outputFormat }: ScoreSettings,
): Promise<ScoredPart> {
  const scorer = new Scorer(await context.loadModel(model));
  const seen = noObservations(scorer.model);
  const partition = await loadPartition(context, input);
  const [file] = layout.files;
  if (outputFormat === 'parquet') {
    const outcomes = await scoreAsColumns(scorer, partition, { columns: layout, file }, seen);
    return { outcomes: await context.files.put(outcomes, source), seen };
  }
  const csv = await scoreAsText(
    scorer,
    partition,
    { format: 'csv', escapeFormulas: true, columns: layout, file },
    seen,
  );
  return { csv: await context.files.putBytes([csv], source), seen };
}
