import { asBuffer } from '../../../support/buffers.js';
import { sumOf } from '../../../support/collections.js';
import { mapConcurrently } from '../../../support/concurrency.js';
import { parseJson } from '../../../support/parse-json.js';
import { formatCount, quote } from '../../../support/words.js';
import type { SourceFile } from '../source-file.js';
import {
  actionsOfJson,
  type Action,
  type AddAction,
  type Metadata,
  type Protocol,
  type RemoveAction,
} from './actions.js';
import { readCheckpoint } from './checkpoint.js';
import { damagedLog, LOG_FOLDER, readLogFile, type TableFolder } from './folder.js';
import { logName, segmentOf, type LogSegment } from './log-segment.js';
import { unescapePath } from './paths.js';
import { checkProtocol, schemaOf, type TableSchema } from './schema.js';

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
function keyOf({ path, deletionVector: vector }: RemoveAction): string {
  return JSON.stringify([unescapePath(path), vector?.storageType, vector?.pathOrInlineDv, vector?.offset]);
}

function liveFile({ stats, ...file }: AddAction): LiveFile {
  const { numRecords } = Object(stats ? parseJson(stats) : undefined) as { numRecords?: unknown };
  return typeof numRecords === 'number' ? { ...file, rowCount: numRecords } : file;
}

class Replay {
  readonly files = new Map<string, LiveFile>();
  metadata?: Metadata;
  protocol?: Protocol;

  /** A commit's actions have no order, so a file that it both removes and adds stays. */
  apply(actions: readonly Action[]): void {
    for (const { remove } of actions) if (remove) this.files.delete(keyOf(remove));
    for (const { add, metaData, protocol } of actions) {
      if (add) this.files.set(keyOf(add), liveFile(add));
      this.metadata = metaData ?? this.metadata;
      this.protocol = protocol ?? this.protocol;
    }
  }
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

  const replay = new Replay();
  const log = await readCheckpoint(folder, checkpoint?.parts ?? [], (actions) => replay.apply(actions));
  if (checkpoint && checkpoint.version === pointer.version)
    checkCount(folder.name, '_last_checkpoint', 'files', pointer.numOfAddFiles, replay.files.size);
  for (let first = 0; first < commits.length; first += COMMITS_IN_MEMORY) {
    const names = commits.slice(first, first + COMMITS_IN_MEMORY);
    for (const { file, bytes } of await mapConcurrently(names, (name) => readLogFile(folder, name))) {
      replay.apply(actionsOfJson(file.name, bytes));
      log.push(file);
    }
  }
  // The checkpoint has this commit's actions, but the commit's own time is when the version was made.
  const checkpointed = commits.length === 0 && (await folder.file(`${LOG_FOLDER}/${logName(version, 'json')}`));
  if (checkpointed) log.push(checkpointed);

  const { metadata, protocol } = replay;
  if (!protocol) throw damagedLog(folder.name, 'it has no protocol action');
  checkProtocol(folder.name, protocol);
  if (!metadata) throw damagedLog(folder.name, 'it has no metaData action');
  const files = [...replay.files.values()];
  checkEachOnce(folder.name, files);
  await checkTotals(folder, version, files);
  return { id: metadata.id ?? '', segment, schema: schemaOf(folder.name, metadata, protocol), files, log };
}
