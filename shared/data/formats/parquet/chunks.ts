/** Reads any rows of one column chunk. Rows are counted from the start of the row group. */
import type { ColumnMetaData, DecodedArray, PageHeader } from 'hyparquet';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert } from 'hyparquet/src/convert.js';
import { getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { crc32 } from 'node:zlib';
import { sumOf } from '../../../support/collections.js';
import { sha256 } from '../../../support/hash.js';
import { quote } from '../../../support/words.js';
import { zoneRules } from '../../cells/calendar.js';
import { buildColumn, type Column, type NumericColumn, type StringColumn } from '../../table/table.js';
import { MEBIBYTE } from '../limits.js';
import { decimalText } from '../typed/declared.js';
import type { Declared } from '../types.js';
import type { Values } from './leaf-types.js';
import {
  countOfValues,
  countRows,
  decodePage,
  Flaw,
  readerOf,
  readValues,
  unpackPage,
  type Decoder,
  type Indexes,
  type Leaf,
  type StoredPage,
  type StoredValues,
} from './pages.js';

const HEADER_BYTES = 8192;
const MOST_READ_AHEAD = 8 * MEBIBYTE;

interface PagePlace {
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

  async fetch({ header, offset }: PagePlace, ahead = 0): Promise<StoredPage> {
    const body = await this.bytesAt(offset, header.compressed_page_size, ahead);
    // The library ignores checksums.
    if (header.crc !== undefined && crc32(body) !== header.crc >>> 0) throw new Flaw('a checksum is wrong');
    return { header, body, codec: this.chunk.codec };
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

/** Some rows of one page: the values at `indexes` from `start` to `end`, or with no indexes those values themselves. */
export interface Run {
  readonly values: Values;
  readonly indexes?: Indexes;
  readonly start: number;
  readonly end: number;
}

/** For a column that is in no list. */
export function runReader(pages: ChunkPages, leaf: Leaf, convert: (stored: StoredValues) => Values) {
  let dictionary: { values: Values; size: number } | undefined;
  /** The last page, in which the next rows are likely to start. */
  let held: { place: PagePlace; values: Values; indexes?: Indexes } | undefined;

  async function decode(place: PagePlace, ahead: number) {
    const { encoding } = place.header.data_page_header ?? place.header.data_page_header_v2 ?? {};
    if (!dictionary && pages.dictionary && encoding?.endsWith('_DICTIONARY')) {
      const page = await pages.fetch(pages.dictionary);
      const stored = readValues(
        unpackPage(page),
        'PLAIN',
        page.header.dictionary_page_header?.num_values ?? 0,
        leaf.element,
      );
      dictionary = { values: convert(stored), size: countOfValues(stored) };
    }
    const { values, indexes } = decodePage(await pages.fetch(place, ahead), leaf, dictionary?.size ?? 0);
    return { place, values: (!values && dictionary?.values) || convert(values ?? new Int32Array()), indexes };
  }

  return async (start: number, end: number): Promise<Run[]> => {
    const runs: Run[] = [];
    for (let row = start; row < end; row = held.place.end) {
      const place = await pages.pageOf(row, end - row);
      if (held?.place !== place) held = await decode(place, Math.max(0, end - place.end));
      runs.push({ ...held, start: row - place.start, end: Math.min(end, place.end) - place.start });
    }
    pages.dropBytes();
    return runs;
  };
}

const rowsByPage = new WeakMap<PagePlace, ReturnType<typeof countRows>>();

/** The pages that hold some rows, from one that starts with a row. Early writers let a list go on in the next page. */
async function pagesOfRows(pages: ChunkPages, maxRepetition: number, start: number, end: number) {
  const valueCount = Number(pages.chunk.num_values);
  let found = { firstRow: 0, places: [] as PagePlace[] };
  for (let row = 0, value = 0; value < valueCount;) {
    const place = await pages.pageOf(value, 0);
    let rows = maxRepetition === 0 ? { count: place.end - place.start, continues: false } : rowsByPage.get(place);
    rowsByPage.set(place, (rows ??= countRows(await pages.fetch(place), maxRepetition)));
    if (row >= end + Number(rows.continues)) break;
    if (row <= start && !rows.continues) found = { firstRow: row, places: [] };
    found.places.push(place);
    row += rows.count;
    value = place.end;
  }
  return found;
}

/** For any column: each row's value or nested arrays of them, as the library decodes them. */
export async function readObjects(pages: ChunkPages, decoder: Decoder, start: number, end: number): Promise<unknown[]> {
  const { firstRow, places } = await pagesOfRows(pages, getMaxRepetitionLevel(decoder.schemaPath), start, end);
  const decode = async (place: PagePlace, dictionary?: DecodedArray, before?: unknown[]) =>
    readPage(readerOf((await pages.fetch(place)).body), place.header, decoder, dictionary, before, 0).data ?? [];
  const dictionary = pages.dictionary && convert(await decode(pages.dictionary), decoder);
  const rows: unknown[] = [];
  for (const place of places) {
    const decoded = await decode(place, dictionary, rows);
    if (decoded !== rows) for (const value of decoded) rows.push(value);
  }
  pages.dropBytes();
  if (firstRow + rows.length < end) throw new Flaw('a column has too few values');
  return rows.slice(start - firstRow, end - firstRow);
}

type Texts = Extract<Values, { count: number }>;
type Numbers = Extract<Values, { numbers: Float64Array }>;

const UNSEEN = -2;
const END_LENGTH = 24;
const LAST_DATE_MS = 8e15;
/** V8 hashes a longer string by its length alone, which would make a map of them a list. */
const LONGEST_HASHED = 16_000;

/** Only the texts that these rows use are decoded, and each once. */
function joinTexts(runs: readonly Run[], rowCount: number): StringColumn {
  const codes = new Int32Array(rowCount);
  const dictionary: string[] = [];
  const codeOf = new Map<string, number>();
  const codesOf = new Map<Values, Int32Array>();
  const firstByEnds = new Map<string, number>();
  function add(text: string): number {
    // Most long texts differ in their ends, which are far cheaper to hash.
    if (text.length > 8 * END_LENGTH) {
      const ends = `${text.slice(0, END_LENGTH)}${text.length}${text.slice(-END_LENGTH)}`;
      const first = firstByEnds.get(ends) ?? dictionary.push(text) - 1;
      firstByEnds.set(ends, first);
      if (dictionary[first] === text) return first;
    }
    const key = text.length > LONGEST_HASHED ? `${sha256(Buffer.from(text))}\ud800` : text;
    let code = codeOf.get(key);
    if (code === undefined) codeOf.set(key, (code = dictionary.push(text) - 1));
    return code;
  }
  let row = 0;
  for (const { values, indexes, start, end } of runs) {
    const { count, textAt } = values as Texts;
    const known = codesOf.get(values) ?? new Int32Array(count + 1).fill(UNSEEN).fill(-1, count);
    codesOf.set(values, known);
    for (let at = start; at < end; at++) {
      const index = indexes ? indexes[at] : at;
      if (known[index] === UNSEEN) known[index] = add(textAt(index));
      codes[row++] = known[index];
    }
  }
  return { type: 'string', codes, dictionary };
}

function joinNumbers(runs: readonly Run[], rowCount: number): Float64Array {
  const joined = new Float64Array(rowCount);
  let row = 0;
  for (const { values, indexes, start, end } of runs) {
    const { numbers } = values as Numbers;
    if (indexes) for (let at = start; at < end; at++) joined[row + at - start] = numbers[indexes[at]];
    else joined.set(numbers.subarray(start, end), row);
    row += end - start;
  }
  return joined;
}

function nansIn(runs: readonly Run[], rowCount: number): Pick<NumericColumn, 'nans'> {
  let nans: Uint8Array | undefined;
  let row = 0;
  for (const { values, indexes, start, end } of runs) {
    const { numbers } = values as Numbers;
    for (let at = start; at < end; at++, row++) {
      const index = indexes ? indexes[at] : at;
      // The last number stands for null.
      if (Number.isNaN(numbers[index]) && index < numbers.length - 1) (nans ??= new Uint8Array(rowCount))[row] = 1;
    }
  }
  return nans ? { nans } : {};
}

/** For numbers that a double would round. Whole ones that do not even fit 64 bits become their digits. */
function withExact(column: NumericColumn, runs: readonly Run[], scale: number): Column {
  const { values: doubles } = column;
  const unscaled: bigint[] = [];
  for (const { values, indexes, start, end } of runs) {
    const { unscaledAt } = values as Numbers;
    for (let at = start; at < end; at++) {
      const value = doubles[unscaled.length];
      if (Number.isNaN(value)) unscaled.push(0n);
      else unscaled.push(unscaledAt?.(indexes ? indexes[at] : at) ?? BigInt(Math.round(value * 10 ** scale)));
    }
  }
  const limit = scale > 0 ? 10n ** 15n : 2n ** 53n;
  if (unscaled.every((value) => value < limit && -value < limit)) return column;
  if (unscaled.every((value) => BigInt.asIntN(64, value) === value))
    return { ...column, exact: BigInt64Array.from(unscaled), scale };
  const digitsAt = (row: number) => (Number.isNaN(doubles[row]) ? null : decimalText(unscaled[row], scale));
  return buildColumn('string', doubles.length, digitsAt);
}

function offsetsIn(zone: string, instants: Float64Array): Float64Array {
  const rules = zoneRules(zone.replace(/^dateutil\/(?:.*zoneinfo\/)?/, ''));
  if (!rules) throw new Flaw(`its time zone, ${quote(zone)}, is unknown`);
  return instants.map((ms) => (Math.abs(ms) < LAST_DATE_MS ? rules(ms) : 0));
}

/** The rows of some pages, as one column. */
export function joinRuns(runs: readonly Run[], { type = 'string', scale = 0, zone }: Declared): Column {
  const rowCount = sumOf(runs, ({ start, end }) => end - start);
  if (type === 'string') return joinTexts(runs, rowCount);
  const values = joinNumbers(runs, rowCount);
  const column = { type, values, ...(type === 'number' && values.includes(NaN) && nansIn(runs, rowCount)) };
  if (zone && zone !== 'UTC') return { ...column, offsets: offsetsIn(zone, column.values) };
  return runs.some(({ values }) => (values as Numbers).unscaledAt) ? withExact(column, runs, scale) : column;
}
