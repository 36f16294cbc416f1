import type { RunStatus } from '../../shared/runs/result.js';
import { each, html, svg, type Content } from '../dom.js';

export type Tone = 'good' | 'warn' | 'bad' | 'busy' | 'plain';

const STATUS_TONES: Record<RunStatus, Tone> = {
  pending: 'busy',
  running: 'busy',
  succeeded: 'good',
  failed: 'bad',
  cancelled: 'plain',
};

const AGE_UNITS = [
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const;

export const badge = (text: string, tone: Tone): HTMLElement => html('span', { class: `badge ${tone}` }, text);
export const statusBadge = (status: RunStatus): HTMLElement => badge(status, STATUS_TONES[status]);
export const note = (...content: Content[]): HTMLElement => html('p', { class: 'note' }, content);
export const link = (href: string, ...content: Content[]): HTMLElement => html('a', { href }, content);
export const row = (...content: Content[]): HTMLElement => html('div', { class: 'row' }, content);
/** A row whose parts go to its two ends. */
export const spread = (...content: Content[]): HTMLElement => html('div', { class: 'row spread' }, content);
export const stack = (...content: Content[]): HTMLElement => html('div', { class: 'stack' }, content);
export const columns = (...content: Content[]): HTMLElement => html('div', { class: 'columns' }, content);
export const alert = (text: string, tone: Tone): HTMLElement => html('p', { class: `alert ${tone}` }, text);

/** A user's name, kept from reordering the words around it. A long one wraps between its parts, as in `trip_distance`. */
export function named(text: string): HTMLElement {
  const parts = text.split(/(?<=[_/])|(?<=\p{Ll})(?=\p{Lu})/u).map((part, at) => [at > 0 && html('wbr'), part]);
  return html('bdi', {}, parts);
}

/** One click selects it whole. */
export const command = (text: string): HTMLElement => html('pre', { class: 'command' }, text);

export function failure(error: unknown): HTMLElement {
  return html('p', { class: 'alert bad', role: 'alert' }, error instanceof Error ? error.message : String(error));
}

export function card(title: Content, aside: Content, ...content: Content[]): HTMLElement {
  return html('section', { class: 'card' }, spread(html('h2', {}, title), aside), content);
}

export function button(text: string, onPress: () => Promise<void> | void, label?: string): HTMLElement {
  const element = html('button', { type: 'button', 'aria-label': label }, text);
  element.addEventListener('click', () => void onPress());
  return element;
}

export function age(at: string): HTMLElement {
  const date = new Date(at);
  const ageMs = Date.now() - date.getTime();
  const [unit, ms] = AGE_UNITS.find(([, length]) => ageMs >= length) ?? [];
  const text = unit && ms ? new Intl.RelativeTimeFormat('en').format(-Math.floor(ageMs / ms), unit) : 'just now';
  return html('time', { datetime: at, title: date.toLocaleString() }, text);
}

/** In the reader's own time zone, unless another is given. */
export function dateTime(at: string, timeZone?: string): HTMLElement {
  const text = new Date(at).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short', timeZone });
  return html('time', { datetime: at }, text);
}

export function facts(pairs: readonly (readonly [name: string, value: Content])[]): HTMLElement {
  const shown = pairs.map(([name, value]) => value && [html('dt', {}, name), html('dd', {}, value)]);
  return html('dl', {}, shown);
}

export function table(label: string, heads: readonly string[], rows: readonly (readonly Content[])[]): HTMLElement {
  const head = html('thead', {}, html('tr', {}, each('th', heads, { scope: 'col' })));
  const body = rows.map((cells) => html('tr', {}, each('td', cells)));
  return html('table', { 'aria-label': label }, head, html('tbody', {}, body));
}

/** The first few items, and the rest folded away. */
export function foldedList(items: readonly Content[], shown: number, rest: string): Content {
  const list = (some: readonly Content[]) => html('ul', { class: 'list' }, each('li', some));
  return [
    list(items.slice(0, shown)),
    items.length > shown && html('details', {}, html('summary', {}, rest), list(items.slice(shown))),
  ];
}

export interface Bar {
  readonly name: string;
  readonly value: number;
  readonly text: string;
}

/** Bars from zero, on one scale that reaches at least to `most`. */
export function bars(label: string, items: readonly Bar[], { most = 0, tone = 'up' } = {}): HTMLElement {
  const low = items.reduce((least, { value }) => Math.min(least, value), 0);
  const span = items.reduce((high, { value }) => Math.max(high, value), most) - low || 1;
  const percent = (length: number): string => `${(100 * length) / span}%`;
  const track = (value: number) =>
    svg(
      'svg',
      { height: 16, width: '100%', 'aria-hidden': 'true' },
      svg('rect', {
        class: value < 0 ? 'down' : tone,
        x: percent(Math.min(0, value) - low),
        width: percent(Math.abs(value)),
        y: 2,
        height: 12,
        rx: 2,
      }),
      svg('line', { class: 'zero', x1: percent(-low), x2: percent(-low), y2: 16 }),
    );
  return html(
    'ul',
    { class: 'bars', 'aria-label': label },
    items.map(({ name, value, text }) => html('li', {}, named(name), track(value), html('span', {}, text))),
  );
}
