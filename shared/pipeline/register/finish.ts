import { tablesRead } from '../../data/sources/delta/table.js';
import { writtenTime } from '../../dataset/span.js';
import { addTallies, NO_WORK } from '../../runs/protocol.js';
import { isStopped, markSucceeded, readRecord, saveRunResult } from '../../runs/record.js';
import { saveLineages } from '../../runs/registry/drafts.js';
import type { RunResult, Tally, TimeSplit, Work } from '../../runs/result.js';
import type { Spec } from '../../spec/spec.js';
import { reviewOf, storedTablesOf, type Reviewed } from '../assess/review.js';
import type { StepContext } from '../engine/stage.js';
import { ranOutOfMemory } from '../fit/fit.js';
import { relatedResults } from '../join/account.js';
import { DEFAULT_INSTANCE_MB, listPriceUsd } from '../planning/price.js';
import { withExamined } from '../prepare/examine.js';
import type { PreparedData } from '../prepare/gather.js';
import { timeField } from '../prepare/split-rule.js';
import type { Chosen } from '../search/choose.js';
import { registerWinner, type Registered } from './register-winner.js';
import { writeReport } from './write-report.js';

/** `seconds` are those of the activity that writes this, which the orchestrator cannot yet have counted. */
function workOf(tallies: Readonly<Record<string, Tally>>, seconds: number, instanceMb = DEFAULT_INSTANCE_MB): Work {
  const own = { activities: 1, reused: 0, seconds, billedSeconds: Math.max(1, seconds), executions: 1 };
  const stages = { ...tallies, planning: addTallies(tallies.planning, own) };
  const all = Object.values(stages).reduce(addTallies, NO_WORK);
  const listPrice = { usd: listPriceUsd(all.billedSeconds, all.executions, instanceMb), instanceMb };
  return { ...all, activities: all.activities - stages.planning.activities, listPrice, stages };
}

function timeSplitOf(spec: Spec, { fields, rule: { timeline } }: PreparedData): TimeSplit | undefined {
  const column = timeField(spec, fields);
  if (!column || !timeline) return undefined;
  const testFrom = timeline.testRange?.[0] ?? timeline.cut?.from;
  return {
    column: column.name,
    testFrom: testFrom === undefined ? undefined : writtenTime(testFrom, column.type),
    newest: writtenTime(Math.max(timeline.newest, timeline.testRange?.[1] ?? -Infinity), column.type),
  };
}

/** Registers each target's winner, decides on its promotion, and writes the result and the report. */
export async function registerModels(
  context: StepContext,
  { chosen, reviewed }: { chosen: Chosen; reviewed: Reviewed },
): Promise<void> {
  const startedMs = performance.now();
  const { store, run, job, tallies } = context;
  const reviews = chosen.targets.map((_, index) => reviewOf(reviewed, index));
  const data = withExamined(
    chosen.data,
    reviews.map(({ examined }) => examined),
  );
  const record = await readRecord(store, run.runId);
  if (!record || isStopped(record, run)) return;

  const registered: (Registered & { name: string })[] = [];
  for (const [index, target] of job.spec.targets.entries()) {
    const { name } = target;
    const review = {
      ...reviews[index],
      refit: reviewed.carried.refits[index],
      related: storedTablesOf(job.spec, data, reviewed, index),
    };
    const taken = { data, takenAt: record.listedAt };
    registered.push({ name, ...(await registerWinner(context, taken, target, chosen.targets[index], review)) });
  }
  await saveLineages(
    store,
    run.runId,
    registered.map(({ name, lineage }) => [name, lineage]),
  );
  const result: Omit<RunResult, 'work' | 'report'> = {
    runId: run.runId,
    status: 'succeeded',
    pipeline: job.spec.name,
    rows: data.rows,
    dropped: data.dropped,
    skippedFiles: job.files.skipped?.length,
    admission: data.admission,
    time: timeSplitOf(job.spec, data),
    tables: tablesRead(job.files),
    related: relatedResults(data.related),
    targets: Object.fromEntries(registered.map(({ name, result }) => [name, result])),
    warnings: [...data.warnings, ...registered.flatMap(({ warnings }) => warnings)],
    rejectedFile: data.rejectedFile,
  };
  const refits = registered.flatMap(({ name, fitted, result: { best } }, index) => {
    const contributions = reviews[index].refitFault ? undefined : reviews[index].contributions;
    return fitted.map((model) => ({ target: name, ...model, ...(model.name === best && { contributions }) }));
  });
  const report = await writeReport(context, data, { result, refits });
  const work = workOf(tallies, (performance.now() - startedMs) / 1000, job.instanceMb);
  await saveRunResult(store, { ...result, work, report });
  const models = Object.values(result.targets).flatMap((target) => Object.values(target.models));
  const fits = [...models, ...models.flatMap(({ candidates }) => candidates)];
  const lackedMemory = reviewed.carried.lackedMemory || fits.some(ranOutOfMemory);
  const superseded = registered.some((one) => one.result.promotion.superseded);
  await markSucceeded(store, run, { lackedMemory: lackedMemory || undefined, superseded: superseded || undefined });
}
