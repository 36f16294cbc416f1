import { getHeapStatistics } from 'node:v8';
import { MEBIBYTE } from '../../shared/data/formats/limits.js';
import { evaluateColumn, type Compiled } from '../../shared/data/sql/compile.js';
import type { ExactValue } from '../../shared/data/table/exact.js';
import { buildColumn, filterTable, joinTables, type Column, type Table } from '../../shared/data/table/table.js';
import { sumOf } from '../../shared/support/collections.js';
import { TooLargeError } from '../../shared/support/errors.js';
import { formatCount } from '../../shared/support/words.js';
import { machineMemoryMb } from '../machine-limits.js';

const MAX_BYTES = 1024 * MEBIBYTE;
/** Of a Map or a Set. At this price, none can reach the 16 million entries at which it would throw. */
export const ENTRY_BYTES = 72;

/** Room for the cells that were read to find their types. */
export const keptBytes = (): number => Math.min(256, machineMemoryMb() / 16) * MEBIBYTE;

const REMEDIES = {
  groups: 'The groups need more than %. Group by fewer or coarser values, or keep fewer rows with WHERE.',
  distinct:
    'The values that DISTINCT must remember need more than %. Name fewer columns, or keep fewer rows with WHERE.',
  percentile: 'A median or percentile keeps every value, and these need more than %. Keep fewer rows with WHERE.',
  sort: 'The rows to sort need more than %. Add a small LIMIT, select fewer columns, or keep fewer rows with WHERE.',
  join: 'A join keeps the table on its right, and that needs more than %. Put the smaller table on the right, or filter it in a subquery.',
  window:
    'A window function keeps every row, and these need more than %. Select fewer columns, or keep fewer rows with WHERE.',
  lookup: "The spec's related tables need more than %. Give one fewer files with --table NAME=PATH.",
  text: 'The text that the query builds needs more than %. Build shorter text.',
};

export const bytesOfValue = (value: ExactValue): number => (typeof value === 'string' ? 32 + 2 * value.length : 24);

export function bytesOfTable({ rowCount, columns }: Table): number {
  return sumOf(columns.values(), (column) =>
    column.type === 'string' ? 4 * rowCount + sumOf(column.dictionary, bytesOfValue) : 8 * rowCount,
  );
}

/** An estimate of all that a query holds from one partition to the next. */
export class Memory {
  private heldBytes = 0;

  constructor(private readonly limitBytes = Math.min(MAX_BYTES, getHeapStatistics().heap_size_limit / 3)) {}

  hold(bytes: number, use: keyof typeof REMEDIES): void {
    this.heldBytes += bytes;
    if (this.heldBytes <= this.limitBytes) return;
    const limit = `the ${formatCount(Math.ceil(this.limitBytes / MEBIBYTE))} MB that a query may hold`;
    throw new TooLargeError(REMEDIES[use].replace('%', limit));
  }

  release(bytes: number): void {
    this.heldBytes -= bytes;
  }
}

export type Batches = AsyncIterable<Table>;

export async function* mapBatches(batches: Batches, map: (batch: Table) => Table): AsyncGenerator<Table> {
  for await (const batch of batches) {
    const mapped = map(batch);
    if (mapped.rowCount > 0) yield mapped;
  }
}

/** All the rows as one table, if there are any. It stops at the batch that passes the limit. */
export async function collect(
  batches: Batches,
  memory: Memory,
  use: keyof typeof REMEDIES,
  workingRowBytes: number,
): Promise<Table | undefined> {
  const parts: Table[] = [];
  for await (const batch of batches) {
    memory.hold(bytesOfTable(batch) + workingRowBytes * batch.rowCount, use);
    parts.push(batch);
  }
  return parts.length > 0 ? joinTables(parts) : undefined;
}

/** Of the batches that groups and sorted rows leave in. */
export const BATCH_ROWS = 10_000;

/** Between steps, columns go by position, so that no name of the user's reaches arquero. */
export const nameAt = (index: number): string => `c${index}`;

export function batchOf(rowCount: number, columns: readonly Column[]): Table {
  return { rowCount, columns: new Map(columns.map((column, index) => [nameAt(index), column])) };
}

export const columnsOfBatch = (batch: Table): Column[] => [...batch.columns.values()];

export function rowsBetween(start: number, end: number): Int32Array {
  const rows = new Int32Array(end - start);
  for (let at = 0; at < rows.length; at++) rows[at] = start + at;
  return rows;
}

export function passing(table: Table, condition: Compiled): (row: number) => boolean {
  const test = condition.bind(table);
  return (row) => test(row) === true;
}

export const filterRows = (table: Table, condition: Compiled | undefined): Table =>
  condition ? filterTable(table, passing(table, condition)) : table;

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
