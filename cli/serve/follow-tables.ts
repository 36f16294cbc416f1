/** Keeps each champion's history up to date from its spec's files on this machine, as a Function app does from uploads. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Backend } from '../../shared/api/http.js';
import { refreshHistory, type Follower } from '../../shared/app/history.js';
import { retryTimeOf } from '../../shared/app/retries.js';
import { localFileFinder } from '../../shared/data/sources/local-files.js';
import { localSources } from '../../shared/data/sources/local-sources.js';
import { columnKey } from '../../shared/data/table/table.js';
import { loadJob, type Job } from '../../shared/runs/job.js';
import { listModelNames, nameOf, type Registry } from '../../shared/runs/registry/registry.js';
import type { StoreAddress } from '../../shared/storage/open-store.js';
import { InputError, messageOf } from '../../shared/support/errors.js';
import { quote, suggest } from '../../shared/support/words.js';
import { inform, printable, warn } from '../views/terminal.js';

const POLL_MS = 2_000;
/** A file that changed more recently may still be being written. */
const QUIET_MS = 1_000;

/** The paths of `--table`, by the table's name. */
export type GivenTables = ReadonlyMap<string, readonly string[]>;

const registriesIn = async ({ store, models }: Backend): Promise<Registry[]> => {
  const found = await Promise.allSettled((await listModelNames(store)).map((name) => models.registry(name)));
  // Health reports one that is damaged.
  return found.flatMap((one) => (one.status === 'fulfilled' ? one.value : []));
};

export async function checkGivenTables(backend: Backend, given: readonly string[]): Promise<GivenTables> {
  const tables = new Map<string, string[]>();
  const registries = given.length > 0 ? await registriesIn(backend) : [];
  const names = [...new Set(registries.flatMap(({ champion }) => champion?.related?.map(({ name }) => name) ?? []))];
  for (const pair of given) {
    const [, typed, path] = /^([^=]+)=(.+)$/s.exec(pair) ?? [];
    if (!path)
      throw new InputError(`--table is ${quote(pair)}. Give a table's name and a path, as in weather=newer.csv.`);
    const name = names.find((own) => columnKey(own) === columnKey(typed));
    if (name === undefined)
      throw new InputError(
        `--table: no champion looks anything up in ${quote(typed)}. ${names.length > 0 ? suggest(typed, names) : 'Leave it out.'}`,
      );
    await localFileFinder(process.cwd())(path);
    tables.set(name, [...(tables.get(name) ?? []), resolve(path)]);
  }
  return tables;
}

class StillChanging extends Error {}

async function followerOf(
  registry: Registry,
  address: StoreAddress,
  given: GivenTables,
): Promise<Follower | undefined> {
  const { champion, store, name } = registry;
  const trained = champion?.related && (await loadJob(store, champion.runId));
  const folder = trained?.folder !== undefined && existsSync(trained.folder) ? trained.folder : undefined;
  // A store that was trained elsewhere has no files here, unless they are given.
  if (champion?.related?.some((table) => folder === undefined && !given.has(table.name))) return undefined;
  // A file's name depends on where the command is run, and decisions go by the name that training gave it.
  const names = new Map(trained?.files.related?.flat().map((file) => [file.location, file.name]));
  const find = localFileFinder(folder ?? process.cwd());
  return {
    sources: localSources,
    async find(path, pin) {
      const files = await find(path, pin);
      if (files.some(({ modifiedAtMs }) => Math.abs(Date.now() - modifiedAtMs) < QUIET_MS)) throw new StillChanging();
      return files.map((file) => ({ ...file, name: names.get(file.location) ?? file.name }));
    },
    pathsOf: (table) => given.get(table.name),
    adds: [...given.keys()],
    isDueAgain: (ended) => (retryTimeOf(ended) ?? Infinity) <= new Date(),
    async start(job: Job) {
      const { runLocally, withWorkers } = await import('../train-locally.js');
      await withWorkers(1, (pool) => runLocally(job, { store: address, pool }));
      inform(printable(`${nameOf(name)} now has its tables' newer files.`));
    },
  };
}

/** It goes on until the process ends. */
export async function followTables(
  open: () => Backend | Promise<Backend>,
  address: StoreAddress,
  given: GivenTables,
): Promise<never> {
  const told = new Map<string, string>();
  for (;;) {
    for (const registry of await registriesIn(await open()).catch(() => [])) {
      const name = nameOf(registry.name);
      try {
        const follower = await followerOf(registry, address, given);
        if (follower) await refreshHistory(registry, follower);
      } catch (error) {
        if (error instanceof StillChanging || told.get(name) === messageOf(error)) continue;
        told.set(name, messageOf(error));
        warn([`${name} keeps its older history: ${messageOf(error)}`]);
      }
    }
    await sleep(POLL_MS, undefined, { ref: false });
  }
}
