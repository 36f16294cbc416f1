import { isMissingKind, type Kind } from '../../data/cells/kind.js';
import type { Reading } from '../../data/cells/reading.js';
import { monthsSeen, type MonthsSeen } from '../../data/formats/conventions.js';
import { featureColumnsOf, withImpliedColumns } from '../../data/formats/libsvm/implied-columns.js';
import { countZones, readPartition, type ZoneCounts } from '../../data/formats/read.js';
import { needsRereading } from '../../data/formats/schema.js';
import { surveyOf, type Survey } from '../../data/formats/survey.js';
import { countIn, isInformative, kindsIn } from '../../data/formats/tally.js';
import { alignFiles, withoutTwinNotes } from '../../data/formats/twin-columns.js';
import type { Evidence, Layout, Partition, PartitionContents, ReadOptions, Tally } from '../../data/formats/types.js';
import { mayBeVersion } from '../../data/formats/version-codes.js';
import type { PinnedFile } from '../../data/sources/source-file.js';
import { buffersOf, columnKey } from '../../data/table/table.js';
import { namesOf } from '../../model/features/encoding.js';
import { checkHeaders, checkTableHeaders } from '../../spec/check-columns.js';
import { decideTypes } from '../../spec/decide-types.js';
import type { WorkFiles } from '../../storage/work/work-files.js';
import { discard } from '../../support/discard.js';
import { InputError } from '../../support/errors.js';
import { hashOfJson } from '../../support/hash.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { filterRows, type FilterResult, type RowsFrom } from './filter-rows.js';
import { lookupsOf, nextSource, type SortedTable } from './related.js';
import { optionsFor, typeUsageOf, typingOf, type FilterRule } from './rule.js';
import type { Scanned, ScanResult } from './scan.js';
import { loadPartition, type IngestInput } from './source-rows.js';

export interface ScannedFile {
  readonly name: string;
  readonly layout: Layout;
  readonly isTestFile: boolean;
  /** Its partitions among the plan's tasks. */
  readonly start: number;
  readonly end: number;
}

export type PartitionTask = PlannedTask<IngestInput, { readonly file: string }>;

type IngestTask = PlannedTask<IngestInput & { readonly isTestFile: boolean }, PartitionTask['about']>;

export type IngestPlan = Plan<
  FilterRule,
  IngestTask,
  { files: readonly ScannedFile[]; warnings: readonly string[]; related: readonly SortedTable[] }
> & { readonly summary: { readonly joins: boolean; readonly needsShuffle: boolean } };
export type Parsed = Completed<IngestPlan, IngestResult>;

/** A task for each partition of a scanned file. It is keyed by its bytes, wherever they lie, or by a Parquet file's version. */
export function partitionTasks(
  file: PinnedFile,
  { layout, partitions }: ScanResult,
  { rawParquet }: ReadOptions = {},
): PartitionTask[] {
  const about = { file: file.name };
  return partitions.map(({ firstLine, ...place }) => {
    if ('rows' in place)
      return { input: { layout, firstLine, content: { file, options: { rawParquet }, rows: place.rows } }, about };
    const { content, range } = place;
    return { input: { layout, firstLine, content }, about, source: range && { content, file, range } };
  });
}

export function planIngest({ job }: StepContext, { scanned }: { scanned: Scanned }): IngestPlan {
  const related = scanned.carried;
  const { table, train, rule } = nextSource(job, related);
  const implied = featureColumnsOf(scanned.results.map(({ layout }) => layout));
  const results = alignFiles(scanned.results).map((result) => ({
    ...result,
    layout: withImpliedColumns(result.layout, implied),
  }));
  const tasks: IngestTask[] = [];
  const files = results.map((result, index): ScannedFile => {
    const file = scanned.tasks[index].input;
    const start = tasks.length;
    const isTestFile = index >= train.length;
    for (const task of partitionTasks(file, result)) tasks.push({ ...task, input: { ...task.input, isTestFile } });
    return { name: file.name, layout: result.layout, isTestFile, start, end: tasks.length };
  });
  const own = files.flatMap(({ layout }) => layout.columns);
  if (table) checkTableHeaders(table, files);
  else checkHeaders(job.spec, files, train.length, namesOf(related.flatMap((read) => lookupsOf(job.spec, read, own))));
  const warnings = scanned.results.flatMap((result, index) => {
    const isRenamed = result.layout.columns.some((name, at) => name !== files[index].layout.columns[at]);
    return (isRenamed ? withoutTwinNotes(result) : result.notes).map((note) => `${files[index].name}: ${note}`);
  });
  const joins = !table && related.length > 0;
  return {
    shared: { ...rule, joins: joins || undefined },
    tasks,
    carried: { files, warnings, related },
    summary: { joins, needsShuffle: joins && related.some(({ buckets }) => buckets.length > 1) },
  };
}

function withExamples(tally: Tally, isUsed: boolean): Tally {
  // A little text among numbers or dates is a bad row's, and may have slipped in from any column.
  const isBadCell = (kind: Kind) =>
    kind === 'text' && 2 * countIn(tally, (one) => one === kind) <= countIn(tally, isInformative);
  const isKept = (kind: Kind) => isMissingKind(kind) || kind === 'placeholder' || (isUsed && !isBadCell(kind));
  return Object.fromEntries(
    kindsIn(tally).map((kind) => [kind, isKept(kind) ? tally[kind] : { ...tally[kind]!, value: '' }]),
  );
}

/** Evidence as it may be stored: with the examples of the columns whose keys are `used`, and the lines of the others'. */
export function storedEvidence(evidence: Evidence, { columns }: Layout, used: readonly string[]): Evidence {
  const keys = new Set(used);
  const versions = Object.entries(evidence.fractions ?? {}).filter(([, texts]) => texts?.every(mayBeVersion));
  return {
    ...evidence,
    tallies: evidence.tallies.map((tally, at) => withExamples(tally, keys.has(columnKey(columns[at])))),
    fractions: evidence.fractions && Object.fromEntries(versions),
  };
}

/** A partition filtered as if it were the whole table. That stands if the whole table's types turn out the same. */
export interface Guess {
  /** The hash of the `Typing` that it assumed. */
  readonly typing: string;
  readonly readings: readonly Reading[];
  readonly filtered: FilterResult;
}

export interface IngestResult extends Survey {
  readonly rowsRead: number;

  readonly months: readonly (MonthsSeen | null)[];

  /** For each timestamp column. */
  readonly zones: readonly (ZoneCounts & { readonly key: string })[];
  readonly guess?: Guess;
}

/** What a partition's cells say of the columns' types, whatever the spec asks. */
export async function surveyCells(partition: Partition, contents: PartitionContents): Promise<IngestResult> {
  const { table, rowsRead, evidence } = contents;
  const zones = [];
  for (const [key, { type }] of table.columns)
    if (type === 'timestamp') zones.push({ key, ...(await countZones(partition, contents, key)) });
  const months = monthsSeen(table, partition.layout, evidence);
  return { ...surveyOf(contents), rowsRead, months, zones };
}

async function filterAlone(
  files: WorkFiles,
  { partition, contents, months }: { partition: Partition; contents: PartitionContents } & Pick<IngestResult, 'months'>,
  rule: FilterRule,
  from: RowsFrom,
): Promise<Guess> {
  const { layout } = partition;
  const { evidence } = contents;
  const schema = decideTypes([{ name: '', layout, evidence: [evidence] }], [], typeUsageOf(rule), rule.options);
  const typing = typingOf(schema.fields, [{ layout, evidence, months }], rule);
  const [readings] = schema.readings;
  const rows = needsRereading(evidence, readings)
    ? await readPartition(partition, optionsFor(rule, layout), readings)
    : contents;
  const filtered = await filterRows(files, rows, { ...rule, ...typing }, from);
  return { typing: hashOfJson(typing), readings: rows.evidence.readings, filtered };
}

/** Parses a partition and, while its columns are in memory, filters, hashes and summarises its rows. */
export async function ingestPartition(
  context: TaskContext,
  input: IngestInput & { readonly isTestFile: boolean },
  rule: FilterRule,
): Promise<IngestResult> {
  const { files } = context;
  const partition = await loadPartition(context, input);
  const contents = await readPartition(partition, optionsFor(rule, partition.layout));
  const survey = await surveyCells(partition, contents);
  const { content, isTestFile } = input;
  const file = 'rows' in content ? content.file : (content.sealedBy ?? context.sourceFile);
  const guess = rule.joins
    ? undefined
    : await filterAlone(files, { partition, contents, months: survey.months }, rule, {
        file,
        isTestFile,
      }).catch((error: unknown) => {
        // The spec may not suit the types of these rows alone. If it does not suit the table's, a later stage says so.
        if (!(error instanceof InputError)) throw error;
        return undefined;
      });
  discard([partition.bytes.buffer, ...buffersOf(contents.table)]);
  const evidence = rule.isScratch ? survey.evidence : storedEvidence(survey.evidence, partition.layout, rule.named);
  return { ...survey, evidence, guess };
}
