import { featureColumnsOf, withImpliedColumns } from '../../../data/formats/libsvm/implied-columns.js';
import { alignFiles, withoutTwinNotes } from '../../../data/formats/twin-columns.js';
import type { Layout, ReadOptions } from '../../../data/formats/types.js';
import type { PinnedFile } from '../../../data/sources/source-file.js';
import { checkHeaders } from '../../../spec/check-columns.js';
import type { Completed, Plan, PlannedTask, StepContext } from '../../engine/stage.js';
import { filterRuleOf, type FilterRule } from '../filter/rule.js';
import type { Scanned } from '../scan/plan.js';
import type { ScanResult } from '../scan/task.js';
import type { IngestInput } from './read-partition.js';
import type { IngestResult } from './task.js';

export interface ScannedFile {
  readonly name: string;
  readonly layout: Layout;
  readonly isTestFile: boolean;
  /** Its partitions among the plan's tasks. */
  readonly start: number;
  readonly end: number;
}

export type PartitionTask = PlannedTask<IngestInput, { readonly file: string }>;

type IngestTask = PlannedTask<IngestInput & { readonly isTestFile: boolean }, PartitionTask['about']>;

export type IngestPlan = Plan<FilterRule, IngestTask, { files: readonly ScannedFile[]; warnings: readonly string[] }>;
export type Parsed = Completed<IngestPlan, IngestResult>;

/** A task for each partition of a scanned file. It is keyed by its bytes, wherever they lie, or by a Parquet file's version. */
export function partitionTasks(
  file: PinnedFile,
  { layout, partitions }: ScanResult,
  { rawParquet }: ReadOptions = {},
): PartitionTask[] {
  const about = { file: file.name };
  return partitions.map(({ firstLine, ...place }) => {
    if ('rows' in place)
      return { input: { layout, firstLine, content: { file, options: { rawParquet }, rows: place.rows } }, about };
    const { content, range } = place;
    return { input: { layout, firstLine, content }, about, source: range && { content, file, range } };
  });
}

export function planIngest({ job }: StepContext, { scanned }: { scanned: Scanned }): IngestPlan {
  const { spec } = job;
  const implied = featureColumnsOf(scanned.results.map(({ layout }) => layout));
  const results = alignFiles(scanned.results).map((result) => ({
    ...result,
    layout: withImpliedColumns(result.layout, implied),
  }));
  const tasks: IngestTask[] = [];
  const files = results.map((result, index): ScannedFile => {
    const file = scanned.tasks[index].input;
    const start = tasks.length;
    const isTestFile = index >= job.files.train.length;
    for (const task of partitionTasks(file, result)) tasks.push({ ...task, input: { ...task.input, isTestFile } });
    return { name: file.name, layout: result.layout, isTestFile, start, end: tasks.length };
  });
  checkHeaders(spec, files, job.files.train.length);
  const warnings = scanned.results.flatMap((result, index) => {
    const isRenamed = result.layout.columns.some((name, at) => name !== files[index].layout.columns[at]);
    return (isRenamed ? withoutTwinNotes(result) : result.notes).map((note) => `${files[index].name}: ${note}`);
  });
  return { shared: filterRuleOf(job), tasks, carried: { files, warnings } };
}
