import * as arrow from '@uwdata/flechette';
import type { Column, NumericColumn, StringColumn, Table } from './table.js';

const FORMAT_VERSION = '1';
const VERSION_KEY = 'fanfold.version';
/** Arrow has nowhere to count the rows of a table without columns. */
const ROW_COUNT_KEY = 'fanfold.rows';
/** Numbers, booleans, dates and timestamps are all stored as they are held: Float64, with NaN for missing. */
const TYPE_KEY = 'fanfold.type';

const ALL_VALID = new Uint8Array(0);

function utf8Column(texts: readonly string[]): arrow.Column<unknown> {
  const joined = texts.join('');
  const isAscii = Buffer.byteLength(joined) === joined.length;
  const offsets = new Int32Array(texts.length + 1);
  texts.forEach(
    (text, index) => (offsets[index + 1] = offsets[index] + (isAscii ? text.length : Buffer.byteLength(text))),
  );
  const values = Buffer.alloc(offsets[texts.length]);
  // Joined, the halves of two broken surrogate pairs could merge into one character.
  if (isAscii) values.write(joined, 'latin1');
  else texts.forEach((text, index) => values.write(text, offsets[index]));
  const batch = { type: arrow.utf8(), length: texts.length, nullCount: 0, validity: ALL_VALID, offsets, values };
  return new arrow.Column([new arrow.Batch(batch)]);
}

function validityOf(codes: Int32Array): { validity: Uint8Array; nullCount: number } {
  if (!codes.includes(-1)) return { validity: ALL_VALID, nullCount: 0 };
  const validity = new Uint8Array((codes.length + 7) >> 3);
  let nullCount = 0;
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] < 0) nullCount++;
    else validity[row >> 3] |= 1 << (row & 7);
  }
  return { validity, nullCount };
}

function toArrowColumn(column: Column, length: number): arrow.Column<unknown> {
  if (column.type !== 'string') {
    const batch = { type: arrow.float64(), length, nullCount: 0, validity: ALL_VALID, values: column.values };
    return new arrow.Column([new arrow.Batch(batch)]);
  }
  const dictionary = utf8Column(column.dictionary);
  // Arrow ignores the index under a null, so -1 stays there and reading needs no pass over the codes.
  const batch = { type: arrow.dictionary(dictionary.type), length, values: column.codes, ...validityOf(column.codes) };
  return new arrow.Column([Object.assign(new arrow.Batch(batch), { dictionary })]);
}

/** An Arrow IPC stream of one record batch. Equal tables give equal bytes. */
export function tableToArrow(table: Table): Uint8Array {
  const entries = [...table.columns];
  const columns = entries.map(([, column]) => toArrowColumn(column, table.rowCount));
  const fields = entries.map(([key, { type }], index) =>
    arrow.field(key, columns[index].type, true, new Map([[TYPE_KEY, type]])),
  );
  const metadata = new Map([
    [VERSION_KEY, FORMAT_VERSION],
    [ROW_COUNT_KEY, String(table.rowCount)],
  ]);
  const schema = { version: arrow.Version.V5, endianness: arrow.Endianness.Little, fields, metadata };
  return arrow.tableToIPC(new arrow.Table(schema, columns), { format: 'stream' })!;
}

/** flechette decodes every dictionary as it opens a table, and has no option against it. */
function openWithoutDecoding(bytes: Uint8Array): arrow.Table {
  const { prototype } = arrow.Column;
  const original = Object.getOwnPropertyDescriptor(prototype, 'cache')!;
  prototype.cache = () => [];
  try {
    return arrow.tableFromIPC(bytes);
  } finally {
    Object.defineProperty(prototype, 'cache', original);
  }
}

function stringColumn(batch: arrow.Batch<unknown>): StringColumn {
  const encoded = (batch as arrow.Batch<unknown> & { dictionary: arrow.Column<string> }).dictionary;
  let decoded: readonly string[] | undefined;
  return {
    type: 'string',
    codes: (batch.values as Int32Array).subarray(0, batch.length),
    get dictionary() {
      return (decoded ??= encoded.toArray() as string[]);
    },
  };
}

/** Reads what `tableToArrow` wrote. The columns share the memory of `bytes`. */
export function tableFromArrow(bytes: Uint8Array): Table {
  // A Float64Array must start at a multiple of eight.
  const { schema, children } = openWithoutDecoding(bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes));
  const version = schema.metadata?.get(VERSION_KEY);
  if (version !== FORMAT_VERSION) {
    throw new Error(`The stored table has format ${version ?? 'unknown'}, and this release reads ${FORMAT_VERSION}.`);
  }
  const rowCount = Number(schema.metadata?.get(ROW_COUNT_KEY));
  const columns = schema.fields.map(({ name, metadata }, index): [string, Column] => {
    const batch = (children[index] as arrow.Column<unknown>).data.at(0);
    if (batch?.length !== rowCount) throw new Error('The stored table is cut off.');
    const type = metadata?.get(TYPE_KEY) as NumericColumn['type'] | 'string';
    return [name, type === 'string' ? stringColumn(batch) : { type, values: batch.values as Float64Array }];
  });
  return { rowCount, columns: new Map(columns) };
}
