import { UNFINISHED_FOLDER } from '../../storage/directory-store.js';
import { DocumentFormat } from '../../storage/documents.js';
import type { Entry, Store } from '../../storage/store.js';
import { WORK_FOLDER } from '../../storage/work/work-files.js';
import { groupBy, sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { compareText } from '../../support/words.js';
import { runFolder } from '../job.js';
import type { Attempt } from '../protocol.js';
import { isUnfinished, readRecords, readRunResult, type RunRecord } from '../record.js';
import { pipelineNames } from '../saved-pipeline.js';
import { listRecords, summaryOf } from '../view.js';
import { readLineages } from './drafts.js';
import { listModelNames, Registry } from './registry.js';
import type { Lineage, ModelFile } from './version.js';

/** Below `work/`. */
const WORK_FILE = /^\d+\/(data|results|progress|used)\/(.*\/)?[0-9a-f]{20}[^.]*$/;
/** Only names that Fanfold gives, since a store's folder may hold its user's `models` or `work` too. */
const OWN_FILES = [
  ['models/', /^[0-9a-f]{64}\.(json|rows|table)$/],
  ['work/', WORK_FILE],
  [`${UNFINISHED_FOLDER}/`, /^(claim-)?[0-9a-f-]{36,64}$/],
] as const;

/** How much of the model files is held in memory between two looks at what is needed. Each look reads every run. */
const BATCH_BYTES = 256 << 20;

export interface Pruned {
  readonly dryRun: boolean;
  readonly runs: readonly string[];
  readonly files: number;
  readonly bytes: number;
  /** Runs under way, for whose sake model files and intermediate files were left alone. */
  readonly busy: readonly string[];
}

const filesOfModel = ({ file, tested }: { file?: string; tested?: ModelFile }): string[] =>
  [file, tested?.file].filter((key) => key !== undefined);

const filesOfLineage = ({ trainedOn, related = [] }: Lineage): string[] =>
  [trainedOn.file ?? [], ...related.map(({ buckets }) => buckets)].flat().map(({ file }) => file);

/** An app's pipeline keeps its newest run: a failed or cancelled one is how the app knows not to start it again. */
async function newestOfPipelines(store: Store, newestFirst: readonly RunRecord[]): Promise<string[]> {
  const unmet = new Set(await pipelineNames(store));
  return newestFirst
    .filter(({ kind, pipeline }) => kind === 'train' && unmet.delete(pipeline))
    .map(({ runId }) => runId);
}

async function readNeeds(store: Store) {
  // Runs first: one that ends in between has then registered its versions before they are read.
  const records = await listRecords(store, { kind: 'any' });
  // A damaged entry throws, as it must: nothing else says which files its version needs.
  const registries = await mapConcurrently(await listModelNames(store), (name) => Registry.open(store, name), 4);
  const versions = registries.flatMap((registry) => registry.versions);
  const busy = records.filter((record) => isUnfinished(summaryOf(record))).map(({ runId }) => runId);
  return {
    records,
    busy,
    runs: new Set([...busy, ...versions.map(({ runId }) => runId), ...(await newestOfPipelines(store, records))]),
    files: new Set(versions.flatMap((version) => [...filesOfModel(version), ...filesOfLineage(version)])),
  };
}

/** Any model of a run that stays can still be registered, and then needs its lineage's files too. */
async function modelFilesOf(store: Store, records: readonly RunRecord[]): Promise<string[]> {
  const filesOf = async ({ runId }: RunRecord): Promise<string[]> => {
    const [result, lineages] = await Promise.all([readRunResult(store, runId), readLineages(store, runId)]);
    const models = Object.values(result?.targets ?? {}).flatMap((target) => Object.values(target.models));
    return [...models.flatMap(filesOfModel), ...lineages.flatMap(filesOfLineage)];
  };
  return (
    await mapConcurrently(
      records.filter(({ kind }) => kind === 'train'),
      filesOf,
    )
  ).flat();
}

/** Removes ended runs that no version came from, model files that nothing refers to, and intermediate files. */
export async function prune(store: Store, { olderThanDays = 0, dryRun = false }): Promise<Pruned> {
  const cutoffMs = Date.now() - olderThanDays * 86_400_000;
  const listOld = async ([folder, name]: readonly [string, RegExp]) =>
    (await store.list(folder)).filter(
      ({ key, modifiedAtMs }) => modifiedAtMs <= cutoffMs && name.test(key.slice(folder.length)),
    );
  const [models, ...scratch] = await Promise.all(OWN_FILES.map(listOld));

  const needs = await readNeeds(store);
  const isSpare = (record: RunRecord) =>
    !needs.runs.has(record.runId) && Date.parse(record.finishedAt ?? record.startedAt) <= cutoffMs;
  const spare = needs.records.filter(isSpare);
  const kept = needs.records.filter((record) => !isSpare(record));
  const used = new Set([...needs.files, ...(await modelFilesOf(store, kept))]);
  const isIdle = needs.busy.length === 0;
  const spareModels = isIdle ? models.filter(({ key }) => !used.has(key)) : [];
  const others = [
    ...(await mapConcurrently(spare, ({ runId }) => store.list(runFolder(runId)))).flat(),
    ...(isIdle ? scratch.flat() : []),
  ];

  if (!dryRun) {
    // A run's record goes first, so that half a run is never listed.
    const records = others.filter(({ key }) => key.endsWith('/run.json'));
    for (const entries of [records, others]) await mapConcurrently(entries, ({ key }) => store.delete(key));
    // Last, so that it has only the runs that stay to read again.
    await removeModels(store, spareModels);
  }
  const removed = [...spareModels, ...others];
  return {
    dryRun,
    // An exploration is no run to its user, who never sees it listed.
    runs: spare.filter(({ kind }) => kind === 'train' || kind === 'score').map(({ runId }) => runId),
    files: removed.length,
    bytes: sumOf(removed, ({ size }) => size),
    busy: needs.busy,
  };
}

function batchesOf(entries: readonly Entry[]): Entry[][] {
  const batches: Entry[][] = [];
  let bytes = Infinity;
  for (const entry of entries) {
    if (bytes + entry.size > BATCH_BYTES) {
      batches.push([]);
      bytes = 0;
    }
    batches[batches.length - 1].push(entry);
    bytes += entry.size;
  }
  return batches;
}

/** A run that began meanwhile may have come to rely on one of these, in which case it is put back. */
async function removeModels(store: Store, entries: readonly Entry[]): Promise<void> {
  for (const part of batchesOf(entries)) {
    const batch = await mapConcurrently(part, async ({ key }) => ({ key, contents: await store.read(key) }));
    let isSpare: (key: string) => boolean = () => false;
    try {
      await mapConcurrently(batch, ({ key }) => store.delete(key));
      const { busy, files } = await readNeeds(store);
      isSpare = (key) => busy.length === 0 && !files.has(key);
    } finally {
      await mapConcurrently(batch, async ({ key, contents }) => {
        if (contents && !isSpare(key)) await store.create(key, contents.bytes);
      });
    }
  }
}

/** A folder has no expiry rule, so each run notes the intermediate files that it uses, and the rest are removed. */

/** Besides its latest run, so that going back to the spec before last is still quick. */
const SUCCESSES_KEPT = 3;

const USED = new DocumentFormat<{ keys: readonly string[] }>('fanfold-used-work', 1, { isRebuildable: true });

const keyOf = ({ runId, attempt }: Attempt): string => `${WORK_FOLDER}/used/${runId}-${attempt}`;
const ownerOf = (key: string): string | undefined => /\/(?:progress|used)\/([0-9a-f]{20})-/.exec(key)?.[1];

/** Adds to what is noted, since several commands may work on one run. */
export async function noteUsedWork(store: Store, run: Attempt, keys: Iterable<string>): Promise<void> {
  await USED.update(store, keyOf(run), (noted) => ({ keys: [...new Set([...(noted?.keys ?? []), ...keys])] }));
}

function recentRuns(records: readonly RunRecord[]): RunRecord[] {
  const newestFirst = records.toSorted((a, b) => compareText(b.listedAt, a.listedAt));
  return [...groupBy(newestFirst, ({ kind, pipeline }) => `${kind}/${pipeline}`).values()].flatMap((own) => [
    ...new Set([own[0], ...own.filter(({ status }) => status === 'succeeded').slice(0, SUCCESSES_KEPT)]),
  ]);
}

/** Removes the intermediate files that no recent run used. While a run is under way, it removes none. */
export async function removeSpareWork(store: Store): Promise<void> {
  // Files first: a run that has written one of them is then among the records.
  const present = (await store.list('work/'))
    .map(({ key }) => key)
    .filter((key) => WORK_FILE.test(key.slice('work/'.length)));
  const records = await readRecords(store);
  if (records.some((record) => isUnfinished(summaryOf(record)))) return;
  const recent = recentRuns(records);
  const used = await mapConcurrently(recent, async (run) => {
    const noted = await USED.read(store, keyOf(run));
    // A run that noted nothing, as when it was killed, may have used anything so far.
    if (!noted) await noteUsedWork(store, run, present);
    return noted?.keys ?? present;
  });
  const kept = new Set([...used.flat(), ...recent.map(({ runId }) => runId)]);
  await mapConcurrently(
    present.filter((key) => !kept.has(ownerOf(key) ?? key)),
    (key) => store.delete(key),
  );
}
