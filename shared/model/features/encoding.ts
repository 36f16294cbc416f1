import type { ReadOptions } from '../../data/formats/types.js';
import type { Dialect } from '../../data/sql/compile.js';
import { formatValue, type ColumnType, type Field, type Value } from '../../data/table/table.js';
import type { ReadRelated, Related } from '../../dataset/related.js';
import type { FeatureShape } from './matrix.js';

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

export type NumericEncoding = Extract<Feature, { kind: 'numeric' }>;

export interface CategoricalEncoding {
  readonly kind: 'categorical';
  readonly name: string;
  readonly type: ColumnType;
  /** In order of their codes. */
  readonly categories: readonly Value[];
}

export interface TextEncoding extends TextOptions {
  readonly kind: 'text';
  readonly name: string;
  /** The hash bucket of each term, the commonest word in it and, with `idf`, its weight. */
  readonly buckets: readonly number[];
  readonly words: readonly string[];
  readonly weights?: readonly number[];
}

/** What training learned about one feature. */
export type Encoding = NumericEncoding | CategoricalEncoding | TextEncoding;

/** What a model looks up for itself. The tables' rows are no part of it: a version keeps those. */
export interface Lookups {
  /** The columns that they give. */
  readonly fields: readonly Field[];
  /** Each with only the fields and lookups in use, and how its files were read. */
  readonly tables: readonly (Omit<ReadRelated, 'coverage'> & {
    readonly options: ReadOptions;
    /** As in the spec, for newer files. */
    readonly distinct?: readonly string[];
    readonly maxRejected: number;
  })[];
  /** The rows' own time, and the derivations behind that and the keys. */
  readonly time?: string;
  readonly derive: readonly Derivation[];
}

/** The rows' columns, derived or not, by which they look things up in some tables. `rowTime` is their own time. */
export const columnsAsked = (rowTime: string | undefined, tables: readonly Related[]): string[] =>
  tables.flatMap(({ by, time }) => [...by.map(([ours]) => ours), ...(time === undefined ? [] : [rowTime as string])]);

/** The columns that the features are derived from. */
export const scoredFields = ({ inputs, lookups }: Pick<FeaturePipeline, 'inputs' | 'lookups'>): readonly Field[] =>
  lookups ? [...inputs, ...lookups.fields] : inputs;

/** Everything between a raw row and a predictor. */
export interface FeaturePipeline {
  /** What a caller sends. */
  readonly inputs: readonly Field[];
  readonly lookups?: Lookups;
  readonly derive: readonly Derivation[];
  readonly features: readonly Encoding[];
}

export function shapeOf(encoding: Encoding): FeatureShape {
  const size =
    encoding.kind === 'numeric' ? 1 : encoding.kind === 'text' ? encoding.buckets.length : encoding.categories.length;
  return { kind: encoding.kind, size };
}

export function categoryName(encoding: CategoricalEncoding, code: number): string {
  const value = encoding.categories.at(code);
  return value === undefined ? '(other)' : value === null ? '(missing)' : formatValue(value, encoding.type);
}

/** The name of one encoded column, such as `fare`, `payment=CSH` or `notes: rodent`. */
export function slotName(encoding: Encoding, slot: number | 'missing'): string {
  if (slot === 'missing') return `${encoding.name} is missing`;
  if (encoding.kind === 'numeric') return encoding.name;
  return encoding.kind === 'text'
    ? `${encoding.name}: ${encoding.words[slot]}`
    : `${encoding.name}=${categoryName(encoding, slot)}`;
}

export const namesOf = (named: readonly { name: string }[]): string[] => named.map(({ name }) => name);
