import { pointAt, SqlError } from '../../shared/data/sql/errors.js';
import { columnsIn } from '../../shared/data/sql/syntax.js';
import { exactAt, type ExactValue } from '../../shared/data/table/exact.js';
import {
  columnKey,
  formatValue,
  takeRows,
  type Column,
  type Field,
  type Table,
} from '../../shared/data/table/table.js';
import { InputError } from '../../shared/support/errors.js';
import { Memory, batchOf, columnsOfBatch, evaluateAll, filterRows, rowsBetween, type Batches } from './batches.js';
import { GroupIndex, groupRows } from './group-rows.js';
import { parseQuery, type Query } from './parse-query.js';
import { planQuery, type QueryPlan } from './plan.js';
import { unqualified } from './resolve-names.js';
import { sortRows } from './sort-rows.js';
import type { QuerySource, Scan } from './sources.js';

async function* mapBatches(batches: Batches, map: (batch: Table) => Table): AsyncGenerator<Table> {
  for await (const batch of batches) {
    const mapped = map(batch);
    if (mapped.rowCount > 0) yield mapped;
  }
}

function distinctRows(batches: Batches, columnCount: number, memory: Memory): Batches {
  const index = new GroupIndex(memory, 'distinct');
  return mapBatches(batches, (batch) => {
    const firstRows: number[] = [];
    index.assign(columnsOfBatch(batch).slice(0, columnCount), (row) => firstRows.push(row));
    return takeRows(batch, Int32Array.from(firstRows));
  });
}

/** Reads no further than it must. */
async function* sliceRows(batches: Batches, start: number, end: number): AsyncGenerator<Table> {
  if (start === end) return;
  let passed = 0;
  for await (const batch of batches) {
    const from = Math.max(0, start - passed);
    const to = Math.min(batch.rowCount, end - passed);
    if (from < to) yield to - from === batch.rowCount ? batch : takeRows(batch, rowsBetween(from, to));
    passed += batch.rowCount;
    if (passed >= end) return;
  }
}

/** The result, in batches whose columns are those of `plan.fields`. Only grouping and sorting wait for all the rows. */
export function executePlan(plan: QueryPlan, partitions: Batches, memory: Memory): Batches {
  const { where, grouping, having, values, orderings, fields, offset, limit } = plan;
  let rows: Batches = mapBatches(partitions, (table) => filterRows(table, where));
  if (grouping) rows = mapBatches(groupRows(rows, grouping, memory), (groups) => filterRows(groups, having));
  rows = mapBatches(rows, (table) => batchOf(table.rowCount, evaluateAll(values, table, memory)));
  if (plan.distinct) rows = distinctRows(rows, fields.length, memory);
  if (orderings.length > 0) rows = sortRows(rows, orderings, offset + limit, memory);
  rows = sliceRows(rows, offset, offset + limit);
  return mapBatches(rows, (batch) => batchOf(batch.rowCount, columnsOfBatch(batch).slice(0, fields.length)));
}

export interface QueryResult extends Pick<Scan, 'warnings' | 'losses'> {
  readonly fields: readonly Field[];
  readonly hasLimit: boolean;
  /** The work is done as these are read, which can be done once. Dates and timestamps are text. */
  readonly batches: AsyncIterable<ExactValue[][]>;
}

function located(error: unknown, sql: string): unknown {
  if (!(error instanceof SqlError)) return error;
  const lines = sql.slice(0, error.start).split(/\r\n?|\n/);
  const place = `query, line ${lines.length}, column ${[...lines[lines.length - 1]].length + 1}`;
  return new InputError(`${place}: ${error.message}\n${pointAt(sql, error).replace(/^/gm, '    ')}`);
}

function cellAt(column: Column, row: number): ExactValue {
  const value = exactAt(column, row);
  return value !== null && (column.type === 'date' || column.type === 'timestamp')
    ? formatValue(Number(value), column.type)
    : value;
}

async function* rowsOf(batches: Batches, sql: string): AsyncGenerator<ExactValue[][]> {
  try {
    for await (const batch of batches) {
      const columns = columnsOfBatch(batch);
      yield Array.from({ length: batch.rowCount }, (_, row) => columns.map((column) => cellAt(column, row)));
    }
  } catch (error) {
    throw located(error, sql);
  }
}

/** The keys of all names that may be columns, or undefined where a star brings in every column. */
function mentionedColumns({ items, tableName, where, groupBy, having, orderBy }: Query): string[] | undefined {
  const selected = items.flatMap((item) => (item.kind === 'one' ? item.expression : []));
  if (selected.length < items.length) return undefined;
  const expressions = [...selected, where, ...groupBy, having, ...orderBy.map(({ expression }) => expression)];
  const names = expressions.flatMap((node) => (node ? columnsIn(node) : []));
  return [...new Set(names.flatMap((name) => [name, unqualified(name, tableName)]).map(columnKey))];
}

/** The text is parsed first, so that a slip in it does not wait for the files, and `open` is told what to read. */
export async function runQuery(
  sql: string,
  open: (only: readonly string[] | undefined) => Promise<QuerySource>,
  memory = new Memory(),
): Promise<QueryResult> {
  try {
    const query = parseQuery(sql);
    const source = await open(mentionedColumns(query));
    const plan = planQuery(query, source.fields);
    const scan = source.scan(plan);
    return {
      fields: plan.fields,
      hasLimit: plan.limit < Infinity,
      batches: rowsOf(executePlan(plan, scan.partitions, memory), sql),
      warnings: [...scan.warnings, ...plan.warnings],
      losses: () => scan.losses(),
    };
  } catch (error) {
    throw located(error, sql);
  }
}
