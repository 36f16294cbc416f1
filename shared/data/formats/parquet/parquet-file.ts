import {
  parquetMetadataAsync,
  parquetScan,
  parquetSchema,
  type AsyncBuffer,
  type ColumnChunk,
  type FileMetaData,
  type RowGroup,
  type SchemaTree,
} from 'hyparquet';
import { asBuffer } from '../../../support/buffers.js';
import { sumOf } from '../../../support/collections.js';
import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import type { ByteSource } from '../types.js';
import { checkPages } from './check-pages.js';
import { CODECS } from './codecs.js';
import { Flaw, undecodable } from './failures.js';
import { flatten, INT96_AS_BYTES, physicalElement } from './stored-types.js';
import { elementsOf, mayHoldText, PARSERS } from './values.js';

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

const physicalChunk = (chunk: ColumnChunk): ColumnChunk =>
  chunk.meta_data?.type === 'INT96'
    ? { ...chunk, meta_data: { ...chunk.meta_data, type: INT96_AS_BYTES.type } }
    : chunk;

async function readBytes(file: ByteSource, start: number, end: number): Promise<Uint8Array> {
  if (!(start >= 0 && start <= end && end <= file.size)) throw new Flaw('it points beyond its own end');
  return file.read(start, end).catch((cause: unknown) => {
    throw new ReadFailure('', { cause });
  });
}

function bufferOf(file: ByteSource, chunks: readonly ColumnChunk[] = []): AsyncBuffer {
  async function read(start: number, end: number): Promise<ArrayBuffer> {
    const bytes = await readBytes(file, start, end);
    const { buffer } = new Uint8Array(bytes);
    for (const { meta_data } of chunks) if (meta_data) checkPages(buffer, start, meta_data);
    return buffer;
  }
  return {
    byteLength: file.size,
    slice(start, end = file.size) {
      const reading = read(start, end);
      // The library asks for all of a nested column's chunks at once, and after one failure awaits no more of them.
      reading.catch(() => undefined);
      return reading;
    },
  };
}

async function decoding<Result>(
  file: ByteSource,
  place: string,
  decode: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await decode();
  } catch (error) {
    if (error instanceof ReadFailure) throw error.cause;
    throw undecodable(file.name, error, place);
  }
}

/** A Parquet file, read by ranges. */
export class ParquetFile {
  readonly columns: readonly ParquetColumn[];
  /** Within `decoding`. */
  readonly readBytes = (start: number, end: number): Promise<Uint8Array> => readBytes(this.file, start, end);

  private constructor(
    private readonly file: ByteSource,
    readonly metadata: FileMetaData,
  ) {
    this.columns = columnsOf(parquetSchema(metadata), 0);
    const rowCount = metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
    if (rowCount !== Number(metadata.num_rows)) throw new Flaw('its counts of rows disagree');
    if (metadata.row_groups.some((group) => group.num_rows < 0)) throw new Flaw('its counts of rows disagree');
    if (this.columns.length === 0) throw new Flaw('it has no columns');
  }

  static async open(file: ByteSource): Promise<ParquetFile> {
    if (asBuffer(await file.read(file.size - 4, file.size)).toString('latin1') !== 'PAR1') {
      throw new InputError(`${file.name} is cut off: its Parquet footer is missing. Copy or download it again.`);
    }
    return decoding(file, 'its footer', async () => new ParquetFile(file, await parquetMetadataAsync(bufferOf(file))));
  }

  /**
   * Some rows of a group. The library is shown a file of just this column, so its name need not be unique.
   * With `isPhysical`, values come as they are stored, whatever they stand for.
   */
  read(
    group: RowGroup,
    column: ParquetColumn,
    rowStart: number,
    rowEnd: number,
    isPhysical = false,
  ): Promise<ArrayLike<unknown>> {
    const { schema, firstChunk, chunkCount } = column;
    const stored = group.columns.slice(firstChunk, firstChunk + chunkCount);
    const chunks = isPhysical ? stored.map(physicalChunk) : stored;
    const elements = isPhysical ? flatten(schema).map(physicalElement) : elementsOf(schema);
    const metadata = {
      ...this.metadata,
      num_rows: group.num_rows,
      schema: [{ ...this.metadata.schema[0], num_children: 1 }, ...elements],
      row_groups: [{ ...group, columns: chunks }],
    };
    return decoding(this.file, `the column ${quote(schema.element.name ?? '')}`, async () => {
      const options = { metadata, compressors: CODECS, parsers: PARSERS, utf8: !isPhysical && mayHoldText(schema) };
      const scan = await parquetScan({ file: bufferOf(this.file, chunks), useOffsetIndex: false, ...options });
      const values = await scan.readColumn({ column: schema.element.name, rowStart, rowEnd });
      if (values.length !== rowEnd - rowStart) throw new Flaw('a column has too few values');
      // A missing value is null. Only an index beyond a dictionary's end gives undefined.
      if (schema.children.length === 0 && Array.isArray(values) && values.includes(undefined))
        throw new Flaw('a value is not in its dictionary');
      return values;
    });
  }

  /** Runs `decode`, which can fail only on a damaged file or a failure to read it. */
  decoding<Result>(place: string, decode: () => Result | Promise<Result>): Promise<Result> {
    return decoding(this.file, place, decode);
  }
}
