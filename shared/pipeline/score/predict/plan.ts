import { joinSurveys } from '../../../data/formats/survey.js';
import { withoutTwinNotes } from '../../../data/formats/twin-columns.js';
import { pin } from '../../../data/sources/source-file.js';
import { layOutOutput, needsOfModel } from '../../../model/batch/layout.js';
import type { ScoringJob } from '../../../runs/scoring-job.js';
import type { Completed, Plan, StepContext } from '../../engine/stage.js';
import type { PartitionTask } from '../../ingest/parse/plan.js';
import type { Surveyed } from '../survey/plan.js';
import type { ScoredPart, ScoreSettings } from './task.js';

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
