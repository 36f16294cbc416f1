import { SpecError } from '../../data/spec-error.js';
import { unpackTable } from '../../data/table/stored.js';
import { columnKey, type Field } from '../../data/table/table.js';
import type { ReadRelated } from '../../dataset/related.js';
import { traceColumns } from '../../model/features/derive.js';
import type { ChartsSummary } from '../../report/summary.js';
import type { Job } from '../../runs/job.js';
import type { Admission, DroppedRows, RowCounts } from '../../runs/result.js';
import type { CompletedSpec } from '../../spec/inference/complete-spec.js';
import type { OpenTable } from '../../spec/inference/infer-lookups.js';
import type { Settings } from '../../spec/inference/warnings.js';
import type { Spec } from '../../spec/spec.js';
import { columnsOfTargets, infersLookups, isComplete } from '../../spec/usage.js';
import type { Ref } from '../../storage/work/work-files.js';
import { sumOf } from '../../support/collections.js';
import { countOf, listOf, quote } from '../../support/words.js';
import type { Inferred } from '../admit/sample.js';
import type { StepContext, TaskContext } from '../engine/stage.js';
import type { JoinedTable } from '../join/account.js';
import { openBucket } from '../join/join-rows.js';
import type { KeptRows } from '../read/filter-rows.js';
import type { Conventions } from '../read/retype.js';
import type { StoredColumns } from '../read/source-rows.js';
import type { KeptData } from './duplicates.js';
import { loadSample, type Prepared, type StoredSample } from './prepare.js';
import { describeTrainedOnTest, splitWarnings } from './split-warnings.js';
import type { Role, SplitRule } from './split.js';

/** What is known of the data once it has been read, split and looked at. */
export interface PreparedData extends StoredColumns {
  readonly rows: RowCounts;
  readonly dropped: DroppedRows;
  readonly rule: SplitRule;
  readonly admission?: Admission;
  readonly related: readonly JoinedTable[];
  /** By partition: the rows that `where` and admission kept. */
  readonly kept: readonly Ref<KeptRows>[];
  /** A clause that names the training files which repeat test rows. */
  readonly trainedOnTest?: string;
  readonly fields: readonly Field[];
  readonly fileOfPartition: readonly number[];
  readonly digests: readonly string[];
  readonly summaries: KeptData['summaries'];
  /** Empty when the spec has no charts. */
  readonly charts: readonly Ref<ChartsSummary>[];
  readonly sample: StoredSample;
  readonly leftOut: CompletedSpec['leftOut'];
  readonly conventions: Conventions;
  readonly rejectedFile?: string;
  readonly warnings: readonly string[];
}

/** A test file decides nothing, so a column that it lacks may still become a feature. */
function lackingInTests({ files }: Job, spec: Spec, lacking: KeptData['lacking']): string[] {
  const { inputs } = traceColumns(spec.derive, columnsOfTargets(spec));
  return lacking.flatMap((keys, file) => {
    const absent = inputs.filter((name) => keys.includes(columnKey(name))).map((name) => quote(name));
    return absent.length > 0
      ? `${files.test[file].name} lacks ${listOf(absent)}, so its rows are tested without. Add the columns, or list the features.`
      : [];
  });
}

/** How a warning's remedy is to be worded. */
export const settingsOf = ({ isInferred }: Job): Settings => (isInferred ? 'flags' : 'spec');

type Searched = ReadRelated & Pick<JoinedTable, 'buckets'> & { readonly isSource: boolean };

async function inferFromSample(
  { files }: TaskContext,
  input: { spec: Spec; sample: StoredSample; settings: Settings; tables?: readonly Searched[] },
) {
  const { completeSpec } = await import('../../spec/inference/complete-spec.js');
  const { proposeFor } = await import('../../spec/inference/infer-lookups.js');
  const sample = await loadSample(files, input.sample);
  const tables = input.tables?.map(({ buckets, ...table }): OpenTable => ({
    ...table,
    bucketCount: buckets.length,
    eventsAt: async (at) => unpackTable(await files.getBytes(buckets[at])),
    bucketAt: (at, lookups) => openBucket(files, { ...table, lookups }, buckets[at]),
  }));
  const proposals = tables && (await proposeFor(input.spec, sample, tables));
  const { spec, ...rest } = completeSpec(input.spec, sample, input.settings, proposals);
  return { spec: await files.put(spec), ...rest };
}

function tablesToSearch({ files }: Job, related: readonly JoinedTable[]): Searched[] {
  const own = new Set(files.train.map(({ location }) => location));
  return related.flatMap(({ name, by, time, delay, fields, coverage, buckets, isJoin }, at) => {
    const isSource = files.related?.[at].some(({ location }) => own.has(location)) ?? false;
    return isJoin ? [] : { name, by, time, delay, fields, coverage, buckets, isSource, lookups: [] };
  });
}

async function complete(context: StepContext, sample: StoredSample, related: readonly JoinedTable[]) {
  const { job } = context;
  const { spec } = job;
  if (isComplete(spec))
    return { spec: await context.files.put(spec), derived: [], leftOut: spec.targets.map(() => []), warnings: [] };
  const tables = infersLookups(spec) ? tablesToSearch(job, related) : undefined;
  return context.cached('inferred', inferFromSample, { spec, sample, settings: settingsOf(job), tables });
}

/** Gathers the partitions' profiles, and completes the spec from them. */
export async function gatherPrepared(
  context: StepContext,
  plan: Prepared,
): Promise<{ data: PreparedData; spec: Ref<Spec> } & Pick<CompletedSpec, 'derived' | 'warnings'>> {
  const { job } = context;
  const { fields, rows: filtered, digests, conventions, rejectedFile, partial, sampleRows } = plan.carried;
  const { stored, origins, summaries, admission, notAdmitted, inferred } = plan.carried;
  const { results } = plan;
  const total = (role: Role): number => sumOf(results, ({ counts }) => counts[role]);
  const train = total('train');
  const { read, rejected, kept } = filtered;
  if (train === 0) {
    const remedy =
      job.spec.split.by.length > 0 ? 'Split by a column with more values' : 'Raise split.sample, lower split.test';
    throw new SpecError(['split'], `leaves none of the ${countOf(kept, 'row')} for training. ${remedy}, or add rows.`);
  }
  const dropped: DroppedRows = {
    where: read - rejected - kept - sumOf(Object.values(notAdmitted), (count) => count),
    ...notAdmitted,
    copies: total('copies'),
    noTime: total('noTime'),
    beforeWindow: total('beforeWindow'),
    inGap: total('inGap'),
    acrossCut: total('acrossCut'),
  };
  const leftOutCount = sumOf(Object.values<number>({ ...dropped }), (count) => count);
  const rows = { read, rejected, filtered: leftOutCount, unsampled: total('unsampled'), train, test: total('test') };
  const parts = results.flatMap((result, at) => (plan.tasks[at].input.isTestFile ? [] : result.sample));
  const rowsInAll = filtered.readForTraining;
  const sample = { parts, fields: stored, rows: sampleRows, partial, rowsInAll, trainingRows: train };

  const completed = await complete(context, sample, plan.carried.related);
  const { spec } = completed;
  const { leftOut, warnings: ofInference } = inferred ?? completed;
  const warnings = [
    ...(job.files.warnings ?? []),
    ...(job.warnings ?? []),
    ...plan.carried.warnings,
    ...splitWarnings(job, plan, rows, dropped),
    ...lackingInTests(job, await context.files.getShared(spec), plan.carried.lacking),
    ...ofInference,
  ];
  const { rule } = plan.shared;
  const { fileOfPartition } = plan.carried;
  const split = {
    dropped,
    rule,
    admission,
    kept: plan.tasks.map(({ input }) => input.kept),
    fileOfPartition,
    trainedOnTest: describeTrainedOnTest(job, plan.carried, rule),
  };
  const tables = plan.tasks.map(({ input }) => input.table);
  const charts = results.flatMap((result) => result.charts ?? []);
  return {
    spec,
    derived: completed.derived,
    warnings: ofInference,
    data: {
      ...split,
      related: plan.carried.related,
      rows,
      fields,
      stored,
      tables,
      origins,
      digests,
      summaries,
      sample,
      charts,
      leftOut,
      conventions,
      rejectedFile,
      warnings,
    },
  };
}

/** A row is known by its features, so they are settled before rows are admitted and split for good. */
export async function inferFeatures(context: StepContext, { prepared }: { prepared: Prepared }): Promise<Inferred> {
  const { files, job } = context;
  const { data, spec, derived, warnings } = await gatherPrepared(context, prepared);
  const { related, derive, targets } = await files.get(spec);
  const withFeatures = job.spec.targets.map((target, at) => ({ ...target, features: targets[at].features }));
  return {
    spec: await files.put<Spec>({ ...job.spec, related, derive, targets: withFeatures }),
    found: { leftOut: data.leftOut, warnings },
    derived,
  };
}
