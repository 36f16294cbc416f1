/** How a registry's entries are stored. */

import { DamagedDocumentError, DocumentFormat } from '../../storage/documents.js';
import { keyPart, type Store } from '../../storage/store.js';
import type { DataFile, Move, TableFile, Version } from './version.js';

export interface ModelName {
  readonly pipeline: string;
  readonly target: string;
}

/** A new version, a move of the champion, or both at once. */
export interface LogEntry {
  readonly version?: Version;
  readonly move?: Move;
}

/** Who is champion, or why nobody is. */
export type Reign = Pick<Move, 'version' | 'scope'>;

/** A file, or a range of the files of the version before. So a version costs only the files that are new in it. */
type Listed<File> = readonly (File | [start: number, end: number])[];

export interface StoredEntry {
  readonly version?: Omit<Version, 'data'> & {
    readonly data: Omit<Version['data'], 'files' | 'tableFiles'> & {
      readonly files: Listed<DataFile>;
      readonly tableFiles?: Listed<TableFile>;
    };
  };
  readonly move?: Move;
  /** In place of a move, so that the last entry alone names the champion.  */
  readonly reign?: Reign;
}

export const REGISTRY_FOLDER = 'registry/';
const ENTRY = new DocumentFormat<StoredEntry>('fanfold-registry-entry', 3);

function encodeFiles<File extends DataFile>(all: readonly File[], before: readonly File[] = []): Listed<File> {
  const places = new Map(before.map((file, at) => [JSON.stringify(file), at]));
  const files: Listed<File>[number][] = [];
  for (const file of all) {
    const [at, last] = [places.get(JSON.stringify(file)), files.at(-1)];
    if (at === undefined) files.push(file);
    else if (Array.isArray(last) && last[1] === at) last[1]++;
    else files.push([at, at + 1]);
  }
  return files;
}

const decodeFiles = <File extends DataFile>(listed: Listed<File>, before: readonly File[] = []): File[] =>
  listed.flatMap((file) => (Array.isArray(file) ? before.slice(...file) : [file]));

export function encodeEntry({ version, move }: LogEntry, before: Version | undefined, reign: Reign): StoredEntry {
  if (!version) return { move };
  const { files, tableFiles } = version.data;
  const data = {
    ...version.data,
    files: encodeFiles(files, before?.data.files),
    ...(tableFiles && { tableFiles: encodeFiles(tableFiles, before?.data.tableFiles) }),
  };
  return { version: { ...version, data }, ...(move ? { move } : { reign }) };
}

export function decodeEntry({ version, move }: StoredEntry, before: Version | undefined): LogEntry {
  if (!version) return { move };
  const { tableFiles, ...rest } = version.data;
  const data = {
    ...rest,
    files: decodeFiles(rest.files, before?.data.files),
    ...(tableFiles && { tableFiles: decodeFiles(tableFiles, before?.data.tableFiles) }),
  };
  return { version: { ...version, data }, move };
}

export class Log {
  private readonly folder: string;

  constructor(
    private readonly store: Store,
    { pipeline, target }: ModelName,
  ) {
    this.folder = `${REGISTRY_FOLDER}${keyPart(pipeline)}/${keyPart(target)}/`;
  }

  async count(): Promise<number> {
    return (await this.store.list(this.folder)).filter(({ key }) => /\/\d+\.json$/.test(key)).length;
  }

  read(index: number): Promise<StoredEntry | undefined> {
    return ENTRY.read(this.store, this.keyOf(index));
  }

  async require(index: number): Promise<StoredEntry> {
    const entry = await this.read(index);
    if (!entry) throw new DamagedDocumentError(this.keyOf(index));
    return entry;
  }

  /** False when another writer got there first. */
  async create(index: number, entry: StoredEntry): Promise<boolean> {
    if (await ENTRY.create(this.store, this.keyOf(index), entry)) return true;
    // A write whose answer was lost is sent again by the SDK, and then finds its own entry in the way.
    return JSON.stringify(await this.read(index)) === JSON.stringify(entry);
  }

  private keyOf(index: number): string {
    return `${this.folder}${String(index + 1).padStart(6, '0')}.json`;
  }
}
