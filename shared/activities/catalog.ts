/** Each activity's code is loaded when it is first needed, so that a worker starts quickly. */
import type { Plan, TaskContext } from './plan.js';
import type { ActivityInput, StepName, TaskName } from './protocol.js';

/** `never`, because only the order of the stages ties a plan to the step and the task that read it. */
type Step = (
  context: never,
  previous: never,
  tallies: NonNullable<ActivityInput['tallies']>,
) => Plan | Promise<Plan | void>;
type Task = (context: TaskContext, shared: never, input: never) => Promise<unknown>;

export const STEPS: Readonly<Record<StepName, () => Promise<Step>>> = {
  planScan: async () => (await import('./steps/plan-scan.js')).planScan,
  planIngest: async () => (await import('./steps/plan-ingest.js')).planIngest,
  planFilter: async () => (await import('./steps/plan-filter.js')).planFilter,
  planRepeats: async () => (await import('./steps/plan-repeats.js')).planRepeats,
  planProfile: async () => (await import('./steps/plan-profile.js')).planProfile,
  finishExploring: async () => (await import('./steps/finish-exploring.js')).finishExploring,
  planEncoding: async () => (await import('./steps/plan-encoding.js')).planEncoding,
  planFeatures: async () => (await import('./steps/plan-features.js')).planFeatures,
  planFits: async () => (await import('./steps/plan-fits.js')).planFits,
  planRefits: async () => (await import('./steps/plan-refits.js')).planRefits,
  finishRun: async () => (await import('./steps/finish-run.js')).finishRun,
  planScoringScan: async () => (await import('./scoring/steps.js')).planScoringScan,
  planSurvey: async () => (await import('./scoring/steps.js')).planSurvey,
  planScoring: async () => (await import('./scoring/steps.js')).planScoring,
  finishScoring: async () => (await import('./scoring/steps.js')).finishScoring,
};

export const TASKS: Readonly<Record<TaskName, () => Promise<Task>>> = {
  scanFile: async () => (await import('./tasks/scan-file.js')).scanFile,
  ingestPartition: async () => (await import('./tasks/ingest-partition.js')).ingestPartition,
  filterPartition: async () => (await import('./tasks/filter-partition.js')).filterPartition,
  findRepeats: async () => (await import('./tasks/find-repeats.js')).findRepeats,
  profilePartition: async () => (await import('./tasks/profile-partition.js')).profilePartition,
  encodePartition: async () => (await import('./tasks/encode-partition.js')).encodePartition,
  fitFeatures: async () => (await import('./tasks/fit-features.js')).fitFeatures,
  crossValidate: async () => (await import('./tasks/cross-validate.js')).crossValidate,
  refitModel: async () => (await import('./tasks/refit-model.js')).refitModel,
  surveyPartition: async () => (await import('./scoring/tasks.js')).surveyPartition,
  scorePartition: async () => (await import('./scoring/tasks.js')).scorePartition,
};
