import { asBuffer } from '../../support/decode.js';
import { renumberUsed, takeFromColumn, takeRows, type Column, type StringColumn, type Table } from './table.js';

/** Texts as UTF-8, one after another. Each lies between two neighbouring offsets. */
export interface EncodedTexts {
  readonly offsets: Int32Array;
  readonly values: Uint8Array;
}

/** A dictionary that came as bytes is written as those bytes, and need never become strings. */
const encodedDictionaries = new WeakMap<StringColumn, { readonly texts: EncodedTexts; decoded?: readonly string[] }>();

function encodeTexts(texts: readonly string[]): EncodedTexts {
  const joined = texts.join('');
  const isAscii = Buffer.byteLength(joined) === joined.length;
  const offsets = new Int32Array(texts.length + 1);
  texts.forEach((text, at) => (offsets[at + 1] = offsets[at] + (isAscii ? text.length : Buffer.byteLength(text))));
  const values = Buffer.alloc(offsets[texts.length]);
  // Joined, the halves of two broken surrogate pairs could merge into one character.
  if (isAscii) values.write(joined, 'latin1');
  else texts.forEach((text, index) => values.write(text, offsets[index]));
  return { offsets, values };
}

function decodeTexts({ offsets, values }: EncodedTexts): string[] {
  const bytes = asBuffer(values);
  return Array.from({ length: offsets.length - 1 }, (_, at) => bytes.toString('utf8', offsets[at], offsets[at + 1]));
}

function decodedDictionary(this: StringColumn): readonly string[] {
  const held = encodedDictionaries.get(this)!;
  return (held.decoded ??= decodeTexts(held.texts));
}

/** A column whose dictionary is decoded when it is first used. */
export function encodedStringColumn(codes: Int32Array, texts: EncodedTexts): StringColumn {
  // With a getter of its own, each column would have a shape of its own, and V8 would compile its readers again.
  const getter = { get: decodedDictionary, enumerable: true };
  const column = Object.defineProperty({ type: 'string', codes }, 'dictionary', getter) as StringColumn;
  encodedDictionaries.set(column, { texts });
  return column;
}

/** A column's dictionary as bytes, if it came that way. */
export const givenTexts = (column: StringColumn): EncodedTexts | undefined => encodedDictionaries.get(column)?.texts;

/** Other rows of the same dictionary, which stays undecoded. */
export function withCodes(column: StringColumn, codes: Int32Array): StringColumn {
  const texts = givenTexts(column);
  return texts ? encodedStringColumn(codes, texts) : { ...column, codes };
}

export const textsOf = (column: StringColumn): EncodedTexts => givenTexts(column) ?? encodeTexts(column.dictionary);

/** `column.dictionary[code]`, without decoding the others. */
export function textAt(column: StringColumn, code: number): string {
  const texts = givenTexts(column);
  if (!texts) return column.dictionary[code];
  return asBuffer(texts.values).toString('utf8', texts.offsets[code], texts.offsets[code + 1]);
}

function addLengths(offsets: Int32Array, codes: Int32Array, newOffsets: Int32Array): void {
  for (let at = 0; at < codes.length; at++)
    newOffsets[at + 1] = newOffsets[at] + offsets[codes[at] + 1] - offsets[codes[at]];
}

/** Neighbours are copied together, and most codes are neighbours when most rows are taken. */
function copyTexts(from: EncodedTexts, codes: Int32Array, to: EncodedTexts): void {
  for (let start = 0, end = 1; start < codes.length; start = end++) {
    while (end < codes.length && codes[end] === codes[end - 1] + 1) end++;
    to.values.set(
      from.values.subarray(from.offsets[codes[start]], from.offsets[codes[end - 1] + 1]),
      to.offsets[start],
    );
  }
}

function takeUndecoded(column: Column, rows: Int32Array): Column {
  const texts = column.type === 'string' && givenTexts(column);
  if (!texts) return takeFromColumn(column, rows);
  const { codes, used } = renumberUsed(column.codes, texts.offsets.length - 1, rows);
  const offsets = new Int32Array(used.length + 1);
  addLengths(texts.offsets, used, offsets);
  const taken = { offsets, values: new Uint8Array(offsets[used.length]) };
  copyTexts(texts, used, taken);
  return encodedStringColumn(codes, taken);
}

/** `takeRows`, for a table whose dictionaries may never be read, as those of ids seldom are. */
export const takeRowsUndecoded = (table: Table, rows: Int32Array): Table => takeRows(table, rows, takeUndecoded);
