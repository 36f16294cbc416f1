/**
 * The one rule for newer history, which events, the timer and `serve` all apply: a champion is served with its tables'
 * present files. If it is not, a run reads them. One runs at a time, so a burst of uploads shares the next.
 */

import { tableMarks } from '../data/sources/delta/table.js';
import { withoutEmptyParts } from '../data/sources/empty-parts.js';
import type { FindFiles } from '../data/sources/select-files.js';
import type { Snapshot, SourceFile, Sources } from '../data/sources/source-file.js';
import { containerSources, storedFileFinder } from '../data/sources/stored-files.js';
import { columnKey } from '../data/table/table.js';
import { tablesOf } from '../model/batch/newer-rows.js';
import { runIdOf } from '../pipeline/engine/run-id.js';
import { loadJob, runFolder, type Job } from '../runs/job.js';
import { readRulings, readWithheld } from '../runs/quarantine.js';
import { isUnfinished, readRecord, type RunRecord } from '../runs/record.js';
import { REFRESH, refreshKey, type RefreshState } from '../runs/refresh-state.js';
import {
  filesOfTables,
  historyFolder,
  readNewerHistory,
  removeNewerHistory,
  withHistory,
} from '../runs/registry/newer-history.js';
import { modelNamesOf, type ModelName, type Registry } from '../runs/registry/registry.js';
import type { Version } from '../runs/registry/version.js';
import { loadVersion } from '../runs/registry/views.js';
import { readPipeline, specOf, specUnlessRefused } from '../runs/saved-pipeline.js';
import type { ScoringJob } from '../runs/scoring-job.js';
import { summaryOf } from '../runs/view.js';
import { findTableFiles } from '../spec/snapshot.js';
import type { RelatedSource } from '../spec/spec.js';
import { CONTAINERS } from '../storage/open-store.js';
import type { Store } from '../storage/store.js';
import { pickKeys } from '../support/collections.js';
import { mapConcurrently } from '../support/concurrency.js';
import { InputError } from '../support/errors.js';
import { hashOfJson } from '../support/hash.js';
import { logTrouble } from './announcing/events.js';
import type { App } from './app.js';
import { activeRunIds, launch } from './launch.js';
import { listUploads } from './pipelines.js';
import { isDueAgain } from './retries.js';

/** Where a champion's tables lie, and what runs a job. */
export interface Follower {
  readonly sources: Sources;
  readonly find: FindFiles;
  /** In place of the paths in the champion's spec. */
  pathsOf(table: RelatedSource): readonly string[] | undefined;
  /** The tables with no `time` whose files add to the stored rows, and do not replace them. */
  readonly adds?: readonly string[];
  isDueAgain(ended: RunRecord): boolean;
  start(job: Job): Promise<unknown>;
}

/** Removes the files that nothing reads any more, and says whether those that are served are all there. */
async function pruneHistory(store: Store, name: ModelName): Promise<boolean> {
  const present = (await store.list(historyFolder(name))).map(({ key }) => key).filter((key) => key.endsWith('.table'));
  const newer = await readNewerHistory(store, name);
  const served = filesOfTables(newer?.related);
  const spare = present.filter((key) => !served.includes(key) && !newer?.replaced.includes(key));
  if (spare.length > 0) {
    const jobs = await mapConcurrently(await activeRunIds({ store }), (runId) =>
      loadJob<Job | ScoringJob>(store, runId).catch(() => undefined),
    );
    const scoring = jobs.flatMap((job) => (job?.kind === 'score' ? filesOfTables(job.model.related) : []));
    await mapConcurrently(
      spare.filter((key) => !scoring.includes(key)),
      (key) => store.delete(key),
    );
  }
  return served.every((key) => present.includes(key));
}

async function listTables(champion: Version, follower: Follower) {
  const text = { name: 'spec', text: champion.spec };
  const spec = specOf(text);
  const related = (spec.related ?? [])
    .filter(({ name }) => champion.related?.some((table) => table.name === name))
    .map((table) => ({ ...table, source: { ...table.source, paths: follower.pathsOf(table) ?? table.source.paths } }));
  const list = async (table: RelatedSource) =>
    withoutEmptyParts(await findTableFiles(table, text, follower.find), follower.sources);
  const files: Snapshot = { train: [], test: [], related: await mapConcurrently(related, list, 1) };
  return { spec: { ...spec, related }, text, files };
}

const versionsOf = (files: readonly Pick<SourceFile, 'name' | 'version'>[]) =>
  files.map(({ name, version }) => [name, version]);

async function wantedRefresh({ store, name }: Registry, champion: Version, follower: Follower) {
  const listed = await listTables(champion, follower);
  const { spec, files } = listed;
  const all = files.related?.flat() ?? [];
  const rulings = await readRulings(store, name.pipeline);
  const withheld = spec.admission === false ? [] : await readWithheld(store, name.pipeline, all);
  const { tableFiles = [], tables: deltas = [] } = champion.data;
  const trainedOn = tableFiles.filter(({ table }) => spec.related.some((own) => own.name === table));
  const isOwn =
    hashOfJson(versionsOf(all)) === hashOfJson(versionsOf(trainedOn)) &&
    all.every(
      ({ table }) => !table || deltas.some(({ id, version }) => id === table.id && version === table.version),
    ) &&
    !rulings?.some(({ file }) => all.some((own) => own.name === file)) &&
    withheld.length === 0;
  const mark = hashOfJson([
    champion.version,
    champion.sha256,
    files.related?.map(versionsOf),
    tableMarks(files),
    rulings ?? [],
    withheld,
  ]);
  return { ...listed, rulings, withheld, isOwn, mark };
}

/** The tables are read with the types and conventions that the model was trained with. */
async function tablesAsTrained(
  store: Store,
  champion: Version,
  related: readonly RelatedSource[],
): Promise<RelatedSource[]> {
  const trained = tablesOf(await loadVersion(store, champion));
  return related.map((table) => {
    const own = trained.find(({ name }) => name === table.name);
    const known = new Set(
      [...table.source.types.map(({ name }) => name), ...table.by.map(([, theirs]) => theirs)].map(columnKey),
    );
    const types = (own?.fields ?? [])
      .filter(({ name }) => !known.has(columnKey(name)))
      .map(({ name, type }) => ({ name, type }));
    const source = {
      ...table.source,
      options: own?.options ?? table.source.options,
      types: [...table.source.types, ...types],
    };
    return { ...table, source };
  });
}

/** It may be called any number of times, by any number of callers. */
export async function refreshHistory(registry: Registry, follower: Follower): Promise<void> {
  const { store, name, champion } = registry;
  const state = (await REFRESH.read(store, refreshKey(name))) ?? { round: 0 };
  const record = state.runId === undefined ? undefined : await readRecord(store, state.runId);
  if (record && isUnfinished(summaryOf(record))) return;
  /** False when another caller was first. Only the latest run is kept, since there may be one a minute. */
  const moveTo = async (next: RefreshState): Promise<boolean> => {
    if (hashOfJson(next) === hashOfJson(state)) return true;
    const { changed } = await REFRESH.update(store, refreshKey(name), (current = { round: 0 }) =>
      hashOfJson(current) === hashOfJson(state) ? next : undefined,
    );
    if (changed && state.runId !== undefined)
      await mapConcurrently(await store.list(runFolder(state.runId)), ({ key }) => store.delete(key));
    return changed;
  };
  const newer = await readNewerHistory(store, name);
  if (newer && newer.version !== champion?.version) await removeNewerHistory(store, name);
  const isIntact = state.round === 0 || (await pruneHistory(store, name));
  if (!champion?.related) return void (await moveTo({ round: state.round }));

  let job: Job;
  try {
    const { mark, isOwn, withheld, spec, ...wanted } = await wantedRefresh(registry, champion, follower);
    const served = newer?.version === champion.version && isIntact ? newer : undefined;
    if (served ? served.mark === mark : isOwn && isIntact) {
      if (state.mark !== mark) await moveTo({ round: state.round });
      return;
    }
    const isSame = state.mark === mark && record?.status !== 'succeeded';
    if (isSame && record && !isUnfinished(record) && !follower.isDueAgain(record)) return;
    const round = state.round + Number(!isSame);
    const model = withHistory(pickKeys(champion, ['version', 'file', 'sha256', 'related']), served);
    const related = await tablesAsTrained(store, champion, spec.related);
    const refresh = { target: name.target, mark, round, model, withheld, adds: follower.adds };
    job = { kind: 'refresh', ...wanted, spec: { ...spec, related }, refresh };
    if (!(await moveTo({ mark, runId: runIdOf(job), round }))) return;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return void (await moveTo({ round: state.round, error: error.message }));
  }
  await follower.start(job);
}

/** For when a pipeline's files, champions or decisions may have changed. If it fails, the timer does it. */
export async function reconcileHistory(app: App, name: string, now = new Date()): Promise<void> {
  try {
    const pipeline = await readPipeline(app.store, name);
    if (!pipeline?.hasHadTables) return;
    const sources = containerSources(app);
    const saved = specUnlessRefused(pipeline)?.related;
    const follower: Follower = {
      sources,
      find: storedFileFinder(CONTAINERS.incoming, `${name}/`, await listUploads(app, name), sources),
      // Its files may have been moved since.
      pathsOf: (table) =>
        saved?.find(
          (own) =>
            hashOfJson([own.name, own.by, own.time ?? null]) === hashOfJson([table.name, table.by, table.time ?? null]),
        )?.source.paths,
      isDueAgain: (ended) => isDueAgain(ended, app.settings, now),
      start: (job) => launch(app, { ...job, instanceMb: app.settings.instanceMb }),
    };
    for (const model of await modelNamesOf(app.store, name))
      await app.models
        .registry(model)
        .then((registry) => refreshHistory(registry, follower))
        .catch((error: unknown) => logTrouble(app, `the history of ${model.target}`, error, name));
  } catch (error) {
    logTrouble(app, `the history of ${name}`, error, name);
  }
}
