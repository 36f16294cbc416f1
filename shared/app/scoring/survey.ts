import { LOG_FOLDER } from '../../data/sources/delta/table.js';
import { isEmptyPart } from '../../data/sources/empty-parts.js';
import { withFolderValues } from '../../data/sources/partition-folders.js';
import { foldersAbove, isIgnoredPath } from '../../data/sources/select-files.js';
import type { SourceFile } from '../../data/sources/source-file.js';
import { storedFile } from '../../data/sources/stored-files.js';
import { unlessDamaged } from '../../runs/health.js';
import { asServed } from '../../runs/registry/newer-history.js';
import { Registry, targetsWithLogs } from '../../runs/registry/registry.js';
import type { StoredModel } from '../../runs/registry/version.js';
import { readPipeline, specOf } from '../../runs/saved-pipeline.js';
import { outputKeyOf, readScoringReport, reportKeyOf, type ScoringJob } from '../../runs/scoring-job.js';
import { PIPELINE_NAME } from '../../spec/spec.js';
import { DocumentFormat } from '../../storage/documents.js';
import { CONTAINERS } from '../../storage/open-store.js';
import { isPlainKey, keyPart, type Entry, type Store } from '../../storage/store.js';
import { pickKeys } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { hashOfJson } from '../../support/hash.js';
import { compareNames } from '../../support/words.js';
import type { App } from '../app.js';

/** Works out which outputs a folder of `to-score` calls for. Nothing here writes. */

/** One file's output for one target. */
export interface Output extends Target, Pick<ScoringJob, 'outputFormat'> {
  readonly pipeline: string;
  readonly path: string;
  readonly input: Entry;
  readonly file: SourceFile;
  /** In `scored`. */
  readonly key: string;
}

export interface Survey {
  /** The folder's name, which is empty for the files that are in none. */
  readonly pipeline: string;
  readonly inputs: readonly Entry[];
  readonly targets: readonly Target[];
  readonly registries: Ledger['registries'];
  readonly ledger: Ledger;
  /** Each with what the ledger says of it, if that still holds. */
  readonly outputs: readonly (Output & { readonly standing?: OutputState })[];
  /** By a refused file's key, the output that has taken its name. */
  readonly refused: ReadonlyMap<string, Output>;
  /** By the key of a file in a Delta table, why it is refused. */
  readonly inTables: ReadonlyMap<string, string>;
  versionOf(scoredKey: string): Promise<string | undefined>;
}

/** A key that ends in a slash is how some tools keep an empty folder. */
export const isInput = (key: string): boolean => !key.endsWith('/') && !isIgnoredPath(key);

export const folderOf = (key: string): string => (isPlainKey(key) && key.includes('/') ? key.split('/')[0] : '');

export const listInputs = async ({ toScore }: App, pipeline: string): Promise<Entry[]> =>
  (await toScore.list(`${pipeline}/`)).filter(({ key }) => isInput(key) && folderOf(key) === pipeline);

/** What has succeeded or was cancelled stays so, whoever is champion. */
export function markOfOutput(
  { input, champion }: Output,
  status: OutputState['status'],
  versions: readonly (string | undefined)[],
): string {
  const isFinal = status === 'succeeded' || status === 'cancelled';
  const tables = (!isFinal && champion?.related) || [];
  return markOf(input.key, input.version, ...versions, isFinal ? undefined : champion?.version, ...tables);
}

/** `e.jsonl` and `e.jsonl.csv` ask for the same name. It stays with the one that has it, or goes to the older. */
async function chooseOwner(app: App, rivals: Output[], versionOf: Survey['versionOf']): Promise<Output> {
  const { report } = await readScoringReport(app.scored, rivals[0].key);
  const owner = rivals.find(({ file }) => file.name === report?.input);
  if (owner) return owner;
  const notes = await mapConcurrently(rivals, ({ input }) => versionOf(reportKeyOf(input.key)));
  const unrefused = rivals.filter((_, index) => notes[index] === undefined);
  return (unrefused.length > 0 ? unrefused : rivals).toSorted(
    (a, b) => a.input.modifiedAtMs - b.input.modifiedAtMs || compareNames(a.path, b.path),
  )[0];
}

async function survey(
  app: App,
  { pipeline, inputs, ledger, versionOf }: Pick<Survey, 'pipeline' | 'inputs' | 'ledger' | 'versionOf'>,
  { targets, registries, outputFormat }: Targets,
): Promise<Survey> {
  const byKey = new Map<string, Output[]>();
  const inTables = await refuseTableFiles(app, inputs);
  for (const input of inputs.filter(({ key, size }) => !inTables.has(key) && !isEmptyPart(key, size))) {
    const path = input.key.slice(pipeline.length + 1);
    const file = withFolderValues(storedFile(CONTAINERS.toScore, input), path);
    for (const target of targets) {
      const key = outputKeyOf({ pipeline, target: target.target, path, outputFormat });
      byKey.set(key, [...(byKey.get(key) ?? []), { ...target, pipeline, path, input, file, key, outputFormat }]);
    }
  }
  const refused = new Map<string, Output>();
  const outputs = await mapConcurrently([...byKey], async ([key, rivals]) => {
    const versions = await Promise.all([key, reportKeyOf(key)].map(versionOf));
    const standing = ledger.outputs[markOf(key)] as OutputState | undefined;
    const known = standing && rivals.find((one) => markOfOutput(one, standing.status, versions) === standing.mark);
    const owner = known ?? (rivals.length > 1 ? await chooseOwner(app, rivals, versionOf) : rivals[0]);
    for (const rival of rivals) if (rival !== owner && owner.champion) refused.set(rival.input.key, owner);
    return { ...owner, standing: known && standing };
  });
  return { pipeline, inputs, targets, registries, ledger, outputs, refused, inTables, versionOf };
}

/** From listings and the ledger, so its cost does not grow with the files. */
export async function surveyFolder(app: App, pipeline: string, inputs: readonly Entry[]): Promise<Survey> {
  const [ledger, listed] = await Promise.all([readLedger(app.store, pipeline), app.scored.list(pipeline)]);
  const versions = new Map(listed.map(({ key, version }) => [key, version]));
  const versionOf = (key: string) => Promise.resolve(versions.get(key));
  return survey(app, { pipeline, inputs, ledger, versionOf }, await readTargets(app.store, pipeline, ledger));
}

/** Of one file and any rival for its output's name, without listing their folder. */
export async function surveyFile(app: App, key: string): Promise<Survey> {
  const pipeline = folderOf(key);
  const targets = await readTargets(app.store, pipeline, EMPTY_LEDGER);
  const extension = `.${targets.outputFormat}`;
  const rival = key.toLowerCase().endsWith(extension) ? key.slice(0, -extension.length) : key + extension;
  const keys = [key, rival].filter((one) => isPlainKey(one) && isInput(one));
  const inputs = (await mapConcurrently(keys, (one) => app.toScore.stat(one))).filter((one) => one !== undefined);
  const versionOf = async (one: string) => (await app.scored.stat(one))?.version;
  return survey(app, { pipeline, inputs, ledger: EMPTY_LEDGER, versionOf }, targets);
}

/** One that has left the spec has no champion here. It is listed so that its stale outputs are still removed. */
export interface Target extends RegisteredTarget {
  readonly isWanted: boolean;
}

export interface Targets extends Pick<ScoringJob, 'outputFormat'> {
  readonly targets: Target[];
  readonly registries?: Ledger['registries'];
}

async function readRegistries(store: Store, pipeline: string, known: Ledger['registries']) {
  const { targets, entries } = await targetsWithLogs(store, pipeline);
  const mark = markOf(entries.map(({ key, version }) => [key, version]));
  if (known?.mark === mark) return known;
  const read = async (target: string): Promise<RegisteredTarget> => {
    // A damaged registry is in the pipeline's health, and must not stop the other targets.
    const own = (await unlessDamaged(Registry.open(store, { pipeline, target })))?.champion;
    const champion = own && (await asServed(store, { pipeline, target }, own));
    return { target, champion: champion && pickKeys(champion, ['version', 'file', 'sha256', 'related']) };
  };
  return { mark, targets: await mapConcurrently(targets, read) };
}

/** The saved spec says which targets score. With none saved, all that have models do. */
async function readTargets(store: Store, pipeline: string, ledger: Ledger): Promise<Targets> {
  if (!PIPELINE_NAME.test(pipeline)) return { targets: [], outputFormat: 'csv' };
  const [saved, registries] = await Promise.all([
    readPipeline(store, pipeline),
    readRegistries(store, pipeline, ledger.registries),
  ]);
  const champions = new Map(registries.targets.map(({ target, champion }) => [target, champion]));
  const spec = saved && specOf(saved);
  const wanted = spec ? spec.targets.map(({ name }) => name) : [...champions.keys()];
  const targets = [...new Set([...wanted, ...champions.keys()])].map((target) => {
    const isWanted = wanted.includes(target);
    return { target, isWanted, champion: isWanted ? champions.get(target) : undefined };
  });
  return { targets, registries, outputFormat: spec?.scoring?.format ?? 'csv' };
}

const mayBeInTable = ({ key }: Entry): boolean => /\.(parquet|bin)$/i.test(key) && isPlainKey(key);

/**
 * By the key of each input that lies in a Delta table, why it is not scored. All are in one pipeline's folder. Each input
 * has an output of its own, which cannot stand for a table whose commits replace files and delete rows.
 */
async function refuseTableFiles({ toScore }: App, inputs: readonly Entry[]): Promise<Map<string, string>> {
  const suspects = inputs.filter(mayBeInTable);
  if (suspects.length === 0) return new Map();
  const above = foldersAbove(suspects[0].key).slice(1);
  const listed = suspects.length > 1 ? above.slice(0, 1) : above.map((folder) => `${folder}${LOG_FOLDER}/`);
  const keys = (await Promise.all(listed.map((folder) => toScore.list(folder)))).flat().map(({ key }) => key);
  const roots = new Set(
    keys.filter((key) => key.includes(`/${LOG_FOLDER}/`)).map((key) => key.split(`${LOG_FOLDER}/`)[0]),
  );
  return new Map(
    suspects.flatMap(({ key }) => {
      const root = foldersAbove(key).find((folder) => roots.has(folder));
      if (root === undefined) return [];
      const reason =
        `${CONTAINERS.toScore}/${root} is a Delta table, whose files may hold deleted rows and are not scored one by one. ` +
        'Score it with fanfold score, or upload its rows as Parquet files.';
      return [[key, reason] as const];
    }),
  );
}

/**
 * Spares an idle sweep a read for each file. Every line carries a mark of the blob versions that it was worked out
 * from, and counts only while the listings give the same mark. So a ledger that is old, lost or overwritten costs
 * reads, and nothing else.
 */
export interface Ledger {
  readonly registries?: { readonly mark: string; readonly targets: readonly RegisteredTarget[] };
  /** By a hash of the output's key. */
  readonly outputs: Readonly<Record<string, OutputState>>;
  /** The marks of the files whose own summaries are as they should be. */
  readonly notes: readonly string[];
}

export interface RegisteredTarget {
  readonly target: string;
  readonly champion?: StoredModel;
}

/** How an output stands, when nothing is under way for it. */
export interface OutputState {
  readonly mark: string;
  readonly status: 'succeeded' | 'failed' | 'cancelled' | 'unwanted';
  readonly retryAt?: string;
}

export const EMPTY_LEDGER: Ledger = { outputs: {}, notes: [] };

const LEDGER = new DocumentFormat<Ledger>('fanfold-scoring-ledger', 1, { isRebuildable: true });

const keyOf = (folder: string): string => `scoring/${markOf(folder)}-${keyPart(folder.slice(0, 40))}.json`;

export const markOf = (...parts: unknown[]): string => hashOfJson(parts.map((part) => part ?? null)).slice(0, 16);

export const readLedger = async (store: Store, folder: string): Promise<Ledger> =>
  (await LEDGER.read(store, keyOf(folder))) ?? EMPTY_LEDGER;

/** It writes only what differs, so that an idle sweep writes nothing. */
export async function saveLedger(store: Store, folder: string, known: Ledger, next: Ledger): Promise<void> {
  if (JSON.stringify(next) !== JSON.stringify(known)) await LEDGER.write(store, keyOf(folder), next);
}
