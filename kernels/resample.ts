// The draws of a bootstrap. shared/model/metrics/bootstrap.ts lays out the memory.
import { scramble } from './common/scramble';

/** `Random.below` for the first two of four words. `bound` is already divided by 2³². */
function below(bits: v128, bound: v128): v128 {
  return i32x4.trunc_sat_f64x2_s_zero(f64x2.mul(f64x2.convert_low_i32x4_u(bits), bound));
}

/**
 * Draws `count` times from as many items, as a `Random` with this counter and key would, and writes how often each came
 * as a double. They are first counted in `bytes`, which stay in the cache: each is Poisson with mean 1, and never nears 256.
 */
export function countDraws(count: usize, counter: i32, key: i32, bytes: usize, counts: usize): void {
  const step = i32x4.splat(0x9e3779b9);
  const bound = f64x2.splat(f64(count) / 4294967296);
  const drawsEnd = counts + (count << 2);
  let counters = i32x4.add(i32x4.splat(counter), i32x4.mul(i32x4(1, 2, 3, 4), step));
  for (let at = counts; at < drawsEnd; at += 16) {
    const bits = inline.always(scramble(v128.xor(counters, i32x4.splat(key))));
    const first = inline.always(below(bits, bound));
    const second = inline.always(below(v128.shuffle<u64>(bits, bits, 1, 1), bound));
    store<v128>(at, v128.shuffle<u64>(first, second, 0, 2));
    counters = i32x4.add(counters, i32x4.shl(step, 2));
  }
  memory.fill(bytes, 0, count);
  for (let at = counts; at < drawsEnd; at += 4) {
    const item = bytes + load<usize>(at);
    store<u8>(item, load<u8>(item) + 1);
  }
  for (let item: usize = 0; item < count; item += 2) {
    const two = i32x4.extend_low_i16x8_u(v128.load8x8_u(bytes + item));
    store<v128>(counts + (item << 3), f64x2.convert_low_i32x4_s(two));
  }
}
