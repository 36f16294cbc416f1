import { randomUUID } from 'node:crypto';
import { isBetter, type MetricName } from '../model/metrics/catalog.js';
import type { Store } from '../storage/store.js';
import { WORK_FOLDER } from '../storage/work/work-files.js';
import { groupBy, sumOf } from '../support/collections.js';
import { mapConcurrently } from '../support/concurrency.js';
import { parseJson } from '../support/decode.js';
import type { Attempt, Handle } from './protocol.js';

/** `effort` is their estimated cost, in no particular unit. */
export interface FitCount {
  readonly count: number;
  readonly effort: number;
}

/** Written when a stage is planned. `fits` are all the run's. */
export interface StageNote {
  readonly plan: string;
  readonly label: string;
  readonly taskCount: number;
  readonly fits?: FitCount;
}

/** What a fit adds to the run's progress. */
export interface TaskProgress {
  readonly fits?: FitCount;
  readonly fold?: {
    readonly target: string;
    readonly model: string;
    readonly group: number;
    readonly metric: MetricName;
    /** One for each candidate of the group. */
    readonly scores: readonly (number | null)[];
  };
}

/** Written when a task ends. */
export interface TaskNote extends TaskProgress {
  readonly plan: string;
  readonly index: number;
  readonly reused: boolean;
}

/** A model entry's best candidate, by its mean over the folds that it has finished. */
export interface Leader {
  readonly model: string;
  readonly metric: MetricName;
  readonly score: number;
  readonly folds: number;
}

export interface Progress {
  readonly stage: string;
  /** Those begun so far, in order, each named once.  */
  readonly stages: readonly string[];
  readonly tasks: { readonly done: number; readonly total: number };
  /** `share` weighs each fit by its estimated cost, and leaves out those that were reused. */
  readonly fits: { readonly done: number; readonly total: number; readonly share: number };
  /** For each target, the best candidate, by its mean over the folds that it has finished. */
  readonly best: Readonly<Record<string, { model: string; metric: MetricName; score: number }>>;
  /** For each target, its model entries that have a score, best first.  */
  readonly leaderboard: Readonly<Record<string, readonly Leader[]>>;
}

/** Notes go by plan and not by stage, since a stage may run more than once. */
export const planId = ({ sha256 }: Handle): string => sha256.slice(0, 12);

const folderOf = ({ runId, attempt }: Attempt): string => `${WORK_FOLDER}/progress/${runId}-${attempt}/`;
const encode = (value: unknown): Uint8Array => Buffer.from(JSON.stringify(value));

type StageFile = StageNote & { readonly labels?: readonly string[] };

export async function noteStage(store: Store, run: Attempt, note: StageNote): Promise<void> {
  const key = `${folderOf(run)}stage`;
  const { labels = [] } = (await readNotes<StageFile>(store, key)) ?? {};
  await store.write(key, encode({ ...note, labels: [...new Set([...labels, note.label])] }));
}

/**
 * Collects the tasks that one process finishes, in a file of its own. So no two processes contend for a file, and a
 * reader has a file per process to read, not one per task.
 */
export class TaskLog {
  private readonly notes: TaskNote[] = [];
  private readonly key: string;
  private savedCount = 0;

  constructor(
    private readonly store: Store,
    run: Attempt,
  ) {
    this.key = `${folderOf(run)}tasks-${randomUUID()}`;
  }

  add(note: TaskNote): void {
    this.notes.push(note);
  }

  async save(): Promise<void> {
    const count = this.notes.length;
    if (count === this.savedCount) return;
    await this.store.write(this.key, encode(this.notes));
    this.savedCount = count;
  }
}

/** Progress is only shown, so damaged notes cost nothing but themselves. */
async function readNotes<Notes>(store: Store, key: string): Promise<Notes | undefined> {
  const contents = await store.read(key);
  return contents && (parseJson(contents.bytes) as Notes | undefined);
}

async function readTaskNotes(store: Store, run: Attempt): Promise<TaskNote[]> {
  const logs = (await store.list(folderOf(run))).filter(({ key }) => key.includes('/tasks-'));
  const written = await mapConcurrently(logs, async ({ key }) => (await readNotes<TaskNote[]>(store, key)) ?? [], 32);
  return [...new Map(written.flat().map((note) => [`${note.plan} ${note.index}`, note])).values()];
}

/** Whether an attempt finished any task that no earlier one had. */
export async function madeProgress(store: Store, run: Attempt): Promise<boolean> {
  return (await readTaskNotes(store, run)).some(({ reused }) => !reused);
}

export async function readProgress(store: Store, run: Attempt): Promise<Progress> {
  const [stage, notes] = await Promise.all([
    readNotes<StageFile>(store, `${folderOf(run)}stage`),
    readTaskNotes(store, run),
  ]);
  const fits = stage?.fits ? notes.flatMap(({ fits, reused }) => (fits ? { ...fits, reused } : [])) : [];
  const effortOf = (reused: boolean) => sumOf(fits, (fit) => (fit.reused === reused ? fit.effort : 0));
  const boards = leaderboards(notes.flatMap((note) => note.fold ?? []));
  return {
    stage: stage?.label ?? 'starting',
    stages: stage?.labels ?? [],
    tasks: { done: notes.filter(({ plan }) => plan === stage?.plan).length, total: stage?.taskCount ?? 0 },
    fits: {
      done: sumOf(fits, ({ count }) => count),
      total: stage?.fits?.count ?? 0,
      share: Math.min(1, effortOf(false) / ((stage?.fits?.effort ?? 0) - effortOf(true)) || 0),
    },
    best: Object.fromEntries(boards.map(([target, [{ model, metric, score }]]) => [target, { model, metric, score }])),
    leaderboard: Object.fromEntries(boards),
  };
}

function leaderboards(folds: readonly NonNullable<TaskNote['fold']>[]): [target: string, leaders: Leader[]][] {
  const boards = new Map<string, Map<string, Leader>>();
  for (const group of groupBy(folds, (fold) => JSON.stringify([fold.target, fold.model, fold.group])).values()) {
    const { target, model, metric, scores } = group[0];
    const board = boards.get(target) ?? new Map<string, Leader>();
    scores.forEach((_, candidate) => {
      const score = sumOf(group, (fold) => fold.scores[candidate] ?? NaN) / group.length;
      const leader = board.get(model);
      if (!Number.isNaN(score) && (!leader || isBetter(metric, score, leader.score)))
        board.set(model, { model, metric, score, folds: group.length });
    });
    if (board.size > 0) boards.set(target, board);
  }
  const isAhead = (a: Leader, b: Leader): number => Number(isBetter(a.metric, a.score, b.score));
  return [...boards].map(([target, board]) => [
    target,
    [...board.values()].sort((a, b) => isAhead(b, a) - isAhead(a, b)),
  ]);
}
