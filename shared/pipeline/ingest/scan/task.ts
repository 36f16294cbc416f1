import { partitionBytesFor } from '../../../data/formats/limits.js';
import { partitionInPassing } from '../../../data/formats/partition.js';
import type { Layout, Partition, ReadOptions, RowRange } from '../../../data/formats/types.js';
import type { PinnedFile } from '../../../data/sources/source-file.js';
import type { ByteRange } from '../../../storage/store.js';
import type { Ref } from '../../../storage/work/work-files.js';
import { sha256 } from '../../../support/hash.js';
import type { TaskContext } from '../../engine/stage.js';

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
