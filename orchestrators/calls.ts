import {
  addTallies,
  gravestOf,
  NO_WORK,
  type ActivityInput,
  type ActivityResult,
  type Failure,
} from '../shared/runs/protocol.js';
import type { Context, Orchestration } from './context.js';

/** The waits before the second, third… try at a call. */
const RETRY_DELAYS_MS = [1_000, 3_000, 10_000, 30_000];

/** The engine's own text holds stack traces and paths, so it is never passed on. */
const LOST_CONTACT: Failure = { kind: 'transient', message: 'A worker stopped before it answered.' };

/**
 * Makes calls and retries them. Durable's own retries are not used: a retry's timer can answer the wrong task once a
 * `Task.all` has failed.
 */
export class Caller<Call> {
  private childCount = 0;

  constructor(readonly df: Context<Call>) {}

  activity(name: string, input: ActivityInput): () => Call {
    return () => this.df.callActivity(name, input);
  }

  /** Left to itself, the host would give a child the version of whichever release is deployed when it starts. */
  child(name: string, input: unknown): () => Call {
    const { df } = this;
    return () => df.callSubOrchestrator(name, input, `${df.instanceId}-${++this.childCount}`, df.version);
  }

  pause(ms: number): Call {
    return this.df.createTimer(new Date(this.df.currentUtcDateTime.getTime() + ms));
  }

  /** Runs the calls side by side, and adds up their outcomes. Finished work is found in the store, never done twice. */
  *all(calls: readonly (() => Call)[], onResult?: (outcome: ActivityResult) => void): Orchestration<Call> {
    let tally = NO_WORK;
    let plan: ActivityResult['plan'];
    let open = calls;
    for (let tries = 0; open.length > 0; tries++) {
      const outcomes = yield* this.settle(open);
      if (onResult) outcomes.forEach(onResult);
      tally = outcomes
        .filter(({ failure }) => !failure)
        .reduce((sum, outcome) => addTallies(sum, outcome.tally), tally);
      plan ??= outcomes[0].plan;
      const failures = outcomes.flatMap(({ failure }) => failure ?? []);
      const failure = gravestOf(failures);
      if (failure && failure.kind !== 'transient') return { tally, failure };
      open = open.filter((_, index) => outcomes[index].failure);
      if (open.length === 0) break;
      // Fatal from here on, or each level of the fan-out would multiply the tries.
      if (tries === RETRY_DELAYS_MS.length) return { tally, failure: { ...failures[0], kind: 'fatal' } };
      yield this.pause(RETRY_DELAYS_MS[tries]);
    }
    return { tally, plan };
  }

  private *settle(calls: readonly (() => Call)[]): Orchestration<Call, ActivityResult[]> {
    try {
      return (yield this.df.Task.all(calls.map((call) => call()))) as ActivityResult[];
    } catch {
      return calls.map(() => ({ tally: NO_WORK, failure: LOST_CONTACT }));
    }
  }
}
