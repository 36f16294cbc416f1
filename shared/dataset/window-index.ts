/** Summaries of blocks of events, so that one long window costs no pass over its events. */

const BLOCK = 1024;

/** Calls `onBlock` for each whole block from `start` up to `end`, and `onEvents` for what is left on either side. */
function walk(
  start: number,
  end: number,
  onEvents: (from: number, to: number) => void,
  onBlock: (block: number) => void,
) {
  const [first, last] = [Math.ceil(start / BLOCK), Math.floor(end / BLOCK)];
  if (first >= last) return onEvents(start, end);
  onEvents(start, first * BLOCK);
  for (let block = first; block < last; block++) onBlock(block);
  onEvents(last * BLOCK, end);
}

/** Each window costs about a block, so many are cheaper in one pass over the events. */
export const suitsIndex = (windowCount: number, eventCount: number): boolean => windowCount * BLOCK < eventCount;

export type OfWindow = (start: number, end: number) => number;

/** The greatest value with a `sign` of 1, and the least with -1. NaN is a missing value. */
export function indexExtremes(values: Float64Array, sign: number): OfWindow {
  const bestOf = (some: Float64Array, from: number, to: number, best: number): number => {
    for (let at = from; at < to; at++) if (best !== best || sign * some[at] >= sign * best) best = some[at];
    return best;
  };
  const blocks = new Float64Array(Math.floor(values.length / BLOCK)).map((_, block) =>
    bestOf(values, block * BLOCK, (block + 1) * BLOCK, NaN),
  );
  return (start, end) => {
    let best = NaN;
    walk(
      start,
      end,
      (from, to) => (best = bestOf(values, from, to, best)),
      (block) => (best = bestOf(blocks, block, block + 1, best)),
    );
    return best;
  };
}

/** A window has as many distinct values as events whose value last came before its start. */
export function indexDistinct(values: Float64Array): OfWindow {
  const seenAt = new Map<number, number>();
  const previous = new Int32Array(values.length).map((_, at) => {
    if (Number.isNaN(values[at])) return values.length;
    const last = seenAt.get(values[at]) ?? -1;
    seenAt.set(values[at], at);
    return last;
  });
  seenAt.clear();
  const sorted = previous.slice();
  for (let at = 0; at < sorted.length; at += BLOCK) sorted.subarray(at, at + BLOCK).sort();
  return (start, end) => {
    let count = 0;
    const onEvents = (from: number, to: number): void => {
      for (let at = from; at < to; at++) if (previous[at] < start) count++;
    };
    walk(start, end, onEvents, (block) => {
      let [low, high] = [block * BLOCK, (block + 1) * BLOCK];
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (sorted[middle] < start) low = middle + 1;
        else high = middle;
      }
      count += low - block * BLOCK;
    });
    return count;
  };
}
