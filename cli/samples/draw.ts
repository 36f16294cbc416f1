import type { Random } from '../../shared/support/random.js';

/** One kind of synthetic table. */
export interface SampleTable {
  readonly delimiter: string;
  readonly header?: readonly string[];
  /** False spares a look at every cell. */
  mayNeedQuotes(delimiter: string): boolean;
  /** Gives a function that makes the cells of one more row at each call. */
  start(random: Random): () => string[];
}

export function pick<Item>(random: Random, items: readonly Item[]): Item {
  return items[random.below(items.length)];
}

/** Draws items in proportion to their weights. */
export function weighted<Item>(choices: readonly (readonly [item: Item, weight: number])[]): (random: Random) => Item {
  let total = 0;
  const bounds = choices.map(([, weight]) => (total += weight));
  return (random) => {
    const point = random.next() * total;
    let index = 0;
    while (index < bounds.length - 1 && point >= bounds[index]) index++;
    return choices[index][0];
  };
}

/** An Irwin–Hall sum of three uniforms, with mean 0 and deviation 1, and never beyond ±3. */
export function approximateNormal(random: Random): number {
  return 2 * (random.next() + random.next() + random.next()) - 3;
}
