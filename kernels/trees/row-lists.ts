// Makes the list of rows, and sorts it into nodes.
import { cells, columnCount, placeOf, rows, spare } from './layout';

/** For each pattern of four bits, the swizzle that moves the words whose bit is set to the front of a vector. */
const PACKINGS: usize = memory.data(256, 16);
for (let pattern: usize = 0; pattern < 16; pattern++) {
  for (let word: u32 = 0, to = PACKINGS + (pattern << 4); word < 4; word++) {
    if (((pattern >> word) & 1) === 0) continue;
    store<u32>(to, 0x03020100 + 0x04040404 * word);
    to += 4;
  }
}

/** Lists the rows from `firstRow` upwards. */
export function listRows(start: usize, end: usize, firstRow: u32): void {
  const stop = placeOf(end);
  let at = placeOf(start);
  let four = i32x4.add(i32x4(0, 1, 2, 3), i32x4.splat(firstRow));
  for (; at + 16 <= stop; at += 16, four = i32x4.add(four, i32x4.splat(4))) store<v128>(at, four);
  for (let row = i32x4.extract_lane(four, 0); at < stop; at += 4) store<i32>(at, row++);
}

/** MurmurHash3's finaliser, four at a time. */
function scramble(bits: v128): v128 {
  let h = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 16)), i32x4.splat(0x85ebca6b));
  h = i32x4.mul(v128.xor(h, i32x4.shr_u(h, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(h, i32x4.shr_u(h, 16));
}

/**
 * Draws a signed word for each of `count` rows, and writes to `repeats` how many of the ascending `limits` it exceeds.
 * The last limit must be the highest word. Lists the rows that exceed any, and returns their count.
 */
export function drawRepeats(count: i32, counter: i32, key: i32, limits: usize, repeats: usize): usize {
  let listed = rows;
  let four = i32x4(0, 1, 2, 3);
  for (let row = 0; row < count; row += 4) {
    const counters = i32x4.add(i32x4.splat(counter), i32x4.mul(four, i32x4.splat(0x9e3779b9)));
    const draws = inline.always(scramble(v128.xor(counters, i32x4.splat(key))));
    // A true comparison is -1. The first four are made whatever they find, so that the loop's end is predictable.
    const drawn = v128.and(i32x4.gt_s(draws, v128.load32_splat(limits)), i32x4.lt_s(four, i32x4.splat(count)));
    let times = i32x4.add(drawn, i32x4.gt_s(draws, v128.load32_splat(limits, 4)));
    times = i32x4.add(times, i32x4.gt_s(draws, v128.load32_splat(limits, 8)));
    times = i32x4.add(times, i32x4.gt_s(draws, v128.load32_splat(limits, 12)));
    for (let limit = limits + 16; v128.any_true(i32x4.gt_s(draws, v128.load32_splat(limit))); limit += 4) {
      times = i32x4.add(times, i32x4.gt_s(draws, v128.load32_splat(limit)));
    }
    v128.store32_lane(repeats + row, i8x16.swizzle(i32x4.neg(times), i32x4.splat(0x0c080400)), 0);
    const pattern = i32x4.bitmask(drawn);
    store<v128>(listed, i8x16.swizzle(four, load<v128>(pattern << 4, PACKINGS)));
    listed += popcnt(pattern) << 2;
    four = i32x4.add(four, i32x4.splat(4));
  }
  return (listed - rows) >> 2;
}

/**
 * Moves the rows whose bin has side 1 after those with side 0, keeping their order, and returns where they start.
 * Each row is written to both sides and one side advances, which avoids a branch that cannot be predicted.
 */
export function partition(start: usize, end: usize, column: usize, sides: usize): usize {
  const columnCells = cells + column;
  const stride = columnCount;
  const stop = placeOf(end);
  let at = placeOf(start);
  let left = at;
  let right = spare;
  // The next loop alone would do. Looking up four sides before any write lets their waits for memory overlap.
  for (; at + 16 <= stop; at += 16) {
    const four = load<v128>(at);
    const a = load<u8>(sides + load<u8>(columnCells + load<usize>(at) * stride));
    const b = load<u8>(sides + load<u8>(columnCells + load<usize>(at, 4) * stride));
    const c = load<u8>(sides + load<u8>(columnCells + load<usize>(at, 8) * stride));
    const d = load<u8>(sides + load<u8>(columnCells + load<usize>(at, 12) * stride));
    const pattern = u32(a) | (u32(b) << 1) | (u32(c) << 2) | (u32(d) << 3);
    store<v128>(left, i8x16.swizzle(four, load<v128>((pattern ^ 15) << 4, PACKINGS)));
    store<v128>(right, i8x16.swizzle(four, load<v128>(pattern << 4, PACKINGS)));
    const rightBytes = usize(popcnt(pattern)) << 2;
    left += 16 - rightBytes;
    right += rightBytes;
  }
  for (; at < stop; at += 4) {
    const row = load<usize>(at);
    const rightBytes = usize(load<u8>(sides + load<u8>(columnCells + row * stride))) << 2;
    store<usize>(left, row);
    store<usize>(right, row);
    left += 4 - rightBytes;
    right += rightBytes;
  }
  memory.copy(left, spare, right - spare);
  return (left - rows) >> 2;
}

/** Adds `amount` to a double of each row. Row r's is `r * stride` doubles past `scores`. */
export function addToScores(start: usize, end: usize, scores: usize, stride: usize, amount: f64): void {
  for (let at = placeOf(start), stop = placeOf(end); at < stop; at += 4) {
    const score = scores + load<usize>(at) * (stride << 3);
    store<f64>(score, load<f64>(score) + amount);
  }
}
