import {
  columnOf,
  rowsWhere,
  takeFromColumn,
  type Column,
  type ColumnType,
  type Field,
  type Table,
} from '../../data/table/table.js';
import { bindCondition } from '../../model/features/derive.js';
import type { Chart } from '../../spec/spec.js';
import { sumOf } from '../../support/collections.js';
import { groupsOf, mergeGroups, type Groups } from './groups.js';
import { drawable, mergeSpreads, spreadOf, type Spread } from './spread.js';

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

export function dotsOf(priorities: Uint32Array, xs: Float64Array, ys: Float64Array, sizes?: Float64Array): Dots {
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

export function summariseChart(
  table: Table,
  fields: readonly Field[],
  chart: Chart,
  priorities: Uint32Array,
): ChartSummary {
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

export function mergeCharts(parts: readonly ChartSummary[]): ChartSummary {
  const [first] = parts;
  if (first.spread) return { ...first, spread: mergeSpreads(parts.flatMap(({ spread }) => spread ?? [])) };
  if (first.dots) return { ...first, dots: mergeDots(parts.flatMap(({ dots }) => dots ?? [])) };
  const all = parts.flatMap(({ groups }) => groups ?? []);
  return { ...first, groups: mergeGroups(all, maxGroups(first.chart)) };
}
