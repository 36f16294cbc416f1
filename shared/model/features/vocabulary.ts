import { valueAt, type Column, type Value } from '../../data/table/table.js';
import { addTo } from '../../support/collections.js';
import { compareText } from '../../support/words.js';
import type { Feature, TextEncoding } from './encoding.js';
import { inverseDocumentFrequency, type HashedText, type SeenWord } from './text.js';

/** A partition's distinct values, and how many rows have each. */
export interface ValueCounts {
  readonly values: readonly Value[];
  readonly counts: readonly number[];
}

export interface WordCounts {
  readonly words: readonly (readonly [word: string, bucket: number, count: number])[];
  readonly documents: readonly (readonly [bucket: number, rows: number])[];
}

/** Numbers a column's values in order of appearance. */
export function indexValues(column: Column, rowCount: number): ValueCounts & { codes: Int32Array } {
  const codeOf = new Map<number, number>();
  const cells = column.type === 'string' ? column.codes : column.values;
  const codes = new Int32Array(rowCount);
  const values: Value[] = [];
  const counts: number[] = [];
  for (let row = 0; row < rowCount; row++) {
    let code = codeOf.get(cells[row]);
    if (code === undefined) {
      code = values.length;
      codeOf.set(cells[row], code);
      values.push(valueAt(column, row));
      counts.push(0);
    }
    counts[code]++;
    codes[row] = code;
  }
  return { values, counts, codes };
}

export function mergeCounts(parts: readonly ValueCounts[]): Map<Value, number> {
  const totals = new Map<Value, number>();
  for (const { values, counts } of parts) values.forEach((value, index) => addTo(totals, value, counts[index]));
  return totals;
}

/** Spark's StringIndexer order: by falling frequency, then by text. A missing value sorts as the empty text. */
export function byFrequency(totals: ReadonlyMap<Value, number>): Value[] {
  const order = ([a, rowsOfA]: [Value, number], [b, rowsOfB]: [Value, number]): number =>
    rowsOfB - rowsOfA || compareText(String(a ?? ''), String(b ?? '')) || (a === null ? -1 : 1);
  return [...totals].sort(order).map(([value]) => value);
}

export function countWords({ buckets }: HashedText, seen: ReadonlyMap<string, SeenWord>): WordCounts {
  const documents = new Map<number, number>();
  for (const bucket of buckets) addTo(documents, bucket, 1);
  return { words: [...seen].map(([word, { bucket, count }]) => [word, bucket, count]), documents: [...documents] };
}

export function fitText(
  feature: Feature & { kind: 'text' },
  parts: readonly WordCounts[],
  rowCount: number,
): TextEncoding {
  const documents = new Map<number, number>();
  const uses = new Map<string, number>();
  for (const part of parts) {
    for (const [bucket, rows] of part.documents) addTo(documents, bucket, rows);
    for (const [word, , count] of part.words) addTo(uses, word, count);
  }
  const commonest = new Map<number, string>();
  for (const [word, bucket] of parts.flatMap((part) => part.words)) {
    const rival = commonest.get(bucket) ?? word;
    const lead = (uses.get(word) ?? 0) - (uses.get(rival) ?? 0) || compareText(rival, word);
    if (lead >= 0) commonest.set(bucket, word);
  }
  const kept = [...documents]
    .filter(([, rows]) => rows >= feature.minDocFreq)
    .sort((a, b) => b[1] - a[1] || a[0] - b[0])
    .slice(0, feature.maxTerms);
  // Trees read only the first terms, and the pairs of a stock phrase would crowd out the words.
  const isPair = (bucket: number): number => Number(commonest.get(bucket)?.includes(' '));
  if (feature.wordPairs) kept.sort(([a], [b]) => isPair(a) - isPair(b));
  return {
    ...feature,
    buckets: kept.map(([bucket]) => bucket),
    words: kept.map(([bucket]) => commonest.get(bucket) ?? ''),
    weights: feature.idf ? kept.map(([, rows]) => inverseDocumentFrequency(rowCount, rows)) : undefined,
  };
}
