import { columnOf, type NumericColumn, type Table, type Value } from '../../data/table/table.js';
import { addTo } from '../../support/collections.js';
import { LIMITS } from '../../support/limits.js';
import { scramble } from '../../support/random.js';
import { countMissing } from './encoder.js';
import type { Feature } from './feature.js';
import { hashText, type HashedText, type SeenWord } from './text.js';
import { byFrequency, countWords, fitText, indexValues, type ValueCounts, type WordCounts } from './vocabulary.js';

/** One partition's rows of a feature, encoded as far as they can be before the vocabulary is known. */
export type PartialValues =
  | { readonly kind: 'numeric'; readonly values: Float64Array }
  | { readonly kind: 'categorical'; readonly codes: Int32Array }
  | ({ readonly kind: 'text' } & HashedText);

/** What that partition adds to the vocabulary. */
export interface PartialCounts {
  readonly missing: number;
  readonly categories?: ValueCounts;
  readonly text?: WordCounts;
}

export function encodePartially(table: Table, feature: Feature): { values: PartialValues; counts: PartialCounts } {
  const column = columnOf(table, feature.name);
  const missing = countMissing(column, table.rowCount);
  if (feature.kind === 'numeric') {
    return { values: { kind: 'numeric', values: (column as NumericColumn).values }, counts: { missing } };
  }
  if (feature.kind === 'categorical') {
    const { codes, ...categories } = indexValues(column, table.rowCount);
    return { values: { kind: 'categorical', codes }, counts: { missing, categories } };
  }
  const seen = new Map<string, SeenWord>();
  const hashed = hashText(column, table.rowCount, feature, seen);
  return { values: { kind: 'text', ...hashed }, counts: { missing, text: countWords(hashed, seen) } };
}

function sliceOf(value: Value, sliceCount: number): number {
  const text = String(value);
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  return (scramble(hash) >>> 0) % sliceCount;
}

/** Adds up one feature's counts over partitions. With too many values to hold, it takes one slice of them at a time. */
export class CountTotals {
  private readonly categories = new Map<Value, number>();
  private readonly documents = new Map<number, number>();
  private readonly words = new Map<string, [word: string, bucket: number, count: number]>();

  constructor(
    private readonly feature: Feature,
    private readonly slice: number,
    private readonly sliceCount: number,
  ) {}

  get size(): number {
    return this.categories.size + this.documents.size + this.words.size;
  }

  add({ categories, text }: PartialCounts): void {
    const { slice, sliceCount } = this;
    categories?.values.forEach((value, at) => {
      if (sliceCount === 1 || sliceOf(value, sliceCount) === slice)
        addTo(this.categories, value, categories.counts[at]);
    });
    for (const [bucket, rows] of text?.documents ?? [])
      if (bucket % sliceCount === slice) addTo(this.documents, bucket, rows);
    for (const [word, bucket, count] of text?.words ?? []) {
      if (bucket % sliceCount === slice) this.words.set(word, [word, bucket, count + (this.words.get(word)?.[2] ?? 0)]);
    }
  }

  /** The counts of only those values that could reach the vocabulary. */
  finish(): PartialCounts {
    const { feature, categories, documents, words } = this;
    if (feature.kind !== 'text') {
      const values = byFrequency(categories).slice(0, LIMITS.categoriesPerFeature);
      return { missing: 0, categories: { values, counts: values.map((value) => categories.get(value) ?? 0) } };
    }
    const kept = fitText(feature, [{ documents: [...documents], words: [...words.values()] }], 1);
    const text: WordCounts = {
      documents: kept.buckets.map((bucket) => [bucket, documents.get(bucket) ?? 0]),
      words: kept.words.map((word, term) => [word, kept.buckets[term], 1]),
    };
    return { missing: 0, text };
  }
}
