import { readFile, stat } from 'node:fs/promises';
import { parseModel } from '../shared/model/models/model-file.js';
import type { Model } from '../shared/model/models/model.js';
import { registerByName } from '../shared/runs/registry/drafts.js';
import { chooseVersion, Registry, type ModelName } from '../shared/runs/registry/registry.js';
import { listRowRecord, type ListedRows } from '../shared/runs/registry/row-files.js';
import {
  promoteVersion,
  readVersionFile,
  retireTarget,
  summariseModels,
  viewOfRegistry,
  viewWithTrackRecord,
  type ModelsSummary,
  type ModelsView,
  type ShownVersion,
  type TrackedModelsView,
} from '../shared/runs/registry/views.js';
import { unlessAbsent } from '../shared/storage/files.js';
import { InputError } from '../shared/support/errors.js';
import { quote } from '../shared/support/words.js';
import { openExistingStore, type CommonOptions } from './options.js';
import { AppClient, type Call } from './remote/client.js';

/** A registry, in a store or behind a Function app. */
export interface Models {
  list(): Promise<ModelsSummary[]>;
  /** The newest versions, with the champion and `version`. */
  view(name: ModelName, version?: number): Promise<TrackedModelsView>;
  file(name: ModelName, version: ShownVersion): Promise<Uint8Array>;
  rows(name: ModelName, version: number): Promise<ListedRows>;
  register(name: ModelName, runId: string, model: string): Promise<ShownVersion>;
  promote(name: ModelName, version: number, reason?: string): Promise<ModelsView>;
  rollback(name: ModelName, reason?: string): Promise<ModelsView>;
  retire(name: ModelName, reason?: string): Promise<ModelsView>;
}

type Where = Pick<CommonOptions, 'store' | 'url'>;

/** A name that any server takes as one part of a path. Others, such as `km/h`, go in the query. */
export const PLAIN_NAME = /^[\p{L}\p{N}_-]+([ .][\p{L}\p{N}_-]+)*$/u;

function remoteModels(client: AppClient): Models {
  const call = <Answer>(method: string, { pipeline, target }: ModelName, rest: string[], options: Call = {}) =>
    PLAIN_NAME.test(target)
      ? client.call<Answer>(method, ['models', pipeline, target, ...rest], options)
      : client.call<Answer>(method, ['models', pipeline, '-', ...rest], {
          ...options,
          query: { ...options.query, target },
        });
  return {
    list: () => client.call('GET', ['models']),
    view: (name, version) => call('GET', name, [], { query: version ? { version: String(version) } : {} }),
    // A model file is compact JSON and a line end, so this gives back its very bytes.
    file: async (name, { version }) =>
      Buffer.from(`${JSON.stringify(await call('GET', name, ['versions', String(version)]))}\n`),
    rows: (name, version) => call('GET', name, ['versions', String(version), 'rows']),
    register: (name, runId, model) => call('POST', name, ['versions'], { body: JSON.stringify({ runId, model }) }),
    promote: (name, version, reason) => call('POST', name, ['promote'], { body: JSON.stringify({ version, reason }) }),
    rollback: (name, reason) => call('POST', name, ['rollback'], { body: JSON.stringify({ reason }), retries: false }),
    retire: (name, reason) => call('POST', name, ['retire'], { body: JSON.stringify({ reason }) }),
  };
}

export async function openModels({ url, store: address }: Where): Promise<Models> {
  if (url !== undefined) return remoteModels(new AppClient(url));
  const store = await openExistingStore(address);
  return {
    list: () => summariseModels(store),
    view: async (name, version) => viewWithTrackRecord(await Registry.find(store, name), { version }),
    file: (_, version) => readVersionFile(store, version),
    rows: async (name, version) => listRowRecord(store, (await Registry.find(store, name)).version(version).trainedOn),
    register: (name, runId, model) => registerByName(store, name, runId, model),
    promote: async (name, version, reason) => promoteVersion(await Registry.find(store, name), version, reason),
    retire: async (name, reason) => retireTarget(await Registry.find(store, name), reason),
    async rollback(name, reason) {
      const registry = await Registry.find(store, name);
      await registry.rollback(reason);
      return viewOfRegistry(registry);
    },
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
  if (file) return { model: parseModel(file, reference), bytes: file };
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
  return { model: parseModel(bytes, reference), bytes, registered: { view, version } };
}
