import { table as frameOf, type ColumnTable } from 'arquero';
import { evaluateColumn, type Compiled } from '../../shared/data/sql/compile.js';
import { buildColumn, rowsWhere, takeRows, type Column, type Table } from '../../shared/data/table/table.js';
import { bytesOfValue, type Memory } from './memory.js';
import { nameAt } from './plan.js';

export type Batches = AsyncIterable<Table>;

/** Of the batches that groups and sorted rows leave in. */
export const BATCH_ROWS = 10_000;

export function batchOf(rowCount: number, columns: readonly Column[]): Table {
  return { rowCount, columns: new Map(columns.map((column, index) => [nameAt(index), column])) };
}

export const columnsOfBatch = (batch: Table): Column[] => [...batch.columns.values()];

export function rowsBetween(start: number, end: number): Int32Array {
  const rows = new Int32Array(end - start);
  for (let at = 0; at < rows.length; at++) rows[at] = start + at;
  return rows;
}

/** An arquero table whose columns are named by position. */
export function frameWith(columns: readonly ArrayLike<number | bigint | string>[]): ColumnTable {
  return frameOf(Object.fromEntries(columns.map((values, index) => [nameAt(index), values])));
}

export function rowsPassing(table: Table, condition: Compiled): Int32Array {
  const test = condition.bind(table);
  return rowsWhere(table.rowCount, (row) => test(row) === true);
}

export function filterRows(table: Table, condition: Compiled | undefined): Table {
  if (!condition) return table;
  const kept = rowsPassing(table, condition);
  return kept.length === table.rowCount ? table : takeRows(table, kept);
}

/** Text that expressions build is measured as it grows, since it can be any number of times the partition's size. */
export function evaluateAll(values: readonly Compiled[], table: Table, memory: Memory): Column[] {
  let builtBytes = 0;
  const columns = values.map((compiled) => {
    if (compiled.type !== 'string' || compiled.column !== undefined) return evaluateColumn(compiled, table);
    const read = compiled.bind(table);
    return buildColumn('string', table.rowCount, (row) => {
      const value = read(row);
      builtBytes += bytesOfValue(value);
      memory.hold(bytesOfValue(value), 'text');
      return value;
    });
  });
  memory.release(builtBytes);
  return columns;
}
