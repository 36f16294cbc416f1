import type { Dialect } from '../../data/sql/compile.js';

export interface Derivation extends Dialect {
  readonly name: string;
  readonly expression: string;
}

export interface TextOptions {
  readonly numFeatures: number;
  readonly binary: boolean;
  readonly idf: boolean;
  readonly minDocFreq: number;
  // The rest have no default, so that a model which uses none of them does not state them.
  readonly tokenizer?: 'whitespace' | 'punctuation';
  readonly wordPairs?: boolean;
  /** Their sizes, ascending. */
  readonly characterGrams?: readonly number[];
  readonly maxTerms?: number;
  readonly normalize?: boolean;
}

/** A column, and the way a model should see it. */
export type Feature =
  | { readonly kind: 'numeric'; readonly name: string }
  | { readonly kind: 'categorical'; readonly name: string }
  | ({ readonly kind: 'text'; readonly name: string } & TextOptions);

export const DEFAULT_TEXT_OPTIONS: TextOptions = { numFeatures: 262_144, binary: false, idf: false, minDocFreq: 0 };
