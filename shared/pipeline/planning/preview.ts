import { estimateUnpackedSize } from '../../data/formats/archives/unpacked-size.js';
import { featureColumnsOf, withImpliedColumns } from '../../data/formats/libsvm/implied-columns.js';
import { partitionBytesFor } from '../../data/formats/limits.js';
import { partitionFile } from '../../data/formats/partition.js';
import { readPartition } from '../../data/formats/read.js';
import type { FileEvidence } from '../../data/formats/schema.js';
import type { ByteSource, Partition, ReadOptions } from '../../data/formats/types.js';
import { openSource, type Sources } from '../../data/sources/source-file.js';
import {
  columnKey,
  joinTables,
  rowsWhere,
  selectColumns,
  takeRows,
  withFields,
  type Table,
} from '../../data/table/table.js';
import { askingRows, Bucket, eventsOf, KEY, MATCHES, numbersIn, sortEvents, TIME } from '../../dataset/bucket.js';
import { coverageOf, sketchTimes, type ReadRelated } from '../../dataset/related.js';
import { bindCondition, Deriver } from '../../model/features/derive.js';
import { namesOf } from '../../model/features/encoding.js';
import type { Job } from '../../runs/job.js';
import { checkHeaders, checkTableHeaders } from '../../spec/check-columns.js';
import { decideTypes } from '../../spec/decide-types.js';
import { completeSpec } from '../../spec/inference/complete-spec.js';
import { checkLookups } from '../../spec/lookups.js';
import type { RelatedSource, Spec } from '../../spec/spec.js';
import { isComplete, usageOf } from '../../spec/usage.js';
import { range, sumOf } from '../../support/collections.js';
import { checkJoined, rowsToAsk } from '../join/join-rows.js';
import { lookupsOf, nextSource } from '../read/related.js';
import { typeUsageOf } from '../read/rule.js';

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

export interface PreviewedTable {
  readonly name: string;
  readonly files: readonly PreviewedFile[];
  readonly columnCount: number;
  /** The share of the rows looked at that it matches. Absent unless all of the table was read. */
  readonly matched?: number;
}

export interface Preview {
  /** With any features that it left out inferred from the rows looked at. */
  readonly spec: Spec;
  readonly infersFeatures: boolean;
  readonly files: readonly PreviewedFile[];
  readonly related: readonly PreviewedTable[];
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

/** The start of each file. The test files come last. */
async function readHeads(
  sources: Sources,
  { source, train, test, rule }: ReturnType<typeof nextSource>,
  check: (heads: readonly Pick<FileEvidence, 'name' | 'layout'>[]) => void,
) {
  const { options } = source;
  const all = [...train, ...test];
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
  check(heads);
  const { fields, readings } = decideTypes(
    heads.slice(0, train.length),
    heads.slice(train.length),
    typeUsageOf(rule),
    options,
  );

  const files: PreviewedFile[] = [];
  for (const [index, { partition, unpackedBytes }] of heads.entries()) {
    const { table, rowsRead } = await readPartition(partition, options, readings[index]);
    files.push({
      isTestFile: index >= train.length,
      kept: withFields(table, fields),
      rowsSeen: rowsRead,
      scale: unpackedBytes / sizeOf(partition) || 1,
      unpackedBytes,
      partitionBytes: partitionBytesFor(all[index].size, source.partitionBytes),
    });
  }
  return { fields, files };
}

async function readTableHeads(job: Job, sources: Sources) {
  const tables: (ReadRelated & Pick<RelatedSource, 'isJoin'> & { events: Table; files: PreviewedFile[] })[] = [];
  for (const table of job.spec.related ?? []) {
    const next = nextSource(job, tables);
    const { files, ...read } = await readHeads(sources, next, (heads) => checkTableHeaders(table, heads));
    const fields = read.fields.filter(
      ({ name }) => next.rule.infersFeatures || next.rule.named.includes(columnKey(name)),
    );
    checkLookups({ ...table, fields });
    const events = sortEvents(joinTables(files.map(({ kept }) => eventsOf(kept, table, namesOf(fields)))));
    const coverage = table.time === undefined ? undefined : coverageOf([sketchTimes(numbersIn(events, TIME))]);
    tables.push({ ...table, fields, coverage, events, files });
  }
  return tables;
}

/** Checks a spec against the start of each file, without touching the store. */
export async function previewData(job: Job, sources: Sources): Promise<Preview> {
  const { spec, files } = job;
  const all = [...files.train, ...files.test];
  const read = await readTableHeads(job, sources);
  const own = await readHeads(sources, nextSource(job, read), (heads) => {
    const columns = heads.flatMap(({ layout }) => layout.columns);
    checkHeaders(spec, heads, files.train.length, namesOf(read.flatMap((table) => lookupsOf(spec, table, columns))));
  });
  const tables = read.map((table) => ({ ...table, lookups: lookupsOf(spec, table, namesOf(own.fields)) }));
  const { fields, asks } = checkJoined(spec, own.fields, tables);
  const buckets = tables.map((table) => new Bucket(table, table.events));
  const isWhole = tables.map((table) => table.files.every(({ scale }) => scale === 1));
  // The start of a table may hold nothing for these rows, and a condition on it would then drop them all.
  const where = tables.every(({ isJoin }, at) => isJoin ?? isWhole[at]) ? spec.where : undefined;
  const rowsFor = (asking: Table, at: number): Table => {
    const { isJoin, events } = tables[at];
    if (!isJoin || isWhole[at] || events.rowCount === 0) return askingRows(asking, tables[at], spec.split.time);
    // The label may be in the other side, and for an estimate any of its rows will do.
    return takeRows(
      selectColumns(events, [KEY]),
      new Int32Array(asking.rowCount).map((_, row) => row % events.rowCount),
    );
  };
  const matched = tables.map(() => 0);
  const previewed = own.files.map((file): PreviewedFile => {
    const { rowCount } = file.kept;
    const asking = rowsToAsk(file.kept, { asks });
    const found = buckets.map((bucket, at) => bucket.lookUp(rowsFor(asking, at)));
    found.forEach((answers, at) => (matched[at] += sumOf(numbersIn(answers, MATCHES), (count) => Number(count > 0))));
    const columns = new Map([file.kept, ...found].flatMap((table) => [...table.columns]));
    const source = withFields({ rowCount, columns }, fields);
    return { ...file, kept: takeRows(source, rowsWhere(rowCount, bindCondition(source, { ...spec, where, fields }))) };
  });
  const rowsSeen = sumOf(own.files, ({ kept }) => kept.rowCount) || 1;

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
    related: tables.map(({ name, files: heads, fields: used }, at) => ({
      name,
      files: heads,
      columnCount: used.length,
      matched: isWhole[at] ? matched[at] / rowsSeen : undefined,
    })),
    deriver,
    skippedFiles: files.skipped?.length,
    warnings: files.warnings,
  };
}
