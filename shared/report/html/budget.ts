import { countOf } from '../../support/words.js';
import { markup, type Markup } from './markup.js';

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
