/** The keys by which a row finds its rows in another table. They are text, so that they match across types. */

import { DAY_MS } from '../data/cells/calendar.js';
import {
  columnOf,
  formatValue,
  rowsWhere,
  type Column,
  type StringColumn,
  type Table,
  type Value,
} from '../data/table/table.js';
import { scramble } from '../support/random.js';
import { countOf, listOf, quote } from '../support/words.js';
import { rowsByBucket } from './shuffle.js';

const DIGITS = /^\d+(?:\.\d+)?$/;
const SEPARATOR = '\u0000';
const FLAGS = new Map([
  ['true', '1'],
  ['yes', '1'],
  ['false', '0'],
  ['no', '0'],
]);

/** What is left of a value after a spreadsheet or pandas has had it. `1.10` stays apart from `1.1`: both may be codes. */
export function canonicalForm(value: Value): string {
  const text = String(value).normalize('NFKC').toLowerCase().replace(/\s+/g, ' ');
  return DIGITS.test(text) ? text.replace(/^0+(?=\d)/, '').replace(/\.0+$/, '') : text;
}

/** The same for keys that are one category in two formats, such as 007 and 7. */
export function looseKey(key: string): string {
  const loosen = (part: string): string => {
    const plain = canonicalForm(part.trim());
    return FLAGS.get(plain) ?? plain;
  };
  return key.includes(SEPARATOR) ? key.split(SEPARATOR).map(loosen).join(SEPARATOR) : loosen(key);
}

export const partsOfKey = (key: string): string[] => key.split(SEPARATOR);

/** A sentence on the first key that sorted rows repeat, if they do. `by` has the table's columns second. */
export function describeRepeatedKey({ codes, dictionary }: StringColumn, by: readonly (readonly string[])[]) {
  if (dictionary.length === codes.length) return undefined;
  const code = codes.find((own, row) => own === codes[row + 1]) as number;
  const key = partsOfKey(dictionary[code]).map((part, at) => `${by[at][1]} ${quote(part)}`);
  return `${countOf(codes.lastIndexOf(code) - codes.indexOf(code) + 1, 'row')} have ${listOf(key)}, and a table with no \`time\` needs one row for each key.`;
}

/** Numbers the distinct values in order of first sight. A NaN gets -1. */
function encode<Key>(rowCount: number, keyAt: (row: number) => Key, textAt: (row: number) => string): StringColumn {
  const codes = new Int32Array(rowCount);
  const dictionary: string[] = [];
  const known = new Map<Key, number>([[NaN as Key, -1]]);
  for (let row = 0; row < rowCount; row++) {
    const key = keyAt(row);
    let code = known.get(key);
    if (code === undefined) known.set(key, (code = dictionary.push(textAt(row)) - 1));
    codes[row] = code;
  }
  return { type: 'string', codes, dictionary };
}

export function asText(column: Column, rowCount: number): StringColumn {
  if (column.type === 'string') return column;
  const { type, values, exact, scale } = column;
  // Long ids differ in digits that a double lacks.
  if (exact && !scale)
    return encode(
      rowCount,
      (row) => (Number.isNaN(values[row]) ? NaN : exact[row]),
      (row) => String(exact[row]),
    );
  // A date matches its midnight.
  const textOf = (value: number): string =>
    type === 'number' || type === 'boolean'
      ? String(value)
      : formatValue(value, value % DAY_MS === 0 ? 'date' : 'timestamp');
  return encode(
    rowCount,
    (row) => values[row],
    (row) => textOf(values[row]),
  );
}

/** A row that lacks any of the columns has no key. With no columns, all rows have the same one. */
export function keysOf(table: Table, names: readonly string[]): StringColumn {
  const { rowCount } = table;
  if (names.length === 0) return { type: 'string', codes: new Int32Array(rowCount), dictionary: [''] };
  return names
    .map((name) => asText(columnOf(table, name), rowCount))
    .reduce(({ codes, dictionary }, { codes: next, dictionary: texts }) =>
      encode(
        rowCount,
        (row) => (codes[row] < 0 || next[row] < 0 ? NaN : codes[row] * texts.length + next[row]),
        (row) => dictionary[codes[row]] + SEPARATOR + texts[next[row]],
      ),
    );
}

function hashOf(text: string): number {
  let hash = text.length;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return scramble(hash) >>> 0;
}

export const hashOfKey = (key: string): number => hashOf(looseKey(key));

/** The rows of each bucket. Stored tables were shuffled by this rule, so it must not change. */
export function shuffleKeys({ codes, dictionary }: StringColumn, bucketCount: number): Int32Array[] {
  if (bucketCount === 1) return [rowsWhere(codes.length, () => true)];
  const buckets = dictionary.map((key) => hashOfKey(key) % bucketCount);
  return rowsByBucket(codes.length, bucketCount, (row) => (codes[row] < 0 ? 0 : buckets[codes[row]]));
}
