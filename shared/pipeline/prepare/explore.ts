import { markSucceeded } from '../../runs/record.js';
import { writeResult } from '../../storage/work/results.js';
import { mapConcurrently } from '../../support/concurrency.js';
import type { StepContext } from '../engine/stage.js';
import { examineInputs, examineTarget, withExamined } from './examine.js';
import { gatherPrepared } from './gather.js';
import type { Prepared } from './prepare.js';

export const explorationId = (runId: string): string => `explorations/${runId}`;

/** Leaves what was found for the command that asked: it draws a report from it, or writes a spec. */
export async function saveExploration(context: StepContext, { prepared }: { prepared: Prepared }): Promise<void> {
  const { store, run } = context;
  const { data, spec } = await gatherPrepared(context, prepared);
  const inputs = examineInputs({ ...context.job, spec: await context.files.get(spec) }, data);
  const examined = await mapConcurrently(inputs, (input) => examineTarget(context, input), 1);
  await writeResult(store, explorationId(run.runId), { result: withExamined(data, examined), outputs: [] });
  await markSucceeded(store, run);
}
