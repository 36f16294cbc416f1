/** Ascending limits, padded so that a binary search over a power of two of them runs without branches. */
export interface PaddedLimits {
  readonly padded: Float64Array;
  readonly width: number;
}

/** `mostSearched` is how many of the limits one search may have to pass. */
export function padLimits(limits: readonly number[], mostSearched = limits.length): PaddedLimits {
  const width = 1 << (32 - Math.clz32(mostSearched));
  const padded = new Float64Array(limits.length + width).fill(Infinity);
  padded.set(limits);
  return { padded, width };
}

/** How many limits are below the value, given that the first `known` are. */
export function countBelow(value: number, padded: Float64Array, width: number, known = 0): number {
  let count = known;
  for (let step = width >> 1; step > 0; step >>= 1) count += step & -+(value > padded[count + step - 1]);
  return count;
}
