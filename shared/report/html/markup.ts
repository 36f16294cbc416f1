import { formatValue, type ColumnType, type Value } from '../../data/table/table.js';
import type { TargetResult } from '../../runs/result.js';
import { countOf, formatCount } from '../../support/words.js';
import { isTime } from '../summaries/spread.js';

const MAX_TEXT_LENGTH = 800;
const MAX_NAME_LENGTH = 80;

/** HTML that is safe to insert. Anything else that reaches the page is escaped on the way. */
export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | null | undefined | readonly Content[];

/** On one line and cut when long, without broken surrogates, controls or marks that would reverse the text around it. */
export function shorten(text: string, most = MAX_NAME_LENGTH): string {
  return (text.length > most ? `${text.slice(0, most).replace(/\p{Cs}$/u, '')}…` : text)
    .replace(/[\t\n\r]+/g, ' ')
    .replace(/[\p{Cs}\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\ufffd');
}

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === false || content === null || content === undefined) return '';
  if (typeof content === 'object') return content.map(sourceOf).join('');
  return shorten(String(content), MAX_TEXT_LENGTH).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

export function markup(parts: TemplateStringsArray, ...contents: readonly Content[]): Markup {
  return new Markup(parts.map((part, at) => part.replace(/\n\s*/g, ' ') + sourceOf(contents[at])).join(''));
}

/** Bytes for each part of the report that can grow. With the style and the fixed text, they stay under 2 MB. */
export const BUDGET = {
  winners: 80_000,
  warnings: 40_000,
  admission: 20_000,
  files: 20_000,
  columns: 320_000,
  labels: 240_000,
  charts: 400_000,
  search: 240_000,
  models: 600_000,
} as const;

export const bytesOf = ({ source }: Markup): number => Buffer.byteLength(source);

/** Draws items in order until the bytes run out, and then says how many it left out. */
export function within<Item>(
  bytes: number,
  items: readonly Item[],
  noun: string,
  draw: (item: Item) => Markup,
): Markup {
  const drawn: Markup[] = [];
  let left = bytes;
  for (const item of items) {
    const next = draw(item);
    left -= bytesOf(next);
    if (left < 0) break;
    drawn.push(next);
  }
  return markup`${drawn}${leftOut(items.length - drawn.length, noun)}`;
}

export function leftOut(count: number, noun: string): Markup | false {
  return (
    count > 0 && markup`<p class="note wide">Left out to keep the report small: ${countOf(count, `more ${noun}`)}.</p>`
  );
}

/** An even share for each of several targets, but enough to be of use: with very many, the first ones get it. */
export const shareOf = (bytes: number, count: number): number =>
  Math.max(bytes / Math.max(1, count), bytes / 5) - 2_000;

const LATEST_TIME_MS = 8.64e15;

/** To so many significant digits, but never rounding a whole number. */
export function formatNumber(value: number, digits = 4): string {
  if (!Number.isFinite(value)) return '–';
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(digits - 1).replace(/\.?0*e\+?/, 'e');
  const [whole, fraction] = String(size >= 10 ** digits ? Math.round(size) : Number(size.toPrecision(digits))).split(
    '.',
  );
  return `${value < 0 ? '-' : ''}${size < 10_000 ? whole : formatCount(Number(whole))}${fraction ? `.${fraction}` : ''}`;
}

export const SUFFIXES = ['', 'k', 'M', 'B', 'T'];

/** As 12.3M, where a whole number would not fit. */
export function formatCompact(value: number, digits: number): string {
  const size = Math.abs(value);
  const thousands = size < 10_000 || !(size < 1e15) ? 0 : Math.floor(Math.log10(size) / 3);
  return formatNumber(value / 1000 ** thousands, digits) + SUFFIXES[thousands];
}

/** Never 0% of something, nor 100% of less than all. */
export function formatShare(part: number, whole: number): string {
  const percent = whole > 0 ? (100 * part) / whole : 0;
  if (percent > 0 && percent < 0.1) return '<0.1%';
  return percent > 99.9 && percent < 100 ? '>99.9%' : `${Number(percent.toFixed(1))}%`;
}

export function formatCell(value: Value, type: ColumnType, digits = 7): string {
  if (value === null) return '(missing)';
  if (typeof value !== 'number') return String(value).trim() === '' ? '(blank)' : shorten(String(value));
  if (type === 'boolean') return String(value >= 0.5);
  if (!isTime(type) || !(Math.abs(value) <= LATEST_TIME_MS)) return formatNumber(value, digits);
  return formatValue(Math.round(value / 1000) * 1000, type).replace(' 00:00:00', '');
}

/** A CSS length: where `value` lies between two ends. */
export function percentAlong(value: number, low: number, high: number): string {
  const share = (value / 2 - low / 2) / (high / 2 - low / 2);
  return `${(100 * (Number.isNaN(share) ? (high === 0 ? 0 : 0.5) : Math.max(0, Math.min(1, share)))).toFixed(1)}%`;
}

export const className = ({ classes = [] }: Pick<TargetResult, 'classes'>, label: number): string =>
  label < classes.length ? formatCell(String(classes[label]), 'string') : '(unseen)';

export const SERIES_COUNT = 6;

/** Beyond the palette, everything is grey. */
export const colourOf = (series: number): string =>
  series < SERIES_COUNT ? `var(--series-${series})` : 'var(--other)';

export const note = (text: Content): Markup => markup`<p class="note">${text}</p>`;

export const grid = (cards: Content): Markup => markup`<div class="grid">${cards}</div>`;

export function card(title: string, body: Content, caption?: Content): Markup {
  return markup`<figure class="card"><h4>${shorten(title, 200)}</h4>${body}${caption ? markup`<figcaption>${caption}</figcaption>` : ''}</figure>`;
}

export function fold(summary: Content, body: Content, isOpen = false): Markup {
  return markup`<details${isOpen && ' open'}><summary>${summary}</summary>${body}</details>`;
}

/** The first column holds names, and the others figures. */
export function table(head: readonly Content[], rows: readonly (readonly Content[])[], kind = 'figures'): Markup {
  const line = (cells: readonly Content[]) => markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`;
  const header = head.length > 0 && markup`<thead><tr>${head.map((cell) => markup`<th>${cell}</th>`)}</tr></thead>`;
  return markup`<div class="scroll"><table class="${kind}">${header}<tbody>${rows.map(line)}</tbody></table></div>`;
}

export function legend(names: readonly string[]): Markup {
  const entry = (name: string, at: number) =>
    markup`<li><i style="background:${colourOf(at)}"></i>${shorten(name)}</li>`;
  return markup`<ul class="legend">${names.map(entry)}</ul>`;
}

export interface Track {
  readonly label: string;
  readonly marks: Content;
  readonly text: string;
}

/** Rows of a name, a drawing and a figure. As HTML, names wrap where SVG would cut them off. */
export function tracks(rows: readonly Track[]): Markup {
  const row = ({ label, marks, text }: Track) =>
    markup`<span>${shorten(label, 60)}</span><span class="track">${marks}</span><span>${text}</span>`;
  return markup`<div class="tracks">${rows.map(row)}</div>`;
}

/** Bars from zero, which go left for negative values. */
export function bars(rows: readonly { label: string; value: number; text: string }[], fullScale = 0): Markup {
  const values = rows.map(({ value }) => value);
  const low = Math.min(0, ...values);
  const high = Math.max(fullScale, ...values);
  return tracks(
    rows.map(({ label, value, text }) => {
      const left = percentAlong(Math.min(0, value), low, high);
      const width = percentAlong(low + Math.abs(value), low, high);
      const marks =
        value !== 0 && markup`<i class="bar${value < 0 && ' negative'}" style="left:${left};width:${width}"></i>`;
      return { label, text, marks };
    }),
  );
}

export function stack(amounts: readonly number[]): Markup {
  const total = amounts.reduce((sum, amount) => sum + amount, 0);
  const part = (amount: number, at: number) =>
    amount > 0 && markup`<i style="width:${percentAlong(amount, 0, total)};background:${colourOf(at)}"></i>`;
  return markup`<span class="stack">${amounts.map(part)}</span>`;
}

/** Dots along a line, with one of them picked out. */
export function strip(values: readonly number[], chosen: number | undefined, [low, high]: readonly number[]): Markup {
  const place = (value: number) => (low === high ? '50%' : percentAlong(value, low, high));
  const dots = [...new Set(values.map(place))].map((left) => markup`<i style="left:${left}"></i>`);
  return markup`<span class="strip">${dots}${chosen !== undefined && markup`<b style="left:${place(chosen)}"></b>`}</span>`;
}

/** The values at the two ends of a drawing that has no axis. */
export const ends = (low: string, high: string): Markup =>
  markup`<span class="ends"><span>${low}</span><span>${high}</span></span>`;
