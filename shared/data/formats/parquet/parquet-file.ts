import {
  parquetMetadataAsync,
  parquetSchema,
  type AsyncBuffer,
  type ColumnMetaData,
  type FileMetaData,
  type RowGroup,
  type SchemaTree,
} from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getSchemaPath } from 'hyparquet/src/schema.js';
import { asBuffer } from '../../../support/buffers.js';
import { sumOf } from '../../../support/collections.js';
import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import type { ByteSource } from '../types.js';
import { ChunkPages } from './chunk-pages.js';
import { readObjects } from './chunk-reader.js';
import { CODECS } from './codecs.js';
import { Flaw, undecodable } from './failures.js';
import { flatten, physicalElement } from './stored-types.js';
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

async function readBytes(file: ByteSource, start: number, end: number): Promise<Uint8Array> {
  if (!(start >= 0 && start <= end && end <= file.size)) throw new Flaw('it points beyond its own end');
  return file.read(start, end).catch((cause: unknown) => {
    throw new ReadFailure('', { cause });
  });
}

const bufferOf = (file: ByteSource): AsyncBuffer => ({
  byteLength: file.size,
  slice: async (start, end = file.size) => new Uint8Array(await readBytes(file, start, end)).buffer,
});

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
  private readonly pagesByChunk = new Map<ColumnMetaData, ChunkPages>();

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
    rowStart: number,
    rowEnd: number,
    isPhysical = false,
  ): Promise<unknown[]> {
    const { schema, firstChunk, chunkCount } = column;
    const { name } = schema.element;
    const own = isPhysical ? flatten(schema).map(physicalElement) : elementsOf(schema);
    const elements = [{ ...this.metadata.schema[0], num_children: 1 }, ...own];
    const options = {
      compressors: CODECS,
      parsers: { ...DEFAULT_PARSERS, ...PARSERS },
      utf8: !isPhysical && mayHoldText(schema),
    };
    return this.decoding(`the column ${quote(name ?? '')}`, async () => {
      const leaves = new Map<string, unknown[]>();
      for (let index = firstChunk; index < firstChunk + chunkCount; index++) {
        const pages = this.pagesOf(group, index);
        const { path_in_schema: pathInSchema, codec } = pages.chunk;
        const schemaPath = getSchemaPath(elements, pathInSchema);
        const { element } = schemaPath[schemaPath.length - 1];
        const decoder = {
          ...options,
          pathInSchema,
          schemaPath,
          element,
          codec,
          type: element.type ?? pages.chunk.type,
        };
        leaves.set(pathInSchema.join('.'), await readObjects(pages, decoder, rowStart, rowEnd));
      }
      if (schema.children.length > 0) assembleNested(leaves, getSchemaPath(elements, [name])[1], options.parsers);
      const values = leaves.get(name) as unknown[];
      if (values.length !== rowEnd - rowStart) throw new Flaw('a column has too few values');
      // A missing value is null. Only an index beyond a dictionary's end gives undefined.
      if (schema.children.length === 0 && values.includes(undefined))
        throw new Flaw('a value is not in its dictionary');
      return values;
    });
  }

  /** Runs `decode`, which can fail only on a damaged file or a failure to read it. */
  decoding<Result>(place: string, decode: () => Result | Promise<Result>): Promise<Result> {
    return decoding(this.file, place, decode);
  }
}
