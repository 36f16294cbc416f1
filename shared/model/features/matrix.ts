import { takeValues } from '../../data/table/table.js';

/** Finite values; NaN marks a missing one. */
export interface NumericValues {
  readonly kind: 'numeric';
  readonly values: Float64Array;
}

/**
 * Code 0 is the most frequent category in training, and so on down. A missing value is a category like any other when
 * training had some. Code `categoryCount` is anything else; training rows have it too when a vocabulary was cut short.
 */
export interface CategoryCodes {
  readonly kind: 'categorical';
  readonly codes: Uint16Array;
  readonly categoryCount: number;
}

/**
 * Sparse rows: row r holds the entries from `offsets[r]` up to `offsets[r + 1]`, with terms ascending.
 * A term is a hash bucket that training used. Term 0 is in the most training rows, and so on down; word pairs last.
 */
export interface TermCounts {
  readonly kind: 'text';
  readonly offsets: Int32Array;
  readonly terms: Int32Array;
  readonly values: Float64Array;
  readonly termCount: number;
}

export type FeatureValues = NumericValues | CategoryCodes | TermCounts;

/** Encoded features: what learners fit and what predictors read. */
export interface FeatureMatrix {
  readonly rowCount: number;
  readonly features: readonly FeatureValues[];
}

/** A feature without its rows. `size` is 1, the category count or the term count. */
export interface FeatureShape {
  readonly kind: FeatureValues['kind'];
  readonly size: number;
}

function takeTerms(text: TermCounts, rows: Int32Array): TermCounts {
  const offsets = new Int32Array(rows.length + 1);
  rows.forEach((row, at) => (offsets[at + 1] = offsets[at] + text.offsets[row + 1] - text.offsets[row]));
  const terms = new Int32Array(offsets[rows.length]);
  const values = new Float64Array(terms.length);
  rows.forEach((row, at) => {
    for (let from = text.offsets[row], to = offsets[at]; to < offsets[at + 1]; from++, to++) {
      terms[to] = text.terms[from];
      values[to] = text.values[from];
    }
  });
  return { ...text, offsets, terms, values };
}

/** Some rows of encoded features. */
export function takeFeatures(features: readonly FeatureValues[], rows: Int32Array): FeatureValues[] {
  return features.map((feature) => {
    if (feature.kind === 'numeric') return { ...feature, values: takeValues(feature.values, rows) };
    if (feature.kind === 'text') return takeTerms(feature, rows);
    const codes = new Uint16Array(rows.length);
    for (let at = 0; at < rows.length; at++) codes[at] = feature.codes[rows[at]];
    return { ...feature, codes };
  });
}
