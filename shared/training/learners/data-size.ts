import type { FeatureShape } from '../../model/features/matrix.js';
import { scoreCountOf } from '../../model/models/predictor.js';
import { sumOf } from '../../support/collections.js';

/** What the estimates of time and memory know of a target's training rows. */
export interface DataSize {
  readonly rows: number;
  readonly classCount: number;
  /** `entries` is the number of values that a feature holds: one a row, or for text one a word. */
  readonly features: readonly (FeatureShape & { readonly entries: number })[];
}

/** How many of a text feature's most frequent terms are binned. Each costs a byte per row. */
export const MOST_TERMS = 300;

/** A linear fit packs the rows beyond this anew on every pass, which changes the time and never the result. */
export const MOST_PACKED_BYTES = 96 * 2 ** 20;

/** The bytes that a binned row takes. */
export const binnedColumnCount = (shapes: readonly FeatureShape[]): number =>
  shapes.reduce((sum, { kind, size }) => sum + (kind === 'text' ? Math.min(size, MOST_TERMS) : 1), 0);

export const entryCount = ({ features }: DataSize): number => sumOf(features, ({ entries }) => entries);

export const outputCount = ({ classCount }: DataSize): number => scoreCountOf(classCount);
