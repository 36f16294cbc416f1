import { countOf } from '../../support/words.js';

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
