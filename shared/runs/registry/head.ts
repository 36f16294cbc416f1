import type { Store } from '../../storage/store.js';
import { range } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { Log, type ModelName, type Reign, type StoredEntry } from './log.js';
import { chooseVersion, nameOf, Registry } from './registry.js';
import type { StoredModel } from './version.js';

/** What predicting needs of a registry: the end of its log, and the versions that have been asked for. */
export class RegistryHead {
  private readonly models = new Map<number, StoredModel>();
  private reign: Reign = { version: null };
  private latest = 0;

  private constructor(
    readonly name: ModelName,
    private readonly log: Log,
    private entryCount: number,
  ) {}

  static async find(store: Store, name: ModelName): Promise<RegistryHead | Registry> {
    const log = new Log(store, name);
    const head = new RegistryHead(name, log, await log.count());
    let reign: Reign | undefined;
    // Goes back until it has met the champion and the latest version. The last entry nearly always names both.
    for (let end = head.entryCount, size = 1; end > 0 && !(reign && head.latest); end -= size, size *= 2) {
      const entries = await mapConcurrently(range(Math.min(size, end)), (back) => head.read(end - 1 - back));
      for (const entry of entries) reign ??= entry.move ?? entry.reign;
    }
    // It says what the store has instead.
    if (head.latest === 0) return Registry.find(store, name);
    if (reign?.version) await head.load(reign.version);
    head.reign = reign ?? head.reign;
    return head;
  }

  get champion(): StoredModel | undefined {
    return this.models.get(this.reign.version ?? 0);
  }

  knows(number: number): boolean {
    return this.models.has(number);
  }

  version(number?: number): StoredModel {
    const { version: champion, scope: retired } = this.reign;
    const versions = [number ?? champion ?? 0, this.latest].flatMap((own) => this.models.get(own) ?? []);
    return chooseVersion({ name: nameOf(this.name), champion, retired, versions }, number);
  }

  /** Reads what others have added, and the version `wanted`. */
  async refresh(wanted?: number): Promise<void> {
    for (let index = this.entryCount; ; index++) {
      const entry = await this.log.read(index);
      if (!entry) break;
      this.note(entry);
      if (entry.move?.version) await this.load(entry.move.version);
      // Another refresh may have overtaken this one.
      if (index === this.entryCount) [this.entryCount, this.reign] = [index + 1, entry.move ?? this.reign];
    }
    if (wanted !== undefined && wanted <= this.latest) await this.load(wanted);
  }

  /** An entry holds one version at most, so version n is at least n - m entries after version m. */
  private async load(number: number): Promise<void> {
    for (let index = number - 1; !this.knows(number);) {
      const { version } = await this.read(index);
      index += Math.max(1, number - (version?.version ?? number));
    }
  }

  private async read(index: number): Promise<StoredEntry> {
    const entry = await this.log.require(index);
    this.note(entry);
    return entry;
  }

  private note(entry: StoredEntry): void {
    if (!entry.version) return;
    const { version, file, sha256, related } = entry.version;
    this.models.set(version, { version, file, sha256, related });
    this.latest = Math.max(this.latest, version);
  }
}
