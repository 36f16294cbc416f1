import { InputError } from '../support/errors.js';
import { ByteWindow } from './byte-window.js';
import { partitionText } from './delimited/partition-text.js';
import type { ByteSource, Partition, ReadOptions } from './types.js';
import { gunzip, readChunks } from './unpack.js';

const MAGIC_BYTES = 64;
const GZIP_MAGIC = '\x1f\x8b';

/** By their first bytes, as Latin-1. */
const OTHER_FORMATS: readonly (readonly [magic: string | RegExp, description: string])[] = [
  ['PAR1\x15', 'a Parquet file'],
  ['PK\x03\x04', 'a zip archive or an xlsx workbook'],
  ['\xd0\xcf\x11\xe0', 'an xls workbook'],
  ['%PDF-', 'a PDF document'],
  ['\x28\xb5\x2f\xfd', 'compressed with Zstandard'],
  ['\xfd7zXZ', 'compressed with xz'],
  [/^BZh\d1AY&SY/, 'compressed with bzip2'],
  [GZIP_MAGIC, 'gzipped twice'],
  [/^(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"/, 'JSON'],
  [/^(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|\?xml)/i, 'HTML or XML'],
];

function refuseOtherFormats(content: ByteWindow, name: string): void {
  const start = content.bytes.toString('latin1', 0, MAGIC_BYTES);
  const found = OTHER_FORMATS.find(([magic]) =>
    typeof magic === 'string' ? start.startsWith(magic) : magic.test(start),
  );
  if (found)
    throw new InputError(`${name} is ${found[1]}, not delimited text. Save it as CSV or TSV, plain or gzipped.`);
}

/**
 * Cuts a file into partitions of about `partitionBytes`, holding little more than one of them in memory.
 * There is always at least one, and all have the same layout.
 */
export async function* partitionFile(
  file: ByteSource,
  options: ReadOptions,
  partitionBytes: number,
): AsyncGenerator<Partition> {
  const stored = new ByteWindow(readChunks(file));
  await stored.fill(MAGIC_BYTES);
  const packed = stored.startsWith(GZIP_MAGIC);
  const content = packed ? new ByteWindow(gunzip(stored.rest(), file)) : stored;
  try {
    await content.fill(MAGIC_BYTES);
    refuseOtherFormats(content, file.name);
    yield* partitionText({ name: file.name, content, packed }, options, partitionBytes);
  } finally {
    await content.close();
  }
}
