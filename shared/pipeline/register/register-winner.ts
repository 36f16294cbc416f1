import { positiveOf } from '../../model/features/labels.js';
import { forCallersOf, spelledAs } from '../../model/models/callers.js';
import type { Model } from '../../model/models/model.js';
import { draftOf, lineageOf } from '../../runs/registry/drafts.js';
import { Registry } from '../../runs/registry/registry.js';
import type { Lineage, Promotion, Version } from '../../runs/registry/version.js';
import type { TargetResult } from '../../runs/result.js';
import { whySuperseded } from '../../runs/saved-pipeline.js';
import type { Target } from '../../spec/spec.js';
import type { Review } from '../assess/review.js';
import type { StepContext } from '../engine/stage.js';
import type { FittedModel, SavedModel } from '../fit/fit.js';
import { readModel, saveModel } from '../fit/save-model.js';
import type { PreparedData } from '../prepare/gather.js';
import type { ChosenTarget } from '../search/choose.js';
import { canLabel, loadChampion, recordDelivered } from './champion.js';
import { challenge } from './compare-champion.js';
import { targetWarnings } from './target-warnings.js';

export interface Registered {
  readonly result: TargetResult;
  readonly lineage: Lineage;
  /** For the report: the models that are served, with the tested ones' diagnostics. */
  readonly fitted: ChosenTarget['fitted'];
  readonly warnings: readonly string[];
}

/** Puts the model that is served in the winner's place. The scores stay the tested model's. */
function withServed(
  { result, fitted, winner }: ChosenTarget,
  { file, sha256, explanation }: Pick<SavedModel, 'file' | 'sha256' | 'explanation'>,
  isRefitted: boolean,
  { classes: names }: Model,
): Pick<ChosenTarget, 'result' | 'fitted'> {
  const tested = isRefitted ? { file: winner.file, sha256: winner.sha256 } : undefined;
  const classes = result.classes && spelledAs(names, result.classes);
  const own = result.models[result.best];
  const perClass = own.perClass?.map((row, at) => ({ ...row, name: String(classes?.[at] ?? row.name) }));
  const best = { ...own, ...explanation, file, sha256, tested, perClass };
  return {
    result: { ...result, classes, models: { ...result.models, [result.best]: best } },
    fitted: fitted.map(({ name, refit }) => ({
      name,
      refit: name === result.best ? { ...refit, file, sha256 } : refit,
    })),
  };
}

/** Adds to the champion's track record, and gives the winner the names that the champion's callers know. */
async function meetChampion(
  context: StepContext,
  data: PreparedData,
  registry: Registry,
  lineage: Lineage,
  winner: SavedModel,
) {
  const { champion: version } = registry;
  const champion = version?.label === lineage.label && (await loadChampion(context, version, data));
  if (!champion || typeof champion === 'string') return winner;
  if (canLabel(champion)) await recordDelivered(context, data, champion, registry, lineage.data.files);
  const model = await readModel(context.files, winner);
  const served = forCallersOf(champion.served, model);
  return served === model ? winner : { ...winner, ...(await saveModel(context.files, served)) };
}

/** Registers a target's winner, and decides on its promotion. `refit` is its fit on all rows, if one was made. */
export async function registerWinner(
  context: StepContext,
  { data, takenAt }: { data: PreparedData; takenAt: string },
  target: Target,
  chosen: ChosenTarget,
  {
    refit,
    refitFault,
    assessment,
    trainedOn,
    examined,
    related,
  }: Review & Pick<Lineage, 'related'> & { refit: FittedModel | null },
): Promise<Registered> {
  const { job, store, files } = context;
  const { searched, winner } = chosen;
  const { dataset } = searched;
  const registry = await Registry.open(store, { pipeline: job.spec.name, target: target.name });
  const lineage = lineageOf(job, target, {
    ...data,
    tableDigests: data.related.map(({ digests }) => digests),
    takenAt,
    trainedOn,
    related,
    leaks: examined.leaks,
  });
  const refitted = refit && !('error' in refit) && !refitFault ? refit : undefined;
  const served = await meetChampion(context, data, registry, lineage, refitted ?? winner);
  const { result: unregistered, fitted } =
    served === winner ? chosen : withServed(chosen, served, refitted !== undefined, await readModel(files, served));
  const draft = draftOf(context.run.runId, unregistered, unregistered.best, lineage);

  const decide = async (champion?: Version): Promise<Promotion> => {
    const policy = target.promote;
    if (!champion && policy === 'manual') return { policy, decision: 'kept', reason: 'The policy is manual.' };
    if (!champion) return { policy, decision: 'promoted', reason: 'There was no champion.' };
    const [test, model] = await Promise.all([files.get(dataset.testLabels), readModel(files, winner)]);
    const scored = winner.test && {
      labels: test.labels,
      weights: test.weights,
      classCount: dataset.classes.length,
      predictions: await files.get(winner.test.predictions),
      threshold: winner.threshold,
    };
    const challenger = { data, target, searched, test, model, scored, draft };
    return challenge(context, challenger, champion, registry.versions[registry.versions.length - 1]);
  };
  const { version, promotion, runId } = await registry.register(draft, async (champion) => {
    const decided = await decide(champion);
    // Asked last, since comparing takes time.
    const reason = await whySuperseded(store, job);
    return reason ? { ...decided, decision: 'kept', reason, superseded: true } : decided;
  });
  const { features, models, ...head } = unregistered;
  const champion = registry.champion?.version ?? null;
  const result = {
    ...head,
    positive: positiveOf(head.classes ?? []),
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
  const fault =
    refit && 'error' in refit ? `the fit on all rows failed: ${refit.error}` : refitFault && `${refitFault}.`;
  if (fault) warnings.push(`the tested model is served, because ${fault}`);
  return { result, lineage, fitted, warnings: warnings.map((warning) => `${target.name}: ${warning}`) };
}
