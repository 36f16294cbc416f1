import { describeData, drawReport } from '../../shared/pipeline/register/write-report.js';
import { describeRows, describeSkipped } from '../../shared/runs/wording.js';
import { InputError } from '../../shared/support/errors.js';
import { exploreLocally, jobForFiles, withScratchStore } from '../explore-locally.js';
import { isSpec, loadJob } from '../load-job.js';
import { nameFlags, overridesOf, withFlagNames, type ReadingOptions } from '../open-files.js';
import type { CommonOptions } from '../options.js';
import { print, printable, printJson, warn } from '../views/terminal.js';
import { writeOutput } from '../write-output.js';

interface ExploreOptions extends CommonOptions, ReadingOptions {
  readonly out?: string;
  readonly data?: readonly string[];
}

export async function explore(paths: readonly string[], options: ExploreOptions): Promise<void> {
  const hasSpec = await isSpec(paths);
  const [setting] = Object.keys(overridesOf(options));
  if (hasSpec && setting !== undefined) {
    throw new InputError(`${paths[0]} says how its files are read. Drop the flag, and set source.${setting} there.`);
  }
  const job = await (hasSpec ? loadJob(paths[0], options.data) : jobForFiles(paths, options, { test: 0 }));
  const report = options.out ?? `${job.spec.name}.html`;
  const { rows, dropped, fields, warnings } = await withScratchStore(async (where) => {
    const exploring = exploreLocally(job, where);
    const { files, data } = await (hasSpec ? exploring : withFlagNames(exploring));
    await writeOutput(report, [await drawReport(files, describeData(job, data))]);
    return hasSpec ? data : { ...data, warnings: data.warnings.map(nameFlags) };
  });
  const { train, test, unsampled, ...counts } = rows;
  const skippedFiles = job.files.skipped?.length;
  if (options.json) printJson({ report, rows, skippedFiles, columns: fields, warnings });
  else
    print(
      `${describeRows(hasSpec ? rows : { ...counts, ...{ kept: train } }, dropped)}${describeSkipped(skippedFiles)}\n${printable(`Report: ${report}`)}`,
    );
  warn(warnings);
}
