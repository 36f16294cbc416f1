import { partitionBytesFor } from '../../data/formats/limits.js';
import { partitionInPassing } from '../../data/formats/partition.js';
import type { Layout, Partition, ReadOptions, RowRange } from '../../data/formats/types.js';
import { pin, type PinnedFile } from '../../data/sources/source-file.js';
import { columnKey } from '../../data/table/table.js';
import { needsOfModel } from '../../model/batch/layout.js';
import { readOptionsFor } from '../../model/batch/open-for-model.js';
import type { Job } from '../../runs/job.js';
import type { ScoringJob } from '../../runs/scoring-job.js';
import type { ByteRange } from '../../storage/store.js';
import type { Ref } from '../../storage/work/work-files.js';
import { sha256 } from '../../support/hash.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { nextSource, type SortedTable } from './related.js';

export type ScanPlan = Plan<ScanSettings, PlannedTask<PinnedFile, null>, readonly SortedTable[]> & {
  readonly summary: { readonly isRelated: boolean };
};
export type Scanned = Completed<ScanPlan, ScanResult>;

/** Smaller than for training, because each cell becomes a string on its way to the output. */
const SCORED_PARTITION_BYTES = 4 << 20;

/** A file to score is read as the model's training files were. */
async function settingsForModel(context: TaskContext, job: ScoringJob): Promise<ScanSettings> {
  const model = await context.loadModel(job.model);
  const options = await readOptionsFor(model, context.openSource(job.file), needsOfModel(model));
  // Parquet output duplicates the columns of Parquet input, and so reads only the model's.
  const only = job.outputFormat === 'parquet' ? model.inputs.map(({ name }) => columnKey(name)) : undefined;
  return { options: { ...options, only }, partitionBytes: SCORED_PARTITION_BYTES };
}

/** `read` are the related tables that have been read so far. */
export async function planScan(
  context: StepContext<Job | ScoringJob>,
  { read }: { read?: { related: readonly SortedTable[] } },
): Promise<ScanPlan> {
  const { job } = context;
  const carried = read?.related ?? [];
  const { train, test, source, table } =
    job.kind === 'score'
      ? { train: [job.file], test: [], source: await settingsForModel(context, job), table: undefined }
      : nextSource(job, carried);
  return {
    shared: { options: source.options, partitionBytes: source.partitionBytes },
    tasks: [...train, ...test].map((file) => ({ input: pin(file), about: null })),
    carried,
    summary: { isRelated: table !== undefined },
  };
}

export interface ScanSettings {
  readonly options: ReadOptions;
  readonly partitionBytes: number;
}

export type ScannedPartition = { readonly firstLine: number } & (
  | {
      readonly content: Ref<Uint8Array>;
      /** Where it lies in the source file. Without this, it is a sealed intermediate file. */
      readonly range?: ByteRange;
    }
  | { readonly rows: RowRange }
);

export interface ScanResult {
  readonly layout: Layout;
  readonly partitions: readonly ScannedPartition[];
  readonly notes: readonly string[];
}

async function placeOf({ files }: TaskContext, file: PinnedFile, partition: Partition): Promise<ScannedPartition> {
  const { firstLine, range, rows, pieces = [partition.bytes] } = partition;
  if (rows) return { firstLine, rows: { start: rows.start, end: rows.end, size: rows.size } };
  const content = range
    ? { sha256: sha256(...pieces), size: range.end - range.start }
    : await files.putBytes(pieces, file);
  return { firstLine, content, range };
}

/** Finds how a file is laid out, and cuts it into partitions of whole rows. */
export async function scanFile(context: TaskContext, file: PinnedFile, settings: ScanSettings): Promise<ScanResult> {
  const partitions: ScannedPartition[] = [];
  const notes = new Set<string>();
  let layout: Layout | undefined;
  const partitionBytes = partitionBytesFor(file.size, settings.partitionBytes);
  for await (const partition of partitionInPassing(context.openSource(file), settings.options, partitionBytes)) {
    partitions.push(await placeOf(context, file, partition));
    partition.notes.forEach((note) => notes.add(note));
    layout = partition.layout;
  }
  return { layout: layout as Layout, partitions, notes: [...notes] };
}
