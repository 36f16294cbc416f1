/** Spark and Arrow take a file's schema from its metadata, so that must list the added columns too. */
import type { KeyValue } from 'hyparquet';
import type { TextType } from './text-types.js';

export interface AddedColumn {
  readonly name: string;
  readonly type: Extract<TextType, 'double' | 'boolean' | 'string'>;
}

const SPARK = 'org.apache.spark.';
const SPARK_SCHEMA = `${SPARK}sql.parquet.row.metadata`;
const ARROW_SCHEMA = 'ARROW:schema';
/** Readers manage without these, and would hide the columns that they do not list. */
const OTHER_SCHEMAS = /^(?:parquet\.avro\.schema|avro\.schema|iceberg\.schema|writer\.model\.name)$/;
/** Of Arrow's Schema.fbs. */
const ARROW_TYPES = { double: 3, string: 5, boolean: 6 };
const DOUBLE_PRECISION = 2;

function extendSparkSchema(json: string, added: readonly AddedColumn[]): string {
  const schema = JSON.parse(json) as { fields: unknown[] };
  const fields = added.map((column) => ({ ...column, nullable: true, metadata: {} }));
  return JSON.stringify({ ...schema, fields: [...schema.fields, ...fields] });
}

/** A FlatBuffers value: a scalar of up to four bytes, a place in the old message, or what is to be written. */
type Flat = number | { old: number } | { table: (Flat | undefined)[] } | { vector: Flat[] } | string;

/**
 * FlatBuffers point only forwards. So a new head, with a longer list of fields, can go in front of the old message and
 * point at its fields, whatever their types.
 */
function withHead(root: Flat, old: Buffer): Buffer {
  const words: number[] = [0];
  const intoOld: [word: number, place: number][] = [];
  const append = (bytes: Buffer): void => {
    const padded = Buffer.concat([bytes], 4 * Math.ceil(bytes.length / 4));
    for (let at = 0; at < padded.length; at += 4) words.push(padded.readInt32LE(at));
  };
  function writeSlots(first: number, values: readonly (Flat | undefined)[]): number {
    const start = words.push(first, ...values.map(() => 0)) - values.length - 1;
    values.forEach((value, at) => fill(start + 1 + at, value ?? 0));
    return start;
  }
  function write(value: Exclude<Flat, number | { old: number }>): number {
    if (typeof value === 'string') {
      const start = words.push(Buffer.byteLength(value)) - 1;
      append(Buffer.from(`${value}\0`));
      return start;
    }
    if ('vector' in value) return writeSlots(value.vector.length, value.vector);
    const { table } = value;
    const places = table.map((field, at) => (field === undefined ? 0 : 4 + 4 * at));
    const vtable = words.length;
    append(Buffer.from(Uint16Array.of(4 + 2 * table.length, 4 + 4 * table.length, ...places).buffer));
    return writeSlots(4 * (words.length - vtable), table);
  }
  function fill(word: number, value: Flat): void {
    if (typeof value === 'number') words[word] = value;
    else if (typeof value === 'object' && 'old' in value) intoOld.push([word, value.old]);
    else words[word] = 4 * (write(value) - word);
  }
  fill(0, root);
  if (words.length % 2 === 1) words.push(0);
  for (const [word, place] of intoOld) words[word] = 4 * (words.length - word) + place;
  return Buffer.concat([Buffer.from(Int32Array.from(words).buffer), old]);
}

function extendArrowSchema(base64: string, added: readonly AddedColumn[]): string {
  const framed = Buffer.from(base64, 'base64');
  const old = framed.subarray(framed.readInt32LE() === -1 ? 8 : 4);
  const follow = (place: number): number => place + old.readUInt32LE(place);
  const placeOf = (table: number, field: number): number => {
    const vtable = table - old.readInt32LE(table);
    const offset = 4 + 2 * field < old.readUInt16LE(vtable) ? old.readUInt16LE(vtable + 4 + 2 * field) : 0;
    return offset && table + offset;
  };
  const message = follow(0);
  const schema = follow(placeOf(message, 2));
  const [version, fields, notes] = [placeOf(message, 0), follow(placeOf(schema, 1)), placeOf(schema, 2)];
  const kept = Array.from(new Uint8Array(old.subarray(fields, fields + old.readUInt32LE(fields))), (_, at) => ({
    old: follow(fields + 4 + 4 * at),
  }));
  const fieldOf = ({ name, type }: AddedColumn): Flat => ({
    table: [
      name,
      1,
      ARROW_TYPES[type],
      { table: type === 'double' ? [DOUBLE_PRECISION] : [] },
      undefined,
      { vector: [] },
    ],
  });
  const extended = {
    table: [undefined, { vector: [...kept, ...added.map(fieldOf)] }, notes ? { old: follow(notes) } : undefined],
  };
  const body = withHead({ table: [version && old.readInt16LE(version), 1, extended] }, old);
  return Buffer.concat([Buffer.from(Int32Array.of(-1, body.length).buffer), body]).toString('base64');
}

/**
 * The first file's metadata, for the output. `isSameSchema`: the input columns are that file's, unchanged.
 * `hasOneCalendar`: every date in the output is counted as that file's are.
 */
export function outputMetadata(
  pairs: readonly KeyValue[],
  added: readonly AddedColumn[],
  { isSameSchema, hasOneCalendar }: { isSameSchema: boolean; hasOneCalendar: boolean },
): Map<string, string | undefined> {
  const metadata = new Map(pairs.map(({ key, value }) => [key, value]));
  for (const [key, value = ''] of metadata) {
    const extend = key === SPARK_SCHEMA ? extendSparkSchema : key === ARROW_SCHEMA ? extendArrowSchema : undefined;
    if (OTHER_SCHEMAS.test(key) || (extend && !isSameSchema) || (key.startsWith(SPARK) && !hasOneCalendar))
      metadata.delete(key);
    else if (extend) {
      try {
        metadata.set(key, extend(value, added));
      } catch {
        // Its readers could make nothing of it either.
        metadata.delete(key);
      }
    }
  }
  return metadata;
}
