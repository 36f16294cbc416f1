import { fieldOf } from '../../shared/data/sql/compile.js';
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
import {
  batchOf,
  columnsOfBatch,
  evaluateAll,
  filterRows,
  mapBatches,
  Memory,
  rowsBetween,
  type Batches,
} from './batches.js';
import { fromOf } from './from.js';
import { GroupIndex, groupRows } from './group-rows.js';
import { parseQuery, tablesOf, type Query } from './parse-query.js';
import { planQuery, type QueryPlan } from './plan.js';
import { sortRows } from './sort-rows.js';
import type { QuerySource, Scan } from './sources.js';
import { windowRows } from './window-rows.js';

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

/** The result, in batches whose columns are those of `plan.fields`. Only grouping, windows and sorting wait for all the rows. */
export function executePlan(plan: QueryPlan, partitions: Batches, memory: Memory): Batches {
  const { where, grouping, having, windows, qualify, values, orderings, fields, offset, limit } = plan;
  let rows: Batches = mapBatches(partitions, (table) => filterRows(table, where));
  if (grouping) rows = mapBatches(groupRows(rows, grouping, memory), (groups) => filterRows(groups, having));
  if (windows.length > 0) rows = windowRows(rows, windows, memory);
  if (qualify) rows = mapBatches(rows, (table) => filterRows(table, qualify));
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

/** The keys of all names that may be the table's columns, or undefined where a star brings in every one. */
function mentionedColumns(
  { items, joins, where, groupBy, having, qualify, orderBy }: Query,
  table: string,
): string[] | undefined {
  const isOwn = (qualifier: string) => columnKey(qualifier) === columnKey(table);
  if (items.some((item) => item.kind === 'all' && isOwn(item.qualifier ?? table))) return undefined;
  const selected = items.flatMap((item) => (item.kind === 'one' ? item.expression : []));
  const expressions = [
    ...selected,
    ...joins.map(({ on }) => on),
    where,
    ...groupBy,
    having,
    qualify,
    ...orderBy.map(({ expression }) => expression),
  ];
  const names = [
    ...expressions.flatMap((node) => (node ? columnsIn(node) : [])),
    ...joins.flatMap(({ using }) => using.map(({ text }) => text)),
  ];
  const unqualified = (name: string) => (isOwn(name.split('.')[0]) ? name.slice(name.indexOf('.') + 1) : name);
  return [...new Set(names.flatMap((name) => [name, unqualified(name)]).map(columnKey))];
}

/** Opens a table, given the keys of the columns that may be asked of it. */
export type OpenTable = (only: readonly string[] | undefined, name: string) => Promise<QuerySource>;

async function prepare(query: Query, open: OpenTable, memory: Memory): Promise<Scan & { plan: QueryPlan }> {
  const sources: QuerySource[] = [];
  for (const { source, alias } of tablesOf(query))
    sources.push(
      typeof source === 'string'
        ? await open(mentionedColumns(query, alias), source)
        : asSource(await prepare(source, open, memory)),
    );
  const from = fromOf(query, sources, memory);
  const plan = planQuery(query, from);
  const scan = from.scan(plan, plan.condition);
  return {
    plan,
    partitions: executePlan(plan, scan.partitions, memory),
    warnings: [...scan.warnings, ...plan.warnings],
    losses: () => scan.losses(),
  };
}

function asSource({ plan, ...scan }: Scan & { plan: QueryPlan }): QuerySource {
  const fields = plan.fields.map(({ name }, at) => fieldOf(name, plan.values[at]));
  const keys = fields.map(({ name }) => columnKey(name));
  const named = (batch: Table, read: ReadonlySet<string>): Table => ({
    rowCount: batch.rowCount,
    columns: new Map(columnsOfBatch(batch).flatMap((column, at) => (read.has(keys[at]) ? [[keys[at], column]] : []))),
  });
  return {
    fields,
    scan: ({ read }) => ({ ...scan, partitions: mapBatches(scan.partitions, (batch) => named(batch, read)) }),
  };
}

/** The text is parsed first, so that a slip in it does not wait for the files, and `open` is told what to read. */
export async function runQuery(
  sql: string,
  open: OpenTable,
  memory = new Memory(),
  tableNames?: readonly string[],
): Promise<QueryResult> {
  try {
    const { plan, ...scan } = await prepare(parseQuery(sql, tableNames), open, memory);
    return {
      fields: plan.fields,
      hasLimit: plan.limit < Infinity,
      batches: rowsOf(scan.partitions, sql),
      warnings: scan.warnings,
      losses: () => scan.losses(),
    };
  } catch (error) {
    throw located(error, sql);
  }
}
