/** What orchestrators and activities say to each other: small JSON that names files in the store and never holds data. */
import type { Tally } from './result.js';

/** Each kind of run is also the name of its orchestrator. */
export type RunKind = 'train' | 'explore' | 'score' | 'refresh';

/** A stage's tasks are activities of the stage's name, and this one plans them. */
export const plannerOf = (stage: string): string => `plan${stage[0].toUpperCase()}${stage.slice(1)}`;

/** One try at a run. Starting a failed or cancelled run again makes a new attempt. */
export interface Attempt {
  readonly runId: string;
  readonly attempt: number;
}

/** One trip through a run's stages. */
export interface Pass extends Attempt {
  /** Set once damage keeps turning up: finished work is then read through and checked before it is reused. */
  readonly verifiesOutputs?: boolean;
}

/** Names the stored plan of a stage, or the stored output of a step. */
export interface Handle {
  readonly sha256: string;
  readonly size: number;
  readonly taskCount: number;
  /** Set when some tasks share an activity: how many activities there are, and the file that says where each ends. */
  readonly packs?: { readonly count: number; readonly sha256: string; readonly size: number };
  /** Set when the activity that planned the tasks also runs them. */
  readonly runsInPlanner?: boolean;
  /** The few values on which an orchestrator may branch. */
  readonly summary?: object;
}

export interface ActivityInput {
  readonly run: Pass;
  /** For tasks: their stage's plan, and the place in that of the pack, or of the task where there are no packs. */
  readonly plan?: Handle;
  readonly index?: number;
  /** For a planner or a step: the earlier stages and steps that it reads. */
  readonly after?: Readonly<Record<string, Handle>>;
  /** For the step that writes the result: the work so far, by stage. */
  readonly tallies?: Readonly<Record<string, Tally>>;
  /** For `failRun`. */
  readonly failure?: Failure;
}

/**
 * - `input`: the user must change something.
 * - `transient`: worth trying again as it is.
 * - `lost`: something intermediate is gone, and another pass will rebuild it.
 * - `stopped`: the run was cancelled, or a later attempt has taken over.
 * - `outdated`: another release began the run, and a new attempt must take over.
 * - `fatal`: anything else.
 */
export interface Failure {
  readonly kind: 'input' | 'transient' | 'lost' | 'stopped' | 'outdated' | 'fatal';
  readonly message: string;
}

/** Of several failures at once, the first of these kinds is the one reported. */
const PRECEDENCE: readonly Failure['kind'][] = ['stopped', 'outdated', 'input', 'fatal', 'lost', 'transient'];

export function gravestOf(failures: readonly Failure[]): Failure | undefined {
  return PRECEDENCE.flatMap((kind) => failures.filter((one) => one.kind === kind))[0];
}

/** Failures are values, because Durable's `Task.all` hides its other results behind the first one that throws. */
export interface ActivityResult {
  readonly tally: Tally;
  /** What to add to the stage's tally besides: the tasks that a planner ran, or the cost of a try that failed. */
  readonly tasks?: Tally;
  readonly plan?: Handle;
  readonly failure?: Failure;
}

export const NO_WORK: Tally = { activities: 0, reused: 0, seconds: 0, billedSeconds: 0, executions: 0 };

export function addTallies(a: Tally, b: Tally): Tally {
  const sum = (key: keyof Tally): number => Math.round((a[key] + b[key]) * 1000) / 1000;
  return {
    activities: sum('activities'),
    reused: sum('reused'),
    seconds: sum('seconds'),
    billedSeconds: sum('billedSeconds'),
    executions: sum('executions'),
  };
}

/** What the activity that looks at a pipeline's uploads takes and gives. `mark` stands for the state of its folder. */
export interface UploadWait {
  readonly pipeline: string;
  readonly mark: string;
  readonly waitMs: number;
}
