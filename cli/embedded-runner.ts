import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from '../orchestrators/context.js';
import { ORCHESTRATORS, type OrchestratorName } from '../orchestrators/index.js';
import type { ActivityInput, ActivityResult } from '../shared/runs/protocol.js';

export interface Engine {
  perform(name: string, input: ActivityInput): Promise<ActivityResult>;
  wait?(ms: number): Promise<unknown>;
}

/** As in Durable, nothing starts until it is yielded. */
type Call = () => Promise<unknown>;

/** Durable passes everything through JSON, so this does too: what works here then works there. */
const viaJson = <Value>(value: unknown): Value => JSON.parse(JSON.stringify(value)) as Value;

/** Like Durable's host, waits for every call before it reports the first failure. */
async function all(calls: readonly Call[]): Promise<unknown[]> {
  const started = calls.map((call) => call());
  await Promise.allSettled(started);
  return Promise.all(started);
}

/** Steps an orchestrator to its end in this process. It keeps no history: finished work is found again in the store. */
export async function runOrchestrator(
  engine: Engine,
  name: OrchestratorName,
  input: unknown,
  instanceId: string,
): Promise<ActivityResult> {
  const context: Context<Call> = {
    instanceId,
    ownsWorkers: true,
    get currentUtcDateTime() {
      return new Date();
    },
    getInput: () => viaJson(input),
    callActivity: (activity, given) => async () => viaJson(await engine.perform(activity, viaJson(given))),
    callSubOrchestrator: (child, given, childId) => () =>
      runOrchestrator(engine, child as OrchestratorName, given, childId),
    createTimer: (fireAt) => () => (engine.wait ?? sleep)(fireAt.getTime() - Date.now()),
    Task: { all: (calls) => () => all(calls) },
  };
  const orchestration = ORCHESTRATORS[name](context);
  let next = orchestration.next();
  while (!next.done) {
    next = await next.value().then(
      (result) => orchestration.next(result),
      (error: unknown) => orchestration.throw(error),
    );
  }
  return next.value;
}
