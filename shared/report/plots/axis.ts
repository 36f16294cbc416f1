import type { ColumnType } from '../../data/table/table.js';
import { formatCell, formatNumber, SUFFIXES } from '../html/format.js';
import { DAY_MS, drawable, isTime } from '../summaries/spread.js';

/** Ticks and their labels are decided here, so that their width is known and no locale has a say. */
export interface Axis {
  readonly title: string;
  readonly domain: readonly [number, number];
  readonly ticks: readonly number[];
  readonly labels: readonly string[];
}

/** The least of 1, 2 or 5 times a power of ten that is at least `size`. */
export function roundStep(size: number): number {
  const exponent = Math.floor(Math.log10(size));
  const steps = [1, 2, 5, 10].map((lead) => Number(`${lead}e${exponent}`));
  return steps.find((step) => step >= size * (1 - 1e-9)) ?? size;
}

export function extentOf(values: readonly number[]): [number, number] {
  if (values.length === 0) return [0, 1];
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

function labelTicks(ticks: readonly number[], step: number, type: ColumnType): string[] {
  if (isTime(type)) {
    return ticks.map((tick) => (step < DAY_MS ? formatCell(tick, 'timestamp').slice(5, 16) : formatCell(tick, 'date')));
  }
  const largest = Math.max(step, ...ticks.map(Math.abs));
  const digits = Math.min(15, Math.floor(Math.log10(largest)) - Math.floor(Math.log10(step)) + 1);
  const thousands = largest < 10_000 || largest >= 1e15 || digits > 3 ? 0 : Math.floor(Math.log10(largest) / 3);
  return ticks.map((tick) =>
    tick === 0 ? '0' : formatNumber(tick / 1000 ** thousands, digits + 1) + SUFFIXES[thousands],
  );
}

/** An axis that holds all of the values, however few, alike or large they are. */
export function axisOver(title: string, values: readonly number[], type: ColumnType = 'number'): Axis {
  const unit = isTime(type) ? DAY_MS : 1;
  let [low, high] = extentOf(values.map(drawable));
  const size = Math.max(Math.abs(low), Math.abs(high));
  if (high - low <= Math.max(size * 1e-12, 1e-150)) {
    const margin = isTime(type) && size < 1e16 ? DAY_MS : size < 1e-100 ? 1 : size / 10;
    low -= margin;
    high += margin;
  }
  for (let most = 6; ; most--) {
    const step = unit * roundStep((high - low) / unit / most);
    const first = Math.ceil(low / step - 1e-9);
    const count = Math.max(0, Math.floor(high / step + 1e-9) - first + 1);
    const ticks = Array.from({ length: count }, (_, at) => (first + at) * step);
    const labels = labelTicks(ticks, step, type);
    const longest = Math.max(0, ...labels.map(({ length }) => length));
    if (most === 2 || ((longest + 2) * (high - low)) / step <= 32) return { title, domain: [low, high], ticks, labels };
  }
}
