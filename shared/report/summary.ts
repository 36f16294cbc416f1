import { columnKey, columnOf, pickRows, takeValues, type Column, type Field, type Table } from '../data/table/table.js';
import { withCodes } from '../data/table/texts.js';
import type { Chart } from '../spec/spec.js';
import { sumOf } from '../support/collections.js';
import { mergeCharts, summariseChart, type ChartSummary } from './summaries/charts.js';
import { groupsOf, mergeGroups, type Groups } from './summaries/groups.js';
import { mergeSpreads, spreadOf, type Spread } from './summaries/spread.js';

const MAX_TEXTS = 64;

/** Text has `texts`, and every other type a `spread`. A column that the spec does not use has neither. */
export interface ColumnSummary extends Field {
  readonly missing: number;
  readonly spread?: Spread;
  readonly texts?: Groups;
}

/** Like `ChartsSummary`, it is plain JSON, whose size does not grow with the rows. */
export interface ColumnsSummary {
  readonly rowCount: number;
  readonly columns: readonly ColumnSummary[];
}

export type ChartsSummary = readonly ChartSummary[];

export interface DataSummary extends ColumnsSummary {
  readonly charts: ChartsSummary;
}

function summariseColumn(column: Column, name: string, rows: Int32Array, scratch: Float64Array): ColumnSummary {
  const { type } = column;
  if (column.type === 'string') {
    const texts = groupsOf(withCodes(column, pickRows(column.codes, rows)), MAX_TEXTS);
    return { name, type, missing: texts.groups.find(({ value }) => value === null)?.count ?? 0, texts };
  }
  const spread = spreadOf(takeValues(column.values, rows, scratch), type);
  return { name, type, missing: rows.length - spread.count, spread };
}

function mergeColumns(parts: readonly ColumnSummary[]): ColumnSummary {
  const head = { ...parts[0], missing: sumOf(parts, ({ missing }) => missing) };
  if (head.spread) return { ...head, spread: mergeSpreads(parts.flatMap(({ spread }) => spread ?? [])) };
  if (!head.texts) return head;
  const all = parts.flatMap(({ texts }) => texts ?? []);
  return { ...head, texts: mergeGroups(all, MAX_TEXTS) };
}

export function summariseColumns(table: Table, fields: readonly Field[], rows: Int32Array): ColumnsSummary {
  const scratch = new Float64Array(rows.length);
  return {
    rowCount: rows.length,
    columns: fields.map(({ name }) => summariseColumn(columnOf(table, name), name, rows, scratch)),
  };
}

/** Leaves the other columns their types and their counts of missing cells. */
export function withValuesOf(summary: ColumnsSummary, used: readonly string[]): ColumnsSummary {
  const keys = new Set(used.map(columnKey));
  const columns = summary.columns.map((column) => {
    const { name, type, missing } = column;
    return keys.has(columnKey(name)) ? column : { name, type, missing };
  });
  return { ...summary, columns };
}

/** `priorities` holds a uniform hash of each row, which decides the rows that a scatter shows. */
export function summariseCharts(
  table: Table,
  fields: readonly Field[],
  charts: readonly Chart[],
  priorities: Uint32Array,
): ChartsSummary {
  return charts.map((chart) => summariseChart(table, fields, chart, priorities));
}

export function mergeColumnSummaries(parts: readonly ColumnsSummary[]): ColumnsSummary {
  return {
    rowCount: sumOf(parts, ({ rowCount }) => rowCount),
    columns: parts.at(0)?.columns.map((_, at) => mergeColumns(parts.map(({ columns }) => columns[at]))) ?? [],
  };
}

export function mergeChartSummaries(parts: readonly ChartsSummary[]): ChartsSummary {
  return parts.at(0)?.map((_, at) => mergeCharts(parts.map((charts) => charts[at]))) ?? [];
}
