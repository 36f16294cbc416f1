import { resolve } from 'node:path';
import type { ByteSource, ReadOptions } from '../shared/data/formats/types.js';
import { pinnedTable } from '../shared/data/sources/delta/table.js';
import { withoutEmptyParts } from '../shared/data/sources/empty-parts.js';
import { localFileFinder } from '../shared/data/sources/local-files.js';
import { localSources } from '../shared/data/sources/local-sources.js';
import { withNeededValues } from '../shared/data/sources/partition-folders.js';
import {
  describeLeftOut,
  describeUnusedFolders,
  findAll,
  pinOf,
  type LeftOutFile,
} from '../shared/data/sources/select-files.js';
import { openSource, type SourceFile } from '../shared/data/sources/source-file.js';
import type { Field } from '../shared/data/table/table.js';
import { InputError } from '../shared/support/errors.js';

/** The flags that stand for a spec's `source` settings, where a command has no spec. */
const READING_FLAGS = [
  'sheet',
  'member',
  'delimiter',
  'escape',
  'encoding',
  'header',
  'columns',
  'skipLines',
  'decimal',
  'dateOrder',
  'firstYear',
  'missing',
] as const;
export type ReadingOptions = Pick<ReadOptions, (typeof READING_FLAGS)[number]> & { readonly tableVersion?: number };

/** Files, folders and globs as given on the command line. */
export const findFiles = (paths: readonly string[], leftOut?: LeftOutFile[], version?: number): Promise<SourceFile[]> =>
  findAll(paths, localFileFinder(process.cwd(), leftOut), pinOf(version));

/** The files to read, and what the user should know of the others. */
export async function listFiles(
  paths: readonly string[],
  { out, needed = [], tableVersion }: { out?: string; tableVersion?: number; needed?: readonly Field[] } = {},
): Promise<{ files: SourceFile[]; warnings: string[] }> {
  const leftOut: LeftOutFile[] = [];
  const found = await withFlagNames(
    findFiles(paths, leftOut, tableVersion).then((all) => {
      if (tableVersion !== undefined) pinnedTable(all);
      return all;
    }),
  );
  const files = found.map((file) => withNeededValues(file, needed));
  if (out !== undefined && files.some(({ location }) => location === resolve(out))) {
    throw new InputError(`--out: ${out} is one of the input files, and would be overwritten. Give another name.`);
  }
  const warnings = [...describeLeftOut(leftOut, files), ...describeUnusedFolders(files)];
  return { files: await withoutEmptyParts(files, localSources), warnings };
}

export const openFile = (file: SourceFile): ByteSource => openSource(localSources, file);

export function overridesOf(options: ReadingOptions): ReadOptions {
  return Object.fromEntries(
    READING_FLAGS.filter((key) => options[key] !== undefined).map((key) => [key, options[key]]),
  );
}

/** All that the flags set of a spec's `source`. */
export function sourceOf(options: ReadingOptions): ReadOptions & { version?: number } {
  return { ...overridesOf(options), ...pinOf(options.tableVersion) };
}

export function refuseReadingFlags(specPath: string, options: ReadingOptions): void {
  const setting = Object.keys(sourceOf(options)).at(0);
  if (setting !== undefined)
    throw new InputError(`${specPath} says how its files are read. Drop the flag, and set source.${setting} there.`);
}

/** The reader's remedies name settings of a spec. Without a spec, they should name the flags. */
export function nameFlags(message: string): string {
  const asFlag = (_: string, name: string): string =>
    `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
  return message
    .replaceAll('source.version', '--table-version')
    .replaceAll('source.header: false', '--no-header')
    .replaceAll('source.header: true', '--header')
    .replace(new RegExp(`\\b(?:source|split)\\.(${READING_FLAGS.join('|')}|time|by)\\b`, 'g'), asFlag);
}

export function withFlagNames<Result>(reading: Promise<Result>): Promise<Result> {
  return reading.catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(nameFlags(error.message)) : error;
  });
}
