import { columnOf, type ColumnType, type NumericColumn, type Table, type Value } from '../../data/table/table.js';
import { addTo } from '../../support/collections.js';
import { LIMITS } from '../../support/limits.js';
import { scramble } from '../../support/random.js';
import { codesByValue, countMissing, TermMapper } from './encoder.js';
import type { Encoding, Feature } from './encoding.js';
import type { FeatureMatrix, FeatureShape, FeatureValues, TermCounts } from './matrix.js';
import { hashText, type HashedText, type SeenWord } from './text.js';
import {
  byFrequency,
  countWords,
  fitText,
  indexValues,
  mergeCounts,
  type ValueCounts,
  type WordCounts,
} from './vocabulary.js';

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

export function fitEncoding(
  feature: Feature,
  type: ColumnType,
  parts: readonly PartialCounts[],
  rowCount: number,
): Encoding {
  if (feature.kind === 'numeric') return feature;
  const texts = parts.flatMap((part) => part.text ?? []);
  if (feature.kind === 'text') return fitText(feature, texts, rowCount);
  const categories = byFrequency(mergeCounts(parts.flatMap((part) => part.categories ?? [])));
  return { ...feature, type, categories: categories.slice(0, LIMITS.categoriesPerFeature) };
}

/** Finishes encoding a partition's rows, now that the vocabulary is known. */
export function partEncoder(
  encodings: readonly Encoding[],
): (parts: readonly PartialValues[], counts: readonly PartialCounts[]) => FeatureValues[] {
  const encoders = encodings.map(featureEncoder);
  return (parts, counts) => parts.map((part, at) => encoders[at](part, counts[at]));
}

function featureEncoder(encoding: Encoding): (part: PartialValues, counts: PartialCounts) => FeatureValues {
  const mapper = encoding.kind === 'text' ? new TermMapper(encoding) : undefined;
  const categories = encoding.kind === 'categorical' ? encoding.categories : [];
  const known = codesByValue(categories);
  return (part, counts) => {
    if (part.kind === 'numeric') return part;
    if (part.kind === 'text') return (mapper as TermMapper).map(part);
    const finalCodes = Uint16Array.from(
      counts.categories?.values ?? [],
      (value) => known.get(value) ?? categories.length,
    );
    const codes = new Uint16Array(part.codes.length);
    for (let row = 0; row < codes.length; row++) codes[row] = finalCodes[part.codes[row]];
    return { kind: 'categorical', codes, categoryCount: categories.length };
  };
}

/** Gathers rows from their parts. Row r of a part becomes row `positions[r]` of the whole. */
export interface Assembly<Part, Whole> {
  add(part: Part, positions: Int32Array): void;
  finish(): Whole;
}

export function startMatrix(
  shapes: readonly FeatureShape[],
  rowCount: number,
): Assembly<readonly FeatureValues[], FeatureMatrix> {
  const assemblies = shapes.map(({ kind, size }) => {
    if (kind === 'numeric') return assembleNumbers(rowCount);
    return kind === 'text' ? assembleText(size, rowCount) : assembleCategories(size, rowCount);
  });
  return {
    add: (features, positions) => features.forEach((values, at) => assemblies[at].add(values, positions)),
    finish: () => ({ rowCount, features: assemblies.map((assembly) => assembly.finish()) }),
  };
}

export function scatter(values: Float64Array, positions: Int32Array, into: Float64Array): void {
  for (let row = 0; row < positions.length; row++) into[positions[row]] = values[row];
}

function assembleNumbers(rowCount: number): Assembly<FeatureValues, FeatureValues> {
  const values = new Float64Array(rowCount);
  return {
    add(part, positions) {
      if (part.kind === 'numeric') scatter(part.values, positions, values);
    },
    finish: () => ({ kind: 'numeric', values }),
  };
}

function assembleCategories(categoryCount: number, rowCount: number): Assembly<FeatureValues, FeatureValues> {
  const codes = new Uint16Array(rowCount);
  return {
    add(part, positions) {
      if (part.kind !== 'categorical') return;
      for (let row = 0; row < positions.length; row++) codes[positions[row]] = part.codes[row];
    },
    finish: () => ({ kind: 'categorical', codes, categoryCount }),
  };
}

function assembleText(termCount: number, rowCount: number): Assembly<FeatureValues, FeatureValues> {
  const parts: { rows: TermCounts; positions: Int32Array }[] = [];
  const offsets = new Int32Array(rowCount + 1);
  return {
    add(rows, positions) {
      if (rows.kind !== 'text') return;
      for (let row = 0; row < positions.length; row++) {
        offsets[positions[row] + 1] = rows.offsets[row + 1] - rows.offsets[row];
      }
      parts.push({ rows, positions });
    },
    finish() {
      for (let row = 0; row < rowCount; row++) offsets[row + 1] += offsets[row];
      const terms = new Int32Array(offsets[rowCount]);
      const values = new Float64Array(terms.length);
      for (const { rows, positions } of parts.splice(0)) {
        positions.forEach((position, row) => {
          terms.set(rows.terms.subarray(rows.offsets[row], rows.offsets[row + 1]), offsets[position]);
          values.set(rows.values.subarray(rows.offsets[row], rows.offsets[row + 1]), offsets[position]);
        });
      }
      return { kind: 'text', offsets, terms, values, termCount };
    },
  };
}
