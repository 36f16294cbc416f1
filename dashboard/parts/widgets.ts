import type { RunStatus } from '../../shared/runs/result.js';
import { html, type Content } from '../dom.js';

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
export const alert = (text: string, tone: Tone): HTMLElement => html('p', { class: `alert ${tone}` }, text);

/** A user's name, kept from reordering the words around it. A long one wraps between its parts, as in `trip_distance`. */
export function named(text: string): HTMLElement {
  const parts = text.split(/(?<=[_/])|(?<=\p{Ll})(?=\p{Lu})/u);
  return html(
    'bdi',
    {},
    parts.map((part, at) => [at > 0 && html('wbr'), part]),
  );
}

/** One click selects it whole. */
export const command = (text: string): HTMLElement => html('pre', { class: 'command' }, text);

export function failure(error: unknown): HTMLElement {
  return html('p', { class: 'alert bad', role: 'alert' }, error instanceof Error ? error.message : String(error));
}

export function card(title: Content, aside: Content, ...content: Content[]): HTMLElement {
  return html(
    'section',
    { class: 'card' },
    html('div', { class: 'row spread' }, html('h2', {}, title), aside),
    content,
  );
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
  const shown = pairs.filter(([, value]) => value);
  return html(
    'dl',
    {},
    shown.map(([name, value]) => [html('dt', {}, name), html('dd', {}, value)]),
  );
}

export function table(label: string, heads: readonly string[], rows: readonly (readonly Content[])[]): HTMLElement {
  return html(
    'table',
    { 'aria-label': label },
    html(
      'thead',
      {},
      html(
        'tr',
        {},
        heads.map((head) => html('th', { scope: 'col' }, head)),
      ),
    ),
    html(
      'tbody',
      {},
      rows.map((cells) =>
        html(
          'tr',
          {},
          cells.map((cell) => html('td', {}, cell)),
        ),
      ),
    ),
  );
}

/** The first few items, and the rest folded away. */
export function foldedList(items: readonly Content[], shown: number, rest: string): Content {
  const list = (some: readonly Content[]) =>
    html(
      'ul',
      { class: 'list' },
      some.map((item) => html('li', {}, item)),
    );
  return [
    list(items.slice(0, shown)),
    items.length > shown && html('details', {}, html('summary', {}, rest), list(items.slice(shown))),
  ];
}
