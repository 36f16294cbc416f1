/** Pipelines as a store alone knows them. The app's own answers also weigh its files and settings, which are not here. */
import { json, type Route } from '../../shared/app/http.js';
import { retiredError } from '../../shared/app/routes/pipelines.js';
import { decideAsAsked } from '../../shared/app/routes/quarantine.js';
import { readTriggerState } from '../../shared/app/training/state.js';
import { healthOf, healthOfStore, unlessDamaged, type Health } from '../../shared/runs/health.js';
import { readQuarantine, type Decision } from '../../shared/runs/quarantine.js';
import { pipelineNames, readPipeline, wasRetired } from '../../shared/runs/saved-pipeline.js';
import { nextScheduledAt } from '../../shared/spec/schedule.js';
import { readYaml } from '../../shared/spec/yaml.js';
import type { Store } from '../../shared/storage/store.js';
import { mapConcurrently } from '../../shared/support/concurrency.js';
import { NotFoundError } from '../../shared/support/errors.js';
import { quote, suggest } from '../../shared/support/words.js';

const UNTRAINED = healthOf({ lastRun: null, targets: {}, problems: [], notices: [] });

async function describePipeline(store: Store, name: string, known: Health | undefined) {
  const { status, ...health } = known ?? UNTRAINED;
  const problems = [...health.problems];
  const saved = await unlessDamaged(readPipeline(store, name), problems);
  const isUnsaved = !saved && problems.length === health.problems.length;
  if (isUnsaved && (!known || (await wasRetired(store, name)))) return [];
  const { last } = await readTriggerState(store, name);
  const { savedAt, triggers } = saved ?? {};
  const next = triggers && nextScheduledAt(triggers);
  return [
    { name, savedAt, triggers, nextScheduledAt: next, health: healthOf({ ...health, problems }), lastTrigger: last },
  ];
}

/** Every one that has a run, a version or a saved spec, unless it was retired. */
async function describePipelines(store: Store) {
  const [judged, saved] = await Promise.all([healthOfStore(store), pipelineNames(store)]);
  const healths = new Map(judged.map(({ name, health }) => [name, health]));
  const names = [...new Set([...healths.keys(), ...saved])].sort();
  return (await mapConcurrently(names, (name) => describePipeline(store, name, healths.get(name)), 8)).flat();
}

export const listPipelines: Route['handle'] = async ({ store }) => json(await describePipelines(store));

export async function requireKnownPipeline(store: Store, name: string) {
  const all = await describePipelines(store);
  const found = all.find((pipeline) => pipeline.name === name);
  if (found) return found;
  if (await wasRetired(store, name)) throw retiredError(name);
  const names = all.map((pipeline) => pipeline.name);
  const remedy = names.length > 0 ? suggest(name, names) : 'The store has none: run fanfold train, or check --store.';
  throw new NotFoundError(`There is no pipeline ${quote(name)}. ${remedy}`);
}

export const getPipeline: Route['handle'] = async ({ store }, { params: { name } }) => {
  const found = await requireKnownPipeline(store, name);
  const saved = await readPipeline(store, name);
  return json({ ...found, spec: saved && readYaml(saved), text: saved?.text });
};

export const getQuarantine: Route['handle'] = async ({ store }, { params: { name } }) => {
  await requireKnownPipeline(store, name);
  return json(await readQuarantine(store, name));
};

/** It records the decision, and starts no run. */
export function decideInStore(action: Decision['action']): Route['handle'] {
  return async ({ store }, request) => {
    await requireKnownPipeline(store, request.params.name);
    return json(await decideAsAsked(store, request, action));
  };
}
