/** What a stage and a step are made of. */
import type { ByteSource } from '../../data/formats/types.js';
import type { PinnedFile } from '../../data/sources/source-file.js';
import type { Model } from '../../model/models/model.js';
import type { TableRows } from '../../model/scoring/joiner.js';
import type { Job } from '../../runs/job.js';
import type { FitCount, TaskProgress } from '../../runs/progress.js';
import type { Attempt } from '../../runs/protocol.js';
import type { ModelFile, StoredModel } from '../../runs/registry/version.js';
import type { Tally } from '../../runs/result.js';
import type { Spec } from '../../spec/spec.js';
import type { ByteRange, Store } from '../../storage/store.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';

/** All that a task can reach. Each of these gives out only what a hash or a version in the task's input names. */
export interface TaskContext {
  readonly files: WorkFiles;
  /** Where the task's bytes lie. It is no part of the key, so a planner must check a result that names it. */
  readonly sourceFile?: PinnedFile;
  openSource(file: PinnedFile): ByteSource;
  loadModel(version: StoredModel): Promise<Model>;
  loadTables(related: StoredModel['related']): Promise<TableRows[]>;
  readBucket(table: string, bucket: ModelFile): Promise<Uint8Array>;
}

/** What planners and steps work with. They are never cached, so they may read anything. */
export interface StepContext<Asked = Job> extends TaskContext {
  readonly store: Store;
  /** Where batch scoring writes. Only a Function app has one. */
  readonly scored?: Store;
  readonly run: Attempt;
  readonly job: Asked;
  /** The work so far. Empty but for `registerModels`. */
  readonly tallies: Readonly<Record<string, Tally>>;
  /** Runs a task in place, unless its result is stored. `task` is a named function, so that it sees only `input`. */
  cached<Input, Result>(
    name: string,
    task: (context: TaskContext, input: Input) => Promise<Result>,
    input: Input,
  ): Promise<Result>;
}

/** Bytes that are named by their hash like an intermediate file, but were left where they lie in a source file. */
export interface SourceRange {
  readonly content: Ref<Uint8Array>;
  readonly file: PinnedFile;
  readonly range: ByteRange;
}

export interface PlannedTask<Input = unknown, About = unknown> {
  /** With the plan's `shared`, all that the task is given, and all that its key hashes. */
  readonly input: Input;
  /** For progress and later steps. The task never sees it. */
  readonly about: About;
  /** Where `files.getBytes` finds a reference of the input. The task never sees this either. */
  readonly source?: SourceRange;
}

/** What any planner or step may add to what it returns. */
export interface StepOutput {
  /** The completed spec, which everything after sees in place of the job's. */
  readonly spec?: Ref<Spec>;
  /** All the fits that the run will make, for progress. It holds until a later step gives another count. */
  readonly fits?: FitCount;
  readonly summary?: object;
}

export interface Plan<Shared = unknown, Task extends PlannedTask = PlannedTask, Carried = unknown> extends StepOutput {
  /** The part of the input that all the tasks have in common. */
  readonly shared: Shared;
  readonly tasks: readonly Task[];
  /** What later steps will need besides the results. */
  readonly carried: Carried;
  /** In place of the stage's own. */
  readonly label?: string;
}

/** A stage as later steps see it: its plan, and a result for each task. */
export type Completed<Planned extends Plan, Result> = Planned & { readonly results: readonly Result[] };

type Lazy<Code> = () => Promise<Code>;

export interface Stage<Asked, After, Planned extends Plan, Result> {
  /** Raise it whenever the same input would give the task another result, or the plan or the result another shape. */
  readonly version: number;
  /** For progress, such as "ingesting". */
  readonly label: string;
  readonly plan: Lazy<(context: StepContext<Asked>, after: After) => Planned | Promise<Planned>>;
  readonly task: Lazy<
    (
      context: TaskContext,
      input: NoInfer<Planned>['tasks'][number]['input'],
      shared: NoInfer<Planned>['shared'],
    ) => Promise<Result>
  >;
  /** A task's estimated work, by which small ones are packed into one activity. A task with none runs alone. */
  seconds?(task: NoInfer<Planned>['tasks'][number]): number | undefined;
  /** The result of a task that ran out of memory. Without it, that fails the run. */
  readonly outOfMemory?: NoInfer<Result>;
  /** What a finished task adds to the run's progress. */
  progress?(task: NoInfer<Planned>['tasks'][number], result: NoInfer<Result>): TaskProgress;
}

/** One activity that fans nothing out. */
export interface Step<Asked, After, Output> {
  /** Raise it whenever the same input would give another output. */
  readonly version: number;
  readonly run: Lazy<(context: StepContext<Asked>, after: After) => Output | Promise<Output>>;
}

/** The compiler checks here that the plan's tasks are what the task function takes. */
export const defineStage = <Asked, After, Planned extends Plan, Result>(stage: Stage<Asked, After, Planned, Result>) =>
  stage;

export const defineStep = <Asked, After, Output>(step: Step<Asked, After, Output>) => step;
