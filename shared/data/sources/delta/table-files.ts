import { mapConcurrently } from '../../../support/concurrency.js';
import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import { pin, type SourceFile } from '../source-file.js';
import type { VectorDescriptor } from './actions.js';
import type { TableVersion } from './data-file.js';
import { declaredOf } from './declared.js';
import { damagedLog, type TableFolder } from './folder.js';
import { decodePath, vectorPath } from './paths.js';
import type { LiveFile, TableState } from './replay.js';

async function presentFile(folder: TableFolder, { segment }: TableState, path: string): Promise<SourceFile> {
  const file = await folder.file(path);
  if (file) return file;
  const remedy =
    segment.version < segment.newest
      ? `VACUUM deletes the files of old versions. Set source.version to a later one, such as ${segment.newest}.`
      : 'Copy the table again. If the file is lost, drop it from the log with FSCK REPAIR TABLE.';
  throw new InputError(
    `version ${segment.version} of the Delta table ${folder.name} needs ${path}, which is gone. ${remedy}`,
  );
}

async function vectorOf(folder: TableFolder, state: TableState, descriptor: VectorDescriptor) {
  const { sizeInBytes: size, cardinality, offset, pathOrInlineDv } = descriptor;
  const path = vectorPath(folder.name, descriptor);
  if (path === undefined) return { vector: { size, cardinality, inline: pathOrInlineDv } };
  const vectorFile = pin(await presentFile(folder, state, path));
  return { vector: { size, cardinality, offset: offset ?? undefined }, vectorFile };
}

/** An empty value is null, whatever the column's type. */
function partitionValuesOf(table: string, { schema }: TableState, { path, partitionValues }: LiveFile) {
  const values = new Map(Object.entries(partitionValues ?? {}).map(([key, value]) => [key.toLowerCase(), value]));
  return schema.partitions.map(({ column, key }) => {
    if (!values.has(key.toLowerCase()))
      throw damagedLog(table, `${quote(path)} has no value for the column ${quote(schema.columns[column].name)}`);
    const { name, type } = schema.columns[column];
    return [name.trim(), values.get(key.toLowerCase()) || null, declaredOf(type)] as const;
  });
}

/**
 * A table's files, or those whose paths are wanted, ready to read. Each dates from the commit, since that is when its
 * rows were the table's.
 */
export async function sourceFilesOf(
  folder: TableFolder,
  state: TableState,
  wants?: (path: string) => boolean,
): Promise<SourceFile[]> {
  const { name, location } = folder;
  const { schema, files } = state;
  const commit = state.log[state.log.length - 1];
  const table: TableVersion = { name, location, id: state.id, version: state.segment.version, commit: commit.location };
  if (files.length === 0 && !wants)
    return [{ ...commit, name, table, delta: { columns: schema.columns, isEmpty: true } }];
  const columns = schema.columns.filter((_, at) => !schema.partitions.some(({ column }) => column === at));
  const partitionTypes = schema.partitions.map(({ column }) => schema.columns[column].type);
  const chosen = wants ? files.filter(({ path }) => wants(decodePath(name, path))) : files;
  return mapConcurrently(chosen, async (live): Promise<SourceFile> => {
    const file = await presentFile(folder, state, decodePath(name, live.path));
    const deleted = live.deletionVector && (await vectorOf(folder, state, live.deletionVector));
    return {
      ...file,
      modifiedAtMs: commit.modifiedAtMs,
      writtenAtMs: file.modifiedAtMs,
      ...(schema.partitions.length > 0 && { partitionValues: partitionValuesOf(name, state, live) }),
      table,
      delta: { columns, ...(partitionTypes.length > 0 && { partitionTypes }), rowCount: live.rowCount, ...deleted },
    };
  });
}
