import type { Survey } from '../../../data/formats/survey.js';
import type { ReadOptions } from '../../../data/formats/types.js';
import type { ScoringJob } from '../../../runs/scoring-job.js';
import type { Completed, Plan, StepContext } from '../../engine/stage.js';
import { partitionTasks, type PartitionTask } from '../../ingest/parse/plan.js';
import type { Scanned } from '../../ingest/scan/plan.js';
import type { ScanResult } from '../../ingest/scan/task.js';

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
