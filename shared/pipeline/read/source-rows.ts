import type { Reading } from '../../data/cells/reading.js';
import { reopenRows } from '../../data/formats/partition.js';
import { readPartition } from '../../data/formats/read.js';
import { recodeFlags, type FlagRecoding } from '../../data/formats/survey.js';
import type { Layout, Partition, PartitionContents, ReadOptions, RowRange } from '../../data/formats/types.js';
import type { PinnedFile } from '../../data/sources/source-file.js';
import { unpackTable } from '../../data/table/stored.js';
import { columnKey, withFields, type Field, type Table } from '../../data/table/table.js';
import { findField } from '../../model/features/derive.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import type { SourceRange, TaskContext } from '../engine/stage.js';

export interface IngestInput {
  readonly layout: Layout;
  readonly firstLine: number;
  /** Its bytes or, in Parquet, a range of a file's rows. */
  readonly content:
    Ref<Uint8Array> | { readonly file: PinnedFile; readonly options: ReadOptions; readonly rows: RowRange };
}

type Context = Pick<TaskContext, 'openSource'> & { readonly files: Pick<WorkFiles, 'getBytes'> };

/** A partition, and how to read it once the types are settled. */
export interface Origin {
  readonly partition: IngestInput;
  readonly readings: readonly Reading[];
  /** Of a test file: the flags to spell as the training files do. */
  readonly flags?: readonly FlagRecoding[];
}

/** Why a join leaves a row out. */
export const JOIN_DROPS = ['unmatched', 'repeatedKey', 'beyondHistory'] as const;

/** What a partition's rows took from `source.join`. */
export interface JoinUse {
  /** For each row that found one row there, a whole number that stands for that row. */
  readonly places: Ref<Float64Array>;
  /** For each column in use that both sides have, the rows in which they differ. */
  readonly differing: readonly (readonly [column: string, rows: number])[];
}

export interface ParsedRows extends Pick<PartitionContents, 'table' | 'faults' | 'rowsRead'> {
  readonly joined?: {
    /** For each row: 0, or 1 more than a place in `JOIN_DROPS`. */
    readonly drops: Uint8Array;
    /** By table: how many of its rows each row sees, or -1 for a row beyond its history. */
    readonly matches: readonly Float64Array[];
    readonly join?: JoinUse;
  };
}

export async function loadPartition(context: Context, { layout, firstLine, content }: IngestInput): Promise<Partition> {
  if (!('rows' in content)) return { layout, firstLine, bytes: await context.files.getBytes(content), notes: [] };
  const rows = await reopenRows(context.openSource(content.file), content.options, content.rows);
  return { layout, firstLine, bytes: new Uint8Array(), rows, notes: [] };
}

export async function parseOrigin(
  context: Context,
  { partition, readings, flags = [] }: Origin,
  options: ReadOptions,
): Promise<ParsedRows> {
  const { table, faults, rowsRead } = await readPartition(await loadPartition(context, partition), options, readings);
  return { ...recodeFlags(table, faults, flags), rowsRead };
}

/** A table's partitions, of which only some columns are in the store. */
export interface StoredColumns {
  readonly stored: readonly Field[];
  readonly tables: readonly Ref<Uint8Array>[];
  /** Where each came from, for the other columns. */
  readonly origins: Ref<Origins>;
}

export interface Origins {
  readonly options: ReadOptions;
  readonly partitions: readonly { readonly origin: Origin; readonly source?: SourceRange }[];
}

export async function loadTable(files: WorkFiles, ref: Ref<Uint8Array>, fields: readonly Field[]): Promise<Table> {
  const keys = new Set(fields.map(({ name }) => columnKey(name)));
  return withFields(unpackTable(await files.getBytes(ref), keys), fields);
}

/** In which a partition's bytes are read from its file, if that is where they lie. */
export function contextFor(context: TaskContext, source: SourceRange | undefined) {
  if (!source) return context;
  const getBytes = () => context.openSource(source.file).read(source.range.start, source.range.end);
  return { ...context, files: { getBytes } };
}

/** Any columns of a partition. One that the spec has no use for, such as an older model's, is parsed again. */
export async function loadColumns(
  context: TaskContext,
  { stored, tables, origins }: StoredColumns,
  partition: number,
  fields: readonly Field[],
): Promise<Table> {
  const { files } = context;
  const held = await loadTable(
    files,
    tables[partition],
    fields.filter(({ name }) => findField(stored, name)),
  );
  if (fields.every(({ name }) => findField(stored, name))) return held;
  const { options, partitions } = await files.getShared(origins);
  const { origin, source } = partitions[partition];
  const only = origin.partition.layout.declared && [
    ...fields.map(({ name }) => columnKey(name)),
    ...(origin.flags ?? []).map(([key]) => key),
  ];
  const { table } = await parseOrigin(contextFor(context, source), origin, { ...options, only });
  return withFields({ ...table, columns: new Map([...table.columns, ...held.columns]) }, fields);
}
