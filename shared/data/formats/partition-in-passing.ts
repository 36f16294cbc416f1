import { discard } from '../../support/discard.js';
import { partitionFile } from './partition.js';
import type { ByteSource, Partition, ReadOptions } from './types.js';

/** A source whose bytes can be freed once the reader is past them. It keeps none of them alive. */
function freeable(source: ByteSource) {
  let held: { end: number; bytes: WeakRef<ArrayBufferLike> }[] = [];
  return {
    ...source,
    origin: source,
    async read(start: number, end: number) {
      const bytes = await source.read(start, end);
      // A view of something larger is not the reader's to free.
      if (bytes.length === bytes.buffer.byteLength) held.push({ end, bytes: new WeakRef(bytes.buffer) });
      return bytes;
    },
    freeBefore(offset: number) {
      discard(held.flatMap(({ end, bytes }) => (end < offset && bytes.deref()) || []));
      held = held.filter(({ end }) => end >= offset);
    },
  };
}

/**
 * As `partitionFile`, but frees what it has read as it goes. So a partition's `pieces` last only until the next is
 * asked for. Its `bytes` last if they were asked for before that.
 */
export async function* partitionInPassing(
  file: ByteSource,
  options: ReadOptions,
  partitionBytes: number,
): AsyncGenerator<Partition, void> {
  const source = freeable(file);
  for await (const partition of partitionFile(source, options, partitionBytes)) {
    yield partition;
    if (partition.range) source.freeBefore(partition.range.end);
  }
}
