import type { Reading } from '../../shared/data/cells/reading.js';
import { withUnnamed } from '../../shared/data/formats/chosen-columns.js';
import { featureColumnsOf, withImpliedColumns } from '../../shared/data/formats/libsvm/implied-columns.js';
import { MEBIBYTE } from '../../shared/data/formats/limits.js';
import { oneByOne, type MapPartitions, type PartitionJob } from '../../shared/data/formats/map-partitions.js';
import { partitionInPassing } from '../../shared/data/formats/partition-in-passing.js';
import { needsRereading, type FileEvidence } from '../../shared/data/formats/schema.js';
import type { ByteSource, Evidence, Layout, PartitionContents, ReadOptions } from '../../shared/data/formats/types.js';
import { columnKey } from '../../shared/data/table/table.js';
import { sumOf } from '../../shared/support/collections.js';
import { machineMemoryMb } from '../machine-limits.js';
import { bytesOfTable } from './memory.js';
import { readForQuery, type ReadSettings } from './read-task.js';

/** Small, because every cell of a partition may become text on its way out. */
const PARTITION_BYTES = MEBIBYTE;
const MOST_KEPT_MB = 256;
const KEPT_SHARE_OF_MEMORY = 1 / 16;
const FAULT_BYTES = 400;

export interface SurveyOptions {
  readonly partitionBytes?: number;
  readonly readAll?: MapPartitions<ReadSettings, PartitionContents>;
  /** The keys of the only columns that may be read. With these, the cells are kept for as long as they fit. */
  readonly only?: readonly string[];
  readonly keptBytes?: number;
}

export interface SurveyedFile extends FileEvidence {
  readonly notes: readonly string[];
}

export interface Surveyed {
  readonly files: readonly SurveyedFile[];
  /** Each partition after the index of its file, with at least the columns of these keys. It can be done once. */
  read(
    readings: readonly (readonly Reading[])[],
    keys: readonly string[],
  ): AsyncIterable<readonly [number, PartitionContents]>;
}

function bytesHeldBy({ table, faults }: PartitionContents): number {
  // A reader leaves room for a row on every line, though a row may take many.
  const spareBytes = sumOf(table.columns.values(), (column) => {
    const cells = column.type === 'string' ? column.codes : column.values;
    return cells.buffer.byteLength - cells.byteLength;
  });
  return bytesOfTable(table) + spareBytes + FAULT_BYTES * faults.length;
}

/** Reads the files to their ends, since a column's type may show only in the last row. */
export async function surveyFiles(
  sources: readonly ByteSource[],
  options: ReadOptions,
  how: SurveyOptions,
): Promise<Surveyed> {
  const { partitionBytes = PARTITION_BYTES, readAll = oneByOne(readForQuery), only } = how;
  let room = only ? (how.keptBytes ?? Math.min(MOST_KEPT_MB, machineMemoryMb() * KEPT_SHARE_OF_MEMORY) * MEBIBYTE) : 0;

  async function* surveyJobs(): AsyncGenerator<PartitionJob<ReadSettings>> {
    for (const [file, source] of sources.entries()) {
      for await (const partition of partitionInPassing(source, { ...options, only }, partitionBytes)) {
        const chosen = { ...options, only: only && withUnnamed(partition.layout, only) };
        yield { file, partition, settings: { options: chosen, isEvidenceOnly: room <= 0 } };
      }
    }
  }
  const files: { name: string; layout: Layout; evidence: Evidence[]; notes: string[] }[] = [];
  /** The first partitions. */
  const kept: (readonly [number, PartitionContents])[] = [];
  for await (const [{ file, partition }, contents] of readAll(surveyJobs())) {
    const { name } = sources[file];
    files[file] ??= { name, layout: partition.layout, evidence: [], notes: [] };
    files[file].evidence.push(contents.evidence);
    files[file].notes.push(...partition.notes.map((note) => `${name}: ${note}`));
    if (room > 0) room -= bytesHeldBy(contents);
    if (room > 0) kept.push([file, contents]);
  }

  const impliedColumns = featureColumnsOf(files.map(({ layout }) => layout));
  if (files.some(({ layout }) => withImpliedColumns(layout, impliedColumns) !== layout)) {
    kept.length = 0;
    return surveyFiles(sources, { ...options, impliedColumns }, how);
  }

  async function* read(readings: readonly (readonly Reading[])[], keys: readonly string[]) {
    const wanted = new Set(keys);
    const isWanted = files.map(({ layout }) => layout.columns.map((name) => wanted.has(columnKey(name))));
    const isStale = ([file, { evidence }]: (typeof kept)[number]): boolean =>
      needsRereading(
        evidence,
        readings[file].map((reading, at) => (isWanted[file][at] ? reading : evidence.readings[at])),
      );
    const firstStale = kept.findIndex(isStale);
    if (firstStale >= 0) kept.length = firstStale;
    const served = files.map(() => 0);
    for (let next = kept.shift(); next; next = kept.shift()) {
      served[next[0]]++;
      yield next;
    }

    async function* otherJobs(): AsyncGenerator<PartitionJob<ReadSettings>> {
      for (const [file, source] of sources.entries()) {
        if (served[file] === files[file].evidence.length) continue;
        const settings = { options: { ...options, only: keys }, readings: readings[file] };
        for await (const partition of partitionInPassing(source, { ...options, only }, partitionBytes))
          if (served[file]-- <= 0) yield { file, partition, settings };
      }
    }
    for await (const [{ file }, contents] of readAll(otherJobs())) yield [file, contents] as const;
  }
  return { files, read };
}
