import { runIdOf } from '../pipeline/engine/run-id.js';
import { unlessDamaged, type Finding } from '../runs/health.js';
import { loadJob, type Job } from '../runs/job.js';
import { isUnfinished, markCancelled, readRecord } from '../runs/record.js';
import { modelNamesOf, Registry } from '../runs/registry/registry.js';
import { pipelineKey, readPipeline, retirementKey, wasRetired, type Pipeline } from '../runs/saved-pipeline.js';
import type { ScoringJob } from '../runs/scoring-job.js';
import { listRecords } from '../runs/view.js';
import { DocumentFormat } from '../storage/documents.js';
import type { Store } from '../storage/store.js';
import { mapConcurrently } from '../support/concurrency.js';
import { NotFoundError } from '../support/errors.js';
import { quote } from '../support/words.js';
import type { App } from './app.js';
import { launch } from './launch.js';
import { wantedRun } from './pipelines.js';

/** Retiring a pipeline, and bringing it back. Each step can be done again, so a repeat finishes what was cut short. */

/** Stands in the place of a retired pipeline's spec. */
const RETIREMENT = new DocumentFormat<{ readonly cancelled: readonly string[] }>('fanfold-retirement', 1, {
  isRebuildable: true,
});

export interface RetiredPipeline {
  readonly name: string;
  readonly targets: readonly string[];
  /** The runs that were under way. */
  readonly cancelled: readonly string[];
  readonly warnings: readonly string[];
}

/** A damaged log holds back no other target, and comes back as a warning. */
async function moveTargets(store: Store, name: string, move: (registry: Registry) => Promise<void>): Promise<string[]> {
  const problems: Finding[] = [];
  await mapConcurrently(
    await modelNamesOf(store, name),
    (target) => unlessDamaged(Registry.open(store, target).then(move), problems),
    4,
  );
  return problems.map(({ message }) => message);
}

export async function retirePipeline(app: App, name: string): Promise<RetiredPipeline> {
  const { store } = app;
  const targets = (await modelNamesOf(store, name)).map(({ target }) => target);
  if (targets.length === 0 && !(await store.stat(pipelineKey(name))) && !(await wasRetired(store, name)))
    throw new NotFoundError(`There is no pipeline ${quote(name)}. List the pipelines with: fanfold status`);
  await RETIREMENT.create(store, retirementKey(name), { cancelled: [] });
  // Before the rest, so that no trigger starts a run and no run promotes.
  await store.delete(pipelineKey(name));

  const unfinished = (await listRecords(store, { pipeline: name, kind: 'any' })).filter(isUnfinished);
  const { body } = await RETIREMENT.update(store, retirementKey(name), (current) => ({
    cancelled: [...new Set([...(current?.cancelled ?? []), ...unfinished.map(({ runId }) => runId)])],
  }));
  await mapConcurrently(unfinished, (record) => markCancelled(store, record));
  const warnings = await moveTargets(store, name, (registry) => registry.retire('pipeline'));

  // A spec that was saved meanwhile wins.
  const saved = await readPipeline(store, name);
  if (saved) await restorePipeline(app, saved);
  return { name, targets, cancelled: body?.cancelled ?? [], warnings };
}

/** A cancelled run waits for a person, so one that only the retirement stopped is started again, if it is still called for. */
async function resume(app: App, pipeline: Pipeline, runId: string): Promise<void> {
  if ((await readRecord(app.store, runId))?.status !== 'cancelled') return;
  const job = await loadJob<Job | ScoringJob>(app.store, runId);
  if (job.kind === 'score') {
    const entry = await app.toScore.stat(`${job.pipeline}/${job.path}`);
    if (entry?.version === job.file.version) await launch(app, job);
  } else {
    const wanted = await wantedRun(app, pipeline);
    if (wanted.job && runIdOf(wanted.job) === runId) await launch(app, wanted.job);
  }
}

/** For when a spec has been saved. It returns warnings, and changes nothing unless the pipeline was retired. */
export async function restorePipeline(app: App, pipeline: Pipeline): Promise<string[]> {
  const { store } = app;
  const warnings = await moveTargets(store, pipeline.name, (registry) => registry.restore());
  const retirement = await RETIREMENT.read(store, retirementKey(pipeline.name));
  if (!retirement) return warnings;
  for (const runId of retirement.cancelled) await resume(app, pipeline, runId);
  await store.delete(retirementKey(pipeline.name));
  return warnings;
}
