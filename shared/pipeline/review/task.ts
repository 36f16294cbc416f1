import type { MeanContributions } from '../../report/contributions.js';
import type { TaskContext } from '../engine/stage.js';
import { examineTarget, type ExaminedTarget, type ExamineInput } from '../ingest/profile/examine.js';
import { assessWinner, type Assessment, type AssessmentInput } from './assess-winner.js';
import { explainTestRows, type ExplainInput } from './explain-test-rows.js';

export type ReviewInput =
  { readonly examine: ExamineInput } | { readonly assess: AssessmentInput } | { readonly explain: ExplainInput };

/** What is found of one target. Without test rows, it is only examined. */
export interface Review {
  readonly examined: ExaminedTarget;
  readonly assessment?: Assessment;
  readonly contributions?: MeanContributions;
}

/** Each part of a review is a task, since a run would otherwise end with one worker busy and the rest idle. */
export async function reviewWinner(context: TaskContext, input: ReviewInput): Promise<Partial<Review>> {
  if ('examine' in input) return { examined: await examineTarget(context, input.examine) };
  if ('assess' in input) return { assessment: await assessWinner(context, input.assess) };
  return { contributions: await explainTestRows(context, input.explain) };
}
