import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { TableVersion } from '../../shared/data/sources/delta/data-file.js';
import { versionOfLogName } from '../../shared/data/sources/delta/log.js';
import { readTableState } from '../../shared/data/sources/delta/replay.js';
import { LOG_FOLDER, tablesOf } from '../../shared/data/sources/delta/table.js';
import { localFileFinder, localTableFolder } from '../../shared/data/sources/local-files.js';
import { describeLeftOut, splitGlob, type LeftOutFile } from '../../shared/data/sources/select-files.js';
import type { PinnedFile, SourceFile } from '../../shared/data/sources/source-file.js';
import { matchPaths } from '../../shared/data/sources/stored-files.js';
import { pathListsOf, type PathList } from '../../shared/spec/snapshot.js';
import type { Spec, SpecText } from '../../shared/spec/spec.js';
import { locateProblems, parseYaml } from '../../shared/spec/yaml.js';
import { InputError, messageOf } from '../../shared/support/errors.js';
import { countOf, listOf } from '../../shared/support/words.js';

/**
 * The files of a table's log that the app needs for this version, in the order in which to send them.
 * `kept` are the app's files that will stay, and `remote` gives a file's path there.
 */
async function logToSend(
  table: TableVersion,
  kept: readonly string[],
  remote: (location: string) => string,
): Promise<readonly SourceFile[]> {
  const folder = localTableFolder(table.location);
  const { log, segment } = await readTableState(folder, table.version);
  const prefix = `${remote(join(table.location, LOG_FOLDER))}/`;
  const here = new Set(await folder.listLog());
  // The app would replay these together with the ones that are sent.
  const foreign = kept
    .flatMap((path) => (path.startsWith(prefix) ? path.slice(prefix.length) : []))
    .find((name) => !here.has(name) && (versionOfLogName(name) ?? -1) >= (segment.checkpoint?.version ?? 0));
  if (foreign === undefined) return log;
  throw new InputError(
    `The app has ${prefix}${foreign}, which the Delta table ${table.name} lacks, so its copy is newer or is another table. ` +
      'To replace it with this one, push with --sync.',
  );
}

export interface UploadSet {
  /** The spec as the app needs it. */
  readonly text: string;
  /** By their paths in the pipeline's folder. */
  readonly files: ReadonlyMap<string, PinnedFile>;
  readonly warnings: readonly string[];
}

const isWithin = (folder: string, path: string): boolean =>
  relative(folder, path).split(sep)[0] !== '..' && !isAbsolute(relative(folder, path));

/** The spec's folder when all the files are under it, and otherwise the nearest folder that holds them all. */
function rootOf(specFolder: string, paths: readonly string[]): string {
  if (paths.every((path) => isWithin(specFolder, path))) return specFolder;
  let root = dirname(join(splitGlob(paths[0].split(sep).join('/')).folder, basename(paths[0])));
  while (!paths.every((path) => isWithin(root, path) && path !== root) && dirname(root) !== root) root = dirname(root);
  return root;
}

/** Each path's files. The pinned version of `source` is of the table in its `paths`, which are listed first. */
async function findListed(listed: readonly { list: PathList; base: string; given: string }[], leftOut: LeftOutFile[]) {
  const found: PromiseSettledResult<SourceFile[]>[] = [];
  let table: string | undefined;
  for (const { list, base, given } of listed) {
    const { place, version } = list;
    const isTest = place.at(-1) === 'test';
    const isOwn = place.length === 2;
    const pin =
      version === undefined || (isTest && table === undefined)
        ? undefined
        : { version, table: isOwn ? table : undefined };
    const [outcome] = await Promise.allSettled([localFileFinder(base, leftOut)(given, pin)]);
    if (isOwn && !isTest && outcome.status === 'fulfilled') table ??= tablesOf(outcome.value).at(0)?.location;
    found.push(outcome);
  }
  return found;
}

/** Works out what to send. An app reads only the pipeline's own folder, so paths that lead elsewhere are rewritten. */
export async function uploadSetOf(
  { spec, text, folder, data }: { spec: Spec; text: SpecText; folder: string; data?: readonly string[] },
  alreadyThere: readonly string[],
  { sync = false } = {},
): Promise<UploadSet> {
  const lists = pathListsOf(spec);
  const listed = lists.flatMap((list, at) => {
    const isData = at === 0 && data !== undefined;
    const [base, paths] = isData ? [process.cwd(), data] : [folder, list.written];
    return paths.map((given, index) => ({
      list,
      isData,
      path: [...list.place, index],
      given,
      base,
      absolute: resolve(base, given),
    }));
  });
  const leftOut: LeftOutFile[] = [];
  const found = await findListed(listed, leftOut);
  const chosen = found.flatMap((one) => (one.status === 'fulfilled' ? one.value : []));
  const tables = tablesOf(chosen);
  const root = rootOf(folder, [...listed.map(({ absolute }) => absolute), ...tables.map(({ location }) => location)]);
  const remote = (path: string): string => relative(root, path).split(sep).join('/') || '.';

  const files = new Map<string, PinnedFile>();
  const warnings: string[] = [];
  for (const file of chosen) {
    for (const one of [file, file.delta?.vectorFile])
      if (one && !one.delta?.isEmpty) files.set(remote(one.location), one);
  }
  // A commit follows its files, so that the app never sees one that it cannot read.
  for (const table of tables)
    for (const file of await logToSend(table, sync ? [] : alreadyThere, remote)) files.set(remote(file.location), file);
  for (const [at, { path, isData, given, absolute }] of listed.entries()) {
    const outcome = found[at];
    if (outcome.status === 'rejected') {
      const error: unknown = outcome.reason;
      if (!(error instanceof InputError) || isData) throw error;
      // A table that cannot be read is not one that has yet to come.
      if (existsSync(join(absolute, LOG_FOLDER))) throw locateProblems(text, [{ path, message: error.message }]);
      const isThere = matchPaths(remote(absolute), alreadyThere).length > 0;
      // More likely a wrong folder or an unmounted disk than a wish to delete them all.
      if (isThere && sync) {
        const message = `${error.message} --sync would delete all that the app has for it. If you mean that, take the path out of the spec.`;
        throw locateProblems(text, [{ path, message }]);
      }
      if (isThere) continue;
      if (!spec.triggers.upload && !spec.triggers.schedule)
        throw locateProblems(text, [{ path, message: error.message }]);
      warnings.push(`Nothing was sent for ${given}: ${messageOf(error)}`);
    }
  }
  warnings.push(...describeLeftOut(leftOut, chosen));
  if (sync && files.size === 0 && alreadyThere.length > 0)
    throw new InputError(
      "The spec chooses no file here, so --sync would empty the app's folder. Set source.paths or give --data, or use: fanfold files delete",
    );
  const isInTable = (path: string) => tables.some(({ location }) => isWithin(location, join(root, path)));
  const others = new Set(
    listed
      .flatMap(({ absolute }) => matchPaths(remote(absolute), alreadyThere))
      .filter((path) => !files.has(path) && !isInTable(path)),
  );
  if (others.size > 0 && !sync)
    warnings.push(
      `The app will also read ${countOf(others.size, 'file')} that it already has: ${listOf([...others])}.`,
    );

  const { document } = parseYaml(text);
  const changed = lists.filter((list) => {
    const paths = listed.filter((entry) => entry.list === list).map(({ absolute }) => remote(absolute));
    const isSame = JSON.stringify(paths) === JSON.stringify(list.written);
    if (!isSame) document.setIn(list.place, document.createNode(paths, { flow: true }));
    return !isSame;
  });
  return { text: changed.length > 0 ? document.toString({ lineWidth: 0 }) : text.text, files, warnings };
}
