import { InputError } from '../../support/errors.js';
import { checkUnpackedSize, CODEC_MAGIC_BYTES, codecOf, type Codec } from './archives/codecs.js';
import { ByteWindow, type Chunks } from './byte-window.js';
import { MAX_HELD_BYTES, MEBIBYTE } from './limits.js';
import type { ByteSource } from './types.js';

/** Two chunks are held at a time: one in use, and one read ahead. */
const READ_BYTES = 2 * MEBIBYTE;

async function readChunk(file: ByteSource, start: number): Promise<Uint8Array> {
  const end = Math.min(start + READ_BYTES, file.size);
  const chunk = await file.read(start, end);
  if (chunk.length !== end - start) {
    throw new InputError(`${file.name} changed while it was being read. Try again once it is completely written.`);
  }
  return chunk;
}

/** Once a second chunk is wanted, the next is read while this one is used. Many callers want only the first. */
export async function* readChunks(file: ByteSource): Chunks {
  let ahead: Promise<Uint8Array> | undefined;
  for (let start = 0; start < file.size; start += READ_BYTES) {
    const chunk = await (ahead ?? readChunk(file, start));
    ahead = start > 0 && start + READ_BYTES < file.size ? readChunk(file, start + READ_BYTES) : undefined;
    // Its failure is thrown when it is wanted, which may be never.
    ahead?.catch(() => undefined);
    yield chunk;
  }
}

async function* unpack(codec: Codec, chunks: Chunks, file: ByteSource): Chunks {
  let size = 0;
  for await (const chunk of codec.unpack(chunks, file.name)) {
    size += chunk.length;
    checkUnpackedSize(file, codec.name, size);
    yield chunk;
  }
}

/** A file's bytes from the start, unpacked if it is compressed. */
export async function openContent(file: ByteSource): Promise<{ content: ByteWindow; compressed: boolean }> {
  const stored = new ByteWindow(file.stream?.() ?? readChunks(file));
  await stored.fill(CODEC_MAGIC_BYTES);
  const codec = codecOf(stored.bytes.toString('latin1', 0, CODEC_MAGIC_BYTES), file.name);
  if (codec) return { content: new ByteWindow(unpack(codec, stored.rest(), file)), compressed: true };
  return { content: stored, compressed: file.stream !== undefined };
}

export async function unpackedCopy(name: string, content: ByteWindow): Promise<ByteSource> {
  await content.fill(MAX_HELD_BYTES + 1);
  const { bytes } = content;
  if (bytes.length > MAX_HELD_BYTES) {
    throw new InputError(
      `${name} unpacks to more than ${MAX_HELD_BYTES / MEBIBYTE} MiB, the limit for Parquet and xlsx that are compressed or in an archive. Unpack it first.`,
    );
  }
  return { name, size: bytes.length, read: (start, end) => Promise.resolve(bytes.subarray(start, end)) };
}
