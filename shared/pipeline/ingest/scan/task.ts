import { partitionBytesFor } from '../../../data/formats/partition-size.js';
import { partitionInPassing } from '../../../data/formats/partition-in-passing.js';
import type { Layout, ReadOptions } from '../../../data/formats/types.js';
import type { PinnedFile } from '../../../data/sources/source-file.js';
import type { ByteRange } from '../../../storage/store.js';
import type { Ref } from '../../../storage/work/work-files.js';
import { sha256 } from '../../../support/hash.js';
import type { TaskContext } from '../../engine/stage.js';

export interface ScanSettings {
  readonly options: ReadOptions;
  readonly partitionBytes: number;
}

export interface ScannedPartition {
  readonly firstLine: number;
  readonly content: Ref<Uint8Array>;
  /** Where it lies in the source file. Without this, it is an intermediate file. */
  readonly range?: ByteRange;
}

export interface ScanResult {
  readonly layout: Layout;
  readonly partitions: readonly ScannedPartition[];
  readonly notes: readonly string[];
}

/** Finds how a file is laid out, and cuts it into partitions of whole rows. */
export async function scanFile(context: TaskContext, file: PinnedFile, settings: ScanSettings): Promise<ScanResult> {
  const partitions: ScannedPartition[] = [];
  const notes = new Set<string>();
  let layout: Layout | undefined;
  const partitionBytes = partitionBytesFor(file.size, settings.partitionBytes);
  for await (const partition of partitionInPassing(context.openSource(file), settings.options, partitionBytes)) {
    const { firstLine, range, pieces = [partition.bytes] } = partition;
    const content = range
      ? { sha256: sha256(...pieces), size: range.end - range.start }
      : await context.files.putBytes(pieces);
    partitions.push({ firstLine, content, range });
    partition.notes.forEach((note) => notes.add(note));
    layout = partition.layout;
  }
  return { layout: layout as Layout, partitions, notes: [...notes] };
}
