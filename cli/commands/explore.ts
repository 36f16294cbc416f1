import { relatedResults } from '../../shared/pipeline/join/account.js';
import { describeData, drawReport } from '../../shared/pipeline/register/write-report.js';
import { describeRows, describeSkipped, describeTables } from '../../shared/runs/wording.js';
import { exploreLocally, jobForFiles, withScratchStore } from '../explore-locally.js';
import { isSpec, loadJob } from '../load-job.js';
import { nameFlags, refuseReadingFlags, withFlagNames, type ReadingOptions } from '../open-files.js';
import type { CommonOptions } from '../options.js';
import { printable, printAs, warn } from '../views/terminal.js';
import { writeOutput } from '../write-output.js';

interface ExploreOptions extends CommonOptions, ReadingOptions {
  readonly out?: string;
  readonly data?: readonly string[];
}

export async function explore(paths: readonly string[], options: ExploreOptions): Promise<void> {
  const hasSpec = await isSpec(paths);
  if (hasSpec) refuseReadingFlags(paths[0], options);
  const job = await (hasSpec ? loadJob(paths[0], options.data) : jobForFiles(paths, options, { test: 0 }));
  const report = options.out ?? `${job.spec.name}.html`;
  const {
    rows,
    dropped,
    fields,
    warnings,
    related: tables,
  } = await withScratchStore(async (where) => {
    const exploring = exploreLocally(job, where);
    const { files, data } = await (hasSpec ? exploring : withFlagNames(exploring));
    await writeOutput(report, [await drawReport(files, describeData(job, data))]);
    return hasSpec ? data : { ...data, warnings: data.warnings.map(nameFlags) };
  });
  const { train, test, unsampled, ...counts } = rows;
  const related = relatedResults(tables);
  const skippedFiles = job.files.skipped?.length;
  printAs(
    options,
    { report, rows, related, skippedFiles, columns: fields, warnings },
    () =>
      `${describeRows(hasSpec ? rows : { ...counts, ...{ kept: train } }, dropped)}${describeSkipped(skippedFiles)}${describeTables(related)}\n${printable(`Report: ${report}`)}`,
  );
  warn(warnings);
}
