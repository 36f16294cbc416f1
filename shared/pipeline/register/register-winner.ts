import { positiveOf } from '../../model/features/labels.js';
import { draftOf } from '../../runs/registry/drafts.js';
import type { Unseen } from '../../runs/registry/fairness.js';
import { lineageOf } from '../../runs/registry/lineage.js';
import { decidePromotion } from '../../runs/registry/promotion.js';
import { Registry } from '../../runs/registry/registry.js';
import type { Comparison, Lineage, Version } from '../../runs/registry/version.js';
import type { TargetResult } from '../../runs/result.js';
import { whySuperseded } from '../../runs/saved-pipeline.js';
import type { Target } from '../../spec/spec.js';
import type { StepContext } from '../engine/stage.js';
import { modelledColumns } from '../features/encode/targets.js';
import type { Profiled } from '../ingest/profile/gather.js';
import type { Assessment } from '../review/assess-winner.js';
import type { ChosenTarget } from '../train/choose/choose.js';
import type { RefitResult, Refitted } from '../train/refit/task.js';
import { compareWithChampion } from './compare-champion.js';
import { describeHeadStart } from './head-start.js';
import { auditTestRows, describeScrambled } from './scrambled-batches.js';
import { targetWarnings } from './target-warnings.js';
import { fileOfRows } from '../review/test-batches.js';

export interface Registered {
  readonly result: TargetResult;
  readonly lineage: Lineage;
  /** For the report: the models that are served, with the tested ones' diagnostics. */
  readonly fitted: ChosenTarget['fitted'];
  readonly warnings: readonly string[];
}

/** Puts the model that was fitted on all rows in the winner's place. The scores stay the tested model's. */
function withServed(
  { result, fitted, winner }: ChosenTarget,
  served: Refitted,
): Pick<ChosenTarget, 'result' | 'fitted'> {
  const { file, sha256, explanation } = served;
  const tested = { file: winner.file, sha256: winner.sha256 };
  const best = { ...result.models[result.best], ...explanation, file, sha256, tested };
  return {
    result: { ...result, models: { ...result.models, [result.best]: best } },
    fitted: fitted.map(({ name, refit }) => ({
      name,
      refit: name === result.best ? { ...refit, file, sha256 } : refit,
    })),
  };
}

/** Registers a target's winner, and decides on its promotion. `refit` is its fit on all rows, if one was made. */
export async function registerWinner(
  context: StepContext,
  { data, takenAt }: { data: Profiled; takenAt: string },
  target: Target,
  chosen: ChosenTarget,
  { refit, assessment }: { refit: RefitResult | null; assessment?: Assessment },
): Promise<Registered> {
  const { job, store, files } = context;
  const { searched, winner } = chosen;
  const { dataset } = searched;
  const served = refit && !('error' in refit) ? refit : undefined;
  const { result: unregistered, fitted } = served ? withServed(chosen, served) : chosen;

  const registry = await Registry.open(store, { pipeline: job.spec.name, target: target.name });
  const trainedOn = { columns: modelledColumns(job.spec.derive, target), ...(await files.get(dataset.sketch)) };
  const test = await files.get(dataset.testLabels);
  const scored = winner.test && {
    labels: test.labels,
    weights: test.weights,
    classCount: dataset.classes.length,
    predictions: await files.get(winner.test.predictions),
    threshold: winner.threshold,
  };
  const { scrambled, association } = auditTestRows(job, data, test, scored ? [scored] : []);
  const lineage = lineageOf(job, target, { ...data, takenAt, trainedOn, association, lastTime: dataset.lastTime });
  const challenger = { target, searched, test, scored, lineage, isRefitted: served !== undefined };
  const draft = draftOf(context.run.runId, unregistered, unregistered.best, lineage);
  const comparisons = new Map<number, Comparison | string>();
  const compare = async (defender: Version, ways: readonly Unseen[]) => {
    const comparison =
      comparisons.get(defender.version) ?? (await compareWithChampion(context, data, challenger, defender, ways));
    comparisons.set(defender.version, comparison);
    return comparison;
  };
  const { version, promotion, runId } = await registry.register(draft, async (champion) => {
    const decided = await decidePromotion(target.promote, draft, champion, compare);
    // Asked last, since comparing takes time.
    const reason = await whySuperseded(store, job);
    if (reason) return { ...decided, decision: 'kept', reason, superseded: true };
    const hasLost = champion && decided.interval && decided.decision === 'kept' && decided.policy !== 'manual';
    const caveat = hasLost && describeHeadStart(lineage, champion, fileOfRows(test, data.fileOfPartition));
    return caveat ? { ...decided, reason: `${decided.reason} ${caveat}` } : decided;
  });
  const { features, models, ...head } = unregistered;
  const champion = registry.champion?.version ?? null;
  const result = {
    ...head,
    positive: positiveOf(dataset.classes),
    version,
    promoted: promotion.decision === 'promoted' && champion === version,
    ...(runId !== context.run.runId && { repeated: true as const }),
    champion,
    promotion,
    ...(assessment ?? { interval: null, baseline: null }),
    features,
    leftOut: data.leftOut[job.spec.targets.indexOf(target)],
    models,
  };
  const warnings = targetWarnings(result, searched, target, job);
  if (scrambled.length > 0)
    warnings.push(`${describeScrambled(scrambled)}. Check that export, and mend or withdraw it.`);
  if (refit && 'error' in refit)
    warnings.push(`the tested model is served, because the fit on all rows failed: ${refit.error}`);
  return { result, lineage, fitted, warnings: warnings.map((warning) => `${target.name}: ${warning}`) };
}
