import type { Expression, Range } from '../../shared/data/sql/syntax.js';

export type SelectItem =
  | ({ readonly kind: 'all'; readonly qualifier?: string } & Range)
  | { readonly kind: 'one'; readonly expression: Expression; readonly alias?: string };

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface SortKey extends Direction {
  readonly expression: Expression;
}

/** A SELECT as it was written. */
export interface Query {
  readonly text: string;
  readonly distinct: boolean;
  readonly items: readonly SelectItem[];
  /** What a qualified name may start with: the table's alias, or else `data`. */
  readonly tableName: string;
  readonly where?: Expression;
  readonly groupBy: readonly Expression[];
  /** GROUP BY ALL, which stands for every selected expression that has no aggregate. */
  readonly groupsByAll: boolean;
  readonly having?: Expression;
  readonly orderBy: readonly SortKey[];
  /** Infinity when there is none. */
  readonly limit: number;
  readonly offset: number;
}
