import type { ColumnMetaData, PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { MEBIBYTE } from '../limits.js';
import { checkChecksum, countOfPage } from './check-pages.js';
import { Flaw } from './failures.js';
import type { Values } from './leaf-types.js';
import {
  countOfValues,
  decodePage,
  readValues,
  unpackPage,
  type StoredValues,
  type Indexes,
  type Leaf,
} from './pages.js';

const HEADER_BYTES = 8192;
const MOST_READ_BYTES = 8 * MEBIBYTE;

/** Some rows of one page: the values at `indexes` from `start` to `end`, or with no indexes those values themselves. */
export interface Run {
  readonly values: Values;
  readonly indexes?: Indexes;
  readonly start: number;
  readonly end: number;
}

interface PagePlace {
  readonly header: PageHeader;
  /** Of its body in the file. */
  readonly offset: number;
  readonly start: number;
  readonly end: number;
}

/** Reads any rows of one column chunk. Of the pages before them, it fetches only the headers. */
export class ChunkReader {
  private readonly pages: PagePlace[] = [];
  private nextOffset: number;
  private readonly endOffset: number;
  private readonly bytesPerRow: number;
  private window: { offset: number; bytes: Uint8Array } = { offset: 0, bytes: new Uint8Array() };
  private dictionaryPlace?: PagePlace;
  private dictionary?: { values: Values; size: number };
  /** The last page, in which the next rows are likely to start. */
  private held?: { place: PagePlace; values: Values; indexes?: Indexes };

  constructor(
    private readonly readBytes: (start: number, end: number) => Promise<Uint8Array>,
    private readonly chunk: ColumnMetaData,
    private readonly leaf: Leaf,
    private readonly convert: (stored: StoredValues) => Values,
  ) {
    this.nextOffset = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    this.endOffset = this.nextOffset + Number(chunk.total_compressed_size);
    this.bytesPerRow = Number(chunk.total_compressed_size) / Number(chunk.num_values);
  }

  /** Rows are counted from the start of the row group. */
  async read(start: number, end: number): Promise<Run[]> {
    const runs: Run[] = [];
    for (let row = start; row < end;) {
      const wantedBytes = Math.min(MOST_READ_BYTES, Math.ceil((end - row) * this.bytesPerRow));
      const place = await this.pageOf(row, wantedBytes);
      if (this.held?.place !== place) this.held = { place, ...(await this.decode(place, wantedBytes)) };
      const { values, indexes } = this.held;
      runs.push({ values, indexes, start: row - place.start, end: Math.min(end, place.end) - place.start });
      row = place.end;
    }
    this.window = { offset: 0, bytes: new Uint8Array() };
    return runs;
  }

  private async bytesAt(offset: number, length: number, ahead: number): Promise<Uint8Array> {
    const { offset: held, bytes } = this.window;
    if (offset < held || offset + length > held + bytes.length)
      this.window = { offset, bytes: await this.readBytes(offset, Math.min(this.endOffset, offset + length + ahead)) };
    return this.window.bytes.subarray(offset - this.window.offset, offset - this.window.offset + length);
  }

  private async pageOf(row: number, wantedBytes: number): Promise<PagePlace> {
    for (let start; (start = this.pages.at(-1)?.end ?? 0) <= row;) {
      if (this.nextOffset >= this.endOffset) throw new Flaw('a column has too few values');
      const { header, offset } = await this.nextHeader(start === row ? wantedBytes : 0);
      const end = start + countOfPage(header, this.endOffset - offset, Number(this.chunk.num_values) - start);
      if (header.type === 'DICTIONARY_PAGE') this.dictionaryPlace = { header, offset, start, end };
      else if (end > start) this.pages.push({ header, offset, start, end });
      this.nextOffset = offset + header.compressed_page_size;
    }
    return this.pages.findLast(({ start }) => start <= row) as PagePlace;
  }

  /** A header's length shows only when it is parsed, and its statistics may be long. */
  private async nextHeader(ahead: number): Promise<Pick<PagePlace, 'header' | 'offset'>> {
    const left = this.endOffset - this.nextOffset;
    for (let length = Math.min(left, HEADER_BYTES); ; length = Math.min(left, 16 * length)) {
      const bytes = await this.bytesAt(this.nextOffset, length, ahead);
      const reader = { view: new DataView(new Uint8Array(bytes).buffer), offset: 0 };
      try {
        const header = parquetHeader(reader);
        if (reader.offset < length || length === left) return { header, offset: this.nextOffset + reader.offset };
      } catch (error) {
        if (length === left || !(error instanceof RangeError)) throw error;
      }
    }
  }

  private async bodyOf({ header, offset }: PagePlace, ahead: number): Promise<Uint8Array> {
    const bytes = await this.bytesAt(offset, header.compressed_page_size, ahead);
    checkChecksum(header, bytes);
    return bytes;
  }

  private async loadDictionary(place: PagePlace) {
    const { uncompressed_page_size: size, dictionary_page_header: header } = place.header;
    const page = unpackPage(await this.bodyOf(place, 0), size, this.chunk);
    const stored = readValues(page, 'PLAIN', header?.num_values ?? 0, this.leaf.element);
    return { values: this.convert(stored), size: countOfValues(stored) };
  }

  private async decode(place: PagePlace, wantedBytes: number): Promise<Pick<Run, 'values' | 'indexes'>> {
    const { header } = place;
    const hasIndexes = (header.data_page_header ?? header.data_page_header_v2)?.encoding?.endsWith('_DICTIONARY');
    if (hasIndexes && this.dictionaryPlace) this.dictionary ??= await this.loadDictionary(this.dictionaryPlace);
    const bytes = await this.bodyOf(place, Math.max(0, wantedBytes - header.compressed_page_size) + HEADER_BYTES);
    const { values, indexes } = decodePage(bytes, header, this.chunk, this.leaf, this.dictionary?.size ?? 0);
    return {
      values: values ? this.convert(values) : (this.dictionary?.values ?? this.convert(new Int32Array())),
      indexes,
    };
  }
}
