import { openSource, type Sources } from '../../data/sources/source-file.js';
import { SpecError } from '../../data/spec-error.js';
import { loadJob } from '../../runs/job.js';
import { noteStage, planId, type FitCount, type TaskNote } from '../../runs/progress.js';
import {
  NO_WORK,
  type ActivityInput,
  type ActivityResult,
  type Attempt,
  type Failure,
  type Handle,
  type Pass,
} from '../../runs/protocol.js';
import { markRunning } from '../../runs/record.js';
import type { Spec } from '../../spec/spec.js';
import type { Store } from '../../storage/store.js';
import { once, readResult, writeResult } from '../../storage/work/results.js';
import { LostWorkError, WorkFiles, type BundleCache, type Ref } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { hashOfJson } from '../../support/hash.js';
import { ENGINE_VERSION, isStage, PIPELINE, PLANNED_STAGES, type AnyStage, type AnyStep } from './definitions.js';
import { failureOf, isOutOfMemory, OutdatedError } from './failures.js';
import { packEnds, runsInPlanner } from './packs.js';
import type { Plan, SourceRange, StepContext, StepOutput, TaskContext } from './stage.js';

export interface Environment {
  readonly store: Store;
  readonly sources: Sources;
  readonly scored?: Store;
  readonly cache?: BundleCache;
}

export function taskContext({ store, sources, cache }: Environment, run: Pass, source?: SourceRange): TaskContext {
  const elsewhere = source && {
    sha256: source.content.sha256,
    read: () => openSource(sources, source.file).read(source.range.start, source.range.end),
  };
  const open: TaskContext['openSource'] = (file) => openSource(sources, file);
  return {
    files: new WorkFiles(store, { cache, verifiesOutputs: run.verifiesOutputs, elsewhere, openSource: open }),
    openSource: open,
    sourceFile: source?.file,
    readBucket: async (table, bucket) =>
      (await import('../../runs/registry/table-files.js')).readBucket(store, table, bucket),
    loadModel: async (version) => (await import('../../runs/registry/views.js')).loadVersion(store, version),
    loadTables: async (related) => (await import('../../runs/registry/table-files.js')).loadTables(store, related),
  };
}

export function stepContext(
  environment: Environment,
  { run, tallies = {} }: ActivityInput,
  job: unknown,
): StepContext<unknown> {
  const { store, scored } = environment;
  return {
    ...taskContext(environment, run),
    store,
    scored,
    run,
    job,
    tallies,
    async cached(name, task, input) {
      const context = taskContext(environment, run);
      const key = `${name}/${hashOfJson([ENGINE_VERSION, input])}`;
      return (await once(store, context.files, key, () => task(context, input))).result;
    },
  };
}

/** What a planner or a step left in the store. */
export interface StepRecord<Output extends StepOutput = StepOutput> {
  readonly engine: string;
  readonly output: Output;
  /** The completed spec, whether from this step or one before it. */
  readonly spec?: Ref<Spec>;
  readonly fits?: FitCount;
  /** Of a stage: the key of each task's result. */
  readonly keys?: readonly string[];
}

export type PlanRecord = StepRecord<Plan> & { readonly keys: readonly string[] };

/** Hashes exactly what `runTask` hands to each task. */
export function taskKeys(name: string, { version }: AnyStage, { shared, tasks }: Plan): string[] {
  const common = hashOfJson([version, shared]);
  return tasks.map(({ input }) => `${name}/${hashOfJson([common, input])}`);
}

/** A task that killed its worker is recorded for this attempt only: a larger machine may well manage it. */
export const crashKey = ({ runId, attempt }: Attempt, key: string): string => `crashes/${runId}-${attempt}/${key}`;

export async function loadRecord(files: WorkFiles, handle: Handle): Promise<StepRecord> {
  const record = await files.getShared<StepRecord>(handle);
  if (record.engine !== ENGINE_VERSION) throw new OutdatedError();
  return record;
}

/** A step's output, or a stage's plan with its results. */
export async function outputOf(store: Store, run: Attempt, { output, keys }: StepRecord): Promise<object> {
  if (!keys) return output;
  const results = await mapConcurrently(keys, async (key) => {
    const finished = (await readResult(store, key)) ?? (await readResult(store, crashKey(run, key)));
    if (!finished) throw new LostWorkError(`The result of ${key} is missing or damaged.`);
    return finished.result;
  });
  return { ...output, results };
}

/** One planner, step or task. `index` is always a task's, never a pack's. */
export interface Request extends ActivityInput {
  readonly name: string;
  /** Set when an earlier try at this ran its worker out of memory. */
  readonly outOfMemory?: boolean;
}

export interface Executed extends ActivityResult {
  readonly note?: TaskNote;
  /** In a folder: the intermediate files that it used. */
  readonly used?: ReadonlySet<string>;
  /** For the log only. */
  readonly stack?: string;
}

type Done = Pick<Executed, 'plan' | 'note'> & { readonly reused?: boolean };

/** Loads what a planner or a step reads: the earlier outputs that it names, and the job with its latest spec. */
async function prepare(environment: Environment, request: Request) {
  const { store } = environment;
  const { run } = request;
  const { files } = taskContext(environment, run);
  const handles = Object.entries(request.after ?? {});
  if (handles.length === 0) await markRunning(store, run);
  const [job, records] = await Promise.all([
    loadJob(store, run.runId),
    Promise.all(handles.map(([, handle]) => loadRecord(files, handle))),
  ]);
  const outputs = await Promise.all(records.map((record) => outputOf(store, run, record)));
  // An orchestrator names the latest of them first.
  const spec = records.find((record) => record.spec)?.spec;
  const fits = records.find((record) => record.fits)?.fits;
  return {
    context: stepContext(environment, request, spec ? { ...job, spec: await files.getShared(spec) } : job),
    after: Object.fromEntries(handles.map(([name], index) => [name, outputs[index]])),
    fits,
    save: async (output: StepOutput, keys?: readonly string[]): Promise<Handle> => {
      const record = { engine: ENGINE_VERSION, output, spec: output.spec ?? spec, fits: output.fits ?? fits, keys };
      return { ...(await files.put<StepRecord>(record)), taskCount: keys?.length ?? 0, summary: output.summary };
    },
  };
}

async function runStep(environment: Environment, request: Request, step: AnyStep): Promise<Done> {
  const [work, { context, after, save }] = await Promise.all([step.run(), prepare(environment, request)]);
  const output = await work(context, after);
  return output ? { plan: await save(output) } : {};
}

async function pack(files: WorkFiles, stage: AnyStage, plan: Plan): Promise<Pick<Handle, 'packs' | 'runsInPlanner'>> {
  const estimates = plan.tasks.map((task) => stage.seconds?.(task));
  const ends = packEnds(estimates);
  if (runsInPlanner(estimates, ends)) return { runsInPlanner: true };
  return ends.length < estimates.length ? { packs: { ...(await files.put(ends)), count: ends.length } } : {};
}

async function planStage(environment: Environment, request: Request, name: string): Promise<Done> {
  const stage = PIPELINE.get(name) as AnyStage;
  const [work, { context, after, fits, save }] = await Promise.all([stage.plan(), prepare(environment, request)]);
  const plan = await work(context, after);
  const handle = { ...(await save(plan, taskKeys(name, stage, plan))), ...(await pack(context.files, stage, plan)) };
  const note = { plan: planId(handle), label: plan.label ?? stage.label, taskCount: handle.taskCount };
  await noteStage(environment.store, request.run, { ...note, fits: plan.fits ?? fits });
  return { plan: handle };
}

async function runTask(environment: Environment, request: Request, stage: AnyStage): Promise<Done> {
  const { store } = environment;
  const { run } = request;
  const handle = request.plan as Handle;
  const index = request.index as number;
  const { output: plan, keys } = (await loadRecord(taskContext(environment, run).files, handle)) as PlanRecord;
  const task = plan.tasks[index];
  const done = (result: unknown, reused: boolean): Done => ({
    reused,
    note: { plan: planId(handle), index, reused, ...stage.progress?.(task, result) },
  });
  if (request.outOfMemory) {
    await writeResult(store, crashKey(run, keys[index]), { result: stage.outOfMemory, outputs: [] });
    return done(stage.outOfMemory, false);
  }
  const context = taskContext(environment, run, task.source);
  const work = async () => (await stage.task())(context, task.input, plan.shared);
  const { result, reused } = await once(store, context.files, keys[index], work);
  return done(result, reused);
}

function dispatch(environment: Environment, request: Request): Promise<Done> {
  const planned = PLANNED_STAGES.get(request.name);
  if (planned) return planStage(environment, request, planned);
  const definition = PIPELINE.get(request.name);
  // Only an orchestration of another release calls an activity that this one lacks.
  if (!definition) throw new OutdatedError();
  return isStage(definition) ? runTask(environment, request, definition) : runStep(environment, request, definition);
}

function survivesOutOfMemory(name: string): boolean {
  const definition = PIPELINE.get(name);
  return definition !== undefined && isStage(definition) && definition.outOfMemory !== undefined;
}

async function locate(store: Store, { run }: Request, error: SpecError): Promise<Failure> {
  const [{ located }, { text }] = await Promise.all([import('../../spec/yaml.js'), loadJob(store, run.runId)]);
  return failureOf(located(text, error));
}

/** Does one piece of an activity's work, on a worker thread. Whatever goes wrong comes back as a value. */
export async function execute(environment: Environment, request: Request): Promise<Executed> {
  const { name } = request;
  if (request.outOfMemory && !survivesOutOfMemory(name)) {
    const message = `${name} ran out of memory. Lower source.partitionBytes or split.sample, or use a machine with more memory.`;
    return { tally: NO_WORK, failure: { kind: 'fatal', message } };
  }
  const startedMs = performance.now();
  try {
    const { reused = false, ...done } = await dispatch(environment, request);
    const seconds = (performance.now() - startedMs) / 1000;
    const billed = { billedSeconds: Math.max(1, seconds), executions: 1 };
    return { ...done, tally: { activities: 1, reused: Number(reused), seconds, ...billed } };
  } catch (error) {
    if (isOutOfMemory(error) && !request.outOfMemory) return execute(environment, { ...request, outOfMemory: true });
    const failure =
      error instanceof SpecError ? await locate(environment.store, request, error).catch(failureOf) : failureOf(error);
    return { tally: NO_WORK, failure, stack: failure.kind === 'input' ? undefined : (error as Error).stack };
  }
}
