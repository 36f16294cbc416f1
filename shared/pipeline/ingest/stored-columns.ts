import type { ReadOptions } from '../../data/formats/types.js';
import { unpackTable } from '../../data/table/stored.js';
import { columnKey, withFields, type Field, type Table } from '../../data/table/table.js';
import { findField } from '../../model/features/derive.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import type { SourceRange, TaskContext } from '../engine/stage.js';
import { parseOrigin, type Origin } from './parse/read-partition.js';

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
  if (fields.every(({ name }) => findField(stored, name))) return loadTable(files, tables[partition], fields);
  const { options, partitions } = await files.getShared(origins);
  const { origin, source } = partitions[partition];
  const only = origin.partition.layout.declared && [
    ...fields.map(({ name }) => columnKey(name)),
    ...(origin.flags ?? []).map(([key]) => key),
  ];
  const { table } = await parseOrigin(contextFor(context, source), origin, { ...options, only });
  return withFields(table, fields);
}
