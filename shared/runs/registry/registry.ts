import { keyPart, nameOfKeyPart, type Store } from '../../storage/store.js';
import { range } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { ConflictError, NotFoundError } from '../../support/errors.js';
import { listOf, quote, suggest } from '../../support/words.js';
import { undoReleases } from '../quarantine.js';
import {
  Log,
  REGISTRY_FOLDER,
  decodeEntry,
  encodeEntry,
  type LogEntry,
  type ModelName,
  type StoredEntry,
} from './log.js';
import { hasWithdrawnFile } from './promotion.js';
import {
  describeRetirement,
  standingChampions,
  type Draft,
  type Move,
  type Promotion,
  type Retired,
  type Version,
} from './version.js';

export type { ModelName };

export const nameOf = ({ pipeline, target }: ModelName): string => `${pipeline}/${target}`;

interface Choices<Numbered> {
  readonly name: string;
  readonly champion: number | null;
  readonly versions: readonly Numbered[];
  readonly retired?: Retired;
}

/** The champion, when no number is given. `versions` must hold that one, and end with the latest. */
export function chooseVersion<Numbered extends { version: number }>(choices: Choices<Numbered>, number?: number) {
  const { name, champion, versions, retired } = choices;
  const found = versions.find(({ version }) => version === (number ?? champion));
  if (found) return found;
  const latest = versions.at(-1)?.version ?? 0;
  if (number !== undefined) throw new NotFoundError(`${name} has no version ${number}. Its latest is ${latest}.`);
  if (retired) throw new ConflictError(describeRetirement(name, retired));
  throw new ConflictError(`${name} has no champion yet. Promote a version, or name one, as in ${name}@${latest}.`);
}

/**
 * One target's versions and champion, kept as a numbered log that only grows. A writer creates the next entry if it is
 * still absent; one that loses the race reads the winner's entry and thinks again.
 */
export class Registry {
  private readonly entries: LogEntry[] = [];
  private readonly log: Log;

  private constructor(
    readonly store: Store,
    readonly name: ModelName,
  ) {
    this.log = new Log(store, name);
  }

  /** It may have no versions yet. */
  static async open(store: Store, name: ModelName): Promise<Registry> {
    const registry = new Registry(store, name);
    const { log } = registry;
    const entries = await mapConcurrently(range(await log.count()), (index) => log.require(index));
    entries.forEach((entry, index) => registry.take(index, entry));
    return registry;
  }

  static async find(store: Store, name: ModelName): Promise<Registry> {
    const names = (await listModelNames(store)).map(nameOf);
    const registry = names.includes(nameOf(name)) ? await Registry.open(store, name) : undefined;
    if (registry && registry.versions.length > 0) return registry;
    const remedy =
      names.length > 0
        ? suggest(nameOf(name), names)
        : 'The store has no models: train one, or check which store this is.';
    throw new NotFoundError(`There is no model ${quote(nameOf(name))}. ${remedy}`);
  }

  get versions(): Version[] {
    return this.entries.flatMap(({ version }) => version ?? []);
  }

  get history(): Move[] {
    return this.entries.flatMap(({ move }) => move ?? []);
  }

  get champion(): Version | undefined {
    const number = this.entries.findLast(({ move }) => move)?.move?.version;
    return number ? this.versions[number - 1] : undefined;
  }

  get retired(): Retired | undefined {
    return this.entries.findLast(({ move }) => move)?.move?.scope;
  }

  version(number?: number): Version {
    const { champion, versions, retired } = this;
    return chooseVersion({ name: nameOf(this.name), champion: champion?.version ?? null, versions, retired }, number);
  }

  knows(number: number): boolean {
    return number <= this.versions.length;
  }

  /** Reads what others have added. That is one request when there is nothing. */
  async refresh(): Promise<void> {
    for (let index = this.entries.length; ; index++) {
      const entry = await this.log.read(index);
      if (!entry) return;
      this.take(index, entry);
    }
  }

  /**
   * Adds a model as the next version, unless it is one already. One that is, and that the files have gone back to since
   * a later champion was trained, is judged again. `decide` may be asked again if the champion changes.
   */
  async register(
    draft: Draft,
    decide: (champion: Version | undefined) => Promotion | Promise<Promotion>,
  ): Promise<Version> {
    const known = () =>
      this.versions.findLast(
        ({ sha256, model, identity }) =>
          sha256 === draft.sha256 && model === draft.model && identity === draft.identity,
      );
    await this.append(async () => {
      const same = known();
      const { champion } = this;
      const isReturn = same && champion && champion.version > same.version && hasWithdrawnFile(champion, draft);
      if (same && !same.promotion.superseded && !isReturn) return undefined;
      const promotion: Promotion = this.retired
        ? { policy: 'manual', decision: 'kept', reason: describeRetirement(nameOf(this.name), this.retired) }
        : await decide(this.champion);
      if (same && (promotion.superseded || this.retired || same === champion)) return undefined;
      if (isReturn && promotion.decision === 'kept') return undefined;
      const version = { version: this.versions.length + 1, createdAt: new Date().toISOString(), ...draft, promotion };
      return {
        version,
        move: promotion.decision === 'promoted' ? this.move('promote', version.version, promotion.reason) : undefined,
      };
    });
    return known() as Version;
  }

  async promote(number: number, reason = 'Promoted by hand.'): Promise<void> {
    await this.moveByHand(() =>
      this.version(number) === this.champion ? undefined : { move: this.move('promote', number, reason) },
    );
  }

  /**
   * Undoes the latest promotion that still stands, so each rollback goes one champion further back. With `expected`, it
   * is refused if it would go to any other version.
   */
  async rollback(reason = 'Rolled back by hand.', expected?: number): Promise<void> {
    await this.moveByHand(() => {
      if (this.retired) throw new ConflictError(describeRetirement(nameOf(this.name), this.retired));
      const earlier = standingChampions(this.history).at(-2);
      if (earlier !== undefined && expected !== undefined && earlier !== expected)
        throw new ConflictError(
          `A rollback of ${nameOf(this.name)} would now go to version ${earlier}, not ${expected}, so nothing was changed. To serve version ${expected}, promote it.`,
        );
      if (earlier !== undefined) return { move: this.move('rollback', earlier, reason) };
      const versions = listOf(this.versions.map(({ version }) => String(version)));
      throw new ConflictError(
        `${nameOf(this.name)} has no earlier champion to go back to. Promote one of its versions instead: ${versions}.`,
      );
    });
  }

  /** A target that was retired alone stays so, whatever becomes of its pipeline. */
  async retire(scope: Retired, reason = `The ${scope} was retired.`): Promise<void> {
    await this.append(() =>
      this.retired === scope || this.retired === 'target'
        ? undefined
        : { move: { ...this.move('retire', null, reason), scope } },
    );
  }

  /** Gives back the champion that it had when its pipeline was retired. */
  async restore(): Promise<void> {
    await this.append(() =>
      this.retired === 'pipeline'
        ? { move: this.move('restore', standingChampions(this.history).at(-1) ?? null, 'The spec was saved again.') }
        : undefined,
    );
  }

  /** Going back to an earlier version also takes back the releases that it was not trained on, or they would return. */
  private async moveByHand(next: () => LogEntry | undefined): Promise<void> {
    let left: Version | undefined;
    await this.append(() => {
      left = this.champion;
      return next();
    });
    const { version = Infinity, released = [] } = this.champion ?? {};
    const undone = left && version < left.version ? left.released?.filter((id) => !released.includes(id)) : undefined;
    if (undone?.length) await undoReleases(this.store, this.name.pipeline, undone);
  }

  private move(action: Move['action'], version: number | null, reason: string): Move {
    return { at: new Date().toISOString(), action, version, previous: this.champion?.version ?? null, reason };
  }

  private async append(next: () => LogEntry | undefined | Promise<LogEntry | undefined>): Promise<void> {
    for (;;) {
      await this.refresh();
      const index = this.entries.length;
      const [before, reign] = [this.versions.at(-1), { version: this.champion?.version ?? null, scope: this.retired }];
      const entry = await next();
      if (!entry) return;
      const stored = encodeEntry(entry, before, reign);
      if (await this.log.create(index, stored)) return this.take(index, stored);
    }
  }

  /** Two readers at once may both bring an entry. */
  private take(index: number, stored: StoredEntry): void {
    if (index < this.entries.length) return;
    this.entries.push(decodeEntry(stored, this.entries.findLast(({ version }) => version)?.version));
  }
}

/** One listing, whose entries change whenever any of a pipeline's registries does. */
export async function targetsWithLogs(store: Store, pipeline: string) {
  const entries = await store.list(`${REGISTRY_FOLDER}${keyPart(pipeline)}/`);
  return { targets: [...new Set(entries.map(({ key }) => nameOfKeyPart(key.split('/')[2])))], entries };
}

export async function listModelNames(store: Store): Promise<ModelName[]> {
  const names = await mapConcurrently(await store.folders(REGISTRY_FOLDER), async (pipeline) =>
    (await store.folders(`${REGISTRY_FOLDER}${pipeline}/`)).map((target) => ({
      pipeline: nameOfKeyPart(pipeline),
      target: nameOfKeyPart(target),
    })),
  );
  return names.flat();
}

export const modelNamesOf = async (store: Store, pipeline: string): Promise<ModelName[]> =>
  (await listModelNames(store)).filter((name) => name.pipeline === pipeline);
