import { estimateUnpackedSize } from '../../data/formats/archives/unpacked-size.js';
import { featureColumnsOf, withImpliedColumns } from '../../data/formats/libsvm/implied-columns.js';
import { partitionBytesFor } from '../../data/formats/limits.js';
import { partitionFile } from '../../data/formats/partition.js';
import { readPartition } from '../../data/formats/read.js';
import type { ByteSource, Partition, ReadOptions } from '../../data/formats/types.js';
import { openSource, type Sources } from '../../data/sources/source-file.js';
import { joinTables, rowsWhere, takeRows, withFields, type Table } from '../../data/table/table.js';
import { bindCondition, Deriver } from '../../model/features/derive.js';
import type { Job } from '../../runs/job.js';
import { checkHeaders, checkTypes } from '../../spec/check-columns.js';
import { decideTypes } from '../../spec/decide-types.js';
import { completeSpec } from '../../spec/inference/complete-spec.js';
import type { Spec } from '../../spec/spec.js';
import { isComplete, usageOf } from '../../spec/usage.js';
import { range, sumOf } from '../../support/collections.js';

const BYTES_IN_ALL = 32 << 20;
const LEAST_BYTES_PER_FILE = 1 << 18;

export interface PreviewedFile {
  readonly isTestFile: boolean;
  /** The rows looked at that pass `where`, with derived columns. */
  readonly kept: Table;
  readonly rowsSeen: number;
  /** How many times larger the file is than the part looked at: 1 when it was read whole. */
  readonly scale: number;
  readonly unpackedBytes: number;
  readonly partitionBytes: number;
}

export interface Preview {
  /** With any features that it left out inferred from the rows looked at. */
  readonly spec: Spec;
  readonly infersFeatures: boolean;
  readonly files: readonly PreviewedFile[];
  readonly deriver: Deriver;
  readonly skippedFiles?: number;
  readonly warnings?: readonly string[];
}

const sizeOf = ({ rows, bytes }: Partition): number => rows?.size ?? bytes.length;

/** The first partition, and about how many bytes all of them have. */
async function headOf(file: ByteSource, options: ReadOptions, bytes: number) {
  let first: Partition | undefined;
  let size = 0;
  for await (const next of partitionFile(file, options, bytes)) {
    size += sizeOf(next);
    if (!first) first = next;
    else if (first.layout.format === 'delimited') {
      return { partition: first, unpackedBytes: Math.max(size, await estimateUnpackedSize(file, options)) };
    } else if (first.rowsInFile !== undefined) {
      const rowCount = first.rows?.end ?? (await readPartition(first, options)).rowsRead;
      return { partition: first, unpackedBytes: (sizeOf(first) * first.rowsInFile) / rowCount };
    }
  }
  return { partition: first as Partition, unpackedBytes: size };
}

/** Checks a spec against the start of each file, without touching the store. */
export async function previewData({ spec, files }: Job, sources: Sources): Promise<Preview> {
  const { options } = spec.source;
  const all = [...files.train, ...files.test];
  const bytesPerFile = Math.max(LEAST_BYTES_PER_FILE, Math.floor(BYTES_IN_ALL / all.length));
  const starts = [];
  for (const file of all) starts.push(await headOf(openSource(sources, file), options, bytesPerFile));
  const implied = featureColumnsOf(starts.map(({ partition }) => partition.layout));
  const heads = [];
  for (const [index, start] of starts.entries()) {
    const layout = withImpliedColumns(start.partition.layout, implied);
    const partition = { ...start.partition, layout };
    const { evidence } = await readPartition(partition, options);
    heads.push({ ...start, partition, name: all[index].name, layout, evidence: [evidence] });
  }
  checkHeaders(spec, heads, files.train.length);
  const [train, test] = [heads.slice(0, files.train.length), heads.slice(files.train.length)];
  const { fields, readings } = decideTypes(train, test, usageOf(spec), options);
  checkTypes(spec, fields);

  const previewed: PreviewedFile[] = [];
  for (const [index, { partition, unpackedBytes }] of heads.entries()) {
    const { table, rowsRead } = await readPartition(partition, options, readings[index]);
    const source = withFields(table, fields);
    const kept = takeRows(source, rowsWhere(source.rowCount, bindCondition(source, { ...spec, fields })));
    const scale = unpackedBytes / sizeOf(partition) || 1;
    const partitionBytes = partitionBytesFor(all[index].size, spec.source.partitionBytes);
    const isTestFile = index >= files.train.length;
    previewed.push({ isTestFile, kept, rowsSeen: rowsRead, scale, unpackedBytes, partitionBytes });
  }

  const most = Math.ceil(10_000 / all.length);
  const firstRows = ({ kept }: PreviewedFile) => takeRows(kept, Int32Array.from(range(Math.min(kept.rowCount, most))));
  const table = joinTables(previewed.slice(0, files.train.length).map(firstRows));
  const keptRows = sumOf(previewed, ({ isTestFile, kept, scale }) => (isTestFile ? 0 : kept.rowCount * scale));
  const trainingRows = keptRows * spec.split.sample * (1 - spec.split.test);
  const sample = { table, fields, rowsInAll: table.rowCount, trainingRows, partial: [] };
  const completed = isComplete(spec) ? spec : completeSpec(spec, sample).spec;
  const deriver = new Deriver(fields, completed.derive);
  return {
    spec: completed,
    infersFeatures: usageOf(spec).infersFeatures,
    files: previewed.map((file) => ({ ...file, kept: deriver.apply(file.kept) })),
    deriver,
    skippedFiles: files.skipped?.length,
    warnings: files.warnings,
  };
}
