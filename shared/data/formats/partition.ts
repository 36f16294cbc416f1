import { discard } from '../../support/discard.js';
import { InputError } from '../../support/errors.js';
import { openArff } from './arff/arff-table.js';
import { layoutWithConstants } from './constant-columns.js';
import { partitionText } from './delimited/partition-text.js';
import { detectFormat, MAGIC_BYTES } from './detect-format.js';
import { openLibsvm } from './libsvm/libsvm-table.js';
import { withOwnBytes } from './typed/declared.js';
import { partitionRows } from './typed/packed-rows.js';
import type { ByteSource, Layout, Partition, ReadOptions, RowRange } from './types.js';
import { openContent, unpackedCopy } from './unpack.js';

/**
 * Cuts a file into partitions of about `partitionBytes`, without holding the file in memory.
 * There is always at least one, and all have the same layout.
 */
export async function* partitionFile(
  file: ByteSource,
  options: ReadOptions,
  partitionBytes: number,
): AsyncGenerator<Partition, void> {
  const { partitionValues = [] } = file;
  for await (const partition of partitionStored(file, options, partitionBytes)) {
    // Not a copy, which would join the pieces of its bytes.
    yield Object.assign(partition, { layout: layoutWithConstants(partition.layout, partitionValues) });
  }
}

const PEEK_BYTES = 1 << 16;

/** Reads no more of the file than its first rows. */
export async function layoutOf(file: ByteSource, options: ReadOptions): Promise<Layout> {
  for await (const { layout } of partitionFile(file, options, PEEK_BYTES)) return layout;
  throw new Error(`${file.name} gave no partition.`);
}

async function openDeclared(file: ByteSource, options: ReadOptions) {
  if (file.delta) return (await import('../sources/delta/read-rows.js')).openDeltaFile(file, file.delta, options);
  return (await import('./parquet/parquet-table.js')).openParquet(file, options);
}

async function* partitionDeclared(file: ByteSource, options: ReadOptions, partitionBytes: number) {
  const { partitionParquet } = await import('./parquet/parquet-table.js');
  yield* partitionParquet(file.name, await openDeclared(file, options), options, partitionBytes);
}

/** The `rows` of a Parquet partition again, where only their range was kept. */
export async function reopenRows(file: ByteSource, options: ReadOptions, range: RowRange): Promise<Partition['rows']> {
  const [{ readRange }, table] = await Promise.all([import('./parquet/parquet-table.js'), openDeclared(file, options)]);
  return { ...range, read: (columns) => readRange(table, range, columns) };
}

async function* partitionStored(
  file: ByteSource,
  options: ReadOptions,
  partitionBytes: number,
): AsyncGenerator<Partition, void> {
  const { name, delta } = file;
  if (delta) return yield* partitionDeclared(file, options, partitionBytes);
  const { content, compressed } = await openContent(file);
  try {
    await content.fill(MAGIC_BYTES);
    const format = detectFormat(name, content.bytes, options);
    if (format === 'delimited') {
      yield* partitionText({ file, content, compressed }, options, partitionBytes);
      return;
    }
    if (format === 'json') {
      const { partitionJson } = await import('./json/json-table.js');
      return yield* partitionJson({ file, content, compressed }, options, partitionBytes);
    }
    // Parquet and xlsx are read by ranges, which compression does not allow.
    const source = compressed && (format === 'parquet' || format === 'xlsx') ? await unpackedCopy(name, content) : file;
    if (format === 'parquet') {
      // Rows that were unpacked cannot be fetched from the file again.
      for await (const partition of partitionDeclared(source, options, partitionBytes))
        yield compressed ? await withOwnBytes(partition) : partition;
      return;
    }
    if (format === 'xlsx') {
      const { openArchive, partitionArchive } = await import('./archives/partition-zip.js');
      const archive = await openArchive(source);
      if (archive && file.stream)
        throw new InputError(`${name} is a zip archive inside another. Unpack the outer one.`);
      if (archive) return yield* partitionArchive(archive, options, partitionBytes, partitionStored);
    }
    const open =
      format === 'xlsx'
        ? (await import('./xlsx/xlsx-table.js')).openXlsx
        : { arff: openArff, libsvm: openLibsvm }[format];
    yield* partitionRows(name, format, await open(source, options), partitionBytes, options.impliedColumns);
  } finally {
    await content.close();
  }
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
  // Weak references, so that this keeps no bytes alive.
  let held: { end: number; bytes: WeakRef<ArrayBufferLike> }[] = [];
  async function read(start: number, end: number) {
    const bytes = await file.read(start, end);
    // A view of something larger is not the reader's to free.
    if (bytes.length === bytes.buffer.byteLength) held.push({ end, bytes: new WeakRef(bytes.buffer) });
    return bytes;
  }
  for await (const partition of partitionFile({ ...file, origin: file, read }, options, partitionBytes)) {
    yield partition;
    const { range } = partition;
    if (!range) continue;
    discard(held.flatMap(({ end, bytes }) => (end < range.end && bytes.deref()) || []));
    held = held.filter(({ end }) => end >= range.end);
  }
}
