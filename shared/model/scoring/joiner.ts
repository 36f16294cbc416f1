import {
  columnKey,
  columnOf,
  formatValue,
  takeRows,
  type Field,
  type NumericColumn,
  type Table,
} from '../../data/table/table.js';
import { Bucket, TIME, askingRows, keysIn, unshuffle } from '../../dataset/bucket.js';
import { shuffleKeys } from '../../dataset/keys.js';
import { Cutoff, timeTypeOf, type Coverage, type ReadRelated } from '../../dataset/related.js';
import { InputError } from '../../support/errors.js';
import { Deriver } from '../features/derive.js';
import type { Lookups } from '../features/encoding.js';

/** A related table's rows in memory. */
export interface TableRows {
  readonly name: string;
  readonly coverage?: Coverage;
  /** As `sortEvents` leaves them, and as many as `shuffleKeys` was asked for. */
  readonly buckets: readonly Table[];
}

/** Gives callers' rows the columns that a model looks up, through the code that gave them to its training rows. */
export class Joiner {
  private readonly deriver: Deriver;
  private readonly tables: readonly { table: ReadRelated; buckets: readonly Bucket[] }[];

  /** `keepsTotals` suits many small calls. */
  constructor(
    inputs: readonly Field[],
    private readonly lookups: Lookups,
    rows: readonly TableRows[],
    { keepsTotals = false } = {},
  ) {
    this.deriver = new Deriver(inputs, lookups.derive);
    this.tables = lookups.tables.map((defined) => {
      const own = rows.find(({ name }) => name === defined.name);
      if (!own)
        throw new InputError(
          `The model looks things up in the table ${defined.name}, and a model file alone does not hold its rows. Use a registered version, or one that \`fanfold models export\` wrote.`,
        );
      const table = { ...defined, coverage: own.coverage };
      return { table, buckets: own.buckets.map((events) => new Bucket(table, events, keepsTotals)) };
    });
  }

  /** `errors` says, by row, why one must get no prediction. */
  join(source: Table): { table: Table; errors: Map<number, string> } {
    const own = this.deriver.apply(source);
    const columns = new Map(source.columns);
    const errors = new Map<number, string>();
    for (const { table, buckets } of this.tables) {
      const rows = askingRows(own, table, this.lookups.time);
      const parts = shuffleKeys(keysIn(rows), buckets.length).flatMap((taken, at) =>
        taken.length > 0 || (at === 0 && rows.rowCount === 0)
          ? { rows: taken, table: buckets[at].lookUp(taken.length === rows.rowCount ? rows : takeRows(rows, taken)) }
          : [],
      );
      const found = unshuffle(parts);
      for (const { name } of table.lookups) columns.set(columnKey(name), columnOf(found, name));
      if (table.time !== undefined) this.checkTimes(table, columnOf(rows, TIME) as NumericColumn, errors);
    }
    return { table: { rowCount: source.rowCount, columns }, errors };
  }

  private checkTimes(table: ReadRelated, { type, values }: NumericColumn, errors: Map<number, string>): void {
    const cutoff = new Cutoff(table, type);
    const end = formatValue((table.coverage as Coverage).newest, timeTypeOf(table) ?? type);
    values.forEach((time, row) => {
      if (errors.has(row)) return;
      if (!Number.isFinite(time))
        errors.set(row, `${this.lookups.time} is missing, and the history in ${table.name} depends on it`);
      else if (cutoff.isBeyond(time))
        errors.set(
          row,
          `it needs the history in ${table.name} up to ${formatValue(cutoff.of(time), type)}, and that ends at ${end}; add the newer events`,
        );
    });
  }
}
