import {
  buildColumn,
  columnKey,
  columnOf,
  formatValue,
  valueAt,
  type Field,
  type NumericColumn,
  type Table,
} from '../../data/table/table.js';
import { Bucket, TIME, askingRows, bucketsToAsk, unshuffle } from '../../dataset/bucket.js';
import { keysOf } from '../../dataset/keys.js';
import { Cutoff, timeTypeOf, type Coverage, type ReadRelated } from '../../dataset/related.js';
import { ServedTable } from '../../dataset/served-table.js';
import { InputError } from '../../support/errors.js';
import { Deriver } from '../features/derive.js';
import type { FeaturePipeline, Lookups } from '../features/encoding.js';
import { NEEDS_HISTORY } from './observations.js';

/** A related table's rows in memory. */
export interface TableRows {
  readonly name: string;
  readonly coverage?: Coverage;
  /** As `sortEvents` leaves them, and as many as `shuffleKeys` was asked for. */
  readonly buckets: readonly Table[];
}

export function rowsOfTable(tables: readonly TableRows[], name: string): TableRows {
  const own = tables.find((table) => table.name === name);
  if (own) return own;
  throw new InputError(
    `The model looks things up in the table ${name}, and a model file alone does not hold its rows. Use a registered version, or a file that \`fanfold models export\` wrote from one.`,
  );
}

/** The categories that their column's type cannot hold, such as `A7` among numbers. A table may have them as keys. */
export class WrittenKeys {
  private readonly byColumn = new Map<string, Map<number, string>>();

  add(key: string, row: number, text: string): void {
    this.byColumn.set(key, (this.byColumn.get(key) ?? new Map<number, string>()).set(row, text.trim()));
  }

  /** The table, in which their columns are text. */
  applyTo(table: Table): Table {
    const columns = new Map(table.columns);
    for (const [key, texts] of this.byColumn) {
      if (!columns.has(key)) continue;
      const keys = keysOf(table, [key]);
      columns.set(
        key,
        buildColumn('string', table.rowCount, (row) => texts.get(row) ?? valueAt(keys, row)),
      );
    }
    return { ...table, columns };
  }
}

/** Gives callers' rows the columns that a model looks up, through the code that gave them to its training rows. */
export class Joiner {
  private readonly deriver: Deriver;
  private readonly tables: readonly {
    table: ReadRelated;
    bucketCount: number;
    lookUp: (index: number, rows: Table) => Table;
  }[];

  /** `keepsTotals` suits many small calls. */
  constructor(
    inputs: readonly Field[],
    private readonly lookups: Lookups,
    rows: readonly TableRows[],
    { keepsTotals = false } = {},
  ) {
    this.deriver = new Deriver(inputs, lookups.derive);
    this.tables = lookups.tables.map((defined) => {
      const own = rowsOfTable(rows, defined.name);
      const table = { ...defined, coverage: own.coverage };
      const bucketCount = own.buckets.length;
      if (keepsTotals) {
        const served = new ServedTable(table, own.buckets);
        return { table, bucketCount, lookUp: (index, asking) => served.lookUp(index, asking) };
      }
      const buckets = own.buckets.map((events) => new Bucket(table, events));
      return { table, bucketCount, lookUp: (index, asking) => buckets[index].lookUp(asking) };
    });
  }

  /** `errors` says, by row, why one must get no prediction. */
  join(source: Table, written?: WrittenKeys): { table: Table; errors: Map<number, string> } {
    const own = this.deriver.apply(written?.applyTo(source) ?? source);
    const columns = new Map(source.columns);
    const errors = new Map<number, string>();
    for (const { table, bucketCount, lookUp } of this.tables) {
      const rows = askingRows(own, table, this.lookups.time);
      const parts = Array.from(bucketsToAsk(rows, bucketCount), (asked) => ({
        rows: asked.rows,
        table: lookUp(asked.index, asked.table),
      }));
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
      else if (cutoff.holeAt(time))
        errors.set(
          row,
          `${NEEDS_HISTORY} ${table.name} at ${formatValue(cutoff.of(time), type)}, which is missing or in quarantine`,
        );
      else if (cutoff.isBeyond(time))
        errors.set(
          row,
          `it needs the history in ${table.name} up to ${formatValue(cutoff.of(time), type)}, and that ends at ${end}; add the newer events`,
        );
    });
  }
}

/** Undefined for a model, or a label, that looks nothing up. */
export const joinerOf = (
  { inputs, lookups }: Pick<FeaturePipeline, 'inputs' | 'lookups'>,
  rows: readonly TableRows[] = [],
  options?: { keepsTotals: boolean },
): Joiner | undefined => lookups && new Joiner(inputs, lookups, rows, options);
