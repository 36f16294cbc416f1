/** Builds a Parquet file from the column chunks of others. Footers stay in raw Thrift, so that no annotation is lost. */
import type { SchemaElement } from 'hyparquet';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { serializeTCompactProtocol, ThriftStruct } from 'hyparquet-writer/src/thrift.js';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { MEBIBYTE } from '../../../data/formats/limits.js';
import type { ByteSource } from '../../../data/formats/types.js';
import { sumOf } from '../../../support/collections.js';
import { asBuffer } from '../../../support/decode.js';
import { InputError } from '../../../support/errors.js';

type Struct = Readonly<Record<`field_${number}`, unknown>>;

/** parquet.thrift's SchemaElement: type, repetition, name, count of children and logical type. */
export interface RawElement extends Struct {
  readonly field_1?: number;
  readonly field_3?: number;
  readonly field_4: string | Uint8Array;
  readonly field_5?: number;
  readonly field_10?: Partial<Record<`field_${number}`, Struct>>;
}

/** ColumnMetaData: sizes unpacked and packed, the first data page, the dictionary page and statistics. */
interface RawChunk extends Struct {
  readonly field_6: bigint;
  readonly field_7: bigint;
  readonly field_9: bigint;
  readonly field_11?: bigint;
  readonly field_12?: Struct;
}

/** FileMetaData: the schema, the row groups' chunks and the columns' sort orders. */
interface RawFooter {
  readonly field_2: readonly RawElement[];
  readonly field_4: readonly { readonly field_1: readonly (Struct & { readonly field_3?: RawChunk })[] }[];
  readonly field_7?: readonly Struct[];
}

export interface Chunk {
  readonly source: ByteSource;
  readonly start: number;
  readonly end: number;
  readonly details: RawChunk;
}

const MAGIC = 'PAR1';
const COPY_BYTES = 8 * MEBIBYTE;
const THRIFT = { true: 1, false: 2, byte: 3 };

/** A Parquet file as something to copy from. */
export class ChunkSource {
  private constructor(
    private readonly source: ByteSource,
    private readonly footer: RawFooter,
  ) {}

  static async open(source: ByteSource): Promise<ChunkSource> {
    const end = source.size - 8;
    const length = asBuffer(await source.read(end, end + 4)).readUInt32LE();
    const { buffer } = new Uint8Array(await source.read(end - length, end));
    const footer = deserializeTCompactProtocol({ view: new DataView(buffer), offset: 0 });
    return new ChunkSource(source, footer as unknown as RawFooter);
  }

  /** Depth first, without the root. */
  get elements(): readonly RawElement[] {
    return this.footer.field_2.slice(1);
  }

  /** One for each leaf of the schema. */
  chunksOf(group: number): Chunk[] {
    const { source, footer } = this;
    return footer.field_4[group].field_1.map(({ field_1: otherFile, field_3: details, field_8: encryption }, leaf) => {
      const { field_7: size = 0n, field_9: data = 0n, field_11: dictionary = 0n } = details ?? {};
      const start = Number(dictionary > 0 && dictionary < data ? dictionary : data);
      const end = start + Number(size);
      if (!details || otherFile || encryption || !(start >= MAGIC.length && start <= end && end <= source.size)) {
        throw new InputError(
          `${source.name} has a column that is damaged, encrypted or kept in another file, and so cannot be copied. Write the file anew.`,
        );
      }
      // Bounds mean something only in the order that the output declares.
      const { field_3: nulls, field_5: most, field_6: least } = details.field_12 ?? {};
      const bounds = footer.field_7?.at(leaf)?.field_1 ? { field_5: most, field_6: least } : {};
      return { source, start, end, details: { ...details, field_12: { field_3: nulls, ...bounds } } };
    });
  }
}

/** A file in memory of one column, for its schema and its chunks. `elements` start with the column's own. */
export async function encodeColumn(
  elements: readonly SchemaElement[],
  data: readonly unknown[],
  options: Pick<Parameters<ParquetWriter['write']>[0]['columnData'][number], 'codec' | 'encoding' | 'statistics'> = {},
): Promise<ChunkSource> {
  const bytes = new ByteWriter();
  // The writer has its own, older copy of the reader's types.
  const schema = [{ name: 'root', num_children: 1 }, ...elements] as ParquetWriter['schema'];
  const writer = new ParquetWriter({ writer: bytes, schema });
  const column = { name: elements[0].name, data: data as unknown[], offsetIndex: false, ...options };
  if (data.length > 0) await writer.write({ columnData: [column], rowGroupSize: data.length });
  await writer.finish();
  const file = bytes.getBytes();
  return ChunkSource.open({
    name: '',
    size: file.length,
    read: (start, end) => Promise.resolve(file.subarray(start, end)),
  });
}

/** The library reads an 8-bit field as any integer, and Arrow refuses a wider one. */
function withByteFields(element: RawElement): Struct {
  const { field_10: integer, field_16: variant } = element.field_10 ?? {};
  if (variant) return { ...element, field_10: { field_16: {} } };
  if (!integer) return element;
  const fields = new ThriftStruct([
    [1, THRIFT.byte, integer.field_1 as number],
    [2, integer.field_2 ? THRIFT.true : THRIFT.false, Boolean(integer.field_2)],
  ]);
  return { ...element, field_10: { field_10: fields } };
}

/** The serialiser wants fields in the order of their numbers. */
const inOrder = (struct: Struct): Struct =>
  Object.fromEntries(Object.entries(struct).sort(([a], [b]) => a.length - b.length || (a < b ? -1 : 1)));

function leavesOf(elements: readonly RawElement[]) {
  const leaves: { type?: number; path: RawElement['field_4'][] }[] = [];
  let next = 0;
  function visit(parents: readonly RawElement['field_4'][]): void {
    const { field_1: type, field_4: name, field_5: childCount = 0 } = elements[next++];
    if (childCount === 0) leaves.push({ type, path: [...parents, name] });
    for (let child = 0; child < childCount; child++) visit([...parents, name]);
  }
  while (next < elements.length) visit([]);
  return leaves;
}

export class Splicer {
  readonly header = Buffer.from(MAGIC);
  private readonly leaves;
  private readonly groups: Struct[] = [];
  private offset = MAGIC.length;
  private rowCount = 0;

  /** Each column has its own element, then those nested in it. */
  constructor(private readonly columns: readonly (readonly RawElement[])[]) {
    this.leaves = leavesOf(columns.flat());
  }

  /** `chunks` come in the order of the leaves. Neighbours are read together. */
  async *addGroup(rowCount: number, chunks: AsyncIterable<Chunk>): AsyncGenerator<Uint8Array> {
    const placed: { field_2: bigint; field_3: RawChunk }[] = [];
    let run: Omit<Chunk, 'details'> | undefined;
    for await (const chunk of chunks) {
      placed.push(this.place(chunk, placed.length));
      if (run?.source === chunk.source && run.end === chunk.start) run = { ...run, end: chunk.end };
      else {
        if (run) yield* bytesOf(run);
        run = chunk;
      }
    }
    if (run) yield* bytesOf(run);
    const unpackedBytes = sumOf(placed, ({ field_3 }) => Number(field_3.field_6));
    this.groups.push({ field_1: placed, field_2: BigInt(unpackedBytes), field_3: BigInt(rowCount) });
    this.rowCount += rowCount;
  }

  footer(metadata: ReadonlyMap<string, string | undefined>): Uint8Array {
    const writer = new ByteWriter();
    const root = { field_4: 'root', field_5: this.columns.length };
    serializeTCompactProtocol(writer, {
      field_1: 2,
      field_2: [root, ...this.columns.flat().map((element) => inOrder(withByteFields(element)))],
      field_3: BigInt(this.rowCount),
      field_4: this.groups,
      field_5: metadata.size > 0 ? [...metadata].map(([key, value]) => ({ field_1: key, field_2: value })) : undefined,
      field_6: 'fanfold',
      field_7: this.leaves.map(() => ({ field_1: {} })),
    });
    writer.appendUint32(writer.offset);
    writer.appendBytes(this.header);
    return writer.getBytes();
  }

  /** Page indexes and Bloom filters lie outside a chunk, and are left behind. */
  private place({ start, end, details }: Chunk, leaf: number) {
    const offset = BigInt(this.offset);
    const { type, path } = this.leaves[leaf];
    const hasDictionary = start < details.field_9;
    this.offset += end - start;
    const field_3 = {
      field_1: type,
      field_2: details.field_2,
      field_3: path,
      field_4: details.field_4,
      field_5: details.field_5,
      field_6: details.field_6,
      field_7: details.field_7,
      field_9: details.field_9 - BigInt(start) + offset,
      field_11: hasDictionary ? offset : undefined,
      field_12: details.field_12,
    };
    return { field_2: offset, field_3 };
  }
}

async function* bytesOf({ source, start, end }: Omit<Chunk, 'details'>): AsyncGenerator<Uint8Array> {
  for (let from = start; from < end; from += COPY_BYTES) {
    const to = Math.min(from + COPY_BYTES, end);
    const bytes = await source.read(from, to);
    if (bytes.length !== to - from)
      throw new InputError(`${source.name} changed while it was being read. Try again once it is completely written.`);
    yield bytes;
  }
}
