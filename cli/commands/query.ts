import type { SourceFile } from '../../shared/data/sources/source-file.js';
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
import { runQuery, type QueryResult } from '../query/run-query.js';
import { fileSource, specSource, type QuerySource } from '../query/sources.js';
import { previewOf, resultAsCsv, resultAsJson } from '../query/write-result.js';
import { formatTable, print, styled, warn } from '../views/terminal.js';
import { Threads } from '../workers.js';
import { writeOutput } from '../write-output.js';

interface QueryOptions extends CommonOptions, ReadingOptions {
  readonly format: 'table' | 'csv' | 'json';
  readonly escapeFormulas: boolean;
  readonly data?: readonly string[];
  readonly workers?: number;
}

const readerOf = (files: readonly SourceFile[], { workers }: QueryOptions) =>
  new Threads({ workers, files }).mapper('survey');

async function querySpec(sql: string, path: string, options: QueryOptions): Promise<QueryResult> {
  refuseReadingFlags(path, options);
  return runQuery(sql, async (only): Promise<QuerySource> => {
    const { spec, text, files } = await loadJob(path, options.data);

    warn(files.warnings ?? []);
    return specSource(
      { spec, text, train: files.train.map(openFile), test: files.test.map(openFile) },
      { only, surveyAll: readerOf([...files.train, ...files.test], options) },
    );
  });
}

async function queryFiles(sql: string, paths: readonly string[], options: QueryOptions): Promise<QueryResult> {
  if (options.data)
    throw new InputError("--data replaces a spec's files, and there is no spec. List the files without it.");
  const result = await withFlagNames(
    runQuery(sql, async (only) => {
      const { files, warnings } = await listFiles(paths, { tableVersion: options.tableVersion });
      warn(warnings);
      return fileSource(files.map(openFile), overridesOf(options), { only, surveyAll: readerOf(files, options) });
    }),
  );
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
