import { Random } from '../../support/random.js';
import { binary } from '../../support/wasm/built/resample.js';
import { FIRST_FREE_BYTE, kernel } from '../../support/wasm/kernel.js';

/** kernels/resample.ts */
interface Exports {
  countDraws(count: number, counter: number, key: number, bytes: number, counts: number): void;
}

const instantiate = kernel<Exports>(binary);

/** The kernel works on whole vectors. */
const PADDING_BYTES = 16;

/** Gives a function that draws `count` items with replacement, and says how often each came. It reuses its array. */
export function resampler(count: number, seed: number): () => Float64Array {
  const bytes = FIRST_FREE_BYTE + 8 * count + PADDING_BYTES;
  const { exports, memory } = instantiate(bytes + count + PADDING_BYTES);
  const counts = new Float64Array(memory.buffer, FIRST_FREE_BYTE, count);
  const random = new Random(seed);
  return () => {
    const { counter, key } = random.skip(count);
    exports.countDraws(count, counter, key, bytes, counts.byteOffset);
    return counts;
  };
}
