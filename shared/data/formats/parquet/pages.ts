/** Decodes a page of a column that is in no list. The library would make an object of each value. */
import type { ColumnMetaData, PageHeader, SchemaElement } from 'hyparquet';
import { alpDecode } from 'hyparquet/src/alp.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { deltaBinaryUnpack, deltaByteArray, deltaLengthByteArray } from 'hyparquet/src/delta.js';
import { byteStreamSplit } from 'hyparquet/src/encoding.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { asBuffer } from '../../../support/buffers.js';
import { CODECS } from './codecs.js';
import { Flaw } from './failures.js';

/** Values of some bytes each, where they lie in their page. */
export interface ByteValues {
  readonly bytes: Buffer;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

export type StoredValues = Uint8Array | Int32Array | BigInt64Array | Float32Array | Float64Array | ByteValues;
export type Indexes = Uint8Array | Uint16Array | Int32Array;

export interface Page {
  /** Absent when the rows refer to the chunk's dictionary. */
  readonly values?: StoredValues;
  /** Each row's place among the values, or their count for a null. Absent when the values are the rows. */
  readonly indexes?: Indexes;
}

export interface Leaf {
  readonly element: SchemaElement;
  /** The definition level of a value that is not null. */
  readonly maxLevel: number;
}

export const countOfValues = (values: StoredValues): number => ('bytes' in values ? values.starts : values).length;

export const readerOf = (bytes: Uint8Array) => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  offset: 0,
});

/** As narrow as can be, since a page of each of several hundred columns may be held at once. */
const indexesUpTo = (most: number, length: number): Indexes =>
  new (most < 1 << 8 ? Uint8Array : most < 1 << 16 ? Uint16Array : Int32Array)(length);

function unpackBits(bytes: Uint8Array, at: number, width: number, into: Int32Array, from: number, to: number): void {
  const mask = 2 ** width - 1;
  for (let bit = 0; from < to; bit += width) {
    const byte = at + (bit >>> 3);
    const shift = bit & 7;
    let word = (bytes[byte] | (bytes[byte + 1] << 8) | (bytes[byte + 2] << 16) | (bytes[byte + 3] << 24)) >>> shift;
    if (shift + width > 32) word |= bytes[byte + 4] << (32 - shift);
    into[from++] = word & mask;
  }
}

/** Parquet's mix of repeated and bit-packed runs. */
function readRuns(bytes: Uint8Array, width: number, count: number): Int32Array {
  const values = new Int32Array(count);
  // So that four bytes can be read from any of them.
  const padded = new Uint8Array(bytes.length + 8);
  padded.set(bytes);
  for (let at = 0, filled = 0; filled < count && width > 0;) {
    let header = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) header |= ((byte = padded[at++]) & 0x7f) << shift;
    const isPacked = header & 1;
    const length = Math.min(count - filled, (header >>> 1) * (isPacked ? 8 : 1));
    const byteCount = Math.ceil(((isPacked ? length : 1) * width) / 8);
    if (width > 32 || at + byteCount > bytes.length) throw new RangeError('a run is cut off');
    unpackBits(padded, at, width, values, filled, filled + (isPacked ? length : Math.min(1, length)));
    if (!isPacked) values.fill(values[filled], filled, filled + length);
    filled += length;
    at += byteCount;
  }
  return values;
}

function plainBytes(page: Uint8Array, count: number, length?: number): ByteValues {
  const [starts, ends] = [new Int32Array(count), new Int32Array(count)];
  const { view } = readerOf(page);
  for (let value = 0, at = 0; value < count; value++) {
    starts[value] = length === undefined ? at + 4 : at;
    at = starts[value] + (length ?? view.getUint32(at, true));
    if (at > page.length) throw new RangeError('a value is cut off');
    ends[value] = at;
  }
  return { bytes: asBuffer(page), starts, ends };
}

function joinBytes(parts: readonly Uint8Array[]): ByteValues {
  let at = 0;
  const ends = Int32Array.from(parts, ({ length }) => (at += length));
  return { bytes: Buffer.concat(parts), starts: ends.map((end, value) => end - parts[value].length), ends };
}

export function readValues(page: Uint8Array, encoding: string, count: number, element: SchemaElement): StoredValues {
  const { type = 'INT32', type_length } = element;
  const reader = readerOf(page);
  if (encoding === 'PLAIN') {
    if (count > 8 * page.length) throw new RangeError('a page is cut off');
    if (type === 'BOOLEAN') return new Uint8Array(count).map((_, at) => (page[at >> 3] >> (at & 7)) & 1);
    if (type === 'BYTE_ARRAY') return plainBytes(page, count);
    if (type === 'INT96' || type === 'FIXED_LEN_BYTE_ARRAY')
      return plainBytes(page, count, type === 'INT96' ? 12 : type_length);
    if (count * (type === 'INT32' || type === 'FLOAT' ? 4 : 8) > page.length) throw new RangeError('a page is cut off');
    return count === 0 ? new Int32Array() : (readPlain(reader, type, count, undefined) as StoredValues);
  }
  if (encoding === 'RLE' && type === 'BOOLEAN') return Uint8Array.from(readRuns(page.subarray(4), 1, count));
  if (encoding === 'ALP') return alpDecode(reader, count, type) as StoredValues;
  if (encoding === 'BYTE_STREAM_SPLIT') {
    const values = byteStreamSplit(reader, count, type, type_length);
    return Array.isArray(values) ? joinBytes(values as Uint8Array[]) : (values as StoredValues);
  }
  if (encoding === 'DELTA_BINARY_PACKED') {
    const values = type === 'INT32' ? new Int32Array(count) : new BigInt64Array(count);
    if (count > 0) deltaBinaryUnpack(reader, count, values);
    return values;
  }
  if (encoding !== 'DELTA_LENGTH_BYTE_ARRAY' && encoding !== 'DELTA_BYTE_ARRAY')
    throw new Flaw(`it uses the encoding ${encoding}`);
  const parts = new Array<Uint8Array>(count);
  if (count > 0) (encoding === 'DELTA_BYTE_ARRAY' ? deltaByteArray : deltaLengthByteArray)(reader, count, parts);
  return joinBytes(parts);
}

export const unpackPage = (bytes: Uint8Array, length: number, { codec }: ColumnMetaData): Uint8Array =>
  length === 0 ? new Uint8Array() : decompressPage(bytes, length, codec, CODECS);

/** A page's definition levels and its values, both still encoded. */
function partsOfPage(stored: Uint8Array, header: PageHeader, chunk: ColumnMetaData, { maxLevel }: Leaf) {
  const { data_page_header: first, data_page_header_v2: second, uncompressed_page_size: size } = header;
  if (second) {
    const start = second.repetition_levels_byte_length;
    const end = start + second.definition_levels_byte_length;
    const rest = stored.subarray(end);
    const body = second.is_compressed === false ? rest : unpackPage(rest, size - end, chunk);
    return { levels: stored.subarray(start, end), body };
  }
  const page = unpackPage(stored, size, chunk);
  if (maxLevel === 0) return { levels: page, body: page };
  if (first?.definition_level_encoding !== 'RLE')
    throw new Flaw(`it uses the encoding ${first?.definition_level_encoding}`);
  const end = 4 + readerOf(page).view.getUint32(0, true);
  return { levels: page.subarray(4, end), body: page.subarray(end) };
}

function countEqual(values: Int32Array, value: number): number {
  let count = 0;
  for (let at = 0; at < values.length; at++) if (values[at] === value) count++;
  return count;
}

/** How many rows start in a page of a list's items, and whether its first items belong to the row before. */
export function countRows(stored: Uint8Array, header: PageHeader, chunk: ColumnMetaData, maxRepetition: number) {
  const { data_page_header: first, data_page_header_v2: second } = header;
  if (second) return { count: second.num_rows, continues: false };
  const page = unpackPage(stored, header.uncompressed_page_size, chunk);
  const levels = readRuns(page.subarray(4), 32 - Math.clz32(maxRepetition), first?.num_values ?? 0);
  return { count: countEqual(levels, 0), continues: levels[0] > 0 };
}

function areBelow(values: Int32Array, limit: number): boolean {
  for (let at = 0; at < values.length; at++) if (values[at] < 0 || values[at] >= limit) return false;
  return true;
}

/** Overwrites each level with its row's index. */
function spread(levels: Int32Array, maxLevel: number, present: Int32Array | undefined, ofNull: number): Int32Array {
  for (let row = 0, next = 0; row < levels.length; row++)
    levels[row] = levels[row] !== maxLevel ? ofNull : present ? present[next++] : next++;
  return levels;
}

export function decodePage(
  stored: Uint8Array,
  header: PageHeader,
  chunk: ColumnMetaData,
  leaf: Leaf,
  dictionarySize: number,
): Page {
  const { num_values: rowCount, encoding } = (header.data_page_header ?? header.data_page_header_v2)!;
  const { maxLevel, element } = leaf;
  const parts = partsOfPage(stored, header, chunk, leaf);
  const levels = readRuns(parts.levels, 32 - Math.clz32(maxLevel), rowCount);
  const count = countEqual(levels, maxLevel);
  const present = encoding?.endsWith('_DICTIONARY')
    ? readRuns(parts.body.subarray(1), parts.body[0], count)
    : undefined;
  if (present && !areBelow(present, dictionarySize)) throw new Flaw('a value is not in its dictionary');
  const values = present ? undefined : readValues(parts.body, encoding, count, element);
  const ofNull = present ? dictionarySize : count;
  const wide = count < rowCount ? spread(levels, maxLevel, present, ofNull) : present;
  if (!wide) return { values };
  const indexes = indexesUpTo(ofNull, rowCount);
  indexes.set(wide);
  return { values, indexes };
}
