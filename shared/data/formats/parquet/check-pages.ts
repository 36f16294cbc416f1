import type { ColumnMetaData, PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { crc32 } from 'node:zlib';
import { Flaw } from './failures.js';

const isCount = (value: unknown, most: number) => typeof value === 'number' && value >= 0 && value <= most;

/** How many values a page holds, if its header fits what is left of its chunk. */
export function countOfPage(header: PageHeader, bytesLeft: number, valuesLeft: number): number {
  const { compressed_page_size: size, data_page_header_v2: second } = header;
  const valueCount = (header.data_page_header ?? second)?.num_values ?? 0;
  const lengths = second ? [second.definition_levels_byte_length, second.repetition_levels_byte_length] : [];
  const isSound =
    isCount(size, bytesLeft) &&
    isCount(valueCount, valuesLeft) &&
    lengths.every((length) => isCount(length, size)) &&
    (!second || isCount(second.num_nulls, valueCount));
  if (!isSound) throw new Flaw('a page header makes no sense');
  return valueCount;
}

export function checkChecksum({ crc }: PageHeader, body: Uint8Array): void {
  if (crc !== undefined && crc32(body) !== crc >>> 0) throw new Flaw('a checksum is wrong');
}

/**
 * Checks a column chunk among bytes that were read from `offset` on. The library ignores checksums, and a page header
 * that lacks a length makes it loop for ever.
 */
export function checkPages(bytes: ArrayBuffer, offset: number, chunk: ColumnMetaData): void {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset) - offset;
  const end = start + Number(chunk.total_compressed_size);
  if (Number.isNaN(end)) throw new Error('a column has no offset or no length');
  if (start < 0 || end > bytes.byteLength) return;
  const reader = { view: new DataView(bytes), offset: start };
  for (let valuesLeft = Number(chunk.num_values); valuesLeft > 0;) {
    const header = parquetHeader(reader);
    valuesLeft -= countOfPage(header, end - reader.offset, valuesLeft);
    checkChecksum(header, new Uint8Array(bytes, reader.offset, header.compressed_page_size));
    reader.offset += header.compressed_page_size;
  }
}
