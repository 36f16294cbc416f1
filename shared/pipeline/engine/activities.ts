import {
  NO_WORK,
  type ActivityInput,
  type Attempt,
  type Failure,
  type Handle,
  type Outcome,
} from '../../runs/protocol.js';
import { markFailed, resetRevivals } from '../../runs/record.js';
import type { Store } from '../../storage/store.js';
import { WorkFiles } from '../../storage/work/work-files.js';
import { range } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { PLANNED_STAGES } from './definitions.js';
import type { Request } from './execute.js';
import { failureOf } from './failures.js';
import { outcomeOfPack, outcomeOfPlanner } from './packs.js';
import { RunWatch } from './run-watch.js';
import type { Executor } from './worker-pool.js';

const STOPPED: Outcome = { tally: NO_WORK, failure: { kind: 'stopped', message: 'The run was cancelled.' } };

type Log = (text: string) => void;

function outcomeOfError(error: unknown, log?: Log): Outcome {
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
  async perform(name: string, input: ActivityInput, log?: Log): Promise<Outcome> {
    try {
      if (name === 'failRun') {
        await markFailed(this.stores.store, input.run, input.failure as Failure);
        return { tally: NO_WORK };
      }
      const watch = this.watchOf(input.run);
      return await watch.during(async (signal) => {
        if (signal.aborted) return STOPPED;
        const outcome = await this.divide({ ...input, name }, async (request) => {
          try {
            if (signal.aborted) return STOPPED;
            const { note, stack, ...done } = await this.executor(request, signal);
            if (note) watch.log.add(note);
            if (stack) log?.(stack);
            return done;
          } catch (error) {
            return outcomeOfError(error, log);
          }
        });
        if (outcome.failure?.kind === 'outdated') await resetRevivals(this.stores.store, input.run);
        return outcome;
      });
    } catch (error) {
      return outcomeOfError(error, log);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.watches.values()].map((watch) => watch.close()));
  }

  private async divide(request: Request, execute: (request: Request) => Promise<Outcome>): Promise<Outcome> {
    const { name, run, plan, index } = request;
    const runTasks = (stage: string, of: Handle, start: number, end: number) =>
      mapConcurrently(
        range(end - start),
        (at) => execute({ name: stage, run, plan: of, index: start + at }),
        this.tasksAtOnce,
      );
    if (plan && index !== undefined) {
      if (!plan.packs) return outcomeOfPack([await execute(request)]);
      const ends = await new WorkFiles(this.stores.store).get<number[]>(plan.packs);
      return outcomeOfPack(await runTasks(name, plan, ends[index - 1] ?? 0, ends[index]));
    }
    const outcome = await execute(request);
    const stage = PLANNED_STAGES.get(name);
    if (!stage || !outcome.plan?.runsInPlanner) return outcome;
    return outcomeOfPlanner(outcome, await runTasks(stage, outcome.plan, 0, outcome.plan.taskCount));
  }

  private watchOf(run: Attempt): RunWatch {
    const id = `${run.runId}-${run.attempt}`;
    const watch = this.watches.get(id) ?? new RunWatch(this.stores.store, run, () => this.watches.delete(id));
    this.watches.set(id, watch);
    return watch;
  }
}
