import { crc32 } from 'node:zlib';
import { asBuffer } from '../../../support/decode.js';
import { InputError } from '../../../support/errors.js';
import { countOf, formatCount } from '../../../support/words.js';
import type { ByteSource } from '../../formats/types.js';
import type { DeletionVector } from './data-file.js';

const DIGITS = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';

/** ZeroMQ's base 85, in which five characters are four bytes. Undefined when the text is not that. */
export function decodeZ85(text: string): Buffer | undefined {
  if (text.length % 5 !== 0) return undefined;
  const bytes = Buffer.alloc((text.length / 5) * 4);
  for (let word = 0; word < text.length / 5; word++) {
    let value = 0;
    for (let at = word * 5; at < word * 5 + 5; at++) {
      const digit = DIGITS.indexOf(text[at]);
      if (digit < 0) return undefined;
      value = value * 85 + digit;
    }
    if (value >= 2 ** 32) return undefined;
    bytes.writeUInt32BE(value, word * 4);
  }
  return bytes;
}

// The portable format of 64-bit Roaring bitmaps. Bytes that break its rules throw a RangeError.

const COOKIE_WITHOUT_RUNS = 12346;
const COOKIE_WITH_RUNS = 12347;
/** A bitmap with runs lists its containers' offsets only when it has this many. */
const LEAST_CONTAINERS_WITH_OFFSETS = 4;
const LARGEST_ARRAY = 4096;
const CONTAINER_SPAN = 1 << 16;

type Visit = (value: number) => void;

class Cursor {
  offset = 0;
  constructor(private readonly bytes: Buffer) {}

  take(length: number): Buffer {
    if (this.offset + length > this.bytes.length) throw new RangeError('its bitmap is cut off');
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
  }

  uint16 = (): number => this.take(2).readUInt16LE();
  uint32 = (): number => this.take(4).readUInt32LE();
}

function visitRuns(cursor: Cursor, visit: Visit): void {
  for (let left = cursor.uint16(); left > 0; left--) {
    const first = cursor.uint16();
    const last = first + cursor.uint16();
    if (last >= CONTAINER_SPAN) throw new RangeError('a run leaves its container');
    for (let value = first; value <= last; value++) visit(value);
  }
}

function visitBitmap32(cursor: Cursor, visit: Visit): void {
  const cookie = cursor.uint32();
  const hasRuns = (cookie & 0xffff) === COOKIE_WITH_RUNS;
  if (!hasRuns && cookie !== COOKIE_WITHOUT_RUNS) throw new RangeError('it holds no Roaring bitmap');
  const containerCount = hasRuns ? (cookie >>> 16) + 1 : cursor.uint32();
  const runFlags = hasRuns ? cursor.take(Math.ceil(containerCount / 8)) : undefined;
  const headers = cursor.take(4 * containerCount);
  if (!hasRuns || containerCount >= LEAST_CONTAINERS_WITH_OFFSETS) cursor.take(4 * containerCount);
  for (let container = 0; container < containerCount; container++) {
    const base = headers.readUInt16LE(4 * container) * CONTAINER_SPAN;
    const count = headers.readUInt16LE(4 * container + 2) + 1;
    if (runFlags && hasBit(runFlags, container)) visitRuns(cursor, (low) => visit(base + low));
    else if (count > LARGEST_ARRAY) {
      const bits = cursor.take(CONTAINER_SPAN / 8);
      for (let low = 0; low < CONTAINER_SPAN; low++) if (hasBit(bits, low)) visit(base + low);
    } else {
      const values = cursor.take(2 * count);
      for (let at = 0; at < count; at++) visit(base + values.readUInt16LE(2 * at));
    }
  }
}

export const hasBit = (bits: Uint8Array, index: number): boolean =>
  (bits[Math.floor(index / 8)] & (1 << (index % 8))) !== 0;

/** Visits the values in rising order. */
function visitRoaring64(bytes: Buffer, visit: Visit): void {
  const cursor = new Cursor(bytes);
  const bucketCount = cursor.take(8).readBigUInt64LE();
  let previous = -1;
  for (let bucket = 0; bucket < bucketCount; bucket++) {
    const base = cursor.uint32() * 2 ** 32;
    visitBitmap32(cursor, (low) => {
      if (base + low <= previous) throw new RangeError('its values are out of order');
      previous = base + low;
      visit(previous);
    });
  }
}

const FILE_FORMAT = 1;
const PORTABLE_MAGIC = 1681511377;

/** In a file, a vector lies between its length and its CRC-32. */
async function storedBytes(file: ByteSource, { offset = 1, size }: DeletionVector): Promise<Buffer> {
  const end = offset + size + 8;
  if (end > file.size) throw new RangeError('its file is cut off');
  const [format] = await file.read(0, 1);
  if (format !== FILE_FORMAT) throw new RangeError(`its file is of format ${format}, and not ${FILE_FORMAT}`);
  const framed = asBuffer(await file.read(offset, end));
  const bytes = framed.subarray(4, -4);
  if (framed.readUInt32BE(0) !== size) throw new RangeError('its length is not the one in the log');
  if (framed.readUInt32BE(size + 4) !== crc32(bytes)) throw new RangeError('its checksum is wrong');
  return bytes;
}

function inlineBytes({ inline = '', size }: DeletionVector): Buffer {
  const padded = decodeZ85(inline);
  if (!padded || padded.length < size) throw new RangeError('it is cut off, or is not Z85');
  return padded.subarray(0, size);
}

function bitsOf(bytes: Buffer, cardinality: number, rowCount: number): Uint8Array {
  if (bytes.length < 4 || bytes.readUInt32LE(0) !== PORTABLE_MAGIC) throw new RangeError('its magic number is wrong');
  const bits = new Uint8Array(Math.ceil(rowCount / 8));
  let count = 0;
  visitRoaring64(bytes.subarray(4), (row) => {
    if (row >= rowCount) throw new RangeError(`it deletes a row beyond the file's ${formatCount(rowCount)}`);
    bits[Math.floor(row / 8)] |= 1 << (row % 8);
    count++;
  });
  if (count === cardinality) return bits;
  throw new RangeError(`it deletes ${countOf(count, 'row')}, and the log says ${formatCount(cardinality)}`);
}

/** A bit for each row of the data file, which is set when the row is deleted. */
export async function readDeletedRows(
  dataFile: { name: string; rowCount: number },
  vector: DeletionVector,
  vectorFile?: ByteSource,
): Promise<Uint8Array> {
  try {
    const bytes = vectorFile ? await storedBytes(vectorFile, vector) : inlineBytes(vector);
    return bitsOf(bytes, vector.cardinality, dataFile.rowCount);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError(
      `The deletion vector of ${dataFile.name}, in ${vectorFile?.name ?? "the table's log"}, is damaged: ${error.message}. Copy the table again.`,
    );
  }
}
