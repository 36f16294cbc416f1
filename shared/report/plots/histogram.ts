import * as Plot from '@observablehq/plot';
import { DAY_MS } from '../../data/cells/calendar.js';
import type { ColumnType } from '../../data/table/table.js';
import { countOf } from '../../support/words.js';
import { formatCell } from '../html/format.js';
import { markup, type Markup } from '../html/markup.js';
import { colourOf, ends, note } from '../html/parts.js';
import { quantileOf, widthOf, type Spread } from '../summaries/spread.js';
import { axisOver, frame, roundStep } from './frame.js';

const MAX_BINS = 40;
/** Tukey's fences, in interquartile ranges. Values beyond them would squeeze the rest into a bar or two. */
const FENCE = 8;

export interface Bins {
  readonly start: number;
  readonly width: number;
  readonly counts: readonly number[];
  /** Outliers, which are in no bin. */
  readonly below: number;
  readonly above: number;
}

function fencesOf(spread: Spread): [number, number] {
  for (const tail of [0.25, 0.05, 0.01]) {
    const low = quantileOf(spread, tail);
    const high = quantileOf(spread, 1 - tail);
    // Within one bucket, a spike of equal values looks as if it were spread out.
    if (high - low > widthOf(spread)) return [low - FENCE * (high - low), high + FENCE * (high - low)];
  }
  return [-Infinity, Infinity];
}

const isMultiple = (value: number, of: number): boolean => Math.abs(value / of - Math.round(value / of)) < 1e-6;

/** Bars of a round width over the bulk of a spread, which must not be empty. */
export function binsOf(spread: Spread): Bins {
  const { keys, unit } = spread;
  const bucket = widthOf(spread);
  const [lowFence, highFence] = fencesOf(spread);
  const places = keys.map((key) => (bucket === 0 ? key : (key + 0.5) * bucket));
  const bulk = places.filter((place) => place >= lowFence && place <= highFence);
  const low = bulk[0];
  const high = bulk[bulk.length - 1];
  // A bar narrower than the steps between the values, or no multiple of them, would draw a comb.
  const grain = bucket || (keys.every((key) => Number.isInteger(key / unit)) ? unit : 0);
  const least = Math.max((high - low) / MAX_BINS, grain, Math.abs(high) * 1e-12);
  let width = unit * roundStep(least > 1e-150 ? least / unit : 1);
  if (grain > 0 && !isMultiple(width, grain)) width = unit * roundStep((1.5 * width) / unit);
  const binOf = (place: number) => Math.floor(place / width + 1e-7);
  const counts = new Array<number>(binOf(high) - binOf(low) + 1).fill(0);
  let below = 0;
  let above = 0;
  places.forEach((place, at) => {
    if (place < low) below += spread.counts[at];
    else if (place > high) above += spread.counts[at];
    else counts[binOf(place) - binOf(low)] += spread.counts[at];
  });
  return { start: binOf(low) * width, width, counts, below, above };
}

const endOf = ({ start, width, counts }: Bins): number => start + width * counts.length;

function outliers({ below, above }: Bins): Markup | false {
  const sides = [below > 0 && countOf(below, 'low outlier'), above > 0 && countOf(above, 'high outlier')];
  return below + above > 0 && note(`Not drawn: ${sides.filter(Boolean).join(' and ')}.`);
}

export function histogram(title: string, spread: Spread, type: ColumnType = 'number'): Markup {
  if (spread.count === 0) return note('There are no values to draw.');
  const bins = binsOf(spread);
  const { start, width, counts } = bins;
  const mark = Plot.rectY(counts, {
    x1: (_, at) => start + at * width,
    x2: (_, at) => start + (at + 1) * width,
    y1: 0,
    y2: (count: number) => count,
    fill: colourOf(0),
    insetRight: 1,
  });
  const plot = frame(axisOver(title, [start, endOf(bins)], type), axisOver('rows', [0, ...counts]), [mark]);
  return markup`${plot}${outliers(bins)}`;
}

/** A histogram as one path with no axes. There is one for every column, and a plot for each would be slow. */
export function smallHistogram(spread: Spread, type: ColumnType): Markup {
  const bins = binsOf(spread);
  const tallest = Math.max(...bins.counts);
  const bar = (count: number, at: number) => count > 0 && `M${10 * at} 64v-${Math.ceil((64 * count) / tallest)}h9V64z`;
  const low = Math.max(bins.start, spread.min);
  const high = Math.min(endOf(bins), spread.max);
  const show = (value: number) => formatCell(value, type === 'timestamp' && bins.width >= DAY_MS ? 'date' : type, 6);
  return markup`<svg class="spark" role="img" aria-label="Histogram" viewBox="0 0 ${10 * bins.counts.length} 64"
    preserveAspectRatio="none"><path d="${bins.counts.map(bar)}"/></svg>${ends(show(low), show(high))}${outliers(bins)}`;
}
