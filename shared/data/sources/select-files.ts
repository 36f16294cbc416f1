/** Which files a path, a folder or a glob names, and what a user should hear of the others. */
import picomatch from 'picomatch';
import { groupBy } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { compareNames, countOf, listOf, quote } from '../../support/words.js';
import { unpackedName } from '../formats/archives/codecs.js';
import { FORMATS } from '../formats/catalog.js';
import { columnKey } from '../table/table.js';
import { folderValuesOf } from './partition-folders.js';
import type { Snapshot, SourceFile } from './source-file.js';

/** The folders that a path lies in, outermost first, each with its final slash. The first is the empty path. */
export function foldersAbove(path: string): string[] {
  return ['', ...[...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1))];
}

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
const isLeftOut = (path: string): boolean => !isIgnoredPath(path) && !isTableFile(path) && !NEVER_DATA.test(path);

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

/** Matching backtracks, so its time grows steeply with the number of stars. */
const MAX_STARS = 6;

/** The plain folder at the head of a path, and the rest from its first wildcard on. */
export function splitGlob(path: string): { folder: string; glob?: string } {
  const parts = path.split('/');
  const firstWild = parts.findIndex((part) => /[*?[{]/.test(part));
  if (firstWild < 0) return { folder: path };
  const plain = parts.slice(0, firstWild).map((part) => `${part}/`);
  return { folder: plain.join(''), glob: parts.slice(firstWild).join('/') };
}

export function globMatcher(glob: string): (path: string) => boolean {
  if ((glob.match(/\*+/g) ?? []).length > MAX_STARS) {
    throw new InputError(`${quote(glob)} has more than ${MAX_STARS} stars. Use a simpler pattern, or several.`);
  }
  // picomatch would read these as parts of a regular expression, but in a file's name they are plain.
  return picomatch(glob.replace(/[()|+]/g, '\\$&'), { noextglob: true, nonegate: true, windows: false });
}

/** For a glob that names folders, as `year=202*` does: a path's part below the outermost folder that it matches. */
export function belowMatchedFolder(matches: (path: string) => boolean, path: string): string | undefined {
  const folder = foldersAbove(path).find((one) => one !== '' && !isIgnoredPath(one) && matches(one.slice(0, -1)));
  return folder && path.slice(folder.length);
}

export interface Choice {
  readonly chosen: readonly string[];
  /** Files of a chosen folder that are not read, though they might be data. */
  readonly leftOut: readonly string[];
  /** Files of Delta logs in a chosen folder. */
  readonly logs?: readonly string[];
  readonly glob?: string;
}

function isInLog(path: string): boolean {
  const at = path.search(/(^|\/)_delta_log(\/|$)/);
  return at >= 0 && !isIgnoredPath(`${path.slice(0, at)}/`);
}

/** The table files among a folder's paths, or those that a glob matches. One that matches no file may match folders. */
export function chooseAmong(paths: readonly string[], glob?: string): Choice {
  if (glob === undefined)
    return { chosen: paths.filter(isTableFile), leftOut: paths.filter(isLeftOut), logs: paths.filter(isInLog) };
  const matches = globMatcher(glob);
  const chosen = paths.filter((path) => matches(path) && !isMarkerFile(path));
  if (chosen.length > 0) return { chosen, leftOut: [], glob };
  return { ...chooseAmong(paths.filter((path) => belowMatchedFolder(matches, path) !== undefined)), glob };
}

/** `read` are all the files that are read, since another path may name one that its folder left out. */
export function describeLeftOut(leftOut: readonly LeftOutFile[], read: readonly SourceFile[]): string[] {
  const locations = new Set(read.map(({ location }) => location));
  const names = [...new Set(leftOut.filter(({ location }) => !locations.has(location)).map(({ name }) => name))].sort();
  if (names.length === 0) return [];
  return [
    `Left out ${countOf(names.length, 'file')} with no extension of a table format that Fanfold reads: ${listOf(names)}. ` +
      'If one holds rows, save it as CSV or Parquet, or give its own path. Otherwise move it, or start its name with "_".',
  ];
}

/** A shell turns `table/*` into a path for each partition, and then no `key=value` folder lies below a path. */
export function describeUnusedFolders(files: readonly SourceFile[]): string[] {
  const unused = files.flatMap(({ location, partitionValues = [], table }) => {
    if (table) return [];
    const used = new Set(partitionValues.map(([name]) => columnKey(name)));
    return folderValuesOf(location.replaceAll('\\', '/')).filter(([name]) => !used.has(columnKey(name)));
  });
  const varying = [...groupBy(unused, ([name]) => name)]
    .filter(([, entries]) => new Set(entries.map(([, value]) => value)).size > 1)
    .map(([name]) => quote(`${name}=`));
  if (varying.length === 0) return [];
  return [
    `The folders named ${listOf(varying)} give no column, because only folders below a path do. ` +
      'To get it, give the folder above them, or a glob in quotes.',
  ];
}
