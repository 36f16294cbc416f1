/** The files of a Delta log: which of them make up a version, and the actions that they hold. */
import { isUtf8 } from 'node:buffer';
import * as z from 'zod';
import { isPlainKey } from '../../../storage/store.js';
import { groupBy } from '../../../support/collections.js';
import { asBuffer, parseJson } from '../../../support/decode.js';
import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import { ParquetFile } from '../../formats/parquet/parquet-file.js';
import { openSource, type SourceFile } from '../source-file.js';
import { damagedLog, LOG_FOLDER, type TableFolder } from './table.js';

/** The files of a log that make up one version of a table. */
export interface LogSegment {
  readonly version: number;
  readonly newest: number;
  readonly checkpoint?: Checkpoint;
  /** Those after the checkpoint, in order. */
  readonly commits: readonly string[];
}

interface Checkpoint {
  readonly version: number;
  readonly parts: readonly string[];
}

const COMMIT = /^(\d{20})\.json$/;
/** Classic, in numbered parts, or named by a UUID. */
const CHECKPOINT = /^(\d{20})\.checkpoint\.(?:parquet|(\d{10})\.(\d{10})\.parquet|[0-9a-f-]{36}\.(?:json|parquet))$/i;

export const logName = (version: number, extension: string): string =>
  `${String(version).padStart(20, '0')}.${extension}`;

/** Of a commit or a checkpoint. Undefined for the log's other files. */
export function versionOfLogName(name: string): number | undefined {
  const match = COMMIT.exec(name) ?? CHECKPOINT.exec(name);
  return match ? Number(match[1]) : undefined;
}

/** Oldest first. A writer that died may have left some parts of a checkpoint, and those count for nothing. */
function wholeCheckpoints(names: readonly string[]): Checkpoint[] {
  const parts = names.toSorted().flatMap((name) => {
    const match = CHECKPOINT.exec(name);
    if (!match) return [];
    const [, version, part = '1', count] = match as (string | undefined)[];
    const group = count === undefined ? name : `${version} ${count}`;
    return { name, group, version: Number(version), part: Number(part), count: Number(count ?? 1) };
  });
  return [...groupBy(parts, ({ group }) => group).values()]
    .filter((group) => group.length === group[0].count && group.every(({ part }, index) => part === index + 1))
    .map((group) => ({ version: group[0].version, parts: group.map(({ name }) => name) }));
}

/** Chooses from a listing of the log: the newest checkpoint that is not past the version, and each commit since. */
export function segmentOf(table: string, names: readonly string[], pinned?: number): LogSegment {
  const committed = new Set(names.filter((name) => COMMIT.test(name)).map((name) => parseInt(name, 10)));
  const checkpoints = wholeCheckpoints(names);
  const newest = [...committed].reduce((a, b) => Math.max(a, b), checkpoints.at(-1)?.version ?? -1);
  if (newest < 0) {
    throw new InputError(
      `the Delta table ${table} has no commit in its _delta_log. Let its first write finish, or copy the table again.`,
    );
  }
  const version = pinned ?? newest;
  if (version > newest) {
    throw new InputError(
      `the Delta table ${table} has no version ${version}. Set source.version to ${newest}, its newest, or lower.`,
    );
  }
  const checkpoint = checkpoints.findLast((one) => one.version <= version);
  const commits: string[] = [];
  for (let next = (checkpoint?.version ?? -1) + 1; next <= version; next++) {
    if (committed.has(next)) {
      commits.push(logName(next, 'json'));
      continue;
    }
    const later = checkpoints.find((one) => one.version > version);
    const earlier = next > 0 ? `, or set source.version to ${next - 1}` : '';
    throw new InputError(
      later
        ? `version ${version} of the Delta table ${table} has been cleaned out of its log. Set source.version to ${later.version}, the next that can be read.`
        : `the log of the Delta table ${table} lacks ${logName(next, 'json')}, so version ${version} cannot be read. Copy the table again${earlier}.`,
    );
  }
  return { version, newest, checkpoint, commits };
}

export const outsideTable = (table: string, path: string): InputError =>
  new InputError(
    `the log of the Delta table ${table} names ${quote(path)}, which is not a path inside the table's folder, as in a shallow clone. ` +
      'Read the table that it was cloned from, or make a deep clone.',
  );

export function checkInside(table: string, path: string): string {
  if (!isPlainKey(path)) throw outsideTable(table, path);
  return path;
}

/** The log writes paths as URIs. A lone `%` is left as it is. */
export function unescapePath(uri: string): string {
  const unescaped = uri.replace(/(?:%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
  return unescaped.replace(/^\.\//, '');
}

/** A file's path in the table's folder. One that leads anywhere else is refused. */
export function decodePath(table: string, uri: string): string {
  if (/^[a-z][a-z0-9+.-]*:/i.test(uri)) throw outsideTable(table, uri);
  return checkInside(table, unescapePath(uri));
}

// Only the actions that a reader needs. The protocol says to ignore other actions and fields.

/** A checkpoint's 64-bit integers come as bigints. */
const count = z.preprocess((value) => (typeof value === 'bigint' ? Number(value) : value), z.int().min(0));
const texts = z.record(z.string(), z.string().nullish()).nullish();

const deletionVector = z.object({
  storageType: z.string(),
  pathOrInlineDv: z.string(),
  offset: count.nullish(),
  sizeInBytes: count,
  cardinality: count,
});
const remove = z.object({ path: z.string().min(1), deletionVector: deletionVector.nullish() });
const add = remove.extend({ partitionValues: texts, size: count.nullish(), stats: z.string().nullish() });
const metaData = z.object({
  id: z.string().nullish(),
  format: z.object({ provider: z.string().nullish() }).nullish(),
  // A table may be created first, and given its columns by a later commit.
  schemaString: z.string().nullish(),
  partitionColumns: z.array(z.string()).nullish(),
  configuration: texts,
});
const protocol = z.object({ minReaderVersion: count, readerFeatures: z.array(z.string()).nullish() });

const action = z.object({
  add: add.nullish(),
  remove: remove.nullish(),
  metaData: metaData.nullish(),
  protocol: protocol.nullish(),
  sidecar: z.object({ path: z.string().min(1) }).nullish(),
});

export type Action = z.output<typeof action>;
export type AddAction = z.output<typeof add>;
export type Metadata = z.output<typeof metaData>;
export type Protocol = z.output<typeof protocol>;
export type VectorDescriptor = z.output<typeof deletionVector>;

function parseAction(place: string, value: unknown): Action {
  const parsed = action.safeParse(value);
  if (parsed.success) return parsed.data;
  throw damagedLog(place, `${parsed.error.issues[0].path.join('.') || 'an action'} is missing or of the wrong type`);
}

/** The actions of a commit, or of a checkpoint in JSON: one on each line. */
export function actionsOfJson(name: string, bytes: Uint8Array): Action[] {
  if (!isUtf8(bytes)) throw damagedLog(name, 'this file is not UTF-8 text');
  const lines = asBuffer(bytes).toString().split('\n');
  const actions = lines.flatMap((line, index) => {
    if (line.trim() === '') return [];
    const place = `${name}, line ${index + 1}`;
    const value = parseJson(line);
    if (value === undefined) throw damagedLog(place, 'this line is cut off, or is not JSON');
    return parseAction(place, value);
  });
  if (actions.length === 0) throw damagedLog(name, 'this file is empty');
  return actions;
}

/** A commit or a checkpoint is held in memory whole, and a string cannot be much longer than this. */
const MAX_LOG_FILE_BYTES = 500 << 20;

export async function readLogFile(folder: TableFolder, path: string): Promise<{ file: SourceFile; bytes: Uint8Array }> {
  const file = await folder.file(`${LOG_FOLDER}/${path}`);
  if (!file) throw damagedLog(folder.name, `${LOG_FOLDER}/${path} is missing`);
  if (file.size === 0) throw damagedLog(file.name, 'this file is empty');
  if (file.size > MAX_LOG_FILE_BYTES) {
    throw new InputError(
      `${file.name} is larger than ${MAX_LOG_FILE_BYTES >> 20} MiB, the limit for one file of a Delta log. Compact the table with OPTIMIZE.`,
    );
  }
  return { file, bytes: await openSource(folder.sources, file).read(0, file.size) };
}

/** A checkpoint's `remove` rows are tombstones for VACUUM, and say nothing of which files are live. */
const NEEDED = new Set(['add', 'metaData', 'protocol', 'sidecar']);
const SLICE_ROWS = 100_000;

async function* actionsOfParquet(name: string, bytes: Uint8Array): AsyncGenerator<Action[]> {
  const read = (start: number, end: number) => Promise.resolve(bytes.subarray(start, end));
  const file = await ParquetFile.open({ name, size: bytes.length, read });
  const columns = file.columns.filter(({ schema }) => NEEDED.has(schema.element.name));
  for (const group of file.metadata.row_groups) {
    const rowCount = Number(group.num_rows);
    for (const column of columns) {
      for (let start = 0; start < rowCount; start += SLICE_ROWS) {
        const values = await file.read(group, column, start, Math.min(rowCount, start + SLICE_ROWS));
        yield Array.from(values)
          .filter((value) => value !== null && value !== undefined)
          .map((value) => parseAction(name, { [column.schema.element.name]: value }));
      }
    }
  }
}

/** Hands over a checkpoint's actions, and those of its sidecars. Returns the files that it read, sidecars first. */
export async function readCheckpoint(
  folder: TableFolder,
  parts: readonly string[],
  apply: (actions: readonly Action[]) => void,
): Promise<SourceFile[]> {
  const sidecars = new Set<string>();
  const readPart = async (path: string, mayHaveSidecars: boolean): Promise<SourceFile> => {
    const { file, bytes } = await readLogFile(folder, path);
    const batches = path.endsWith('.json') ? [actionsOfJson(file.name, bytes)] : actionsOfParquet(file.name, bytes);
    for await (const actions of batches) {
      apply(actions.filter(({ remove }) => !remove));
      for (const { sidecar } of actions) {
        if (!sidecar) continue;
        if (!mayHaveSidecars) throw damagedLog(file.name, 'a sidecar names another');
        // However its path is written, a sidecar must lie in the table's own folder for them.
        sidecars.add(`_sidecars/${decodePath(folder.name, sidecar.path.slice(sidecar.path.lastIndexOf('/') + 1))}`);
      }
    }
    return file;
  };
  const main: SourceFile[] = [];
  const beside: SourceFile[] = [];
  for (const part of parts) main.push(await readPart(part, true));
  for (const sidecar of sidecars) beside.push(await readPart(sidecar, false));
  return [...beside, ...main];
}
