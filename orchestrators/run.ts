import type * as catalog from '../shared/pipeline/catalog.js';
import type { Completed, Stage, Step } from '../shared/pipeline/engine/stage.js';
import {
  addTallies,
  NO_WORK,
  plannerOf,
  type ActivityInput,
  type ActivityResult,
  type Handle,
  type Pass,
} from '../shared/runs/protocol.js';
import type { Tally } from '../shared/runs/result.js';
import type { Caller } from './calls.js';
import type { Orchestration } from './context.js';
import { clockSeconds, runSpan, spanOf } from './fan-out.js';

type Catalog = typeof catalog;

/** Stands for what a stage or a step left in the store. `holds` is only for the compiler. */
export interface Finished<Output> extends Handle {
  readonly summary: Output extends { summary: infer Summary extends object } ? Summary : undefined;
  readonly holds?: Output;
}

type Handles<After> = { readonly [Name in keyof After]: Handle & { readonly holds?: NonNullable<After[Name]> } };

type StageCall<Definition> =
  Definition extends Stage<infer Asked, infer After, infer Planned, infer Result>
    ? { job: Asked; after: Handles<After>; output: Completed<Planned, Result> }
    : never;

type StepCall<Definition> =
  Definition extends Step<infer Asked, infer After, infer Output>
    ? { job: Asked; after: Handles<After>; output: Output }
    : never;

type Stages = {
  [Name in keyof Catalog as Catalog[Name] extends { task: unknown } ? Name : never]: StageCall<Catalog[Name]>;
};
type Steps = { [Name in Exclude<keyof Catalog, keyof Stages>]: StepCall<Catalog[Name]> };

/** Only this step is sent the tallies, which are most of a message. */
const REPORTS_WORK: keyof Steps = 'registerModels';

export interface StageOptions {
  /** Runs the tasks in a child orchestration however few they are, so that a loop of stages keeps a short history. */
  readonly inChild?: boolean;
}

/** Ends a pass at the first activity that fails for good. */
export class PassFailure extends Error {
  constructor(readonly outcome: ActivityResult) {
    super(outcome.failure?.message);
  }
}

/** What an orchestrator calls. Each call names the earlier results that it reads, and the compiler checks that they fit. */
export class Run<Call> {
  private readonly tallies: Record<string, Tally> = {};
  /** What the engine added to each single activity, in seconds. */
  private readonly latencies: number[] = [];
  /** Of the last call. */
  outcome: ActivityResult = { tally: NO_WORK };

  constructor(
    private readonly caller: Caller<Call>,
    private readonly pass: Pass,
  ) {}

  /** Plans a stage in one activity, then runs its tasks side by side, unless they were so small that it ran them too. */
  *stage<Name extends keyof Stages>(
    name: Name,
    after: Stages[Name]['after'],
    { inChild = false }: StageOptions = {},
  ): Orchestration<Call, Finished<Stages[Name]['output']>> {
    const { caller } = this;
    const plan = yield* this.activity(plannerOf(name), { after }, name);
    const span = spanOf(this.pass, name, plan, this.latencies);
    this.record(
      name,
      yield* inChild && span.end > 0 ? caller.all([caller.child('fanOut', span)]) : runSpan(caller, span),
    );
    return plan as Finished<Stages[Name]['output']>;
  }

  /** Runs one activity. */
  *step<Name extends keyof Steps>(
    name: Name,
    after: Steps[Name]['after'],
  ): Orchestration<Call, Finished<Steps[Name]['output']>> {
    const output = yield* this.activity(name, {
      after,
      ...(name === REPORTS_WORK && { tallies: { ...this.tallies } }),
    });
    return output as Finished<Steps[Name]['output']>;
  }

  /** `stage` is the one that the activity plans, if any. */
  private *activity(name: string, input: Omit<ActivityInput, 'run'>, stage?: string): Orchestration<Call, Handle> {
    const { caller } = this;
    const startedAt = clockSeconds(caller.df);
    let tasks = NO_WORK;
    const call = caller.activity(name, { run: this.pass, ...input });
    const outcome = yield* caller.all([call], (answer) => (tasks = addTallies(tasks, answer.tasks ?? NO_WORK)));
    this.record('planning', outcome);
    if (stage) this.count(stage, tasks);
    this.latencies.push(clockSeconds(caller.df) - startedAt - outcome.tally.seconds - tasks.seconds);
    return outcome.plan as Handle;
  }

  private record(stage: string, outcome: ActivityResult): void {
    if (outcome.failure) throw new PassFailure(outcome);
    this.count(stage, outcome.tally);
    this.outcome = outcome;
  }

  private count(stage: string, tally: Tally): void {
    // Below zero only when the work of a failed try was lost before the next.
    this.tallies[stage] = addTallies(this.tallies[stage] ?? NO_WORK, { ...tally, reused: Math.max(0, tally.reused) });
  }
}
