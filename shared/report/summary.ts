import {
  columnKey,
  columnOf,
  pickRows,
  rowsWhere,
  takeFromColumn,
  takeValues,
  type Column,
  type ColumnType,
  type Field,
  type Table,
} from '../data/table/table.js';
import { withCodes } from '../data/table/texts.js';
import { bindCondition } from '../model/features/derive.js';
import type { Chart } from '../spec/spec.js';
import { sumOf } from '../support/collections.js';
import { groupsOf, mergeGroups, type Groups } from './summaries/groups.js';
import { drawable, mergeSpreads, spreadOf, type Spread } from './summaries/spread.js';

const MAX_DOTS = 500;

export type Dot = readonly [priority: number, x: number, y: number, size: number];

/** A bottom-k sample: the rows of lowest random priority are a uniform sample, and stay one when merged. */
export interface Dots {
  /** Rows that have all of the dot's values. */
  readonly rowCount: number;
  readonly dots: readonly Dot[];
}

const lowest = (dots: Dot[]): Dot[] =>
  dots.sort((a, b) => a[0] - b[0] || a[1] - b[1] || a[2] - b[2] || a[3] - b[3]).slice(0, MAX_DOTS);

function dotsOf(priorities: Uint32Array, xs: Float64Array, ys: Float64Array, sizes?: Float64Array): Dots {
  let dots: Dot[] = [];
  let rowCount = 0;
  let cutoff = Infinity;
  for (let row = 0; row < xs.length; row++) {
    const size = sizes ? sizes[row] : 1;
    if (Number.isNaN(xs[row]) || Number.isNaN(ys[row]) || Number.isNaN(size)) continue;
    rowCount++;
    if (priorities[row] > cutoff) continue;
    dots.push([priorities[row], drawable(xs[row]), drawable(ys[row]), drawable(size)]);
    if (dots.length < 2 * MAX_DOTS) continue;
    dots = lowest(dots);
    cutoff = dots[MAX_DOTS - 1][0];
  }
  return { rowCount, dots: lowest(dots) };
}

function mergeDots(parts: readonly Dots[]): Dots {
  return {
    rowCount: sumOf(parts, ({ rowCount }) => rowCount),
    dots: parts.reduce<Dot[]>((kept, { dots }) => lowest([...kept, ...dots]), []),
  };
}

/** A histogram has `spread`, a scatter `dots`, and the others `groups`. */
export interface ChartSummary {
  readonly chart: Chart;
  readonly xType: ColumnType;
  readonly yType: ColumnType;
  readonly spread?: Spread;
  readonly dots?: Dots;
  readonly groups?: Groups;
}

/** Fewer where each group carries a spread. */
const maxGroups = ({ y }: Chart): number => (y === undefined ? 400 : 64);

function numbersOf(column?: Column): Float64Array {
  if (!column || column.type === 'string') throw new Error('The chart needs a column of numbers.');
  return column.values;
}

function summariseChart(table: Table, fields: readonly Field[], chart: Chart, priorities: Uint32Array): ChartSummary {
  const { where } = chart;
  const rows = where ? rowsWhere(table.rowCount, bindCondition(table, { fields, derive: [], where })) : undefined;
  const read = (name: string) => (rows ? takeFromColumn(columnOf(table, name), rows) : columnOf(table, name));
  const x = read(chart.x);
  const [y, size] = [chart.y, chart.size].map((name) => (name === undefined ? undefined : read(name)));
  const head = { chart, xType: x.type, yType: y?.type ?? 'number' };
  if (chart.type === 'histogram') return { ...head, spread: spreadOf(numbersOf(x), x.type) };
  if (chart.type !== 'scatter') return { ...head, groups: groupsOf(x, maxGroups(chart), y) };
  const own = rows ? new Uint32Array(rows.length).map((_, at) => priorities[rows[at]]) : priorities;
  return { ...head, dots: dotsOf(own, numbersOf(x), numbersOf(y), size && numbersOf(size)) };
}

function mergeCharts(parts: readonly ChartSummary[]): ChartSummary {
  const [first] = parts;
  if (first.spread) return { ...first, spread: mergeSpreads(parts.flatMap(({ spread }) => spread ?? [])) };
  if (first.dots) return { ...first, dots: mergeDots(parts.flatMap(({ dots }) => dots ?? [])) };
  const all = parts.flatMap(({ groups }) => groups ?? []);
  return { ...first, groups: mergeGroups(all, maxGroups(first.chart)) };
}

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
