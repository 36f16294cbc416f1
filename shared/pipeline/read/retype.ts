import type { Reading } from '../../data/cells/reading.js';
import { needsRereading } from '../../data/formats/schema.js';
import type { ReadOptions } from '../../data/formats/types.js';
import { isPart } from '../../data/sources/empty-parts.js';
import { pin, type PinnedFile } from '../../data/sources/source-file.js';
import { columnKey } from '../../data/table/table.js';
import { ROWS_PER_SHARD, shuffleHashes, type HashCounts } from '../../dataset/duplicates.js';
import { checkTypes } from '../../spec/check-columns.js';
import { decideTypes } from '../../spec/decide-types.js';
import { describeLostClasses } from '../../spec/lost-classes.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { InputError } from '../../support/errors.js';
import { hashOfJson } from '../../support/hash.js';
import { listOf } from '../../support/words.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { filterRows, type FilterResult, type RowsFrom } from './filter-rows.js';
import type { IngestPlan, IngestResult, Parsed, ScannedFile } from './ingest.js';
import {
  columnsOfDecimalCodes,
  describeMixedZones,
  flagsToRespell,
  readWrittenCodes,
  type WrittenCodes,
} from './mixed-formats.js';
import { nextSource } from './related.js';
import { needsSeal, optionsFor, typeUsageOf, typingOf, type FilterRule, type Typing } from './rule.js';
import {
  loadPartition,
  parseOrigin,
  type IngestInput,
  type Origin,
  type Origins,
  type ParsedRows,
} from './source-rows.js';

/** Ways of writing cells that all the training files were found to share, and that a later file may not show. */
export type Conventions = Pick<ReadOptions, 'decimal' | 'dateOrder' | 'nonFinite' | 'remembered'>;

function sharedConventions(readings: readonly (readonly Reading[])[]): Conventions {
  const shared = (key: 'decimal' | 'dateOrder', value: string): boolean =>
    readings.every(
      (file) =>
        file.some((reading) => reading[key] === value) && file.every((reading) => (reading[key] ?? value) === value),
    );
  return {
    decimal: shared('decimal', ',') ? ',' : undefined,
    dateOrder: (['dmy', 'mdy'] as const).find((order) => shared('dateOrder', order)),
  };
}

type FilterTask = PlannedTask<FilterInput, { readonly partition: number }>;

interface Settled extends Pick<IngestPlan['carried'], 'files' | 'warnings' | 'related'> {
  readonly conventions: Conventions;
  readonly origins: Ref<Origins>;
  /** By partition: what ingesting made of it, where it needs no task. */
  readonly finished: readonly (FilteredPartition | null)[];
}

export interface FilterPlan extends Plan<FilterSettings, FilterTask, Settled> {
  readonly summary: { readonly lacksFeatures: boolean };
}
export type Filtered = Completed<FilterPlan, FilteredPartition>;

export function filteredPartitions({ carried, tasks, results }: Filtered): FilteredPartition[] {
  const partitions = [...carried.finished];
  tasks.forEach(({ about }, at) => (partitions[about.partition] = results[at]));
  return partitions as FilteredPartition[];
}

/** What ingesting made of a partition, if it read and typed the rows as the whole table does, and no other file sealed them. */
function guessedRows({ guess, evidence }: IngestResult, { readings, flags }: Origin, typing: string, file: PinnedFile) {
  const { location, version } = guess?.filtered.table.sealedBy ?? file;
  if (location !== file.location || version !== file.version) return undefined;
  const isRight =
    guess?.typing === typing && !flags?.length && !needsRereading({ ...evidence, readings: guess.readings }, readings);
  return isRight ? guess.filtered : undefined;
}

/**
 * Decides the columns' types over all partitions, and checks the spec against them. Most partitions guessed those types,
 * and get no task.
 */
export async function planRetyping(context: StepContext, { parsed: ingest }: { parsed: Parsed }): Promise<FilterPlan> {
  const { spec, isInferred } = context.job;
  const { related } = ingest.carried;
  const { table, ...read } = nextSource(context.job, related);
  const { options } = ingest.shared;
  const { files } = ingest.carried;
  const { results } = ingest;
  const rowsOf = ({ start, end }: ScannedFile): number => sumOf(results.slice(start, end), ({ rowsRead }) => rowsRead);
  const withEvidence = (file: ScannedFile) => ({
    ...file,
    evidence: results.slice(file.start, file.end).map(({ evidence }) => evidence),
  });
  const train = files.filter(({ isTestFile }) => !isTestFile);
  if (sumOf(train, rowsOf) === 0) {
    const names = listOf(train.map(({ name }) => name));
    throw new InputError(
      `${names}: there is a header but no rows, so nothing to ${table ? 'look up' : 'train on'}. Export the data again, with its rows.`,
    );
  }

  const usage = typeUsageOf(ingest.shared);
  const schema = decideTypes(train.map(withEvidence), files.slice(train.length).map(withEvidence), usage, options);
  // With related tables, the spec is checked once their columns are known.
  if (!spec.related) checkTypes(spec, schema.fields);

  const withParts = files.map(({ name, start, end }) => ({ name, parts: results.slice(start, end) }));
  const infersFeatures = spec.targets.some(({ features }) => features.length === 0);
  const used = schema.fields.filter(({ name }) => infersFeatures || usage.demands.has(columnKey(name)));
  const testFlags = flagsToRespell(withParts.slice(0, train.length), withParts.slice(train.length), used);

  const seen = train.flatMap(({ layout, start, end }) =>
    results.slice(start, end).map((result) => ({ ...result, layout })),
  );
  const typing = typingOf(
    schema.fields,
    seen,
    ingest.shared,
    files.map(({ layout }) => layout),
  );
  const typingHash = hashOfJson(typing);
  const shardCount = Math.ceil(sumOf(files, rowsOf) / ROWS_PER_SHARD);
  const pinned = [...read.train, ...read.test].map(pin);
  const isSealed = needsSeal({ ...ingest.shared, ...typing });
  const tasks: FilterTask[] = [];
  const finished: (FilteredPartition | null)[] = [];
  const origins = files.flatMap(({ start, end, isTestFile, layout }, file) =>
    ingest.tasks.slice(start, end).map(({ input: { firstLine, content }, source }, offset) => {
      const result = results[start + offset];
      const partition = { layout, firstLine, content };
      const readings = schema.readings[file];
      const origin = { partition, readings, ...(isTestFile && { flags: testFlags[file - train.length].respellings }) };
      const guessed = guessedRows(result, origin, typingHash, pinned[file]);
      const columns = isTestFile ? [] : columnsOfDecimalCodes(layout, result.evidence, readings, usage);
      const isFinished = guessed && shardCount === 1 && columns.length === 0;
      finished.push(isFinished ? { ...guessed, shards: [guessed.distinct] } : null);
      const rows = guessed ? { guessed } : { origin, isTestFile, ...(isSealed && { file: pinned[file] }) };
      const input = { rows, ...(columns.length > 0 && { codes: { partition, columns } }) };
      if (!isFinished) tasks.push({ input, about: { partition: start + offset }, source });
      return { origin, source };
    }),
  );
  const conventions: Conventions = {
    ...sharedConventions(schema.readings.slice(0, train.length)),
    nonFinite: schema.hasNonFinite ? 'missing' : undefined,
    remembered: schema.remembered,
  };
  const empty = files
    .filter((file) => rowsOf(file) === 0 && !isPart(file.name))
    .map(({ name }) => `${name} has a header but no rows.`);
  const warnings = [
    ...ingest.carried.warnings,
    ...empty,
    ...schema.warnings,
    ...testFlags.flatMap((file) => file.warnings),
    ...describeMixedZones(withParts, used),
    ...(table ? [] : describeLostClasses(spec, train.map(withEvidence), schema.fields, isInferred ? 'flags' : 'spec')),
  ];
  return {
    shared: { ...ingest.shared, ...typing, shardCount },
    summary: { lacksFeatures: infersFeatures },
    tasks,
    carried: {
      files,
      related,
      conventions,
      warnings,
      finished,
      origins: await context.files.put({ options, partitions: origins }),
    },
  };
}

export interface FilterSettings extends FilterRule, Typing {
  /** In how many parts the rows' hashes are compared. */
  readonly shardCount: number;
}

export interface FilterInput {
  /** What ingesting made of the rows if it guessed their types, and otherwise where to read them again. */
  readonly rows: { readonly guessed: FilterResult } | ({ readonly origin: Origin } & RowsFrom);
  /** Set when categories are read as numbers, which may merge some. */
  readonly codes?: { readonly partition: IngestInput; readonly columns: readonly string[] };
}

export interface FilteredPartition extends FilterResult {
  /** `distinct`, in `shardCount` parts. */
  readonly shards: readonly Ref<HashCounts>[];
  readonly writtenCodes?: Ref<WrittenCodes>;
}

export async function saveHashShards(files: WorkFiles, distinct: Ref<HashCounts>, shardCount: number) {
  if (shardCount === 1) return [distinct];
  return mapConcurrently(shuffleHashes(await files.get(distinct), shardCount), (shard) => files.put(shard));
}

/** Does for a partition what had to wait for all the others. */
export async function retypePartition(
  context: TaskContext,
  { rows, codes }: FilterInput,
  settings: FilterSettings,
  join = (parsed: ParsedRows) => Promise.resolve(parsed),
): Promise<FilteredPartition> {
  const { files } = context;
  const { options, shardCount } = settings;
  const filtered =
    'guessed' in rows
      ? rows.guessed
      : await filterRows(
          files,
          await join(await parseOrigin(context, rows.origin, optionsFor(settings, rows.origin.partition.layout))),
          settings,
          rows,
        );
  const writtenCodes =
    codes && (await readWrittenCodes(await loadPartition(context, codes.partition), options, codes.columns));
  return {
    ...filtered,
    shards: await saveHashShards(files, filtered.distinct, shardCount),
    writtenCodes: writtenCodes && (await files.put(writtenCodes)),
  };
}
