/** MurmurHash3's finaliser: a one-to-one scramble of 32 bits. */
export function scramble(bits: number): number {
  let h = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

/** The seed of an independent stream, such as one tree's. */
export function deriveSeed(seed: number, stream: number): number {
  const whole = scramble(seed | 0) ^ Math.floor(seed / 0x1_0000_0000);
  return scramble((whole + Math.imul(stream + 1, 0x9e3779b9)) | 0);
}

/** A seeded generator in integer arithmetic, so that every machine draws the same numbers. */
export class Random {
  private counter: number;
  private readonly key: number;

  constructor(seed: number) {
    this.counter = deriveSeed(seed, 0);
    this.key = deriveSeed(seed, 1);
  }

  /** Uniform in [0, 1). */
  next(): number {
    this.counter = (this.counter + 0x9e3779b9) | 0;
    return (scramble(this.counter ^ this.key) >>> 0) / 0x1_0000_0000;
  }

  /** A whole number in [0, bound). */
  below(bound: number): number {
    return Math.floor(this.next() * bound);
  }

  /** Passes over draws that a kernel is to make, and gives it what it starts from. */
  skip(count: number): { counter: number; key: number } {
    const { counter, key } = this;
    this.counter = (counter + Math.imul(count, 0x9e3779b9)) | 0;
    return { counter, key };
  }

  /** `count` different whole numbers of [0, bound), ascending. */
  choose(count: number, bound: number): number[] {
    const chosen = new Set<number>();
    // Floyd's sampling: its cost follows `count`, however large the bound.
    for (let top = Math.max(0, bound - count); top < bound; top++) {
      const pick = this.below(top + 1);
      chosen.add(chosen.has(pick) ? top : pick);
    }
    return [...chosen].sort((a, b) => a - b);
  }
}

/** The numbers below `count` in random order, by the inside-out Fisher–Yates shuffle. */
export function shuffledRange(count: number, random: Random): Int32Array {
  const shuffled = new Int32Array(count);
  for (let item = 0; item < count; item++) {
    const place = random.below(item + 1);
    shuffled[item] = shuffled[place];
    shuffled[place] = item;
  }
  return shuffled;
}
