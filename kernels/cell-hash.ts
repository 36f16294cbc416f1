// Adds a hash of each number to its row's, four rows at a time. It must agree with `hashCell` in row-hash.ts.
import { scramble } from './common/scramble';

/** A NaN adds nothing. */
function addPair(hashes: usize, added: v128, pair: v128): void {
  v128.store(hashes, i32x4.add(v128.load(hashes), v128.and(added, f64x2.eq(pair, pair))));
}

/** It may pass `count` by three rows. */
export function addNumbers(values: usize, count: i32, saltLow: i32, saltHigh: i32, hashes: usize): void {
  for (const end = values + count * 8; values < end; values += 32, hashes += 32) {
    // -0 has its sign bit set, and must hash as 0 does.
    const one = f64x2.add(v128.load(values), f64x2.splat(0));
    const other = f64x2.add(v128.load(values, 16), f64x2.splat(0));
    const lows = v128.xor(v128.shuffle<i32>(one, other, 0, 2, 4, 6), i32x4.splat(saltLow));
    const highs = v128.xor(v128.shuffle<i32>(one, other, 1, 3, 5, 7), i32x4.splat(saltHigh));
    const first = inline.always(scramble(lows));
    const second = inline.always(scramble(i32x4.add(highs, first)));
    const third = inline.always(scramble(i32x4.add(first, second)));
    inline.always(addPair(hashes, v128.shuffle<i32>(third, second, 0, 4, 1, 5), one));
    inline.always(addPair(hashes + 16, v128.shuffle<i32>(third, second, 2, 6, 3, 7), other));
  }
}
