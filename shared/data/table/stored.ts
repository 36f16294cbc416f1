import { openBundle, packBundle, type ArrayPlace } from '../../storage/work/bundle.js';
import type { Column, Table } from './table.js';
import { encodedStringColumn, textsOf } from './texts.js';

type StoredColumn = Record<string, ArrayPlace | string | number>;

function partsOf(column: Column) {
  if (column.type !== 'string') {
    const { type, values, offsets, exact, scale, nans } = column;
    return { type, values, offsets, exact: exact && new Int32Array(exact.slice().buffer), scale, nans };
  }
  const { offsets, values } = textsOf(column);
  // A Buffer would turn itself into JSON.
  const texts = new Uint8Array(values.buffer, values.byteOffset, values.length);
  return { type: column.type, codes: column.codes, starts: offsets, texts };
}

/** A table as a bundle, in chunks to write. Equal tables give equal bytes. */
export function packTable({ rowCount, columns }: Table): Uint8Array[] {
  return packBundle({ rowCount, columns: [...columns].map(([key, column]) => [key, partsOf(column)]) }).chunks;
}

/** Reads what `packTable` wrote: all columns, or those of the given keys. Columns may share the memory of `bytes`. */
export function unpackTable(bytes: Uint8Array, keys?: ReadonlySet<string>): Table {
  const { json, arrayAt } = openBundle(bytes);
  const { rowCount, columns } = JSON.parse(json) as { rowCount: number; columns: [string, StoredColumn][] };
  const unpack = (stored: StoredColumn): Column => {
    const entries = Object.entries(stored).map(([key, part]) => [key, typeof part === 'object' ? arrayAt(part) : part]);
    const parts = Object.fromEntries(entries) as ReturnType<typeof partsOf>;
    if (parts.type === 'string')
      return encodedStringColumn(parts.codes, { offsets: parts.starts, values: parts.texts });
    const { exact, scale, ...column } = parts;
    return exact ? { ...column, exact: new BigInt64Array(exact.slice().buffer), scale } : column;
  };
  const wanted = columns.filter(([key]) => keys?.has(key) ?? true);
  return { rowCount, columns: new Map(wanted.map(([key, stored]) => [key, unpack(stored)])) };
}
