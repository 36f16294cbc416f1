import type { Feature } from '../../model/features/encoding.js';
import { markSucceeded } from '../../runs/record.js';
import { writeResult } from '../../storage/work/results.js';
import { mapConcurrently } from '../../support/concurrency.js';
import type { Inferred } from '../admit/sample.js';
import type { StepContext } from '../engine/stage.js';
import { examineInputs, examineTarget, withExamined, type Examined } from './examine.js';
import { gatherPrepared } from './gather.js';
import type { Prepared } from './prepare.js';

export const explorationId = (runId: string): string => `explorations/${runId}`;

export interface Exploration extends Examined {
  /** The derivations that were added, as a user would write them, and each target's features. */
  readonly inferred: Pick<Inferred, 'derived'> & { readonly features: readonly (readonly Feature[])[] };
}

/** Leaves what was found for the command that asked: it draws a report from it, or writes a spec. */
export async function saveExploration(
  context: StepContext,
  { inferred, prepared }: { inferred?: Inferred; prepared: Prepared },
): Promise<void> {
  const { store, run } = context;
  const gathered = await gatherPrepared(context, {
    ...prepared,
    carried: { ...prepared.carried, inferred: inferred?.found },
  });
  const spec = await context.files.get(gathered.spec);
  const inputs = examineInputs({ ...context.job, spec }, gathered.data);
  const examined = await mapConcurrently(inputs, (input) => examineTarget(context, input), 1);
  const result: Exploration = {
    ...withExamined(gathered.data, examined),
    inferred: { derived: (inferred ?? gathered).derived, features: spec.targets.map(({ features }) => features) },
  };
  await writeResult(store, explorationId(run.runId), { result, outputs: [] });
  await markSucceeded(store, run);
}
