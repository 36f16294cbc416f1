import type { Layout, ReadOptions } from '../../formats/types.js';
import { checkNames } from '../../spec/check-columns.js';
import { usageOf } from '../../spec/usage.js';
import { InputError } from '../../support/errors.js';
import { nearestName, quote } from '../../support/words.js';
import { columnKey } from '../../table/table.js';
import { makePlan, resultsOf, type Plan, type StepContext } from '../plan.js';
import type { IngestInput } from '../tasks/ingest-partition.js';
import type { ScanResult } from '../tasks/scan-file.js';
import type { ScanPlan } from './plan-scan.js';

export interface ScannedFile {
  readonly name: string;
  readonly layout: Layout;
  readonly isTestFile: boolean;
  /** Its partitions among the plan's tasks. */
  readonly start: number;
  readonly end: number;
}

export type IngestPlan = Plan<ReadOptions, IngestInput, { files: readonly ScannedFile[]; warnings: readonly string[] }>;

function checkFileHas({ name, layout }: ScannedFile, needed: readonly string[]): void {
  const present = new Set(layout.columns.map(columnKey));
  const absent = needed.find((column) => !present.has(columnKey(column)));
  if (absent === undefined) return;
  const nearest = nearestName(absent, layout.columns);
  const remedy = nearest ? `If that is its ${quote(nearest)}, rename it.` : 'Add the column, or leave the file out.';
  throw new InputError(`${name} has no column ${quote(absent)}, which the spec uses and other files have. ${remedy}`);
}

export async function planIngest(context: StepContext, scan: ScanPlan): Promise<IngestPlan> {
  const { spec, files: snapshot } = context.job;
  const results = await resultsOf<ScanResult>(context, scan);
  const items: IngestInput[] = [];
  const files = results.map(({ layout, partitions }, index): ScannedFile => {
    const file = scan.items[index].about;
    const start = items.length;
    for (const { firstLine, content, range } of partitions)
      items.push({ layout, firstLine, content, about: { file, range } });
    return { name: file.name, layout, isTestFile: index >= snapshot.train.length, start, end: items.length };
  });
  checkNames(
    spec,
    files.flatMap(({ layout }) => layout.columns),
  );
  const { names } = usageOf(spec);
  for (const file of files) checkFileHas(file, names);
  const warnings = results.flatMap(({ notes }, index) => notes.map((note) => `${files[index].name}: ${note}`));
  return makePlan('ingestPartition', spec.source.options, items, { files, warnings });
}
