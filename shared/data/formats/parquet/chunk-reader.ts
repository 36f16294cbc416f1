/** Reads any rows of one column chunk. Rows are counted from the start of the row group. */
import type { DecodedArray } from 'hyparquet';
import { readPage } from 'hyparquet/src/column.js';
import { convert } from 'hyparquet/src/convert.js';
import { getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import type { ChunkPages, PagePlace } from './chunk-pages.js';
import { Flaw } from './failures.js';
import type { Values } from './leaf-types.js';
import {
  countOfValues,
  countRows,
  decodePage,
  readerOf,
  readValues,
  unpackPage,
  type Indexes,
  type Leaf,
  type StoredValues,
} from './pages.js';

/** Some rows of one page: the values at `indexes` from `start` to `end`, or with no indexes those values themselves. */
export interface Run {
  readonly values: Values;
  readonly indexes?: Indexes;
  readonly start: number;
  readonly end: number;
}

/** For a column that is in no list. */
export class ChunkReader {
  private dictionary?: { values: Values; size: number };
  /** The last page, in which the next rows are likely to start. */
  private held?: { place: PagePlace; values: Values; indexes?: Indexes };

  constructor(
    private readonly pages: ChunkPages,
    private readonly leaf: Leaf,
    private readonly convert: (stored: StoredValues) => Values,
  ) {}

  async read(start: number, end: number): Promise<Run[]> {
    const runs: Run[] = [];
    for (let row = start; row < end;) {
      const place = await this.pages.pageOf(row, end - row);
      if (this.held?.place !== place)
        this.held = { place, ...(await this.decode(place, Math.max(0, end - place.end))) };
      const { values, indexes } = this.held;
      runs.push({ values, indexes, start: row - place.start, end: Math.min(end, place.end) - place.start });
      row = place.end;
    }
    this.pages.dropBytes();
    return runs;
  }

  private async loadDictionary(place: PagePlace) {
    const { uncompressed_page_size: size, dictionary_page_header: header } = place.header;
    const page = unpackPage(await this.pages.bodyOf(place), size, this.pages.chunk);
    const stored = readValues(page, 'PLAIN', header?.num_values ?? 0, this.leaf.element);
    return { values: this.convert(stored), size: countOfValues(stored) };
  }

  private async decode(place: PagePlace, ahead: number): Promise<Pick<Run, 'values' | 'indexes'>> {
    const { pages } = this;
    const { header } = place;
    const hasIndexes = (header.data_page_header ?? header.data_page_header_v2)?.encoding?.endsWith('_DICTIONARY');
    if (hasIndexes && pages.dictionary) this.dictionary ??= await this.loadDictionary(pages.dictionary);
    const bytes = await pages.bodyOf(place, ahead);
    const { values, indexes } = decodePage(bytes, header, pages.chunk, this.leaf, this.dictionary?.size ?? 0);
    return { values: (!values && this.dictionary?.values) || this.convert(values ?? new Int32Array()), indexes };
  }
}

type Decoder = Parameters<typeof readPage>[2];

const rowsByPage = new WeakMap<PagePlace, ReturnType<typeof countRows>>();

/** The pages that hold some rows, from one that starts with a row. Early writers let a list go on in the next page. */
async function pagesOfRows(pages: ChunkPages, maxRepetition: number, start: number, end: number) {
  const valueCount = Number(pages.chunk.num_values);
  let found = { firstRow: 0, places: [] as PagePlace[] };
  for (let row = 0, value = 0; value < valueCount;) {
    const place = await pages.pageOf(value, 0);
    let rows = maxRepetition === 0 ? { count: place.end - place.start, continues: false } : rowsByPage.get(place);
    rowsByPage.set(place, (rows ??= countRows(await pages.bodyOf(place), place.header, pages.chunk, maxRepetition)));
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
    readPage(readerOf(await pages.bodyOf(place)), place.header, decoder, dictionary, before, 0).data ?? [];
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
