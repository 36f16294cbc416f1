import { InputError } from '../../support/errors.js';
import { columnKey } from '../table/table.js';
import type { TableState } from './delta/replay.js';
import { LOG_FOLDER, type TableFolder } from './delta/table.js';
import { inTableFolder } from './partition-folders.js';
import {
  belowMatchedFolder,
  foldersAbove,
  globMatcher,
  isIgnoredPath,
  type Choice,
  type LeftOutFile,
  type VersionPin,
} from './select-files.js';
import type { SourceFile } from './source-file.js';

/** A disk or a container. Its folders' paths end in a slash, or are empty. */
export interface Place {
  /** The names in a folder, or undefined if there is no such folder. */
  list(folder: string): Promise<readonly string[] | undefined>;
  locate(path: string): LeftOutFile;
  hasLog(folder: string): Promise<boolean>;
  open(folder: string): TableFolder;
}

/** `v3.metadata.json` in a Hadoop table, and `00003-UUID.metadata.json` under a catalog. */
const ICEBERG_METADATA = /^(?:v\d+|\d+(?:-[\w-]+)?)(?:\.gz)?\.metadata\.json(?:\.gz)?$|^version-hint\.text$/;

/** Only such a table's metadata says which of its files are current, so its files are never read as they lie. */
async function refuseUnreadTable(place: Place, folder: string): Promise<void> {
  const [hoodie, metadata] = await Promise.all([place.list(`${folder}.hoodie/`), place.list(`${folder}metadata/`)]);
  if (!hoodie && !metadata?.some((name) => ICEBERG_METADATA.test(name))) return;
  // A Delta table may keep the other formats' metadata beside its own log.
  if (await place.list(`${folder}${LOG_FOLDER}/`)) return;
  throw new InputError(
    `${place.locate(folder).name} is an Apache ${hoodie ? 'Hudi' : 'Iceberg'} table, which Fanfold does not read: ` +
      'its files may hold deleted and outdated rows. Write the table to another folder as Parquet or Delta, and give that.',
  );
}

const isParquet = (path: string): boolean => /\.parquet$/i.test(path);

/** Describes chosen files. A Delta table's log overrides what lies in its folder, and is replayed once. */
export class FileFinder {
  private readonly states = new Map<string, Promise<TableState>>();

  constructor(private readonly place: Place) {}

  private async rootsAmong(folders: Iterable<string>): Promise<string[]> {
    const roots: string[] = [];
    for (const folder of folders) if (await this.place.hasLog(folder)) roots.push(folder);
    return roots;
  }

  /** The table's files for which `wants` holds. It is given paths that start with `root`. */
  private async filesOf(root: string, pin: VersionPin | undefined, wants?: (path: string) => boolean) {
    // Few runs read a table, and the others should not pay for loading its reader.
    const { readTableState, sourceFilesOf } = await import('./delta/replay.js');
    const folder = this.place.open(root);
    const version = (pin?.table ?? folder.location) === folder.location ? pin?.version : undefined;
    const key = `${version} ${root}`;
    const state = this.states.get(key) ?? readTableState(folder, version);
    this.states.set(key, state);
    return sourceFilesOf(folder, await state, wants && ((path) => wants(root + path)));
  }

  /** A Parquet file that is named by its own path, if it lies in a table. */
  async file(path: string, pin?: VersionPin): Promise<SourceFile[] | undefined> {
    const root = isParquet(path) ? (await this.rootsAmong(foldersAbove(path))).at(-1) : undefined;
    if (root === undefined) return undefined;
    const files = await this.filesOf(root, pin, (live) => live === path);
    if (files.length > 0) return files;
    throw new InputError(
      `${path.slice(root.length)} lies in the Delta table ${this.place.open(root).name}, whose log does not count it among its files. ` +
        "Give the table's folder. To read the file as it is, copy it elsewhere.",
    );
  }

  /** The files that were chosen under `base`. Those that were passed over are added to `leftOut`. */
  async filesUnder(base: string, choice: Choice, leftOut: LeftOutFile[], pin?: VersionPin): Promise<SourceFile[]> {
    const { files, loose } = await this.divide(base, choice, pin);
    const reached = [base, ...loose.chosen.map((path) => base + path)];
    for (const folder of new Set(reached.flatMap(foldersAbove))) await refuseUnreadTable(this.place, folder);
    const folder = this.place.open(base);
    for (const path of loose.chosen) {
      const file = await folder.file(path);
      if (file) files.push(inTableFolder(file, path));
    }
    for (const path of loose.leftOut) leftOut.push(this.place.locate(base + path));
    return files;
  }

  /** Divides a choice into the files of Delta tables, and the rest. */
  private async divide(
    base: string,
    choice: Choice,
    pin?: VersionPin,
  ): Promise<{ files: SourceFile[]; loose: Choice }> {
    const { glob } = choice;
    const matches = glob === undefined ? undefined : globMatcher(glob);
    const isWanted = (path: string): boolean => {
      const below = path.slice(base.length);
      return path.startsWith(base) && (!matches || matches(below) || !!belowMatchedFolder(matches, below));
    };
    const around = (await this.rootsAmong(foldersAbove(base))).at(-1);
    if (around !== undefined) {
      const isWhole = around === base && !matches;
      if (base.startsWith(`${around}${LOG_FOLDER}/`)) {
        throw new InputError(`${LOG_FOLDER} is the log of a Delta table. Give ${this.place.open(around).name} alone.`);
      }
      // Such as CSV files that are kept in the table's folder, and asked for by a path of their own.
      const isApart = (path: string): boolean => !isParquet(path) && !isIgnoredPath(path);
      if (!isWhole && choice.chosen.length > 0 && choice.chosen.every(isApart)) return { files: [], loose: choice };
      const files = await this.filesOf(around, pin, isWhole ? undefined : isWanted);
      if (files.length > 0) return { files, loose: { chosen: [], leftOut: [] } };
      throw new InputError(
        `no file of the Delta table ${this.place.open(around).name} matches ${base.slice(around.length)}${glob ?? ''}. ` +
          "Give the table's folder, and choose its rows with where.",
      );
    }
    const folders = new Set([...choice.chosen, ...(choice.logs ?? [])].flatMap(foldersAbove));
    const found = await this.rootsAmong([...folders].map((folder) => base + folder));
    const roots = new Set(found);
    const isLoose = (path: string): boolean => !foldersAbove(path).some((folder) => roots.has(base + folder));
    const files: SourceFile[][] = [];
    for (const root of found.filter((one) => isLoose(one.slice(base.length, -1)))) {
      const own = await this.filesOf(root, pin, isWanted(root) ? undefined : isWanted);
      files.push(own.map((file) => withOuterFolders(file, root.slice(base.length))));
    }
    const loose = { chosen: choice.chosen.filter(isLoose), leftOut: choice.leftOut.filter(isLoose) };
    return { files: files.flat(), loose };
  }
}

/** A table may itself lie in `key=value` folders. */
function withOuterFolders(file: SourceFile, folder: string): SourceFile {
  const own = file.partitionValues ?? [];
  const outer = inTableFolder({ ...file, partitionValues: undefined }, folder).partitionValues ?? [];
  const added = outer.filter(([key]) => !own.some(([name]) => columnKey(name) === columnKey(key)));
  return added.length > 0 ? { ...file, partitionValues: [...own, ...added] } : file;
}
