import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom/worker';
import { DAY_MS } from '../../data/cells/calendar.js';
import type { ColumnType } from '../../data/table/table.js';
import { sumOf } from '../../support/collections.js';
import { formatCell, formatNumber, markup, Markup, shorten, SUFFIXES } from '../html/markup.js';
import { drawable, isTime } from '../summaries/spread.js';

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

/** About a phone's width, so that the text is never scaled down by much. */
const WIDTH = 320;
const INSET = 6;

interface Drawn {
  readonly outerHTML: string;
  querySelector(selector: string): { remove(): void } | null;
}

const LETTER_WIDTHS = [
  [/[ ,.:ijl]/, 4.5],
  [/[0-9a-kn-vx-z-]/, 7.8],
  [/[A-LN-VX-Z]/, 9.6],
] as const;

/** An upper bound at the plots' 12 px, since there is no font here to measure with. */
export const textWidth = (text: string): number =>
  sumOf(text, (letter) => LETTER_WIDTHS.find(([kind]) => kind.test(letter))?.[1] ?? (letter < '\u2100' ? 13 : 17));

/** Drops ticks until their labels have room side by side. */
function uncrowded(axis: Axis, width: number): Axis {
  const { domain, ticks, labels } = axis;
  if (ticks.length < 2) return axis;
  const spacing = (width * (ticks[1] - ticks[0])) / (domain[1] - domain[0]);
  const every = Math.ceil((Math.max(...labels.map(textWidth)) + 6) / Math.max(1, spacing));
  const isKept = (_: unknown, at: number) => at % every === 0;
  return { ...axis, ticks: ticks.filter(isKept), labels: labels.filter(isKept) };
}

function scaleOf({ domain, ticks, labels }: Axis): Plot.ScaleOptions {
  const tickFormat = (_: unknown, at: number) => labels[at];
  return { type: 'linear', domain, ticks, tickFormat, label: null, tickSize: 0, tickPadding: 5, inset: INSET };
}

/** Text has its angle brackets escaped by now, so this touches attributes alone. */
const roundCoordinates = (svg: string): string =>
  svg.replace(/<[^>]*>/g, (tag) => tag.replace(/(\d\.\d\d)\d+(?![\de])/g, '$1'));

/** A plot as static SVG. The axes' titles are HTML beside it, where they can wrap. */
export function frame(x: Axis, y: Axis, marks: readonly Plot.Markish[], height = 210): Markup {
  const { document } = parseHTML('<html></html>') as unknown as { document: never };
  const overhang = Math.max(0, ...x.labels.map(textWidth)) / 2 - INSET + 2;
  const marginLeft = Math.max(overhang, 7 + Math.max(0, ...y.labels.map(textWidth)));
  const marginRight = Math.max(2, overhang);
  const svg = Plot.plot({
    document,
    className: 'plot',
    width: WIDTH,
    height,
    marginTop: 4,
    marginBottom: 20,
    marginLeft,
    marginRight,
    x: scaleOf(uncrowded(x, WIDTH - marginLeft - marginRight - 2 * INSET)),
    y: scaleOf(y),
    r: { type: 'identity' },
    marks: [Plot.ruleY(y.ticks, { stroke: 'var(--line)' }), ...marks],
  }) as unknown as Drawn;
  // The page's one style sheet serves every plot.
  svg.querySelector('style')?.remove();
  const across = shorten(x.title, 120);
  const up = shorten(y.title, 120);
  return markup`<div role="img" aria-label="${up} against ${across}"><p class="axis">${up}</p>${new Markup(roundCoordinates(svg.outerHTML))}<p class="axis x">${across}</p></div>`;
}
