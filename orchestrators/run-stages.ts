import { addTallies, NO_WORK, type Attempt, type PlanHandle, type Sequence } from '../shared/activities/protocol.js';
import type { Tally } from '../shared/runs/result.js';
import { Caller } from './calls.js';
import type { Context, Orchestration } from './context.js';
import { runSpan } from './fan-out.js';

/** A pass ends at the first stage that meets a lost file, so a store that is damaged throughout takes one per stage. */
const MOST_PASSES = 12;

function* pass<Task>(caller: Caller<Task>, run: Attempt, { stages, lastStep }: Sequence): Orchestration<Task> {
  const tallies: Record<string, Tally> = {};
  let plan: PlanHandle | undefined;
  for (const { step, task } of stages) {
    const planned = yield* caller.all([caller.activity(step, { run, plan })]);
    if (!planned.plan) return planned;
    plan = planned.plan;
    tallies.planning = addTallies(tallies.planning ?? NO_WORK, planned.tally);
    const outcome = yield* runSpan(caller, { run, task, plan, start: 0, end: plan.taskCount });
    if (outcome.failure) return outcome;
    tallies[task] = outcome.tally;
  }
  return yield* caller.all([caller.activity(lastStep, { run, plan, tallies })]);
}

/** Plans and runs each stage in turn, starts over when something intermediate was lost, and records a failure. */
export function* runStages<Task>(df: Context<Task>, sequence: Sequence): Orchestration<Task> {
  const run = df.getInput<Attempt>();
  const caller = new Caller(df);
  let outcome = yield* pass(caller, run, sequence);
  for (let passes = 1; outcome.failure?.kind === 'lost' && passes < MOST_PASSES; passes++) {
    outcome = yield* pass(caller, run, sequence);
  }
  const { failure } = outcome;
  // An outdated run is left open: whoever next looks at it starts a new attempt on the current version.
  if (failure && failure.kind !== 'stopped' && failure.kind !== 'outdated')
    yield* caller.all([caller.activity('failRun', { run, failure })]);
  return outcome;
}
