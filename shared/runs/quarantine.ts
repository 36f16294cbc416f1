import { posix } from 'node:path';
import { DocumentFormat } from '../storage/documents.js';
import { CONTAINERS } from '../storage/open-store.js';
import { keyPart, nameOfKeyPart, type Store } from '../storage/store.js';
import { pickKeys } from '../support/collections.js';
import { mapConcurrently } from '../support/concurrency.js';
import { InputError, NotFoundError, onlyFor } from '../support/errors.js';
import { listOf, quote } from '../support/words.js';

/** The batches that admission has set aside, and what people have decided about them. */

/** What makes a batch suspect. docs/admission.md explains each. */
export type Sign =
  | 'labelScale'
  | 'constantLabels'
  | 'unrelatedLabels'
  | 'leakage'
  | 'emptyInput'
  | 'inputScale'
  | 'changed'
  | 'unmatchedKeys'
  | 'distantTimes'
  | 'unreadable';

/** A training file, or a stretch of one. */
export interface Batch {
  readonly file: string;
  /** Of the file's rows. A decision on a whole file lapses when they change. */
  readonly digest: string;
  /** From `from` up to `until`, in `split.time` or else in row numbers from 0. An end that is absent is the file's. */
  readonly part?: { readonly from?: number; readonly until?: number };
}

export interface Suspect extends Batch {
  /** What commands and routes name it by. */
  readonly id: string;
  /** The file's name and, for a part, which rows. */
  readonly name: string;
  readonly rows: number;
  /** The target for which it is suspect or, for a file that was judged as part of a related table, that table. */
  readonly target?: string;
  readonly table?: string;
  readonly sign: Sign;
  /** One sentence that names the batch and gives the figures. It quotes no cell. */
  readonly evidence: string;
}

export interface Decision extends Suspect {
  /** `release` trains on the batch. `dismiss` leaves it out for good. */
  readonly action: 'release' | 'dismiss';
  readonly at: string;
  readonly reason?: string;
  /** When a release was undone, by going back to a version that had not trained on the batch. */
  readonly undoneAt?: string;
}

const RULING_KEYS = ['id', 'action', 'file', 'digest', 'part', 'sign'] as const;
/** All that a run takes from a decision. */
export type Ruling = Pick<Decision, (typeof RULING_KEYS)[number]>;

/** A batch that a related table does without: its file's events from `from` up to `until`. An absent end is the file's. */
export interface Withheld {
  readonly suspect: Suspect;
  readonly from?: number;
  readonly until?: number;
  /** With `release`, it is suspect but used. */
  readonly action?: Ruling['action'];
}

interface Quarantine {
  /** What the run on the newest listing of the files left out, dismissed batches included. */
  readonly suspects: readonly Suspect[];
  readonly listedAt: string;
  /** By table: when its files were listed for a refresh, which judges nothing else. */
  readonly refreshedAt?: Readonly<Record<string, string>>;
  /** It only grows. The last decision on a batch stands. */
  readonly decisions: readonly Decision[];
}

export interface QuarantineView {
  readonly pipeline: string;
  /** Each waits for a person, or for its file to be fixed or removed. */
  readonly quarantined: readonly Suspect[];
  readonly decisions: readonly Decision[];
}

const QUARANTINE = new DocumentFormat<Quarantine>('fanfold-quarantine', 3);
const EMPTY: Quarantine = { suspects: [], listedAt: '', decisions: [] };
const FOLDER = 'quarantine/';

const keyOf = (pipeline: string): string => `${FOLDER}${keyPart(pipeline)}/batches.json`;

const read = async (store: Store, pipeline: string) => (await QUARANTINE.read(store, keyOf(pipeline))) ?? EMPTY;

export function standingDecisions(decisions: readonly Decision[]): Decision[] {
  return [...new Map(decisions.map((decision) => [decision.id, decision])).values()].filter(
    ({ undoneAt }) => !undoneAt,
  );
}

function viewOf(pipeline: string, { suspects, decisions }: Quarantine): QuarantineView {
  const decided = new Set(standingDecisions(decisions).map(({ id }) => id));
  return { pipeline, quarantined: suspects.filter(({ id }) => !decided.has(id)), decisions };
}

export const readQuarantine = async (store: Store, pipeline: string): Promise<QuarantineView> =>
  viewOf(pipeline, await read(store, pipeline));

export interface ListedQuarantine extends QuarantineView {
  /** Why it could not be read. The others are listed all the same. */
  readonly error?: string;
}

/** Of each pipeline that has ever quarantined a batch. */
export async function listQuarantines(store: Store): Promise<ListedQuarantine[]> {
  return mapConcurrently((await store.folders(FOLDER)).map(nameOfKeyPart), (pipeline) =>
    readQuarantine(store, pipeline).catch(
      onlyFor(InputError, ({ message }) => ({ ...viewOf(pipeline, EMPTY), error: message })),
    ),
  );
}

/** For a job. It is undefined when nobody has decided anything. */
export async function readRulings(store: Store, pipeline: string): Promise<Ruling[] | undefined> {
  const decisions = standingDecisions((await read(store, pipeline)).decisions);
  const rulings = decisions.map((decision) => pickKeys(decision, RULING_KEYS));
  return rulings.length > 0 ? rulings : undefined;
}

/** A run on an older listing that finishes late changes nothing. A refresh speaks only for its `tables`. */
export async function saveSuspects(
  store: Store,
  pipeline: string,
  suspects: readonly Suspect[],
  listedAt: string,
  tables?: readonly string[],
): Promise<void> {
  await QUARANTINE.update(store, keyOf(pipeline), (current) => {
    if (current ? current.listedAt > listedAt : suspects.length === 0) return undefined;
    const known = current ?? EMPTY;
    const refreshedAt = new Map(Object.entries(known.refreshedAt ?? {}));
    const isLatest = (table: string): boolean =>
      (refreshedAt.get(table) ?? '') <= listedAt && (tables?.includes(table) ?? true);
    const isOurs = ({ table }: Suspect): boolean => (table === undefined ? !tables : isLatest(table));
    const others = known.suspects.filter((suspect) => !isOurs(suspect));
    const next = {
      ...known,
      suspects: [...others, ...suspects.filter((own) => isOurs(own) && !others.some(({ id }) => id === own.id))],
    };
    if (!tables) return { ...next, listedAt };
    for (const table of tables.filter(isLatest)) refreshedAt.set(table, listedAt);
    return { ...next, refreshedAt: Object.fromEntries(refreshedAt) };
  });
}

/** The training rows among these files that the last run left out. A file that has been replaced since is judged anew. */
export async function readWithheld(
  store: Store,
  pipeline: string,
  files: readonly { name: string; modifiedAtMs: number }[],
): Promise<Withheld[]> {
  const { suspects, decisions, listedAt } = await read(store, pipeline);
  const standing = standingDecisions(decisions);
  return suspects.flatMap((suspect) => {
    const file = files.find(({ name }) => name === suspect.file);
    const isReplaced = !file || (!suspect.part && file.modifiedAtMs > Date.parse(listedAt));
    const isReleased = standing.some(({ id, action }) => id === suspect.id && action === 'release');
    return suspect.table !== undefined || isReplaced || isReleased ? [] : { suspect, ...suspect.part };
  });
}

/** A path without its way up to a common folder, so that it can be compared by its end. */
const tailOf = (path: string): string => `/${posix.normalize(path.replaceAll('\\', '/')).replace(/^(\.\.\/|\/)+/, '')}`;

/**
 * The batches that an id, a name or a path stands for. A path may be typed from any folder, so it fits when it and the
 * file's end alike. Exact fits come first, and then those that wait before those that were decided on.
 */
function batchesMeant({ pipeline, quarantined, decisions }: QuarantineView, wanted: string): Suspect[] {
  const typed = tailOf(wanted);
  const uploads = `/${CONTAINERS.incoming}/${pipeline}`;
  const isExact = ({ id, name, file }: Suspect) => id === wanted || name === wanted || tailOf(file) === typed;
  const endsAlike = ({ file }: Suspect) => {
    const own = tailOf(file);
    return own.endsWith(typed) || typed.endsWith(own.startsWith(`${uploads}/`) ? own.slice(uploads.length) : own);
  };
  const choices = [isExact, endsAlike].flatMap((fits) => [
    quarantined.filter(fits),
    standingDecisions(decisions).filter(fits),
  ]);
  return choices.find(({ length }) => length > 0) ?? [];
}

const named = (batches: readonly Suspect[]): string =>
  listOf(
    batches.map(({ id, name }) => `${id} (${name})`),
    Infinity,
  );

const choicesAmong = (batches: readonly Suspect[]): string =>
  batches.length > 0 ? `Choose from: ${named(batches)}.` : 'Nothing waits there.';

function findBatch(view: QuarantineView, wanted: string): Suspect {
  const found = batchesMeant(view, wanted);
  if (found.length === 1) return found[0];
  if (found.length > 1)
    throw new InputError(`${quote(wanted)} fits several batches. Give the id of one: ${named(found)}.`);
  throw new NotFoundError(
    `${view.pipeline} has no batch ${quote(wanted)} in quarantine. ${choicesAmong(view.quarantined)}`,
  );
}

/** For a command that names a batch and no pipeline. */
export function pipelineOfBatch(views: readonly ListedQuarantine[], wanted: string): string {
  const owners = views.filter((view) => batchesMeant(view, wanted).length > 0).map(({ pipeline }) => pipeline);
  if (owners.length === 1) return owners[0];
  if (owners.length > 1)
    throw new InputError(`${quote(wanted)} fits a batch in each of ${listOf(owners)}. Name the pipeline before it.`);
  const remedy =
    views.find(({ error }) => error)?.error ?? choicesAmong(views.flatMap(({ quarantined }) => quarantined));
  throw new NotFoundError(`There is no batch ${quote(wanted)} in quarantine. ${remedy}`);
}

/** It takes effect with the next run. */
export async function decideOnBatch(
  store: Store,
  pipeline: string,
  batch: string,
  { action, reason }: Pick<Decision, 'action' | 'reason'>,
): Promise<Decision> {
  let decision: Decision | undefined;
  await QUARANTINE.update(store, keyOf(pipeline), (current = EMPTY) => {
    const suspect = findBatch(viewOf(pipeline, current), batch);
    decision = standingDecisions(current.decisions).find((own) => own.id === suspect.id && own.action === action);
    if (decision) return undefined;
    decision = { ...suspect, action, reason, at: new Date().toISOString() };
    return { ...current, decisions: [...current.decisions, decision] };
  });
  return decision as Decision;
}

/** Puts released batches back in quarantine. */
export async function undoReleases(store: Store, pipeline: string, ids: readonly string[]): Promise<void> {
  await QUARANTINE.update(store, keyOf(pipeline), (current = EMPTY) => {
    const undone = standingDecisions(current.decisions).filter(
      ({ id, action }) => action === 'release' && ids.includes(id),
    );
    if (undone.length === 0) return undefined;
    const undoneAt = new Date().toISOString();
    const batches = undone.map(({ action, at, reason, ...suspect }) => suspect);
    return {
      ...current,
      suspects: [...current.suspects.filter(({ id }) => !ids.includes(id)), ...batches],
      decisions: current.decisions.map((own) => (undone.includes(own) ? { ...own, undoneAt } : own)),
    };
  });
}
