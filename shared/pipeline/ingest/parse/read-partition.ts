import type { Reading } from '../../../data/cells/reading.js';
import { respellFlags, type FlagRespelling } from '../../../data/formats/flag-columns.js';
import { readPartition } from '../../../data/formats/read.js';
import type { Layout, Partition, PartitionContents, ReadOptions } from '../../../data/formats/types.js';
import type { Ref, WorkFiles } from '../../../storage/work/work-files.js';

export interface IngestInput {
  readonly layout: Layout;
  readonly firstLine: number;
  readonly content: Ref<Uint8Array>;
}

/** A partition, and how to read it once the types are settled. */
export interface Origin {
  readonly partition: IngestInput;
  readonly readings: readonly Reading[];
  /** Of a test file: the flags to spell as the training files do. */
  readonly flags?: readonly FlagRespelling[];
}

export type ParsedRows = Pick<PartitionContents, 'table' | 'faults' | 'rowsRead'>;

export async function loadPartition(
  files: Pick<WorkFiles, 'getBytes'>,
  { layout, firstLine, content }: IngestInput,
): Promise<Partition> {
  return { layout, firstLine, bytes: await files.getBytes(content), notes: [] };
}

export async function parseOrigin(
  files: Pick<WorkFiles, 'getBytes'>,
  { partition, readings, flags = [] }: Origin,
  options: ReadOptions,
): Promise<ParsedRows> {
  const { table, faults, rowsRead } = await readPartition(await loadPartition(files, partition), options, readings);
  return { ...respellFlags(table, faults, flags), rowsRead };
}
