import { formatValue, valueAt, type Column } from '../../data/table/table.js';
import type { TextOptions } from './feature.js';
import { murmur3 } from './murmur3.js';
import { characterGrams, splitAtPunctuation, tokenise } from './tokens.js';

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
  const termOf = (spelling: string): SeenWord => {
    const known = seen?.get(spelling);
    if (known) return known;
    const term = { bucket: bucketOf(spelling, numFeatures), count: 0 };
    seen?.set(spelling, term);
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
