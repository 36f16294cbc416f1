import { readFile, stat } from 'node:fs/promises';
import { parseModel } from '../shared/model/models/model-file.js';
import type { Model } from '../shared/model/models/model.js';
import { parseWithTables } from '../shared/model/scoring/exported-tables.js';
import type { TableRows } from '../shared/model/scoring/joiner.js';
import { withHistory } from '../shared/runs/registry/newer-history.js';
import { chooseVersion, Registry, type ModelName } from '../shared/runs/registry/registry.js';
import { readBucket, unpackTables } from '../shared/runs/registry/table-files.js';
import type { ModelFile } from '../shared/runs/registry/version.js';
import {
  readVersionFile,
  viewWithTrackRecord,
  type ShownVersion,
  type TrackedModelsView,
} from '../shared/runs/registry/views.js';
import { unlessAbsent } from '../shared/storage/files.js';
import { InputError } from '../shared/support/errors.js';
import { quote } from '../shared/support/words.js';
import { openExistingStore } from './options.js';
import { AppClient, type Where } from './remote/client.js';

interface Models {
  /** The newest versions, with the champion and `version`. */
  view(name: ModelName, version?: number): Promise<TrackedModelsView>;
  file(name: ModelName, version: ShownVersion): Promise<Uint8Array>;
  /** One of the files of a version's table. */
  bucket(name: ModelName, version: ShownVersion, table: string, bucket: ModelFile): Promise<Uint8Array>;
}

/** A store is read without the API here: Node takes some 20 ms to load `Request`, which every `score` would pay. */
async function openModels({ url, store: address }: Where): Promise<Models> {
  if (url === undefined) {
    const store = await openExistingStore(address);
    return {
      view: async (name, version) => viewWithTrackRecord(await Registry.find(store, name), { version }),
      file: (_, version) => readVersionFile(store, version),
      bucket: (_, __, table, bucket) => readBucket(store, table, bucket),
    };
  }
  const client = AppClient.at(url);
  return {
    view: (name, version) => client.callModel('GET', name, [], { query: version ? { version: String(version) } : {} }),
    // A model file is compact JSON and a line end, so this gives back its very bytes.
    file: async (name, { version }) =>
      Buffer.from(`${JSON.stringify(await client.callModel('GET', name, ['versions', String(version)]))}\n`),
    bucket: (name, { version }, _, { sha256 }) =>
      client.callModel('GET', name, ['versions', String(version), 'tables', sha256], { isBinary: true }),
  };
}

/** `pipeline/target`, or `pipeline/target@3`. */
export function parseReference(reference: string, { orFile = false } = {}): { name: ModelName; version?: number } {
  const match = /^([A-Za-z0-9][\w.-]*)\/(.+?)(?:@v?(\d+))?$/s.exec(reference);
  if (match)
    return {
      name: { pipeline: match[1], target: match[2] },
      version: match[3] === undefined ? undefined : Number(match[3]),
    };
  throw new InputError(
    orFile
      ? `${quote(reference)} is no model file, and no model's name. Give a file, pipeline/target or pipeline/target@version.`
      : `This command acts on a registered model, and takes no file. In place of ${quote(reference)}, give its name as \`fanfold models list\` shows it: pipeline/target or pipeline/target@version.`,
  );
}

export interface Resolved {
  readonly model: Model;
  readonly bytes: Uint8Array;
  /** Reads the rows of the tables that it looks things up in. A bare model file has none. */
  tables(): Promise<TableRows[]>;
  /** Absent for a model file. */
  readonly registered?: { readonly view: TrackedModelsView; readonly version: ShownVersion };
}

async function readModelFile(reference: string, { url, store }: Where): Promise<Uint8Array | undefined> {
  if ((await unlessAbsent(stat(reference)))?.isFile()) return readFile(reference);
  // A result's `file` is a key in the store.
  const isKey = url === undefined && /^models\/[0-9a-f]{64}\.json$/.test(reference);
  const contents = isKey ? await (await openExistingStore(store)).read(reference) : undefined;
  if (!contents && /\.json$/i.test(reference))
    throw new InputError(`There is no model file ${reference}. Check the path.`);
  return contents?.bytes;
}

/** A model file's path, a champion or a version. `orLatest` stands in for a champion where there is none. */
export async function resolveModel(reference: string, where: Where, { orLatest = false } = {}): Promise<Resolved> {
  const file = await readModelFile(reference, where);
  if (file) {
    const { model, tables } = parseWithTables(file, reference);
    return { model, bytes: file, tables: () => Promise.resolve(tables) };
  }
  const models = await openModels(where);
  const { name: parsed, version: parsedNumber } = parseReference(reference, { orFile: true });
  // A target's own name may end like a version.
  const whole = { ...parsed, target: reference.slice(parsed.pipeline.length + 1) };
  const view = await models.view(parsed, parsedNumber).catch((error: unknown) => {
    if (parsedNumber === undefined || !(error instanceof InputError)) throw error;
    return models.view(whole).catch(() => Promise.reject(error));
  });
  const [name, number] = view.target === parsed.target ? [parsed, parsedNumber] : [whole, undefined];
  const version = chooseVersion(
    view,
    number ?? (orLatest && view.champion === null ? view.versions.at(-1)?.version : undefined),
  );
  const bytes = await models.file(name, version);
  const tables = () =>
    unpackTables(withHistory(version, view.newerHistory).related, (table, bucket) =>
      models.bucket(name, version, table, bucket),
    );
  return { model: parseModel(bytes, reference), bytes, tables, registered: { view, version } };
}
