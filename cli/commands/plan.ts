import { localSources } from '../../shared/data/sources/local-sources.js';
import { previewData } from '../../shared/pipeline/planning/preview.js';
import { estimateRun, type RunEstimate } from '../../shared/pipeline/planning/run-estimate.js';
import { describeMatched, describeSkipped, labelOfTable } from '../../shared/runs/wording.js';
import { located } from '../../shared/spec/yaml.js';
import { formatBytes, formatDuration, formatPrice } from '../../shared/support/numbers.js';
import { countOf, formatCount } from '../../shared/support/words.js';
import { loadJob } from '../load-job.js';
import type { CommonOptions } from '../options.js';
import { formatTable, printable, printAs, styled, warn } from '../views/terminal.js';

const describeSize = ({ rows, files }: Pick<RunEstimate, 'rows' | 'files'>): string =>
  `${rows.exact ? '' : 'about '}${countOf(rows.read, 'row')} in ${countOf(files, 'file')}`;

function formatEstimate(estimate: RunEstimate): string {
  const { pipeline, skippedFiles, partitions, related = {}, fits, activities, models, largest, cost } = estimate;
  const table = formatTable(
    [
      ['target', 'model', 'type', 'candidates', 'fits', 'shards', 'activities', 'work', 'memory'],
      ...models.map((entry) => [
        entry.target,
        entry.model,
        entry.type,
        ...[entry.candidates, entry.fits, entry.shards, entry.activities].map(formatCount),
        formatDuration(entry.seconds),
        formatBytes(entry.memoryBytes),
      ]),
    ],
    'lllrrrrrr',
  );
  return [
    `${styled('bold', pipeline)}: ${describeSize(estimate)}, ${countOf(partitions, 'partition')}${describeSkipped(skippedFiles)}`,
    ...Object.entries(related).map(
      ([name, { matched, ...size }]) =>
        `  ${labelOfTable(name)}: ${describeSize(size)}${matched === undefined ? '' : `; ${describeMatched(matched)}${estimate.rows.exact ? '' : ' looked at'}`}`,
    ),
    '',
    table,
    '',
    `${countOf(fits, 'fit')} in ${countOf(activities, 'activity', 'activities')}, about ${formatDuration(cost.seconds)} of work`,
    printable(`Most memory: about ${formatBytes(largest.memoryBytes)}, ${largest.activity}`),
    `Cost on Azure: about ${formatPrice(cost.usd)}, assuming:`,
    ...cost.assumptions.map((assumption) => `  ${assumption}`),
  ].join('\n');
}

export async function plan(
  specPath: string,
  options: CommonOptions & { data?: readonly string[]; instanceMb: number },
): Promise<void> {
  const job = await loadJob(specPath, options.data);
  const preview = await previewData(job, localSources).catch((error: unknown) => {
    throw located(job.text, error);
  });
  const estimate = estimateRun(preview, options.instanceMb);
  printAs(options, estimate, formatEstimate);
  warn(estimate.warnings);
}
