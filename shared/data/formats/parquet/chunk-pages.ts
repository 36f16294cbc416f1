import type { ColumnMetaData, PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { crc32 } from 'node:zlib';
import { MEBIBYTE } from '../limits.js';
import { Flaw } from './failures.js';
import { readerOf } from './pages.js';

const HEADER_BYTES = 8192;
const MOST_READ_AHEAD = 8 * MEBIBYTE;

export interface PagePlace {
  readonly header: PageHeader;
  /** Of its body in the file. */
  readonly offset: number;
  /** Among the chunk's values, which are its rows unless it is in a list. */
  readonly start: number;
  readonly end: number;
}

const isCount = (value: unknown, most: number) => typeof value === 'number' && value >= 0 && value <= most;

/** How many values a page holds. A header that lacks a length would make the library loop for ever. */
function countOfPage(header: PageHeader, bytesLeft: number, valuesLeft: number): number {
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

/** Finds and fetches the pages of one column chunk. `ahead` is how many values to fetch in the same read. */
export class ChunkPages {
  /** Known once a data page is. */
  dictionary?: PagePlace;
  private readonly pages: PagePlace[] = [];
  private nextOffset: number;
  private readonly endOffset: number;
  private window: { offset: number; bytes: Uint8Array } | undefined;

  constructor(
    private readonly readBytes: (start: number, end: number) => Promise<Uint8Array>,
    readonly chunk: ColumnMetaData,
  ) {
    this.nextOffset = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    this.endOffset = this.nextOffset + Number(chunk.total_compressed_size);
  }

  /** The page that holds a value. Of the pages before it, only the headers are fetched. */
  async pageOf(value: number, ahead: number): Promise<PagePlace> {
    for (let start; (start = this.pages.at(-1)?.end ?? 0) <= value;) {
      if (!(this.nextOffset < this.endOffset)) throw new Flaw('a column has too few values');
      const { header, offset } = await this.nextHeader(start === value ? ahead : 0);
      const end = start + countOfPage(header, this.endOffset - offset, Number(this.chunk.num_values) - start);
      if (header.type === 'DICTIONARY_PAGE') this.dictionary = { header, offset, start, end };
      else if (end > start) this.pages.push({ header, offset, start, end });
      this.nextOffset = offset + header.compressed_page_size;
    }
    return this.pages.findLast(({ start }) => start <= value) as PagePlace;
  }

  async bodyOf({ header, offset }: PagePlace, ahead = 0): Promise<Uint8Array> {
    const bytes = await this.bytesAt(offset, header.compressed_page_size, ahead);
    // The library ignores checksums.
    if (header.crc !== undefined && crc32(bytes) !== header.crc >>> 0) throw new Flaw('a checksum is wrong');
    return bytes;
  }

  dropBytes(): void {
    this.window = undefined;
  }

  private async bytesAt(offset: number, length: number, ahead: number): Promise<Uint8Array> {
    let { window } = this;
    if (!window || offset < window.offset || offset + length > window.offset + window.bytes.length) {
      const bytesPerValue = Number(this.chunk.total_compressed_size) / Number(this.chunk.num_values);
      const end = offset + length + HEADER_BYTES + Math.min(MOST_READ_AHEAD, Math.ceil(ahead * bytesPerValue));
      this.window = window = { offset, bytes: await this.readBytes(offset, Math.min(this.endOffset, end)) };
    }
    return window.bytes.subarray(offset - window.offset, offset - window.offset + length);
  }

  /** A header's length shows only when it is parsed, and its statistics may be long. */
  private async nextHeader(ahead: number): Promise<Pick<PagePlace, 'header' | 'offset'>> {
    const left = this.endOffset - this.nextOffset;
    for (let length = Math.min(left, HEADER_BYTES); ; length = Math.min(left, 16 * length)) {
      const reader = readerOf(new Uint8Array(await this.bytesAt(this.nextOffset, length, ahead)));
      try {
        const header = parquetHeader(reader);
        if (reader.offset < length || length === left) return { header, offset: this.nextOffset + reader.offset };
      } catch (error) {
        if (length === left || !(error instanceof RangeError)) throw error;
      }
    }
  }
}
