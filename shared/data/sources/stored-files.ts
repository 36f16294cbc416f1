import { CONTAINERS } from '../../storage/open-store.js';
import { isPlainKey, type Entry } from '../../storage/store.js';
import { groupBy } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { nearestName, quote } from '../../support/words.js';
import { LOG_FOLDER } from './delta/table.js';
import { FileFinder } from './find-files.js';
import { chooseAmong, foldersAbove, splitGlob, type FindFiles, type LeftOutFile, type Choice } from './select-files.js';
import type { SourceFile, Sources } from './source-file.js';

const MAX_PATH_LENGTH = 900;

/** A path inside a pipeline's folder, without `./` and doubled slashes. The folder itself is the empty path. */
export function pathInFolder(given: string): string {
  const path = given
    .split('/')
    .filter((part) => part !== '' && part !== '.')
    .join('/');
  const isElsewhere = /^(\/|~\/|[a-z][a-z0-9+.-]*:\/)/i.test(given);
  if (isElsewhere || path.length > MAX_PATH_LENGTH || (path !== '' && !isPlainKey(path))) {
    throw new InputError(
      `${quote(given)} is not a path inside the pipeline's folder. Give a relative path, with no ".." or backslash.`,
    );
  }
  return path;
}

/** The choice is relative to `base`, the folder that the path lists. A path that names one file lists none. */
function choosePaths(given: string, paths: readonly string[]): Choice & { base: string; isListed: boolean } {
  const wanted = pathInFolder(given);
  // With a hierarchical namespace, each folder is listed as a blob too.
  const folders = new Set(paths.flatMap(foldersAbove));
  const files = paths.filter((path) => !folders.has(`${path}/`));
  if (files.includes(wanted)) return { base: '', isListed: false, chosen: [wanted], leftOut: [] };
  const under = (base: string, glob?: string) => {
    const below = files.filter((path) => path.startsWith(base)).map((path) => path.slice(base.length));
    return { base, isListed: true, ...chooseAmong(below, glob) };
  };
  const inFolder = under(wanted && `${wanted}/`);
  const { folder, glob } = splitGlob(wanted);
  return inFolder.chosen.length > 0 || inFolder.logs?.length || glob === undefined ? inFolder : under(folder, glob);
}

/** Which of a folder's files a spec's path names. All paths are relative to that folder. */
export function matchPaths(given: string, paths: readonly string[]): string[] {
  const { base, chosen } = choosePaths(given, paths);
  return chosen.map((path) => base + path);
}

export function storedFile(container: string, { key, ...state }: Entry): SourceFile {
  return { name: `${container}/${key}`, location: `${container}/${key}`, ...state };
}

/** Reads the files that `storedFile` describes. */
export function containerSources({ incoming, toScore }: Record<'incoming' | 'toScore', Sources>): Sources {
  return {
    read(location, range) {
      const [container, ...key] = location.split('/');
      return (container === CONTAINERS.toScore ? toScore : incoming).read(key.join('/'), range);
    },
  };
}

/** Chooses among a listing of one folder, so no path can name anything outside it. */
export function storedFileFinder(
  container: string,
  folder: string,
  entries: readonly Entry[],
  sources: Sources,
  leftOut: LeftOutFile[] = [],
): FindFiles {
  const byPath = new Map(
    entries.filter(({ key }) => isPlainKey(key)).map((entry) => [entry.key.slice(folder.length), entry]),
  );
  const paths = [...byPath.keys()];
  const below = groupBy(
    paths.flatMap((path) => foldersAbove(path).map((above) => ({ above, path }))),
    ({ above }) => above,
  );
  const list = (root: string) =>
    Promise.resolve(below.get(root)?.map(({ path }) => path.slice(root.length).split('/')[0]));
  const locate = (path: string) => ({
    name: `${container}/${folder}${path}`,
    location: `${container}/${folder}${path}`,
  });
  const fileAt = (path: string) => storedFile(container, byPath.get(path) as Entry);
  const finder = new FileFinder({
    list,
    locate,
    // With a hierarchical namespace, the log's folder is there before the first commit.
    hasLog: (root) => Promise.resolve(byPath.has(root + LOG_FOLDER) || below.has(`${root}${LOG_FOLDER}/`)),
    open(root) {
      const location = locate(root).location.slice(0, -1);
      const file = (path: string) => Promise.resolve(byPath.has(root + path) ? fileAt(root + path) : undefined);
      const listLog = async () => (await list(`${root}${LOG_FOLDER}/`)) ?? [];
      return { name: location, location, sources, file, listLog };
    },
  });
  return async (given, pin) => {
    const { base, isListed, ...choice } = choosePaths(given, paths);
    if (!isListed) return (await finder.file(choice.chosen[0], pin)) ?? choice.chosen.map(fileAt);
    const files = await finder.filesUnder(base, choice, leftOut, pin);
    if (files.length > 0) return files;
    const nearest = nearestName(given, byPath.keys());
    throw new InputError(
      `nothing in ${container}/${folder} matches ${quote(given)}. ${nearest ? `Did you mean ${quote(nearest)}?` : 'Upload the files first.'}`,
    );
  };
}
