import {
  parquetMetadataAsync,
  parquetSchema,
  type ColumnMetaData,
  type FileMetaData,
  type ParquetParsers,
  type RowGroup,
  type SchemaElement,
  type SchemaTree,
} from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getSchemaPath } from 'hyparquet/src/schema.js';
import { sumOf } from '../../../support/collections.js';
import { asBuffer } from '../../../support/decode.js';
import { InputError, messageOf } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import { DAY_MS } from '../../cells/calendar.js';
import { dateTimeCell, textOf, type Cell } from '../typed/cell.js';
import type { ByteSource } from '../types.js';
import { ChunkPages, readObjects } from './chunks.js';
import { floorDivide, scaleOf, textOfBytes } from './leaf-types.js';
import { CODECS, Flaw } from './pages.js';
import { flatten, physicalElement } from './stored-types.js';

function parsersOf(cellOf: typeof dateTimeCell): ParquetParsers {
  const timestampIn = (unitsPerMs: bigint) => (count: bigint) => cellOf('timestamp', floorDivide(count, unitsPerMs));
  return {
    ...DEFAULT_PARSERS,
    timestampFromMilliseconds: timestampIn(1n),
    timestampFromMicroseconds: timestampIn(1000n),
    timestampFromNanoseconds: timestampIn(1_000_000n),
    dateFromDays: (days) => cellOf('date', days * DAY_MS),
    stringFromBytes: textOfBytes,
    jsonFromBytes: textOfBytes,
  };
}

/** Dates are text, since a map's keys must be. Models of formats 1 and 2 learned from maps whose dates were one key. */
const PARSERS = { text: parsersOf((type, ms) => textOf(dateTimeCell(type, ms))), raw: parsersOf(dateTimeCell) };

/** The schema to decode a column by. The library would round a decimal to a double, and knows no BSON or interval. */
function elementsOf({ element, children }: SchemaTree, isNested = false): SchemaElement[] {
  const scale = scaleOf(element);
  if (scale !== undefined && isNested) return [{ ...element, converted_type: 'DECIMAL', scale }];
  if (scale !== undefined || element.converted_type === 'BSON' || element.converted_type === 'INTERVAL') {
    return [{ ...element, converted_type: undefined, logical_type: undefined }];
  }
  if (element.logical_type?.type === 'DATE') return [{ ...element, converted_type: 'DATE' }];
  return [element, ...children.flatMap((child) => elementsOf(child, true))];
}

function isDateTime(value: object): value is Extract<Cell, { ms: number }> {
  const { type, ms } = value as Record<string, unknown>;
  return (type === 'date' || type === 'timestamp') && typeof ms === 'number' && Object.keys(value).length === 2;
}

export function jsonOf(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  if (value instanceof Uint8Array) return JSON.stringify(textOfBytes(value));
  if (isDateTime(value)) return JSON.stringify(textOf(value));
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return `[${Array.from(value as unknown[], jsonOf).join(',')}]`;
  const members = Object.entries(value).map(([key, member]) => `${JSON.stringify(key)}:${jsonOf(member)}`);
  return `{${members.join(',')}}`;
}

export interface ParquetColumn {
  readonly schema: SchemaTree;
  /** Its chunks among those of a row group. A nested column has several. */
  readonly firstChunk: number;
  readonly chunkCount: number;
  /** Of a group. */
  readonly fields: readonly ParquetColumn[];
}

/** Keeps a failure of the disk or the store apart from the library's complaints about the file. */
class ReadFailure extends Error {}

function columnsOf({ children }: SchemaTree, firstChunk: number): ParquetColumn[] {
  return children.map((schema) => {
    const fields = columnsOf(schema, firstChunk);
    const column = { schema, firstChunk, chunkCount: sumOf(fields, ({ chunkCount }) => chunkCount) || 1, fields };
    firstChunk += column.chunkCount;
    return column;
  });
}

async function readBytes(file: ByteSource, start: number, end: number): Promise<Uint8Array> {
  if (!(start >= 0 && start <= end && end <= file.size)) throw new Flaw('it points beyond its own end');
  return file.read(start, end).catch((cause: unknown) => {
    throw new ReadFailure('', { cause });
  });
}

/** The library's messages speak of its own insides. */
function causeOf(error: unknown): string {
  if (error instanceof Flaw) return error.message;
  const unsupported = /^parquet unsupported (compression|encoding)(?: codec)?: ([A-Z_\d]+)$/.exec(messageOf(error));
  if (unsupported) return `it uses the ${unsupported[1]} ${unsupported[2]}`;
  return error instanceof RangeError ? 'the data is shorter than it says' : 'the data cannot be decoded';
}

/** Runs `decode`, which can fail only on a damaged file or a failure to read it. */
async function decoding<Result>({ name }: ByteSource, place: string, decode: () => Result | Promise<Result>) {
  try {
    return await decode();
  } catch (error) {
    if (error instanceof ReadFailure) throw error.cause;
    throw new InputError(
      `${name} is a damaged Parquet file, or one of a kind that Fanfold does not read: in ${place}, ${causeOf(error)}. ` +
        'Copy it again, or load it in a current Spark or pyarrow and save it anew with Snappy or Zstandard compression.',
    );
  }
}

/** A Parquet file, read by ranges. */
export class ParquetFile {
  readonly columns: readonly ParquetColumn[];
  private readonly pagesByChunk = new Map<ColumnMetaData, ChunkPages>();

  private constructor(
    private readonly file: ByteSource,
    readonly metadata: FileMetaData,
  ) {
    this.columns = columnsOf(parquetSchema(metadata), 0);
    const counts = metadata.row_groups.map((group) => Number(group.num_rows));
    if (sumOf(counts, Number) !== Number(metadata.num_rows) || counts.some((count) => count < 0))
      throw new Flaw('its counts of rows disagree');
    if (this.columns.length === 0) throw new Flaw('it has no columns');
  }

  static async open(file: ByteSource): Promise<ParquetFile> {
    if (asBuffer(await file.read(file.size - 4, file.size)).toString('latin1') !== 'PAR1') {
      throw new InputError(`${file.name} is cut off: its Parquet footer is missing. Copy or download it again.`);
    }
    const slice = async (start: number, end = file.size) => new Uint8Array(await readBytes(file, start, end)).buffer;
    return decoding(
      file,
      'its footer',
      async () => new ParquetFile(file, await parquetMetadataAsync({ byteLength: file.size, slice })),
    );
  }

  /** Within `decoding`. */
  pagesOf(group: RowGroup, index: number): ChunkPages {
    const chunk = group.columns[index].meta_data as ColumnMetaData;
    const pages =
      this.pagesByChunk.get(chunk) ?? new ChunkPages((start, end) => readBytes(this.file, start, end), chunk);
    this.pagesByChunk.set(chunk, pages);
    return pages;
  }

  /**
   * Some rows of a group, as objects. The library is shown a schema of just this column, so its name need not be unique.
   * With `isPhysical`, values come as they are stored, whatever they stand for.
   */
  read(
    group: RowGroup,
    column: ParquetColumn,
    start: number,
    end: number,
    { isPhysical = false, isRaw = false } = {},
  ): Promise<unknown[]> {
    const { schema, firstChunk, chunkCount } = column;
    const { name } = schema.element;
    const own = isPhysical ? flatten(schema).map(physicalElement) : elementsOf(schema);
    const elements = [{ ...this.metadata.schema[0], num_children: 1 }, ...own];
    // Text is decoded by the library, once for each entry of a dictionary. A decimal's bytes are not text.
    const options = {
      compressors: CODECS,
      parsers: isRaw ? PARSERS.raw : PARSERS.text,
      utf8: !isPhysical && scaleOf(schema.element) === undefined,
    };
    return this.decoding(`the column ${quote(name ?? '')}`, async () => {
      const leaves = new Map<string, unknown[]>();
      for (let index = firstChunk; index < firstChunk + chunkCount; index++) {
        const pages = this.pagesOf(group, index);
        const { path_in_schema: pathInSchema, codec, type } = pages.chunk;
        const schemaPath = getSchemaPath(elements, pathInSchema);
        const { element } = schemaPath[schemaPath.length - 1];
        const decoder = { ...options, pathInSchema, schemaPath, element, codec, type: element.type ?? type };
        leaves.set(pathInSchema.join('.'), await readObjects(pages, decoder, start, end));
      }
      if (schema.children.length > 0) assembleNested(leaves, getSchemaPath(elements, [name])[1], options.parsers);
      const values = leaves.get(name) as unknown[];
      if (values.length !== end - start) throw new Flaw('a column has too few values');
      // A missing value is null. Only an index beyond a dictionary's end gives undefined.
      if (schema.children.length === 0 && values.includes(undefined))
        throw new Flaw('a value is not in its dictionary');
      return values;
    });
  }

  decoding<Result>(place: string, decode: () => Result | Promise<Result>): Promise<Result> {
    return decoding(this.file, place, decode);
  }
}
