import { isUtf8 } from 'node:buffer';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { InputError, messageOf } from '../../../support/errors.js';
import type { Chunks } from '../byte-window.js';
import { MEBIBYTE } from '../limits.js';
import type { ByteSource } from '../types.js';
import { readChunks } from '../unpack.js';
import { bunzip2, inflate, unzstd, type Codec } from './codecs.js';

/** yauzl reads a few bytes at a time, and each read of a blob is a request. */
const READ_AHEAD_BYTES = 64 * 1024;
const MAX_DIRECTORY_BYTES = 16 * MEBIBYTE;
/** What may follow the list of contents: its signature, or either form of end record. */
const END_RECORDS = ['PK\x05\x05', 'PK\x05\x06', 'PK\x06\x06'];

const METHODS: Partial<Record<number, Codec['unpack']>> = {
  0: (chunks) => chunks,
  8: (chunks, name) => inflate(chunks, name, 'zip'),
  12: bunzip2,
  93: unzstd,
};
const UNREAD_METHODS: Partial<Record<number, string>> = { 9: 'Deflate64', 14: 'LZMA', 95: 'xz', 98: 'PPMd' };

export type ZipEntry = yauzl.Entry & { readonly path: string };

/** macOS writes names in UTF-8 without saying so. */
const pathOf = (name: Buffer): string => name.toString(isUtf8(name) ? 'utf8' : 'latin1').replaceAll('\\', '/');

class RangeReader extends yauzl.RandomAccessReader {
  /** The storage's own error, which is no sign of damage. */
  failure: unknown;
  private held: { start: number; bytes: Uint8Array } = { start: 0, bytes: new Uint8Array() };

  constructor(private readonly file: ByteSource) {
    super();
  }

  override read(target: Buffer, offset: number, length: number, start: number, done: (error: Error | null) => void) {
    if (start + length > this.file.size) return done(new Error('it points beyond its own end'));
    this.range(start, start + length).then(
      (bytes) => (target.set(bytes, offset), done(null)),
      (error: Error) => done((this.failure = error)),
    );
  }

  private async range(start: number, end: number): Promise<Uint8Array> {
    if (start < this.held.start || end > this.held.start + this.held.bytes.length)
      this.held = { start, bytes: await this.file.read(start, Math.min(this.file.size, end + READ_AHEAD_BYTES)) };
    return this.held.bytes.subarray(start - this.held.start, end - this.held.start);
  }
}

/** yauzl finds the members. It neither verifies checksums nor unpacks bzip2 and Zstandard, so `read` does. */
export async function openZip(file: ByteSource, damaged: (cause: string) => InputError) {
  const { name } = file;
  const reader = new RangeReader(file);
  const refuse = (error: unknown): never => {
    if (error === reader.failure) throw error;
    if (!messageOf(error).includes('truncated')) throw damaged(messageOf(error));
    throw new InputError(`${name} is cut off: the end of its zip data is missing. Copy or download it again.`);
  };
  const options = { autoClose: false, decodeStrings: false, validateEntrySizes: false };
  const zip = await yauzl.fromRandomAccessReaderPromise(reader, file.size, options).catch(refuse);
  const entries: ZipEntry[] = [];
  const start = Number(zip.readEntryCursor);
  try {
    for await (const entry of zip.eachEntry()) {
      entries.push(Object.assign(entry, { path: pathOf(entry.fileNameRaw) }));
      if (Number(zip.readEntryCursor) - start > MAX_DIRECTORY_BYTES) break;
    }
  } catch (error) {
    refuse(error);
  }
  // yauzl goes by the stated count of entries, so one that is too low would lose the last members.
  const end = Number(zip.readEntryCursor);
  const next = end + 4 <= file.size ? Buffer.from(await file.read(end, end + 4)).toString() : '';
  if (!END_RECORDS.includes(next)) throw damaged('its list of contents is longer than it says, or than the limit');

  /** Where an entry's data starts. No checksum covers a name, but it is written twice. */
  async function locate(entry: ZipEntry): Promise<number> {
    const { fileName, fileDataStart } = await zip.readLocalFileHeaderPromise(entry).catch(refuse);
    if (pathOf(fileName) !== entry.path) throw damaged(`${entry.path} is not where its list of contents says`);
    return fileDataStart;
  }

  /** Never gives more than the entry's stated size. */
  async function* read(entry: ZipEntry): Chunks {
    const { path, compressionMethod: method } = entry;
    const unpack = METHODS[method];
    if (!unpack || entry.isEncrypted()) {
      const obstacle = entry.isEncrypted()
        ? 'has a password'
        : `is compressed with ${UNREAD_METHODS[method] ?? `zip method ${method}`}, which Fanfold does not read`;
      throw new InputError(`${name}: ${path} ${obstacle}. Unpack it first, with unzip or 7-Zip.`);
    }
    const first = await locate(entry);
    const read = (start: number, end: number) => file.read(first + start, first + end);
    let [size, checksum] = [0, 0];
    for await (const chunk of unpack(readChunks({ name, size: entry.compressedSize, read }), name)) {
      size += chunk.length;
      if (size > entry.uncompressedSize) throw damaged(`${path} unpacks to more than its stated size`);
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw damaged(`the checksum of ${path} is wrong`);
  }
  return { file, entries, locate, read };
}

export type Zip = Awaited<ReturnType<typeof openZip>>;
