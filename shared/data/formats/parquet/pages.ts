/** Decodes a page of a column that is in no list. The library would make an object of each value. */
import type { CompressionCodec, Compressors, DataPageHeader, Encoding, PageHeader, SchemaElement } from 'hyparquet';
import { compressors, decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage } from 'hyparquet/src/datapage.js';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { asBuffer } from '../../../support/decode.js';
import { MAX_PAGE_BYTES, MEBIBYTE } from '../limits.js';

/** Something wrong with a file, in words that are fit to show. */
export class Flaw extends Error {}

type Decompress = (input: Uint8Array, length: number) => Uint8Array;

function withLimit(decompress: Decompress): Decompress {
  return (input, length) => {
    if (length <= MAX_PAGE_BYTES) return decompress(input, length);
    throw new Flaw(`a page unpacks to more than ${MAX_PAGE_BYTES / MEBIBYTE} MiB, which is the limit`);
  };
}

export const CODECS: Compressors = {
  SNAPPY: withLimit(compressors.SNAPPY as Decompress),
  GZIP: withLimit((input, length) => new Uint8Array(gunzipSync(input, { maxOutputLength: length + 1 }))),
  BROTLI: withLimit((input, length) => new Uint8Array(brotliDecompressSync(input, { maxOutputLength: length + 1 }))),
  ZSTD: withLimit((input, length) => decompressZstd(input, new Uint8Array(length))),
  LZ4: withLimit(decompressLz4),
  LZ4_RAW: withLimit(decompressLz4Raw),
};

/** Values of some bytes each, where they lie in their page. */
export interface ByteValues {
  readonly bytes: Buffer;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

export type StoredValues = Uint8Array | Int32Array | BigInt64Array | Float32Array | Float64Array | ByteValues;
export type Indexes = Uint8Array | Uint16Array | Int32Array;

/** A page as the file has it. */
export interface StoredPage {
  readonly header: PageHeader;
  readonly body: Uint8Array;
  readonly codec: CompressionCodec;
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

export type Decoder = Parameters<typeof readDataPage>[2];

export function readValues(page: Uint8Array, encoding: Encoding, count: number, element: SchemaElement): StoredValues {
  const { type = 'INT32', type_length } = element;
  if (count === 0) return new Int32Array();
  if (encoding === 'RLE') {
    if (type !== 'BOOLEAN') throw new Flaw('it uses the encoding RLE');
    return Uint8Array.from(readRuns(page.subarray(4), 1, count));
  }
  if (encoding === 'PLAIN') {
    if (count > 8 * page.length) throw new RangeError('a page is cut off');
    if (type === 'BOOLEAN') return new Uint8Array(count).map((_, at) => (page[at >> 3] >> (at & 7)) & 1);
    if (type === 'BYTE_ARRAY') return plainBytes(page, count);
    if (type === 'INT96' || type === 'FIXED_LEN_BYTE_ARRAY')
      return plainBytes(page, count, type === 'INT96' ? 12 : type_length);
    if (count * (type === 'INT32' || type === 'FLOAT' ? 4 : 8) > page.length) throw new RangeError('a page is cut off');
  }
  // With no path, the library looks for no levels before the values.
  const decoder: Decoder = {
    type,
    element,
    schemaPath: [],
    pathInSchema: [],
    codec: 'UNCOMPRESSED',
    parsers: DEFAULT_PARSERS,
  };
  const { dataPage } = readDataPage(page, { num_values: count, encoding } as DataPageHeader, decoder);
  return Array.isArray(dataPage) ? joinBytes(dataPage as Uint8Array[]) : (dataPage as StoredValues);
}

export const unpackPage = ({ header, body, codec }: StoredPage, start = 0): Uint8Array => {
  const length = header.uncompressed_page_size - start;
  return length === 0 ? new Uint8Array() : decompressPage(body.subarray(start), length, codec, CODECS);
};

/** A page's definition levels and its values, both still encoded. */
function partsOfPage(stored: StoredPage, maxLevel: number): [levels: Uint8Array, values: Uint8Array] {
  const { data_page_header: first, data_page_header_v2: second } = stored.header;
  if (second) {
    const start = second.repetition_levels_byte_length;
    const end = start + second.definition_levels_byte_length;
    const values = second.is_compressed === false ? stored.body.subarray(end) : unpackPage(stored, end);
    return [stored.body.subarray(start, end), values];
  }
  const page = unpackPage(stored);
  if (maxLevel === 0) return [page, page];
  if (first?.definition_level_encoding !== 'RLE')
    throw new Flaw(`it uses the encoding ${first?.definition_level_encoding}`);
  const end = 4 + readerOf(page).view.getUint32(0, true);
  return [page.subarray(4, end), page.subarray(end)];
}

function countEqual(values: Int32Array, value: number): number {
  let count = 0;
  for (let at = 0; at < values.length; at++) if (values[at] === value) count++;
  return count;
}

/** How many rows start in a page of a list's items, and whether its first items belong to the row before. */
export function countRows(stored: StoredPage, maxRepetition: number) {
  const { data_page_header: first, data_page_header_v2: second } = stored.header;
  if (second) return { count: second.num_rows, continues: false };
  const levels = readRuns(unpackPage(stored).subarray(4), 32 - Math.clz32(maxRepetition), first?.num_values ?? 0);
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

/**
 * `values` is absent when the rows refer to the chunk's dictionary. `indexes` has each row's place among the values, or
 * their count for a null, and is absent when the values are the rows.
 */
export function decodePage(stored: StoredPage, { maxLevel, element }: Leaf, dictionarySize: number) {
  const { num_values: rowCount, encoding } = (stored.header.data_page_header ?? stored.header.data_page_header_v2)!;
  const [levelBytes, body] = partsOfPage(stored, maxLevel);
  const levels = readRuns(levelBytes, 32 - Math.clz32(maxLevel), rowCount);
  const count = countEqual(levels, maxLevel);
  const present = encoding?.endsWith('_DICTIONARY') ? readRuns(body.subarray(1), body[0], count) : undefined;
  if (present && !areBelow(present, dictionarySize)) throw new Flaw('a value is not in its dictionary');
  const values = present ? undefined : readValues(body, encoding, count, element);
  const ofNull = present ? dictionarySize : count;
  const wide = count < rowCount ? spread(levels, maxLevel, present, ofNull) : present;
  if (!wide) return { values };
  const indexes = indexesUpTo(ofNull, rowCount);
  indexes.set(wide);
  return { values, indexes };
}
