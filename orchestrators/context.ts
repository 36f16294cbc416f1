import type { ActivityResult } from '../shared/runs/protocol.js';

/**
 * The part of Durable's `context.df` that the orchestrators use, and so all that the embedded runner provides.
 * `Call` is whatever that engine wants yielded.
 */
export interface Context<Call> {
  readonly instanceId: string;
  /** The `defaultVersion` of host.json when this orchestration began. */
  readonly version?: string;
  /** Set by a runner whose workers serve this run alone. */
  readonly ownsWorkers?: boolean;
  readonly currentUtcDateTime: Date;
  getInput<Input>(): Input;
  callActivity(name: string, input: unknown): Call;
  callSubOrchestrator(name: string, input: unknown, instanceId: string, version?: string): Call;
  createTimer(fireAt: Date): Call;
  readonly Task: { all(calls: Call[]): Call };
}

export type Orchestration<Call, Result = ActivityResult> = Generator<Call, Result, unknown>;

export type Orchestrator = <Call>(df: Context<Call>) => Orchestration<Call>;
