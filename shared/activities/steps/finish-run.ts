import { DEFAULT_INSTANCE_MB, listPriceUsd } from '../../planning/price.js';
import { markSucceeded } from '../../runs/record.js';
import type { RunResult, Tally, Work } from '../../runs/result.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { resultsOf, type StepContext } from '../plan.js';
import { addTallies, NO_WORK } from '../protocol.js';
import type { RefitResult } from '../tasks/refit-model.js';
import type { RefitsPlan } from './plan-refits.js';
import { targetResult } from './target-result.js';
import { targetWarnings } from './target-warnings.js';

function workOf(stages: Readonly<Record<string, Tally>>, instanceMb = DEFAULT_INSTANCE_MB): Work {
  const all = Object.values(stages).reduce(addTallies, NO_WORK);
  const listPrice = { usd: listPriceUsd(all.billedSeconds, all.activities, instanceMb), instanceMb };
  return { ...all, activities: all.activities - stages.planning.activities, listPrice, stages };
}

export async function finishRun(
  context: StepContext,
  plan: RefitsPlan,
  tallies: Readonly<Record<string, Tally>>,
): Promise<void> {
  const { files, run, job } = context;
  const { data, targets: searched } = plan.carried;
  const refits = await resultsOf<RefitResult>(context, plan);
  await mapConcurrently(
    refits,
    async (refit) => void ('file' in refit && (await files.getChecked(refit.file, refit.sha256))),
    4,
  );

  const warnings = [...data.warnings];
  const targets = job.spec.targets.map((target, index) => {
    const own = target.models.map(
      ({ name }) => refits[plan.items.findIndex(({ about }) => about.target === target.name && about.model === name)],
    );
    const result = targetResult(target, searched[index], own);
    warnings.push(
      ...targetWarnings(result, searched[index], job.spec.split).map((warning) => `${target.name}: ${warning}`),
    );
    return [target.name, result] as const;
  });
  const result: RunResult = {
    runId: run.runId,
    status: 'succeeded',
    pipeline: job.spec.name,
    rows: data.rows,
    targets: Object.fromEntries(targets),
    work: workOf(tallies, job.instanceMb),
    warnings,
    rejectedFile: data.rejectedFile,
  };
  await markSucceeded(files.store, run, result);
}
