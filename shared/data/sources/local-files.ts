import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { unlessAbsent } from '../../storage/files.js';
import { InputError } from '../../support/errors.js';
import { nearestName, quote } from '../../support/words.js';
import { LOG_FOLDER, type TableFolder } from './delta/table.js';
import { FileFinder, type Place } from './find-files.js';
import { localSources, sourceVersion } from './local-sources.js';
import {
  belowMatchedFolder,
  chooseAmong,
  globMatcher,
  splitGlob,
  type FindFiles,
  type LeftOutFile,
  type Choice,
} from './select-files.js';
import type { SourceFile } from './source-file.js';

function displayName(path: string): string {
  const near = relative(process.cwd(), path);
  return near.startsWith(`..${sep}..`) || isAbsolute(near) ? path : near || '.';
}

async function describeFile(location: string): Promise<SourceFile | undefined> {
  const stats = await unlessAbsent(stat(location, { bigint: true }));
  if (!stats?.isFile()) return undefined;
  const size = Number(stats.size);
  const modifiedAtMs = Number(stats.mtimeMs);
  return { name: displayName(location), location, size, version: sourceVersion(stats), modifiedAtMs };
}

/** Relative to `folder`. Hidden folders are never entered. */
async function pathsUnder(folder: string, enters: (path: string) => boolean, prefix = ''): Promise<string[]> {
  const found: string[][] = [];
  for (const child of (await unlessAbsent(readdir(join(folder, prefix), { withFileTypes: true }))) ?? []) {
    const path = prefix + child.name;
    if (!child.isDirectory()) found.push([path]);
    else if (!child.name.startsWith('.') && enters(path)) found.push(await pathsUnder(folder, enters, `${path}/`));
  }
  return found.flat();
}

/** Goes no deeper than the glob does, except into a folder that it matches. */
async function chooseByGlob(folder: string, glob: string): Promise<Choice> {
  const depth = glob.includes('**') ? Infinity : glob.split('/').length;
  const isAbove = (path: string): boolean => path.split('/').length < depth;
  const direct = chooseAmong(await pathsUnder(folder, isAbove), glob);
  if (direct.chosen.length > 0) return direct;
  const matches = globMatcher(glob);
  const enters = (path: string) => isAbove(path) || belowMatchedFolder(matches, `${path}/`) !== undefined;
  return chooseAmong(await pathsUnder(folder, enters), glob);
}

const withSlashes = (path: string): string => path.split(sep).join('/');

function locate(path: string): LeftOutFile {
  const location = resolve('/', path);
  return { name: displayName(location), location };
}

export const localTableFolder = (path: string): TableFolder => ({
  ...locate(path),
  sources: localSources,
  listLog: () => readdir(resolve('/', path, LOG_FOLDER)),
  file: (inside) => describeFile(join(resolve('/', path), inside)),
});

const DISK: Place = {
  // A folder above the user's own may be closed to them, and is then no table of theirs.
  list: (folder) => readdir(resolve('/', folder)).catch(() => undefined),
  locate,
  open: localTableFolder,
  async hasLog(folder) {
    const stats = await stat(resolve('/', folder, LOG_FOLDER)).catch(() => undefined);
    return folder !== '' && stats?.isDirectory() === true;
  },
};

async function noSuchFile(path: string): Promise<InputError> {
  const nearest = nearestName(basename(path), (await unlessAbsent(readdir(dirname(path)))) ?? []);
  return new InputError(
    `there is no file ${displayName(path)}. ${nearest ? `Did you mean ${quote(nearest)}?` : 'Check the path.'}`,
  );
}

/** A path that exists is taken as it is, even when it looks like a glob. What folders pass over is added to `leftOut`. */
export function localFileFinder(baseFolder: string, leftOut: LeftOutFile[] = []): FindFiles {
  const finder = new FileFinder(DISK);
  return async (given, pin) => {
    const filesUnder = (folder: string, choice: Choice) =>
      finder.filesUnder(withSlashes(join(folder, './')), choice, leftOut, pin);
    const path = resolve(baseFolder, given);
    const file = await describeFile(path);
    if (file) return (await finder.file(withSlashes(path), pin)) ?? [file];
    const stats = await unlessAbsent(stat(path));
    if (stats && !stats.isDirectory()) {
      throw new InputError(
        `${displayName(path)} is a pipe or a device, which cannot be read in parts. Save it to a file first.`,
      );
    }
    if (stats) {
      const files = await filesUnder(path, chooseAmong(await pathsUnder(path, () => true)));
      if (files.length > 0) return files;
      throw new InputError(`the folder ${displayName(path)} holds no table files. Put some there, or name the files.`);
    }
    const { folder, glob } = splitGlob(withSlashes(given));
    if (glob === undefined) throw await noSuchFile(path);
    const base = resolve(baseFolder, folder);
    const files = await filesUnder(base, await chooseByGlob(base, glob));
    if (files.length > 0) return files;
    throw new InputError(`no file in ${displayName(base)} matches ${quote(glob)}. Check the pattern.`);
  };
}
