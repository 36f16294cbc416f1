import { InputError } from '../../support/errors.js';
import { compareNames } from '../../support/words.js';
import { unpackedName } from '../formats/archives/codecs.js';
import { FORMATS } from '../formats/catalog.js';
import type { Snapshot, SourceFile } from './source-file.js';

const EXTENSIONS = [...Object.values(FORMATS).flatMap(({ extensions }) => extensions), 'zip'];
const TABLE_EXTENSION = new RegExp(`\\.(${EXTENSIONS.join('|')})$`, 'i');

/** Hidden files, Spark's `_SUCCESS` and Excel's `~$` lock files lie beside data without being any. */
const isIgnoredName = (part: string): boolean => /^(\.|_|~\$)/.test(part);

/** A partition's folder counts even when its key starts with `_`. */
export function isIgnoredPath(path: string): boolean {
  const parts = path.split('/');
  return parts.some((part, at) => isIgnoredName(part) && !(at < parts.length - 1 && /^_.*=/.test(part)));
}

/** What Spark and Hadoop leave of their own work. Not even a glob chooses it. */
export function isMarkerFile(path: string): boolean {
  return /(^|\/)(_temporary\/|_spark_metadata\/|(_SUCCESS|_(common_)?metadata|_(started|committed)_\w+)$)/.test(path);
}

/** Whether a file found by listing a folder is one to read. `path` is relative to that folder. */
export function isTableFile(path: string): boolean {
  const name = unpackedName(path.slice(path.lastIndexOf('/') + 1));
  return !isIgnoredPath(path) && (TABLE_EXTENSION.test(name) || /^part-[^.]*$/.test(name));
}

/** Checksums, specs, and what file managers and object stores keep for a folder. */
const NEVER_DATA = /\.(crc|ya?ml)$|_\$folder\$$|(^|\/)(thumbs\.db|desktop\.ini)$/i;

/** Whether a user should hear that listing a folder passed over this file. */
export const isLeftOut = (path: string): boolean =>
  !isIgnoredPath(path) && !isTableFile(path) && !NEVER_DATA.test(path);

export type LeftOutFile = Pick<SourceFile, 'name' | 'location'>;

/** One for each location. Of two paths that lead to a file, the higher gives it more folder columns, and counts. */
function byLocation(files: readonly SourceFile[]): Map<string, SourceFile> {
  const columnCount = (file?: SourceFile): number => file?.partitionValues?.length ?? 0;
  const found = new Map<string, SourceFile>();
  for (const file of files)
    if (columnCount(file) >= columnCount(found.get(file.location))) found.set(file.location, file);
  return found;
}

/** The version at which to read Delta tables: all of them, or only the one at the location `table`. */
export interface VersionPin {
  readonly version: number;
  readonly table?: string;
}

export const pinOf = (version?: number): VersionPin | undefined => (version === undefined ? undefined : { version });

/** Finds the files of one path, folder or glob, or explains why there are none. */
export type FindFiles = (path: string, pin?: VersionPin) => Promise<SourceFile[]>;

export async function findAll(paths: readonly string[], find: FindFiles, pin?: VersionPin): Promise<SourceFile[]> {
  const found: SourceFile[][] = [];
  for (const path of paths) found.push((await find(path, pin)).sort((a, b) => compareNames(a.location, b.location)));
  return [...byLocation(found.flat()).values()];
}

/** A file that both lists name is a test file. Files are sorted, so that listing them another way is the same run. */
export function snapshotOf(paths: readonly SourceFile[], test: readonly SourceFile[]): Snapshot {
  const sorted = (files: readonly SourceFile[]) => files.toSorted((a, b) => compareNames(a.location, b.location));
  const held = new Set(test.map(({ location }) => location));
  const train = paths.filter(({ location }) => !held.has(location));
  if (train.length === 0) {
    throw new InputError(
      'Every file of source.paths is also in source.test, so nothing is left to train on. Narrow source.test.',
    );
  }
  const tested = byLocation([...paths.filter(({ location }) => held.has(location)), ...test]);
  return { train: sorted(train), test: sorted([...tested.values()]) };
}
