import { joinArrays } from '../../support/collections.js';
import { deriveSeed, scramble } from '../../support/random.js';
import { binary, type Exports } from '../../support/wasm/built/cell-hash.js';
import { FIRST_FREE_BYTE, kernel } from '../../support/wasm/kernel.js';
import type { StringColumn, Table } from './table.js';
import { givenTexts, type EncodedTexts } from './texts.js';

/** A 64-bit hash for each row, as two words: row r has its low word at 2r and its high word at 2r + 1. */
export type RowHashes = Uint32Array;

const scratch = new Float64Array(1);
const scratchWords = new Int32Array(scratch.buffer);

/** Leaves 64 bits for the text in `scratchWords`. */
function hashTextIntoScratch(text: string): void {
  let low = text.length;
  let high = 0x7ff8_0001;
  for (let i = 0; i < text.length; i++) {
    const mixed = Math.imul(low ^ text.charCodeAt(i), 0x9e3779b1);
    low = high ^ ((mixed << 13) | (mixed >>> 19));
    high = (Math.imul(mixed, 0x85ebca6b) + (mixed >>> 15)) | 0;
  }
  scratchWords[0] = low;
  scratchWords[1] = high;
}

/** As `hashTextIntoScratch`, if the bytes are ASCII. Returns whether they are. */
function hashAsciiIntoScratch(bytes: Uint8Array, start: number, end: number): boolean {
  let low = end - start;
  let high = 0x7ff8_0001;
  let allBits = 0;
  for (let i = start; i < end; i++) {
    allBits |= bytes[i];
    const mixed = Math.imul(low ^ bytes[i], 0x9e3779b1);
    low = high ^ ((mixed << 13) | (mixed >>> 19));
    high = (Math.imul(mixed, 0x85ebca6b) + (mixed >>> 15)) | 0;
  }
  scratchWords[0] = low;
  scratchWords[1] = high;
  return allBits < 0x80;
}

/** In characters, as JavaScript writes one. */
export const LONGEST_NUMBER = 25;

/** The number that a column's text hashes as, or NaN for one that hashes as text. */
export type TextReader = (text: string) => number;

export const plainNumber: TextReader = (text) => {
  const number = text.length <= LONGEST_NUMBER && text.charCodeAt(0) <= 0x39 ? Number(text) : NaN;
  return String(number) === text ? number : NaN;
};

type Salt = readonly [low: number, high: number];

function saltOf(name: string): Salt {
  hashTextIntoScratch(name);
  return [scramble(scratchWords[0] + scratchWords[1]), scramble(scratchWords[1])];
}

/** Writes the hash of the cell whose bits are in `scratchWords`. */
function hashCell(salt: Salt, words: Int32Array, at: number): void {
  const first = scramble(scratchWords[0] ^ salt[0]);
  const second = scramble(((scratchWords[1] ^ salt[1]) + first) | 0);
  words[at] = scramble((first + second) | 0);
  words[at + 1] = second;
}

function readIntoScratch(text: string, read: TextReader): void {
  const number = read(text);
  if (Number.isFinite(number)) scratch[0] = number === 0 ? 0 : number;
  else hashTextIntoScratch(text);
}

/** Texts too long for `plainNumber`, as ids are, need not become strings. */
function hashEncoded(column: StringColumn, { offsets, values }: EncodedTexts, salt: Salt, words: Int32Array): void {
  for (let code = 0; code < offsets.length - 1; code++) {
    const isLong = offsets[code + 1] - offsets[code] > LONGEST_NUMBER;
    if (!isLong || !hashAsciiIntoScratch(values, offsets[code], offsets[code + 1]))
      readIntoScratch(column.dictionary[code], plainNumber);
    hashCell(salt, words, 2 * code + 2);
  }
}

/** Two words for each code, after two zeros for a missing cell. */
function hashDictionary(column: StringColumn, salt: Salt, read: TextReader): Int32Array {
  const texts = read === plainNumber ? givenTexts(column) : undefined;
  const words = new Int32Array(2 * (texts?.offsets.length ?? column.dictionary.length + 1));
  if (texts) hashEncoded(column, texts, salt, words);
  else {
    column.dictionary.forEach((text, code) => {
      readIntoScratch(text, read);
      hashCell(salt, words, 2 * code + 2);
    });
  }
  return words;
}

function addCodes(hashes: RowHashes, codes: Int32Array, words: Int32Array): void {
  for (let row = 0; row < codes.length; row++) {
    hashes[2 * row] += words[2 * codes[row] + 2];
    hashes[2 * row + 1] += words[2 * codes[row] + 3];
  }
}

const BLOCK_ROWS = 4096;
let hasher: { exports: Exports; values: Float64Array; sums: Uint32Array } | undefined;

function startHasher(): NonNullable<typeof hasher> {
  const { exports, memory } = kernel<Exports>(binary)(FIRST_FREE_BYTE + 16 * BLOCK_ROWS);
  const values = new Float64Array(memory.buffer, FIRST_FREE_BYTE, BLOCK_ROWS);
  return { exports, values, sums: new Uint32Array(memory.buffer, FIRST_FREE_BYTE + values.byteLength, 2 * BLOCK_ROWS) };
}

function hashNumberColumns(rowCount: number, columns: readonly (readonly [Float64Array, Salt])[]): RowHashes {
  const { exports, values, sums } = (hasher ??= startHasher());
  const hashes = new Uint32Array(2 * rowCount);
  for (let start = 0; start < rowCount; start += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, rowCount - start);
    sums.fill(0);
    for (const [column, [saltLow, saltHigh]] of columns) {
      values.set(column.subarray(start, start + count));
      exports.addNumbers(values.byteOffset, count, saltLow, saltHigh, sums.byteOffset);
    }
    hashes.set(sums.subarray(0, 2 * count), 2 * start);
  }
  return hashes;
}

/**
 * Sums a hash of each cell's column name and typed value. So the order of columns does not matter, and a missing cell
 * is the same as a column that the file lacks. Text that spells a number hashes as that number.
 *
 * Changing this moves rows between training and test, and no stored version would know its own rows any more.
 */
export function hashRows(
  { rowCount, columns }: Table,
  readerOf: (key: string) => TextReader = () => plainNumber,
): RowHashes {
  const numbers = [...columns].flatMap(([key, column]) =>
    column.type === 'string' ? [] : [[column.values, saltOf(key)] as const],
  );
  const hashes = hashNumberColumns(rowCount, numbers);
  for (const [key, column] of columns) {
    if (column.type === 'string') addCodes(hashes, column.codes, hashDictionary(column, saltOf(key), readerOf(key)));
  }
  return hashes;
}

/** In place. A row's hash is a sum over its cells, so this gives the hashes of both tables' columns together. */
export function addHashes(hashes: RowHashes, added: RowHashes): void {
  for (let at = 0; at < hashes.length; at++) hashes[at] += added[at];
}

/** Makes hashes depend on a seed, in place, without making any two equal. */
export function reseed(hashes: RowHashes, seed: number): RowHashes {
  const saltLow = deriveSeed(seed, 0);
  const saltHigh = deriveSeed(seed, 1);
  for (let at = 0; at < hashes.length; at += 2) {
    hashes[at] = scramble(hashes[at] ^ saltLow);
    hashes[at + 1] = scramble((hashes[at + 1] ^ saltHigh) + hashes[at]);
  }
  return hashes;
}

/** Each hash as a number, which keeps 53 of its bits. */
export function hashNumbers(hashes: RowHashes): Float64Array {
  return new Float64Array(hashes.length / 2).map((_, row) => hashes[2 * row + 1] * 2 ** 21 + (hashes[2 * row] >>> 11));
}

export function sameHash(hashes: RowHashes, a: number, b: number): boolean {
  return hashes[2 * a] === hashes[2 * b] && hashes[2 * a + 1] === hashes[2 * b + 1];
}

export function takeHashes(hashes: RowHashes, rows: ArrayLike<number>): RowHashes {
  const taken = new Uint32Array(2 * rows.length);
  for (let i = 0; i < rows.length; i++) {
    taken[2 * i] = hashes[2 * rows[i]];
    taken[2 * i + 1] = hashes[2 * rows[i] + 1];
  }
  return taken;
}

export const joinHashes = (parts: readonly RowHashes[]): RowHashes => joinArrays(Uint32Array, parts);

/** A hash of all the rows together, in any order. Rows are scrambled first, or swapping cells between two would not show. */
export function sumHashes(hashes: RowHashes): number[] {
  const sums = new Uint32Array(2);
  for (let at = 0; at < hashes.length; at++) sums[at & 1] += scramble(hashes[at]);
  return [...sums];
}

/** One file's digest, from the sums of its partitions. */
export function digestOf(sums: readonly (readonly number[])[]): string {
  const word = (at: number): number => sums.reduce((total, sum) => (total + sum[at]) >>> 0, 0);
  return [word(1), word(0)].map((bits) => bits.toString(16).padStart(8, '0')).join('');
}
