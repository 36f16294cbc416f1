import type { Kernels } from './kernels.js';

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) => new Uint8Array(buffer, byteOffset, byteLength);

/**
 * Copies `width` values for each listed row into the kernels' memory. A kernel does it if the whole source fits where
 * the pairs will be, which overwrites them and the list of rows.
 */
export function copyRows<Values extends Uint8Array | Float64Array>(
  work: { readonly kernels: Kernels; readonly rows: Int32Array; readonly pairs: Float64Array },
  source: Values,
  rows: Int32Array,
  width: number,
  into: Values,
): void {
  const rowBytes = width * source.BYTES_PER_ELEMENT;
  if (rows.length === 0) return;
  if (rowBytes < 8 || source.byteLength > work.pairs.byteLength) {
    return copyBytes(bytesOf(source), rows, rowBytes, bytesOf(into));
  }
  bytesOf(work.pairs).set(bytesOf(source));
  work.rows.set(rows);
  work.kernels.gatherRows(rows.length, work.pairs.byteOffset, into.byteOffset, rowBytes);
}

function copyBytes(bytes: Uint8Array, rows: Int32Array, rowBytes: number, into: Uint8Array): void {
  const source = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const target = new DataView(into.buffer, into.byteOffset, into.length);
  for (let i = 0, to = 0; i < rows.length; i++) {
    let from = rows[i] * rowBytes;
    const end = from + rowBytes;
    for (; from + 4 <= end; from += 4, to += 4) target.setInt32(to, source.getInt32(from, true), true);
    while (from < end) into[to++] = bytes[from++];
  }
}
