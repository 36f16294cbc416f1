import { DocumentFormat } from '../../storage/documents.js';
import type { Store } from '../../storage/store.js';
import { ConflictError, NotFoundError } from '../../support/errors.js';
import { quote, suggest } from '../../support/words.js';
import { runFolder } from '../job.js';
import { readRunResult } from '../record.js';
import type { TargetResult } from '../result.js';
import { findRun } from '../view.js';
import { nameOf, Registry, type ModelName } from './registry.js';
import type { Draft, Lineage } from './version.js';
import { shown, type ShownVersion } from './views.js';

/** Kept with a run, so that any of its models can be registered later. */
const LINEAGES = new DocumentFormat<{ targets: readonly (readonly [target: string, lineage: Lineage])[] }>(
  'fanfold-lineage',
  3,
);

const keyOf = (runId: string): string => `${runFolder(runId)}lineage.json`;

export const saveLineages = (store: Store, runId: string, targets: readonly (readonly [string, Lineage])[]) =>
  LINEAGES.write(store, keyOf(runId), { targets });

export function draftOf(
  runId: string,
  { models, metric }: Pick<TargetResult, 'models' | 'metric'>,
  model: string,
  lineage: Lineage,
): Draft {
  if (!Object.hasOwn(models, model))
    throw new NotFoundError(
      `Run ${runId} has no model ${quote(model)} for that target. ${suggest(model, Object.keys(models))}`,
    );
  const { type, params, file, sha256, tested, cv, test, error } = models[model];
  if (file === undefined || sha256 === undefined)
    throw new ConflictError(`${model} failed in run ${runId}, so there is nothing to register: ${error}`);
  return { runId, model, type, params, file, sha256, tested, metric, cv, test, ...lineage };
}

/** Makes any model of a finished run a version. It does not become the champion. */
export async function registerByName(
  store: Store,
  name: ModelName,
  runId: string,
  model: string,
): Promise<ShownVersion> {
  const { pipeline, status } = await findRun(store, runId);
  const [result, lineages] = await Promise.all([readRunResult(store, runId), LINEAGES.read(store, keyOf(runId))]);
  if (!result || !lineages) throw new ConflictError(`Run ${runId} has no models to register: its status is ${status}.`);
  const lineage = pipeline === name.pipeline ? new Map(lineages.targets).get(name.target) : undefined;
  if (!lineage) {
    const names = lineages.targets.map(([target]) => nameOf({ pipeline, target }));
    throw new NotFoundError(`Run ${runId} did not train ${quote(nameOf(name))}. ${suggest(nameOf(name), names)}`);
  }
  const draft = draftOf(runId, result.targets[name.target], model, lineage);
  const version = await (
    await Registry.open(store, name)
  ).register(draft, () => ({
    policy: 'manual',
    decision: 'kept',
    reason: 'Registered by hand.',
  }));
  return shown(version);
}
