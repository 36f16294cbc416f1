import type { MeanContributions } from '../../report/contributions.js';
import { saveRowRecord, type RowsToRecord } from '../../runs/registry/row-files.js';
import type { TrainedOn } from '../../runs/registry/version.js';
import type { TaskContext } from '../engine/stage.js';
import { examineTarget, type ExaminedTarget, type ExamineInput } from '../ingest/profile/examine.js';
import { assessWinner, type Assessment, type AssessmentInput } from './assess-winner.js';
import { checkRefit, type RefitCheck } from './check-refit.js';
import { explainTestRows, type ExplainInput } from './explain-test-rows.js';

export type ReviewInput =
  | { readonly examine: ExamineInput }
  | { readonly assess: AssessmentInput }
  | { readonly explain: ExplainInput }
  | { readonly check: RefitCheck }
  | { readonly record: RowsToRecord };

/** What is found of one target. Without test rows, it is only examined, and its rows recorded. */
export interface Review {
  readonly examined: ExaminedTarget;
  readonly trainedOn: TrainedOn;
  /** Why the fit on all rows must not be served. */
  readonly refitFault?: string | null;
  readonly assessment?: Assessment;
  readonly contributions?: MeanContributions;
}

/** Each part of a review is a task, since a run would otherwise end with one worker busy and the rest idle. */
export async function reviewWinner(context: TaskContext, input: ReviewInput): Promise<Partial<Review>> {
  if ('examine' in input) return { examined: await examineTarget(context, input.examine) };
  if ('record' in input) return { trainedOn: await saveRowRecord(context.files, input.record) };
  if ('check' in input) return { refitFault: await checkRefit(context, input.check) };
  if ('assess' in input) return { assessment: await assessWinner(context, input.assess) };
  return { contributions: await explainTestRows(context, input.explain) };
}
