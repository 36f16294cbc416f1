import { openBundle, packBundle, type ArrayPlace } from '../../storage/work/bundle.js';
import type { Column, NumericColumn, Table } from './table.js';
import { encodedStringColumn, textsOf } from './texts.js';

type StoredColumn =
  | {
      type: NumericColumn['type'];
      values: ArrayPlace;
      offsets?: ArrayPlace;
      exact?: ArrayPlace;
      scale?: number;
      nans?: ArrayPlace;
    }
  | { type: 'string'; codes: ArrayPlace; starts: ArrayPlace; texts: ArrayPlace };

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
    if (stored.type === 'string') {
      const texts = { offsets: arrayAt(stored.starts) as Int32Array, values: arrayAt(stored.texts) as Uint8Array };
      return encodedStringColumn(arrayAt(stored.codes) as Int32Array, texts);
    }
    const offsets = stored.offsets && { offsets: arrayAt(stored.offsets) as Float64Array };
    const exact = stored.exact && {
      exact: new BigInt64Array(arrayAt(stored.exact).slice().buffer),
      scale: stored.scale,
    };
    const nans = stored.nans && { nans: arrayAt(stored.nans) as Uint8Array };
    return { type: stored.type, values: arrayAt(stored.values) as Float64Array, ...offsets, ...exact, ...nans };
  };
  const wanted = columns.filter(([key]) => keys?.has(key) ?? true);
  return { rowCount, columns: new Map(wanted.map(([key, stored]) => [key, unpack(stored)])) };
}
