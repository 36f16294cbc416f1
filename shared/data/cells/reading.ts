import { columnKey, type ColumnType } from '../table/table.js';

/** The parse options for one column of one file. Plain JSON. */
export interface Reading {
  readonly type: ColumnType;
  readonly decimal?: '.' | ',';
  /** The currency or `%` that numbers may carry. With one, even an empty one, `(5.00)` is negative. */
  readonly unit?: string;
  readonly dateOrder?: 'dmy' | 'mdy';
  /** The first of the hundred years that two digits stand for. */
  readonly firstYear?: number;
  /** Declared strings stay as they are. Otherwise they are tidied, and `NA` is missing, as in a text file. */
  readonly verbatim?: true;
}

/** How one column of a model's training files wrote its numbers or dates. */
export interface TrainedConventions extends Pick<Reading, 'decimal' | 'dateOrder'> {
  /** The other mark separated thousands, as in 1,234. */
  readonly hasThousands?: true;
}

/** By column key. */
export type ColumnConventions = Readonly<Record<string, TrainedConventions>>;

export function rememberedOf(remembered: ColumnConventions | undefined, name: string): TrainedConventions {
  const key = columnKey(name);
  return remembered && Object.hasOwn(remembered, key) ? remembered[key] : {};
}
