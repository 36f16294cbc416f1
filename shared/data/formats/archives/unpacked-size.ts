import { sumOf } from '../../../support/collections.js';
import { InputError } from '../../../support/errors.js';
import type { Chunks } from '../byte-window.js';
import { FORMATS } from '../catalog.js';
import { MEBIBYTE } from '../limits.js';
import type { ByteSource, ReadOptions } from '../types.js';
import { CODEC_MAGIC_BYTES, codecOf } from './codecs.js';

/** Several of bzip2's blocks, which unpack whole or not at all. */
const HEAD_BYTES = MEBIBYTE;
const MAX_COUNTED_BYTES = 64 * MEBIBYTE;

/** About how large a file is once unpacked: as a zip archive states, or going by how well its start is packed. */
export async function estimateUnpackedSize(file: ByteSource, { member }: ReadOptions): Promise<number> {
  const start = Buffer.from(await file.read(0, Math.min(file.size, CODEC_MAGIC_BYTES))).toString('latin1');
  if (FORMATS.xlsx.hasMagic?.(start)) {
    const { chooseMembers, openArchive } = await import('./partition-zip.js');
    const archive = await openArchive(file);
    if (archive) return sumOf(chooseMembers(archive, member).tables, (entry) => entry.uncompressedSize);
  }
  const codec = codecOf(start, file.name);
  if (!codec) return file.size;
  const headBytes = Math.min(file.size, HEAD_BYTES);
  async function* head(): Chunks {
    yield await file.read(0, headBytes);
  }
  let size = 0;
  try {
    for await (const chunk of codec.unpack(head(), file.name)) {
      size += chunk.length;
      if (size > MAX_COUNTED_BYTES) break;
    }
  } catch (error) {
    // The head is cut off by design.
    if (!(error instanceof InputError)) throw error;
  }
  return (size * file.size) / headBytes;
}
