import { binary, type Exports } from '../../support/wasm/built/narrow.js';
import { FIRST_FREE_BYTE, kernel } from '../../support/wasm/kernel.js';

export type NumberArray = Uint8Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

/** An array passes through the kernel in pieces of this size, which stay in the processor's cache. */
const PIECE_BYTES = 1 << 17;
/** Unless packing leaves less than this share, reading the array in place is cheaper. */
const MAX_SHARE = 0.8;

// The kernel's memory. A piece that does not pack grows by a sixty-fourth at most.
const VALUES = FIRST_FREE_BYTE;
const PACKED = VALUES + 2 * PIECE_BYTES;
const END = PACKED + 2 * PIECE_BYTES;

let instance: { exports: Exports; heap: Uint8Array } | undefined;

function start(): NonNullable<typeof instance> {
  const { exports, memory } = kernel<Exports>(binary)(END);
  return { exports, heap: new Uint8Array(memory.buffer) };
}

export const bytesOf = (array: NumberArray): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/** The array in fewer bits, as pieces. Undefined if that saves little, or takes more than `mostBytes`. */
export function narrow(array: NumberArray, mostBytes: number): Uint8Array[] | undefined {
  const { exports, heap } = (instance ??= start());
  const bytes = bytesOf(array);
  const itemBytes = array.BYTES_PER_ELEMENT;
  const pieces: Uint8Array[] = [];
  let size = 0;
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    const piece = bytes.subarray(at, at + PIECE_BYTES);
    heap.set(piece, VALUES);
    const end = exports.pack(VALUES, piece.length / itemBytes, itemBytes, PACKED);
    size += end - PACKED;
    // Judged as it goes, so that hashes and measurements cost one piece.
    const share = size / (at + piece.length);
    if (share > MAX_SHARE || share * bytes.length > mostBytes) return undefined;
    pieces.push(heap.slice(PACKED, end));
  }
  return pieces;
}

/** Fills `array` from pieces of these sizes, which lie one after another in `packed`. */
export function widen(packed: Uint8Array, sizes: readonly number[], array: NumberArray): void {
  const { exports, heap } = (instance ??= start());
  const bytes = bytesOf(array);
  const itemBytes = array.BYTES_PER_ELEMENT;
  let from = 0;
  sizes.forEach((size, piece) => {
    const length = Math.min(PIECE_BYTES, bytes.length - piece * PIECE_BYTES);
    heap.set(packed.subarray(from, (from += size)), PACKED);
    exports.unpack(PACKED, length / itemBytes, itemBytes, VALUES);
    bytes.set(heap.subarray(VALUES, VALUES + length), piece * PIECE_BYTES);
  });
}
