import { pointAt, SqlError } from '../../shared/data/sql/errors.js';
import { columnsIn } from '../../shared/data/sql/syntax.js';
import { exactAt, type ExactValue } from '../../shared/data/table/exact.js';
import { columnKey, formatValue, type Column, type Field } from '../../shared/data/table/table.js';
import { InputError } from '../../shared/support/errors.js';
import { columnsOfBatch, type Batches } from './batches.js';
import { executePlan } from './execute.js';
import { Memory } from './memory.js';
import { parseQuery } from './parse-query.js';
import { planQuery } from './plan.js';
import { unqualified } from './resolve-names.js';
import type { QuerySource, Scan } from './source.js';
import type { Query } from './syntax.js';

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
