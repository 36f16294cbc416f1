import { columnsWithOmittedKeys } from '../../data/formats/json/omitted-keys.js';
import { SpecError } from '../../data/spec-error.js';
import { digestOf } from '../../data/table/row-hash.js';
import { columnKey, otherColumns, type Field } from '../../data/table/table.js';
import { mostDuplicatesIn } from '../../dataset/chance.js';
import { countEarlierRows, type HashCounts, type RepeatCounts, type Repeats } from '../../dataset/duplicates.js';
import type { IdentityRule } from '../../dataset/identity.js';
import { positionsOf } from '../../dataset/order.js';
import { namesOf } from '../../model/features/encoding.js';
import { saveSuspects } from '../../runs/quarantine.js';
import { isStopped, readRecord } from '../../runs/record.js';
import type { Admission } from '../../runs/result.js';
import type { Ref } from '../../storage/work/work-files.js';
import { range, sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { InputError } from '../../support/errors.js';
import { countOf } from '../../support/words.js';
import { withAdmission, type Admitted, type NotAdmitted } from '../admit/admit.js';
import type { Inferred } from '../admit/sample.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { accountForJoins, type JoinDrops, type JoinedTable } from '../join/account.js';
import type { FilterResult } from '../read/filter-rows.js';
import { describeMergedCodes } from '../read/mixed-formats.js';
import { filteredPartitions, type Conventions, type Filtered } from '../read/retype.js';
import { fieldsToStore } from '../read/rule.js';
import type { StoredColumns } from '../read/source-rows.js';
import { saveRejectedRows } from './rejected-rows.js';

/** What is known of the data once it has been read and filtered. */
export interface KeptData extends Omit<StoredColumns, 'tables'> {
  readonly fields: readonly Field[];
  readonly identity: IdentityRule;
  /** `turn` is its place among the partitions that a task compares. */
  readonly partitions: readonly (Pick<FilterResult, 'table' | 'kept'> & {
    readonly file: number;
    readonly isTestFile: boolean;
    readonly turn: number;
  })[];
  readonly summaries: readonly FilterResult['summary'][];
  readonly rows: {
    readonly read: number;
    readonly rejected: number;
    /** After `where` and admission. */
    readonly kept: number;
    /** Of the training files alone. */
    readonly readForTraining: number;
    readonly keptForTraining: number;
  };
  readonly keptByFile: readonly number[];
  readonly admission?: Admission;
  /** The rows that admission and the joins left out. */
  readonly notAdmitted: NotAdmitted & JoinDrops;
  readonly related: readonly JoinedTable[];
  /** Absent unless features were inferred. */
  readonly inferred?: Inferred['found'];
  /** Keys of the columns that some training file lacks. */
  readonly partial: readonly string[];
  /** For each test file, the keys of the columns that it lacks. */
  readonly lacking: readonly (readonly string[])[];
  /** One for each file. */
  readonly digests: readonly string[];
  readonly conventions: Conventions;
  readonly rejectedFile?: string;
  readonly warnings: readonly string[];
}

export type RepeatsPlan = Plan<null, PlannedTask<RepeatsInput, null>, KeptData>;
export type Numbered = Completed<RepeatsPlan, RepeatsResult>;

/** Tells `status` what waits for a person, whatever becomes of the run. */
async function noteSuspects({ store, run, job }: StepContext, admission?: Admission): Promise<void> {
  const record = await readRecord(store, run.runId);
  if (!record || isStopped(record, run)) return;
  const suspects = admission?.quarantined.map(({ dismissed, ...suspect }) => suspect) ?? [];
  await saveSuspects(store, job.spec.name, suspects, record.listedAt);
}

export async function planDuplicates(
  context: StepContext,
  { filtered: filter, admitted }: { filtered: Filtered; admitted?: Admitted },
): Promise<RepeatsPlan> {
  const { results, ...outcome } = withAdmission(filteredPartitions(filter), admitted);
  if (admitted) await noteSuspects(context, outcome.admission);
  const { files, origins } = filter.carried;
  const joins = await accountForJoins(context.files, filter.carried.related, filteredPartitions(filter));
  const places = files.flatMap(({ start, end, isTestFile }, file) =>
    range(end - start).map(() => ({ file, isTestFile })),
  );
  const total = (of: readonly FilterResult[], key: keyof FilterResult['counts']) =>
    sumOf(of, ({ counts }) => counts[key]);
  const rows = { read: total(results, 'read'), rejected: total(results, 'rejected'), kept: total(results, 'kept') };
  const rejections = results.flatMap(({ rejections: faults }, index) =>
    faults ? { file: files[places[index].file].name, faults } : [],
  );
  const aside = rows.rejected > 0 ? await saveRejectedRows(context, rejections, rows) : undefined;

  const training = results.filter((_, index) => !places[index].isTestFile);
  if (total(training, 'kept') === 0) {
    const readable = total(training, 'read') - total(training, 'rejected');
    if (readable === 0) throw new InputError(`No row is left to train on: ${aside?.warning}`);
    if (training.some(({ joined }) => joined?.drops.some(Boolean)) && joins.warnings.length > 0)
      throw new InputError(`No row is left to train on. ${joins.warnings.join(' ')}`);
    throw new SpecError(
      ['where'],
      `keeps none of the ${countOf(readable, 'row')}, so there is nothing to train on. ` +
        'Loosen it. Text is compared with its letter case, and a comparison with a missing value drops the row.',
    );
  }
  const { fields } = filter.shared;
  const { identity } = admitted?.shared ?? filter.shared;
  // Under a key, the last file's row is the one kept, so it is numbered first.
  const inOrder = identity.key ? range(places.length).reverse() : range(places.length);
  const order = [false, true].flatMap((isTestFile) => inOrder.filter((at) => places[at].isTestFile === isTestFile));
  const turns = positionsOf(Int32Array.from(order));
  const mostDuplicates = context.job.spec.source.distinct ? undefined : mostDuplicatesIn(total(training, 'kept'));
  const tasks = range(filter.shared.shardCount).map((shard) => ({
    input: { partitions: order.map((at) => ({ shard: results[at].shards[shard], ...places[at] })), mostDuplicates },
    about: null,
  }));
  const columnsIn = columnsWithOmittedKeys(files);
  const inSomeFile = new Set(files.flatMap(({ layout }) => layout.columns).map(columnKey));
  const lackingIn = (isTestFile: boolean): string[][] =>
    files
      .filter((file) => file.isTestFile === isTestFile)
      .map((file) =>
        otherColumns(
          namesOf(fields).filter((name) => inSomeFile.has(columnKey(name))),
          columnsIn(file),
        ).map(columnKey),
      );
  const codeRefs = results.flatMap(({ writtenCodes }) => writtenCodes ?? []);
  const writtenCodes = await mapConcurrently(codeRefs, (ref) => context.files.get(ref));
  const carried: KeptData = {
    admission: outcome.admission,
    notAdmitted: { ...outcome.notAdmitted, ...joins.dropped },
    related: joins.related,
    inferred: admitted?.carried.inferred,
    fields,
    stored: fieldsToStore(filter.shared),
    origins,
    identity,
    partitions: results.map(({ table, kept }, at) => ({ table, kept, ...places[at], turn: turns[at] })),
    summaries: results.map(({ summary }) => summary),
    rows: { ...rows, readForTraining: total(training, 'read'), keptForTraining: total(training, 'kept') },
    keptByFile: files.map(({ start, end }) => total(results.slice(start, end), 'kept')),
    partial: [...new Set(lackingIn(false).flat())].sort(),
    lacking: lackingIn(true),
    digests: files.map(({ start, end }) => digestOf(results.slice(start, end).map(({ hashSum }) => hashSum))),
    conventions: filter.carried.conventions,
    rejectedFile: aside?.rejectedFile,
    warnings: [
      ...filter.carried.warnings,
      ...describeMergedCodes(writtenCodes.flat()),
      ...(aside ? [aside.warning] : []),
      ...joins.warnings,
      ...outcome.warnings,
    ],
  };
  return { shared: null, tasks, carried };
}

export interface RepeatsInput {
  /** One shard of each partition's row hashes, in the order in which equal rows are numbered. */
  readonly partitions: readonly {
    readonly shard: Ref<HashCounts>;
    readonly file: number;
    readonly isTestFile: boolean;
  }[];
  /** Absent when every repeat is dropped, however common. */
  readonly mostDuplicates?: number;
}

export interface RepeatsResult {
  /** For each of those partitions; null when none of its rows has an equal. */
  readonly repeats: readonly (Ref<Repeats> | null)[];
  readonly counts: RepeatCounts;
}

export async function findDuplicates({ files }: TaskContext, input: RepeatsInput): Promise<RepeatsResult> {
  const partitions = await mapConcurrently(input.partitions, async ({ shard, ...place }) => ({
    ...(await files.get(shard)),
    ...place,
  }));
  const { repeats, counts } = countEarlierRows(partitions, input.mostDuplicates);
  return {
    repeats: await mapConcurrently(repeats, async (own) => (own.counts.length > 0 ? files.put(own) : null)),
    counts,
  };
}
