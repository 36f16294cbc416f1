import type { SourceFile } from '../../shared/data/sources/source-file.js';
import { quoteName } from '../../shared/data/sql/lexer.js';
import { columnKey } from '../../shared/data/table/table.js';
import { InputError } from '../../shared/support/errors.js';
import { isSpec, loadJob } from '../load-job.js';
import {
  listFiles,
  nameFlags,
  openFile,
  overridesOf,
  refuseReadingFlags,
  withFlagNames,
  type ReadingOptions,
} from '../open-files.js';
import type { CommonOptions } from '../options.js';
import { Memory } from '../query/batches.js';
import { TABLE_NAME } from '../query/parse-query.js';
import { runQuery, type OpenTable, type QueryResult } from '../query/run-query.js';
import { fileSource, type QuerySource } from '../query/sources.js';
import { previewOf, resultAsCsv, resultAsJson } from '../query/write-result.js';
import { formatTable, print, styled, warn } from '../views/terminal.js';
import { Threads } from '../workers.js';
import { writeOutput } from '../write-output.js';

interface QueryOptions extends CommonOptions, ReadingOptions {
  readonly format: 'table' | 'csv' | 'json';
  readonly escapeFormulas: boolean;
  readonly data?: readonly string[];
  readonly table?: readonly string[];
  readonly workers?: number;
}

const readerOf = (files: readonly SourceFile[], { workers }: QueryOptions) =>
  new Threads({ workers, files }).mapper('survey');

/** By key, each name with its paths. A name may come several times. */
function tablesGiven({ table = [] }: QueryOptions): Map<string, string[]> {
  const tables = new Map<string, string[]>();
  for (const text of table) {
    const [, name = '', path] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (name === '' || quoteName(name) !== name)
      throw new InputError(
        `--table ${text}: write NAME=PATH, with a name of letters, digits and _, as in --table stores=stores.csv.`,
      );
    tables.set(columnKey(name), [...(tables.get(columnKey(name)) ?? []), path]);
  }
  return tables;
}

async function openFiles(
  paths: readonly string[],
  only: readonly string[] | undefined,
  options: QueryOptions,
  tableVersion?: number,
): Promise<QuerySource> {
  const { files, warnings } = await listFiles(paths, { tableVersion });
  warn(warnings);
  return fileSource(files.map(openFile), overridesOf(options), { only, surveyAll: readerOf(files, options) });
}

async function querySpec(sql: string, path: string, options: QueryOptions): Promise<QueryResult> {
  refuseReadingFlags(path, options);
  const given = tablesGiven(options);
  if (given.has(TABLE_NAME))
    throw new InputError("--table: data is the spec's own table. Replace its files with --data.");

  const { relatedSource, specSource } = await import('../query/spec-sources.js');
  const loaded = await loadJob(path, options.data);
  warn(loaded.files.warnings ?? []);
  const tables = loaded.spec.related ?? [];
  const related = await Promise.all(
    tables.map(async ({ name }, at) => {
      const paths = given.get(columnKey(name));
      return paths ? (await listFiles(paths)).files : (loaded.files.related?.[at] ?? []);
    }),
  );
  const memory = new Memory();
  const reading = {
    job: { ...loaded, files: { ...loaded.files, related } },
    memory,
    readerOf: (files: readonly SourceFile[]) => readerOf(files, options),
  };
  const named = tables.filter(({ isJoin }) => !isJoin);
  const open: OpenTable = (only, name) => {
    if (name === TABLE_NAME) return specSource(reading, only);
    const table = named.find((own) => columnKey(own.name) === name);
    return table ? relatedSource(reading, table, only) : openFiles(given.get(name) ?? [], only, options);
  };
  return runQuery(sql, open, memory, [TABLE_NAME, ...named.map(({ name }) => columnKey(name)), ...given.keys()]);
}

async function queryFiles(sql: string, paths: readonly string[], options: QueryOptions): Promise<QueryResult> {
  if (options.data)
    throw new InputError("--data replaces a spec's files, and there is no spec. List the files without it.");
  const given = tablesGiven(options);
  if (paths.length > 0 && given.has(TABLE_NAME))
    throw new InputError('--table: the listed files are called data. Choose another name.');
  const tables = paths.length > 0 ? new Map([[TABLE_NAME, paths], ...given]) : given;
  if (tables.size === 0) throw new InputError('There is nothing to query. Give a spec, files, or --table NAME=PATH.');
  if (options.tableVersion !== undefined && !tables.has(TABLE_NAME))
    throw new InputError('--table-version applies to the table called data. List that table without --table.');
  const open: OpenTable = (only, name) =>
    openFiles(tables.get(name) ?? [], only, options, name === TABLE_NAME ? options.tableVersion : undefined);
  const result = await withFlagNames(runQuery(sql, open, new Memory(), [...tables.keys()]));
  return { ...result, warnings: result.warnings.map(nameFlags) };
}

async function printTable(result: QueryResult): Promise<void> {
  const { cells, alignment, summary } = await previewOf(result, process.stdout.columns || Infinity);
  print(`${formatTable(cells, alignment)}\n\n${styled('dim', summary)}`);
}

export async function query(sql: string, paths: readonly string[], options: QueryOptions): Promise<void> {
  const result = await ((await isSpec(paths)) ? querySpec(sql, paths[0], options) : queryFiles(sql, paths, options));
  const format = options.json ? 'json' : options.format;
  warn(result.warnings);
  if (format === 'table') await printTable(result);
  else if (format === 'json') await writeOutput(undefined, resultAsJson(result));
  else await writeOutput(undefined, resultAsCsv(result, options.escapeFormulas));
  warn(result.losses());
}
