import { setMaxListeners } from 'node:events';
import { TaskLog } from '../../runs/progress.js';
import {
  NO_WORK,
  type Attempt,
  type ActivityInput,
  type ActivityResult,
  type Failure,
  type Handle,
} from '../../runs/protocol.js';
import { isStopped, isUnfinished, markFailed, readRecord, resetRevivals } from '../../runs/record.js';
import type { Store } from '../../storage/store.js';
import { WorkFiles } from '../../storage/work/work-files.js';
import { range } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { PLANNED_STAGES } from './definitions.js';
import type { Request } from './execute.js';
import { failureOf } from './failures.js';
import { resultOfPack, resultOfPlanner } from './packs.js';
import type { Executor } from './worker-pool.js';

const TICK_MS = 400;
const IDLE_MS = 10_000;

/** While a process works on a run, this saves its progress and looks out for the run's being cancelled. */
export class RunWatch {
  readonly log: TaskLog;
  private readonly stop = new AbortController();
  private readonly firstLook: Promise<void>;
  private readonly timer: NodeJS.Timeout;
  private busy: Promise<void> | undefined;
  private active = 0;
  private lastActiveMs = Date.now();

  constructor(
    private readonly store: Store,
    private readonly run: Attempt,
    private readonly onClose: () => void,
  ) {
    setMaxListeners(0, this.stop.signal);
    this.log = new TaskLog(store, run);
    this.firstLook = this.look();
    this.timer = setInterval(() => this.tick(), TICK_MS).unref();
  }

  /** The signal aborts when the run is stopped. */
  async during<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    this.active++;
    try {
      await this.firstLook;
      return await work(this.stop.signal);
    } finally {
      this.active--;
      this.lastActiveMs = Date.now();
    }
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    this.onClose();
    await this.busy;
  }

  private tick(): void {
    if (this.active === 0 && Date.now() - this.lastActiveMs > IDLE_MS) void this.close();
    else this.busy ??= this.look().finally(() => (this.busy = undefined));
  }

  private async look(): Promise<void> {
    try {
      const record = await readRecord(this.store, this.run.runId);
      if (isStopped(record, this.run)) this.stop.abort();
      // Nobody reads an ended run's progress, and a late file would outlast the run's removal.
      else if (record && isUnfinished(record)) await this.log.save();
    } catch {
      // The next tick tries again, and the activities themselves report a store that stays down.
    }
  }
}

const STOPPED: ActivityResult = { tally: NO_WORK, failure: { kind: 'stopped', message: 'The run was cancelled.' } };

type Log = (text: string) => void;

function resultOfError(error: unknown, log?: Log): ActivityResult {
  if (error instanceof Error && error.name === 'AbortError') return STOPPED;
  log?.((error as Error).stack ?? String(error));
  return { tally: NO_WORK, failure: failureOf(error) };
}

/**
 * The activities as both runners call them. They never throw, and do nothing heavy on the calling thread. A pack's
 * tasks reach the executor one by one, so each is cached, shown, stopped and blamed for its memory alone.
 */
export class Activities {
  private readonly watches = new Map<string, RunWatch>();

  /** `tasksAtOnce` limits a pack to its share of the workers, where they serve other runs too. */
  constructor(
    private readonly stores: { store: Store },
    private readonly executor: Executor,
    private readonly tasksAtOnce = Infinity,
  ) {}

  /** `log` receives the stack of an unexpected error, which must not reach the run's callers. */
  async perform(name: string, input: ActivityInput, log?: Log): Promise<ActivityResult> {
    const failed = (error: unknown) => resultOfError(error, log);
    try {
      if (name === 'failRun') {
        await markFailed(this.stores.store, input.run, input.failure as Failure);
        return { tally: NO_WORK };
      }
      const watch = this.watchOf(input.run);
      return await watch.during(async (signal) => {
        if (signal.aborted) return STOPPED;
        const execute = async (request: Request): Promise<ActivityResult> => {
          if (signal.aborted) return STOPPED;
          const { note, stack, ...done } = await this.executor(request, signal);
          if (note) watch.log.add(note);
          if (stack) log?.(stack);
          return done;
        };
        const result = await this.divide({ ...input, name }, (request) => execute(request).catch(failed));
        if (result.failure?.kind === 'outdated') await resetRevivals(this.stores.store, input.run);
        return result;
      });
    } catch (error) {
      return failed(error);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.watches.values()].map((watch) => watch.close()));
  }

  private async divide(
    request: Request,
    execute: (request: Request) => Promise<ActivityResult>,
  ): Promise<ActivityResult> {
    const { name, run, plan, index } = request;
    const runTasks = (stage: string, of: Handle, start: number, end: number) =>
      mapConcurrently(
        range(end - start),
        (at) => execute({ name: stage, run, plan: of, index: start + at }),
        this.tasksAtOnce,
      );
    if (plan && index !== undefined) {
      if (!plan.packs) return resultOfPack([await execute(request)]);
      const ends = await new WorkFiles(this.stores.store).get<number[]>(plan.packs);
      return resultOfPack(await runTasks(name, plan, ends[index - 1] ?? 0, ends[index]));
    }
    const outcome = await execute(request);
    const stage = PLANNED_STAGES.get(name);
    if (!stage || !outcome.plan?.runsInPlanner) return outcome;
    return resultOfPlanner(outcome, await runTasks(stage, outcome.plan, 0, outcome.plan.taskCount));
  }

  private watchOf(run: Attempt): RunWatch {
    const id = `${run.runId}-${run.attempt}`;
    const watch = this.watches.get(id) ?? new RunWatch(this.stores.store, run, () => this.watches.delete(id));
    this.watches.set(id, watch);
    return watch;
  }
}
