import { sumOf } from '../../../support/collections.js';
import { mapConcurrently } from '../../../support/concurrency.js';
import { asBuffer, parseJson } from '../../../support/decode.js';
import { InputError } from '../../../support/errors.js';
import { formatCount, quote } from '../../../support/words.js';
import { pin, type SourceFile } from '../source-file.js';
import type { TableVersion } from './data-file.js';
import { decodeZ85 } from './deletion-vector.js';
import {
  actionsOfJson,
  checkInside,
  decodePath,
  logName,
  outsideTable,
  readCheckpoint,
  readLogFile,
  segmentOf,
  unescapePath,
  type Action,
  type AddAction,
  type LogSegment,
  type VectorDescriptor,
} from './log.js';
import { checkProtocol, declaredOf, schemaOf, type TableSchema } from './schema.js';
import { damagedLog, LOG_FOLDER, type TableFolder } from './table.js';

const COMMITS_IN_MEMORY = 64;
const MAX_SUMMARY_BYTES = 16 << 20;

export interface LiveFile extends Omit<AddAction, 'stats'> {
  readonly rowCount?: number;
}

/** A Delta table at one version. */
export interface TableState {
  readonly id: string;
  readonly segment: LogSegment;
  readonly schema: TableSchema;
  readonly files: readonly LiveFile[];
  /** The files of the log that hold this version, each after those that it needs. */
  readonly log: readonly SourceFile[];
}

/** A file with another deletion vector is another file to the log. */
function keyOf({ path, deletionVector: vector }: AddAction): string {
  return JSON.stringify([unescapePath(path), vector?.storageType, vector?.pathOrInlineDv, vector?.offset]);
}

function liveFile({ stats, ...file }: AddAction): LiveFile {
  const { numRecords } = Object(stats ? parseJson(stats) : undefined) as { numRecords?: unknown };
  return typeof numRecords === 'number' ? { ...file, rowCount: numRecords } : file;
}

/** `_last_checkpoint` or a version's checksum file. Both are optional, so one that cannot be read says nothing. */
async function readSummary(folder: TableFolder, name: string): Promise<Record<string, unknown>> {
  const file = await folder.file(`${LOG_FOLDER}/${name}`);
  const contents = file && file.size <= MAX_SUMMARY_BYTES ? await folder.sources.read(file.location) : undefined;
  const isAsListed = contents && contents.version === file?.version;
  return Object(isAsListed ? parseJson(asBuffer(contents.bytes).toString()) : undefined) as Record<string, unknown>;
}

function checkCount(table: string, summary: string, what: string, stated: unknown, found: number): void {
  if (typeof stated !== 'number' || stated === found) return;
  throw damagedLog(table, `it gives ${formatCount(found)} ${what}, and ${summary} says ${formatCount(stated)}`);
}

/** A commit that was cut off at the end of a line is still JSON, and only these totals show it. */
async function checkTotals(folder: TableFolder, version: number, files: readonly LiveFile[]): Promise<void> {
  const name = logName(version, 'crc');
  const stated = await readSummary(folder, name);
  const bytes = sumOf(files, ({ size }) => size ?? 0);
  const deletedRows = sumOf(files, ({ deletionVector }) => deletionVector?.cardinality ?? 0);
  checkCount(folder.name, name, 'files', stated.numFiles, files.length);
  checkCount(folder.name, name, 'bytes', stated.tableSizeBytes, bytes);
  checkCount(folder.name, name, 'deleted rows', stated.numDeletedRecordsOpt, deletedRows);
}

function checkEachOnce(table: string, files: readonly LiveFile[]): void {
  const seen = new Set<string>();
  for (const path of files.map((file) => unescapePath(file.path))) {
    if (seen.has(path)) throw damagedLog(table, `it holds ${quote(path)} twice`);
    seen.add(path);
  }
}

/** Replays the log up to a version, by default the newest. */
export async function readTableState(folder: TableFolder, pinned?: number): Promise<TableState> {
  // It may be stale, so the listing chooses the checkpoint. Read first, it cannot be ahead of a log that is whole.
  const pointer = await readSummary(folder, '_last_checkpoint');
  const segment = segmentOf(folder.name, await folder.listLog(), pinned);
  const { checkpoint, commits, version } = segment;
  if (pinned === undefined && typeof pointer.version === 'number' && pointer.version > version)
    throw damagedLog(folder.name, `it ends at version ${version}, and _last_checkpoint names ${pointer.version}`);

  const live = new Map<string, LiveFile>();
  const latest: Pick<Action, 'metaData' | 'protocol'> = {};
  // A commit's actions have no order, so a file that it both removes and adds stays.
  const apply = (actions: readonly Action[]): void => {
    for (const { remove } of actions) if (remove) live.delete(keyOf(remove));
    for (const { add, metaData, protocol } of actions) {
      if (add) live.set(keyOf(add), liveFile(add));
      if (metaData) latest.metaData = metaData;
      if (protocol) latest.protocol = protocol;
    }
  };
  const log = await readCheckpoint(folder, checkpoint?.parts ?? [], apply);
  if (checkpoint && checkpoint.version === pointer.version)
    checkCount(folder.name, '_last_checkpoint', 'files', pointer.numOfAddFiles, live.size);
  for (let first = 0; first < commits.length; first += COMMITS_IN_MEMORY) {
    const names = commits.slice(first, first + COMMITS_IN_MEMORY);
    for (const { file, bytes } of await mapConcurrently(names, (name) => readLogFile(folder, name))) {
      apply(actionsOfJson(file.name, bytes));
      log.push(file);
    }
  }
  // The checkpoint has this commit's actions, but the commit's own time is when the version was made.
  const checkpointed = commits.length === 0 && (await folder.file(`${LOG_FOLDER}/${logName(version, 'json')}`));
  if (checkpointed) log.push(checkpointed);

  const { metaData: metadata, protocol } = latest;
  if (!protocol) throw damagedLog(folder.name, 'it has no protocol action');
  checkProtocol(folder.name, protocol);
  if (!metadata) throw damagedLog(folder.name, 'it has no metaData action');
  const files = [...live.values()];
  checkEachOnce(folder.name, files);
  await checkTotals(folder, version, files);
  return { id: metadata.id ?? '', segment, schema: schemaOf(folder.name, metadata, protocol), files, log };
}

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

const UUID_LENGTH_IN_Z85 = 20;

/** A deletion vector is inline, or in a file that is named by a folder and then a UUID in Z85. */
async function vectorOf(folder: TableFolder, state: TableState, descriptor: VectorDescriptor) {
  const { storageType, sizeInBytes: size, cardinality, offset, pathOrInlineDv } = descriptor;
  const table = folder.name;
  if (storageType === 'i') return { vector: { size, cardinality, inline: pathOrInlineDv } };
  if (storageType === 'p') throw outsideTable(table, pathOrInlineDv);
  if (storageType !== 'u') throw damagedLog(table, `a deletion vector has the storage type ${quote(storageType)}`);
  const id = decodeZ85(pathOrInlineDv.slice(-UUID_LENGTH_IN_Z85));
  if (id?.length !== 16) throw damagedLog(table, `${quote(pathOrInlineDv)} names no deletion vector`);
  const uuid = id.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  const prefix = pathOrInlineDv.slice(0, -UUID_LENGTH_IN_Z85);
  const path = checkInside(table, `${prefix && `${prefix}/`}deletion_vector_${uuid}.bin`);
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
