import { joinSurveys, survey, type Survey } from '../../data/formats/survey.js';
import { withoutTwinNotes } from '../../data/formats/twin-columns.js';
import type { ReadOptions } from '../../data/formats/types.js';
import { pin, type PinnedFile } from '../../data/sources/source-file.js';
import { layOutOutput, needsOfModel, type FileLayout, type OutputLayout } from '../../model/batch/layout.js';
import { scoreAsColumns, scoreAsText, type ScoreColumns } from '../../model/output/scored-partition.js';
import { joinerOf } from '../../model/scoring/joiner.js';
import { noObservations, type Observations } from '../../model/scoring/observations.js';
import { Scorer } from '../../model/scoring/scorer.js';
import type { ScoringJob } from '../../runs/scoring-job.js';
import type { Ref } from '../../storage/work/work-files.js';
import type { Completed, Plan, StepContext, TaskContext } from '../engine/stage.js';
import { partitionTasks, storedEvidence, type PartitionTask } from '../read/ingest.js';
import type { Scanned, ScanResult } from '../read/scan.js';
import { loadPartition, type IngestInput } from '../read/source-rows.js';

export type SurveyPlan = Plan<ReadOptions, PartitionTask, Pick<ScanResult, 'layout' | 'notes'>>;
export type Surveyed = Completed<SurveyPlan, Survey>;

export function planSurvey({ job }: StepContext<ScoringJob>, { scanned }: { scanned: Scanned }): SurveyPlan {
  const [result] = scanned.results;
  const { layout, notes } = result;
  const { options } = scanned.shared;
  return {
    shared: { ...options, only: layout.declared && !layout.twins ? options.only : undefined },
    tasks: partitionTasks(job.file, result, options),
    carried: { layout, notes },
  };
}

/** Finds what a partition's cells could be, so that all partitions are read and written alike. */
export async function surveyPartition(context: TaskContext, input: IngestInput, options: ReadOptions): Promise<Survey> {
  const found = await survey(await loadPartition(context, input), { options });
  return { ...found, evidence: storedEvidence(found.evidence, input.layout, []) };
}

export type ScorePlan = Plan<ScoreSettings, PartitionTask, { warnings: readonly string[] }>;
export type Predicted = Completed<ScorePlan, ScoredPart>;

export async function planScoring(
  context: StepContext<ScoringJob>,
  { surveyed: survey }: { surveyed: Surveyed },
): Promise<ScorePlan> {
  const { job } = context;
  const model = await context.loadModel(job.model);
  const file = {
    name: job.file.name,
    layout: survey.carried.layout,
    options: survey.shared,
    ...joinSurveys(survey.results),
  };
  const { warnings, ...layout } = layOutOutput(model, [file], needsOfModel(model), {
    typesEveryColumn: job.outputFormat === 'parquet' && !file.layout.declared,
  });
  const settings: ScoreSettings = {
    model: job.model,
    source: pin(job.file),
    outputFormat: job.outputFormat,
    layout: { ...layout, files: [layout.files[0]], warnings: [] },
  };
  return {
    shared: settings,
    tasks: survey.tasks,
    carried: { warnings: [...withoutTwinNotes(survey.carried), ...warnings] },
  };
}

export interface ScoreSettings {
  /** With its tables' files, so that newer history gives the task another key. */
  readonly model: ScoringJob['model'];
  /** It seals the output, which repeats its cells. */
  readonly source: PinnedFile;
  readonly outputFormat?: ScoringJob['outputFormat'];
  readonly layout: OutputLayout & { readonly files: readonly [FileLayout] };
}

/** A partition's lines of CSV or, for Parquet, the columns that scoring adds. */
export type ScoredPart = { readonly seen: Observations } & (
  { readonly csv: Ref<Uint8Array> } | { readonly outcomes: Ref<ScoreColumns> }
);

export async function scorePartition(
  context: TaskContext,
  input: IngestInput,
  { model, source, layout, outputFormat }: ScoreSettings,
): Promise<ScoredPart> {
  const loaded = await context.loadModel(model);
  const needed = model.related?.filter(({ name }) => loaded.lookups?.tables.some((table) => table.name === name));
  const scorer = new Scorer(loaded, joinerOf(loaded, await context.loadTables(needed)));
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
