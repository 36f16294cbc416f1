import { formatValue, valueAt, type Column } from '../../data/table/table.js';
import { scramble } from '../../support/random.js';
import type { TextOptions } from './encoding.js';

const rotate = (bits: number, by: number): number => (bits << by) | (bits >>> (32 - by));
const mixBlock = (block: number): number => Math.imul(rotate(Math.imul(block, 0xcc9e2d51), 15), 0x1b873593);

/** Signed MurmurHash3 x86_32 of a stretch of bytes. Libraries want an array per word, which costs more than the hash. */
export function murmur3(bytes: Uint8Array, start: number, end: number, seed: number): number {
  let hash = seed;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash ^= mixBlock(bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24));
    hash = (Math.imul(rotate(hash, 13), 5) + 0xe6546b64) | 0;
  }
  let tail = 0;
  for (let shift = 0; at < end; at++, shift += 8) tail |= bytes[at] << shift;
  return scramble(hash ^ mixBlock(tail) ^ (end - start));
}

// Saved models depend on these rules, so add to them and change nothing.

/** Spark's Tokenizer, without the empty words that it makes of two spaces in a row. */
export function tokenise(text: string): string[] {
  return text.toLowerCase().match(/[^ \t\n\v\f\r]+/g) ?? [];
}

/** Scripts that put no spaces between words. */
const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const WORD = new RegExp(String.raw`[${UNSPACED}\p{S}]\p{M}*|(?:(?![${UNSPACED}])[\p{L}\p{N}]\p{M}*)+`, 'gu');
/** What `WORD` finds in ASCII, several times faster. */
const ASCII_WORD = /[$+<=>^`|~]|[a-z0-9]+/g;
const NOT_ASCII = /[\u0080-\uffff]/;

const UNSPACED_CHARACTER = new RegExp(`[${UNSPACED}]`, 'gu');

export const unspacedCharacters = (text: string): string[] => text.match(UNSPACED_CHARACTER) ?? [];

/** Runs of letters and digits. A symbol such as `£` or an emoji is a word, and so is a character of an unspaced script. */
export function splitAtPunctuation(text: string): string[] {
  const found = NOT_ASCII.test(text)
    ? text.normalize('NFKC').toLowerCase().match(WORD)
    : text.toLowerCase().match(ASCII_WORD);
  return found ?? [];
}

/**
 * The runs of so many characters in a word, where the space at either end counts as one. `*` stands for the rest of
 * the word: `free` has the 3-grams `fr*`, `*fre*`, `*ree*` and `*ee`. The whole word is not among them.
 */
export function characterGrams(word: string, sizes: readonly number[]): string[] {
  // Where each character starts, so that no surrogate pair is cut.
  const starts: number[] = [];
  for (let at = 0; at < word.length; at += (word.codePointAt(at) as number) > 0xffff ? 2 : 1) starts.push(at);
  const length = starts.push(word.length) - 1;
  const grams: string[] = [];
  for (const size of sizes) {
    for (let first = -1, end = size - 1; end <= length + 1; first++, end++) {
      const [opens, closes] = [first < 0, end > length];
      const letters = word.slice(starts[opens ? 0 : first], starts[closes ? length : end]);
      if (letters !== '' && !(opens && closes)) grams.push(`${opens ? '' : '*'}${letters}${closes ? '' : '*'}`);
    }
  }
  return grams;
}

const SPARK_SEED = 42;
const encoder = new TextEncoder();
const scratch = new Uint8Array(256);

function hashOf(word: string): number {
  // Encoding costs far more than hashing, and ASCII needs none.
  let length = 0;
  for (const most = Math.min(word.length, scratch.length); length < most; length++) {
    const unit = word.charCodeAt(length);
    if (unit > 0x7f) break;
    scratch[length] = unit;
  }
  if (length === word.length) return murmur3(scratch, 0, length, SPARK_SEED);
  if (3 * word.length <= scratch.length)
    return murmur3(scratch, 0, encoder.encodeInto(word, scratch).written, SPARK_SEED);
  const bytes = encoder.encode(word);
  return murmur3(bytes, 0, bytes.length, SPARK_SEED);
}

/** Spark 3's HashingTF bucket. */
export function bucketOf(word: string, numFeatures: number): number {
  return ((hashOf(word) % numFeatures) + numFeatures) % numFeatures;
}

export function inverseDocumentFrequency(documentCount: number, documentFrequency: number): number {
  return Math.log((documentCount + 1) / (documentFrequency + 1));
}

/** Sparse rows of hash buckets: row r holds the entries from `offsets[r]` up to `offsets[r + 1]`. */
export interface HashedText {
  readonly offsets: Int32Array;
  readonly buckets: Int32Array;
  readonly counts: Int32Array;
}

export interface SeenWord {
  readonly bucket: number;
  count: number;
}

/** Lists a text's words, word pairs and character n-grams. Without `seen`, nothing is remembered but the n-grams. */
function termFinder(
  { numFeatures, tokenizer, wordPairs, characterGrams: sizes }: TextOptions,
  seen: Map<string, SeenWord> | undefined,
): (text: string) => SeenWord[] {
  const split = tokenizer === 'punctuation' ? splitAtPunctuation : tokenise;
  const gramsByWord = new Map<string, SeenWord[]>();
  const termOf = (word: string): SeenWord => {
    const known = seen?.get(word);
    if (known) return known;
    const term = { bucket: bucketOf(word, numFeatures), count: 0 };
    seen?.set(word, term);
    return term;
  };
  return (text) => {
    const words = split(text);
    const terms = words.map(termOf);
    // Joined as by Spark's NGram.
    if (wordPairs) for (let at = 1; at < words.length; at++) terms.push(termOf(`${words[at - 1]} ${words[at]}`));
    if (!sizes) return terms;
    // Punctuation stays in the n-grams, where it marks prices, links and the like.
    for (const word of split === tokenise ? words : tokenise(text)) {
      let grams = gramsByWord.get(word);
      if (!grams) {
        grams = characterGrams(word, sizes).map(termOf);
        gramsByWord.set(word, grams);
      }
      for (const gram of grams) terms.push(gram);
    }
    return terms;
  };
}

/** Tokenises and hashes a column. `seen` gains each term that it meets, with its count. */
export function hashText(
  column: Column,
  rowCount: number,
  options: TextOptions,
  seen?: Map<string, SeenWord>,
): HashedText {
  const findTerms = termFinder(options, seen);
  const offsets = new Int32Array(rowCount + 1);
  const buckets: number[] = [];
  const counts: number[] = [];
  for (let row = 0; row < rowCount; row++) {
    const value = valueAt(column, row);
    const terms = value === null ? [] : findTerms(formatValue(value, column.type));
    const rowBuckets = new Int32Array(terms.length);
    for (let i = 0; i < terms.length; i++) {
      terms[i].count++;
      rowBuckets[i] = terms[i].bucket;
    }
    rowBuckets.sort();
    for (let i = 0; i < rowBuckets.length; i++) {
      if (i === 0 || rowBuckets[i] !== rowBuckets[i - 1]) {
        buckets.push(rowBuckets[i]);
        counts.push(1);
      } else if (!options.binary) counts[counts.length - 1]++;
    }
    offsets[row + 1] = buckets.length;
  }
  return { offsets, buckets: new Int32Array(buckets), counts: new Int32Array(counts) };
}
