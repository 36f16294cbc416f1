import { sumOf } from '../../support/collections.js';
import { asBuffer } from '../../support/decode.js';
import { bytesOf, narrow, widen, type NumberArray } from './narrow.js';

const ARRAY_TYPES = { Uint8Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array };
type ArrayType = keyof typeof ARRAY_TYPES;
const ALIGNMENT = 8;

/** Shorter arrays are not worth narrowing. */
const MIN_NARROWED_LENGTH = 256;
/**
 * Narrowed bytes are held beside the arrays that they stand for, when writing and when reading. Past this many in one
 * bundle, arrays are stored as they are, so that a large bundle takes little more memory than its value.
 */
const MAX_NARROWED_BYTES = 64 << 20;
/** Arrays that take more than this all but fill an instance, which then has no room for narrowed bytes too. */
const MAX_BYTES_TO_NARROW = 800 << 20;

function arrayBytesIn(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  return ArrayBuffer.isView(value) ? value.byteLength : sumOf(Object.values(value), arrayBytesIn);
}

const padding = (length: number): number => -length & (ALIGNMENT - 1);

/** Stands in the JSON where an array was. Bundles never have keys that users chose, so nothing else looks like it. */
export interface ArrayPlace {
  readonly $array: ArrayType;
  readonly offset: number;
  readonly length: number;
  /** Of a narrowed array: the size of each piece. */
  readonly pieces?: readonly number[];
}

/**
 * JSON in which typed arrays may stand, as chunks to write: the JSON's length, the JSON, then the arrays. Each is
 * narrowed, or else is its own memory, which is not copied on the way out or back in. `widenedBytes` is what the
 * narrowed ones take once they are read.
 */
export function packBundle(value: unknown): { chunks: Uint8Array[]; widenedBytes: number } {
  const chunks: Uint8Array[] = [];
  let offset = 0;
  let room: number | undefined;
  let widenedBytes = 0;
  const placeOf = (array: NumberArray): ArrayPlace => {
    room ??= arrayBytesIn(value) > MAX_BYTES_TO_NARROW ? 0 : MAX_NARROWED_BYTES;
    const narrowed = room > 0 && array.length >= MIN_NARROWED_LENGTH ? narrow(array, room) : undefined;
    const stored = narrowed ?? [bytesOf(array)];
    const pieces = narrowed?.map(({ length }) => length);
    const place = { $array: array[Symbol.toStringTag], offset, length: array.length, pieces };
    const size = sumOf(stored, ({ length }) => length);
    for (const chunk of stored) chunks.push(chunk);
    chunks.push(new Uint8Array(padding(size)));
    offset += size + padding(size);
    if (narrowed) {
      room -= size;
      widenedBytes += array.byteLength;
    }
    return place;
  };
  const json = Buffer.from(
    JSON.stringify(value, (_, item: unknown) => (ArrayBuffer.isView(item) ? placeOf(item as NumberArray) : item)),
  );
  const head = Buffer.alloc(ALIGNMENT + json.length + padding(json.length));
  head.writeUInt32LE(json.length, 0);
  head.writeUInt8(chunks.length > 0 ? 1 : 0, 4);
  head.set(json, ALIGNMENT);
  return { chunks: [head, ...chunks.filter((chunk) => chunk.length > 0)], widenedBytes };
}

/** A bundle's JSON, and a way to get its arrays, for a reader that wants only some of them. */
export function openBundle(stored: Uint8Array) {
  const bytes = stored.byteOffset % ALIGNMENT === 0 ? stored : new Uint8Array(stored);
  const view = asBuffer(bytes);
  const jsonLength = view.readUInt32LE(0);
  const start = ALIGNMENT + jsonLength + padding(jsonLength);
  return {
    json: view.toString('utf8', ALIGNMENT, ALIGNMENT + jsonLength),
    hasArrays: view[4] !== 0,
    arrayAt: ({ $array, offset, length, pieces }: ArrayPlace): NumberArray => {
      const Type = ARRAY_TYPES[$array];
      if (!pieces) return new Type(bytes.buffer as ArrayBuffer, bytes.byteOffset + start + offset, length);
      // Every byte is about to be written, so none need be zeroed.
      const array = new Type(Buffer.allocUnsafeSlow(length * Type.BYTES_PER_ELEMENT).buffer, 0, length);
      widen(bytes.subarray(start + offset), pieces, array);
      return array;
    },
  };
}

export function unpackBundle(stored: Uint8Array): unknown {
  const { json, hasArrays, arrayAt } = openBundle(stored);
  if (!hasArrays) return JSON.parse(json);
  return JSON.parse(json, (_, item: unknown) =>
    typeof item === 'object' && item !== null && '$array' in item ? arrayAt(item as ArrayPlace) : item,
  );
}
