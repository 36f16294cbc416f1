import type { Reading } from '../../../data/cells/reading.js';
import { reopenRows } from '../../../data/formats/partition.js';
import { readPartition } from '../../../data/formats/read.js';
import { respellFlags, type FlagRespelling } from '../../../data/formats/survey.js';
import type { Layout, Partition, PartitionContents, ReadOptions, RowRange } from '../../../data/formats/types.js';
import type { PinnedFile } from '../../../data/sources/source-file.js';
import type { Ref, WorkFiles } from '../../../storage/work/work-files.js';
import type { TaskContext } from '../../engine/stage.js';

export interface IngestInput {
  readonly layout: Layout;
  readonly firstLine: number;
  /** Its bytes or, in Parquet, a range of a file's rows. */
  readonly content:
    Ref<Uint8Array> | { readonly file: PinnedFile; readonly options: ReadOptions; readonly rows: RowRange };
}

type Context = Pick<TaskContext, 'openSource'> & { readonly files: Pick<WorkFiles, 'getBytes'> };

/** A partition, and how to read it once the types are settled. */
export interface Origin {
  readonly partition: IngestInput;
  readonly readings: readonly Reading[];
  /** Of a test file: the flags to spell as the training files do. */
  readonly flags?: readonly FlagRespelling[];
}

export type ParsedRows = Pick<PartitionContents, 'table' | 'faults' | 'rowsRead'>;

export async function loadPartition(context: Context, { layout, firstLine, content }: IngestInput): Promise<Partition> {
  if (!('rows' in content)) return { layout, firstLine, bytes: await context.files.getBytes(content), notes: [] };
  const rows = await reopenRows(context.openSource(content.file), content.options, content.rows);
  return { layout, firstLine, bytes: new Uint8Array(), rows, notes: [] };
}

export async function parseOrigin(
  context: Context,
  { partition, readings, flags = [] }: Origin,
  options: ReadOptions,
): Promise<ParsedRows> {
  const { table, faults, rowsRead } = await readPartition(await loadPartition(context, partition), options, readings);
  return { ...respellFlags(table, faults, flags), rowsRead };
}
