import { createWriteStream } from 'node:fs';
import { mkdir, rename, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { unlessAbsent } from '../shared/storage/files.js';
import { codeOf, InputError } from '../shared/support/errors.js';
import { withTemporary } from './interruption.js';

type Chunks = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

const UNWRITABLE = new Set<string | undefined>(['EACCES', 'EROFS', 'EISDIR', 'ENOTDIR', 'EEXIST', 'ENOENT']);

async function writeFile(path: string, chunks: Chunks): Promise<void> {
  const existing = await unlessAbsent(stat(path));
  // A device or a pipe, such as /dev/stdout, cannot be replaced by renaming.
  if (existing && !existing.isFile()) return pipeline(chunks, createWriteStream(path));
  const draft = `${path}.${process.pid}.unfinished`;
  await mkdir(dirname(path), { recursive: true });
  await withTemporary(draft, async () => {
    await (/\.gz$/i.test(path)
      ? pipeline(chunks, createGzip(), createWriteStream(draft))
      : pipeline(chunks, createWriteStream(draft)));
    await rename(draft, path);
  });
}

/** To stdout, or to a file that appears whole or not at all. A name that ends in .gz is gzipped. */
export async function writeOutput(path: string | undefined, chunks: Chunks): Promise<void> {
  if (path === undefined || path === '-') return pipeline(chunks, process.stdout, { end: false });
  try {
    await writeFile(path, chunks);
  } catch (error) {
    if (codeOf(error) === 'ENOSPC')
      throw new Error(`The disk is full, so ${path} was not written. Free some space.`, { cause: error });
    if (!UNWRITABLE.has(codeOf(error))) throw error;
    throw new InputError(
      `--out: ${path} cannot be written (${codeOf(error)}). Give a file in a folder that you may write to.`,
    );
  }
}
