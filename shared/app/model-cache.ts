import { RowPredictor } from '../model/scoring/row-predictor.js';
import { failureOf } from '../pipeline/engine/failures.js';
import { RegistryHead } from '../runs/registry/head.js';
import { readNewerHistory, withHistory, type NewerHistory } from '../runs/registry/newer-history.js';
import { nameOf, Registry, type ModelName } from '../runs/registry/registry.js';
import { loadTables } from '../runs/registry/table-files.js';
import type { StoredModel } from '../runs/registry/version.js';
import { loadVersion } from '../runs/registry/views.js';
import type { Store } from '../storage/store.js';
import { sumOf } from '../support/collections.js';
import { InputError, messageOf, StorageUnavailableError } from '../support/errors.js';

/** One request to storage that many callers share, and that none of them has to see to its end. */
class Lookup<Value> {
  private readonly startedAtMs = Date.now();
  private readonly ended: Promise<void>;
  /** Undefined while it is under way. */
  outcome?: { readonly value: Value } | { readonly error: unknown };

  constructor(work: Promise<Value>) {
    this.ended = work.then(
      (value) => void (this.outcome = { value }),
      (error: unknown) => void (this.outcome = { error }),
    );
  }

  get ageMs(): number {
    return Date.now() - this.startedAtMs;
  }

  /** Waits until it ends or is this old. So once it is overdue, nobody waits. */
  async until(ageMs: number): Promise<Lookup<Value>['outcome']> {
    if (this.outcome || this.ageMs >= ageMs) return this.outcome;
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.ended, new Promise((resolve) => (timer = setTimeout(resolve, ageMs - this.ageMs)))]);
    clearTimeout(timer);
    return this.outcome;
  }
}

/** How long a champion is trusted before the registry is asked again. */
const FRESH_MS = 2_000;
/** How long storage is waited for: with a model to fall back on, and with none. */
const PATIENCE_MS = { spare: 500, needed: 4_000 };
/** A request that has hung for this long is sent again. A model file may be large. */
const HUNG_MS = { registry: 5_000, model: 30_000 };
const MOST_MODELS = 16;
/** In the tables of the versions that are no champion. With its totals, a cell may take 50 bytes. */
const MOST_SPARE_CELLS = 5e6;

export interface Served {
  readonly version: number;
  readonly predictor: RowPredictor;
}

interface Known {
  /** Whole once a route has needed it so, and then predictions see that route's changes at once. */
  registry: Registry | RegistryHead;
  refresh: Lookup<void>;
  /** Whether the last refresh failed or hung. */
  isCutOff?: boolean;
  /** The last champion whose model was loaded. */
  served?: StoredModel;
  newer?: NewerHistory;
}

async function required<Value>(name: ModelName, lookup: Lookup<Value>): Promise<Value> {
  const outcome = await lookup.until(PATIENCE_MS.needed);
  if (outcome && 'value' in outcome) return outcome.value;
  if (outcome && failureOf(outcome.error).kind !== 'transient') throw outcome.error;
  throw new StorageUnavailableError(
    `${nameOf(name)} is not in memory as asked for, and storage has not yet given it. Try again shortly.`,
    { cause: outcome?.error },
  );
}

/** Shares one load among concurrent callers, and forgets it once it has ended or hung. */
function shared<Value>(loads: Map<string, Lookup<Value>>, key: string, hungMs: number, load: () => Promise<Value>) {
  const known = loads.get(key);
  if (known && known.ageMs < hungMs) return known;
  const lookup: Lookup<Value> = new Lookup(load().finally(() => loads.get(key) === lookup && loads.delete(key)));
  loads.set(key, lookup);
  return lookup;
}

/** Versions with the same model may have other rows in their tables. */
const keyOf = ({ sha256, related }: StoredModel): string => (related ? sha256 + JSON.stringify(related) : sha256);

/** Registries and models in memory, so that predictions are quick and go on while storage is down. */
export class ModelCache {
  private readonly registries = new Map<string, Known>();
  /** By `keyOf`, the least recently used first. */
  private readonly models = new Map<string, RowPredictor>();
  private readonly opening = new Map<string, Lookup<Known>>();
  private readonly loading = new Map<string, Lookup<RowPredictor>>();

  constructor(private readonly store: Store) {}

  /** With every change so far, however long storage takes. */
  async registry(name: ModelName): Promise<Registry> {
    let registry = this.registries.get(JSON.stringify(name))?.registry;
    if (!(registry instanceof Registry)) {
      const whole = await Registry.find(this.store, name);
      const known = this.keep(whole, await this.readNewer(whole));
      registry = known.registry = known.registry instanceof Registry ? known.registry : whole;
    }
    await registry.refresh();
    return registry;
  }

  /** The champion, when no version is given. `log` hears when storage stops answering. */
  async predictor(name: ModelName, number?: number, log: (text: string) => void = () => undefined): Promise<Served> {
    const key = JSON.stringify(name);
    const open = async () => {
      const registry = await RegistryHead.find(this.store, name);
      return this.keep(registry, await this.readNewer(registry));
    };
    const known = this.registries.get(key) ?? (await required(name, shared(this.opening, key, HUNG_MS.registry, open)));
    if (number === undefined) return this.champion(known, log);
    // A version never changes, so only one that is not yet known needs the registry.
    const { registry } = known;
    if (!registry.knows(number)) await required(name, new Lookup(registry.refresh(number)));
    // Its history does, while it is the champion.
    if (registry.champion?.related && registry.champion.version === number) {
      const served = await this.champion(known, log);
      if (served.version === number) return served;
    }
    return this.serve(name, registry.version(number));
  }

  private async readNewer({ name, champion }: Known['registry']): Promise<NewerHistory | undefined> {
    return champion?.related && (await readNewerHistory(this.store, name));
  }

  private async refresh(known: Known): Promise<void> {
    await known.registry.refresh();
    known.newer = await this.readNewer(known.registry);
    known.isCutOff = false;
  }

  private keep(registry: Known['registry'], newer?: NewerHistory): Known {
    const key = JSON.stringify(registry.name);
    const known = this.registries.get(key) ?? { registry, refresh: new Lookup(Promise.resolve()), newer };
    this.registries.set(key, known);
    return known;
  }

  private async champion(known: Known, log: (text: string) => void): Promise<Served> {
    const { registry, served } = known;
    if (known.refresh.ageMs >= (known.refresh.outcome ? FRESH_MS : HUNG_MS.registry))
      known.refresh = new Lookup(this.refresh(known));
    const spare =
      (registry.champion && this.inMemory(withHistory(registry.champion, known.newer))) ??
      (served && this.inMemory(served));
    await (spare ? this.awaitRefresh(known, log) : required(registry.name, known.refresh));

    const champion = withHistory<StoredModel>(registry.version(), known.newer);
    if (spare && !this.models.has(keyOf(champion))) {
      const outcome = await this.load(champion).until(PATIENCE_MS.spare);
      // Newer rows that cannot be read are written again, and meanwhile the older ones still answer.
      if (outcome && 'error' in outcome && outcome.error instanceof InputError && spare.version !== champion.version)
        throw outcome.error;
      if (!outcome || 'error' in outcome) return spare;
    }
    const answer = await this.serve(registry.name, champion);
    // A table may be large, and replaced every minute.
    if (served?.related && served.version === champion.version && keyOf(served) !== keyOf(champion))
      this.models.delete(keyOf(served));
    known.served = champion;
    return answer;
  }

  private async awaitRefresh(known: Known, log: (text: string) => void): Promise<void> {
    const outcome = await known.refresh.until(known.isCutOff ? 0 : PATIENCE_MS.spare);
    if (known.isCutOff || (outcome && 'value' in outcome)) return;
    known.isCutOff = true;
    const cause = outcome ? messageOf(outcome.error).split('\n')[0] : 'no answer yet';
    log(`The registry of ${nameOf(known.registry.name)} was not read (${cause}). Its last known champion is served.`);
  }

  private async serve(name: ModelName, version: StoredModel): Promise<Served> {
    return this.inMemory(version) ?? { version: version.version, predictor: await required(name, this.load(version)) };
  }

  private inMemory(stored: StoredModel): Served | undefined {
    const key = keyOf(stored);
    const predictor = this.models.get(key);
    if (!predictor) return undefined;
    this.models.delete(key);
    this.models.set(key, predictor);
    return { version: stored.version, predictor };
  }

  /** Room is made only once a model has arrived, or requests that fail would drive out those that still work. */
  private load(version: StoredModel): Lookup<RowPredictor> {
    const key = keyOf(version);
    return shared(this.loading, key, HUNG_MS.model, async () => {
      const [model, tables] = await Promise.all([
        loadVersion(this.store, version),
        loadTables(this.store, version.related),
      ]);
      const predictor = new RowPredictor(model, tables);
      this.models.set(key, predictor);
      if (this.models.size > MOST_MODELS) this.models.delete(this.models.keys().next().value as string);
      this.dropSpareTables(key);
      return predictor;
    });
  }

  /** Each delivery of history is another copy of a table, so a count of models does not bound their memory. */
  private dropSpareTables(loaded: string): void {
    const needed = new Set([
      loaded,
      ...[...this.registries.values()].flatMap(({ served }) => (served ? keyOf(served) : [])),
    ]);
    let cells = 0;
    for (const [key, { tables }] of [...this.models].reverse()) {
      if (needed.has(key) || tables.length === 0) continue;
      cells += sumOf(
        tables.flatMap(({ buckets }) => buckets),
        ({ rowCount, columns }) => rowCount * columns.size,
      );
      if (cells > MOST_SPARE_CELLS) this.models.delete(key);
    }
  }
}
