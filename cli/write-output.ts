import { createWriteStream } from 'node:fs';
import { mkdir, open, rename, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { unlessAbsent } from '../shared/storage/files.js';
import { discard } from '../shared/support/discard.js';
import { codeOf, InputError } from '../shared/support/errors.js';
import { withTemporary } from './interruption.js';

type Chunks = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

const UNWRITABLE = new Set<string | undefined>(['EACCES', 'EROFS', 'EISDIR', 'ENOTDIR', 'EEXIST', 'ENOENT']);

export interface OutputOptions {
  /** Set when nothing else uses a chunk's memory, so that it can be freed once it is written. */
  readonly ownsChunks?: boolean;
}

async function writeAndFree(path: string, chunks: Chunks): Promise<void> {
  const file = await open(path, 'w');
  try {
    for await (const chunk of chunks) {
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
      for (let at = 0; at < bytes.length;) at += (await file.write(bytes, at)).bytesWritten;
      discard([bytes.buffer]);
    }
  } finally {
    await file.close();
  }
}

async function writeFile(path: string, chunks: Chunks, { ownsChunks }: OutputOptions): Promise<void> {
  const existing = await unlessAbsent(stat(path));
  // A device or a pipe, such as /dev/stdout, cannot be replaced by renaming.
  if (existing && !existing.isFile()) return pipeline(chunks, createWriteStream(path));
  const draft = `${path}.${process.pid}.unfinished`;
  await mkdir(dirname(path), { recursive: true });
  await withTemporary(draft, async () => {
    if (/\.gz$/i.test(path)) await pipeline(chunks, createGzip(), createWriteStream(draft));
    else await (ownsChunks ? writeAndFree(draft, chunks) : pipeline(chunks, createWriteStream(draft)));
    await rename(draft, path);
  });
}

/** To stdout, or to a file that appears whole or not at all. A name that ends in .gz is gzipped. */
export async function writeOutput(
  path: string | undefined,
  chunks: Chunks,
  options: OutputOptions = {},
): Promise<void> {
  if (path === undefined || path === '-') return pipeline(chunks, process.stdout, { end: false });
  try {
    await writeFile(path, chunks, options);
  } catch (error) {
    if (codeOf(error) === 'ENOSPC')
      throw new Error(`The disk is full, so ${path} was not written. Free some space.`, { cause: error });
    if (!UNWRITABLE.has(codeOf(error))) throw error;
    throw new InputError(
      `--out: ${path} cannot be written (${codeOf(error)}). Give a file in a folder that you may write to.`,
    );
  }
}
