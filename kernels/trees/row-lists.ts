// Makes the list of rows, and sorts it into nodes.
import { scramble } from '../common/scramble';
import { cells, columnCount, placeOf, rows } from './layout';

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

/**
 * Draws a signed word for each row, and writes to `repeats` how many of the ascending `limits` it exceeds. The last
 * limit must be the highest word. Lists the rows that exceed any , and returns their count.
 */
export function drawRepeats(end: i32, counter: i32, key: i32, limits: usize, repeats: usize): usize {
  let listed = rows;
  let four = i32x4(0, 1, 2, 3);
  for (let row = 0; row < end; row += 4) {
    const counters = i32x4.add(i32x4.splat(counter), i32x4.mul(four, i32x4.splat(0x9e3779b9)));
    const draws = inline.always(scramble(v128.xor(counters, i32x4.splat(key))));
    // A true comparison is -1. The first four are made whatever they find, so that the loop's end is predictable.
    const drawn = v128.and(i32x4.gt_s(draws, v128.load32_splat(limits)), i32x4.lt_s(four, i32x4.splat(end)));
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

export function copyColumn(end: usize, column: usize, to: usize): void {
  const stride = columnCount;
  let cell = cells + column;
  for (let at = to, stop = to + end; at < stop; at++, cell += stride) store<u8>(at, load<u8>(cell));
}

/** Copies each listed row's `width` bytes, at least 8, to its place in the list. */
export function gatherRows(end: usize, from: usize, to: usize, width: usize): void {
  // A short loop has many rows on their way from memory at once, and a batch stays in the cache for the later words.
  for (let first: usize = 0; first < end; first += 128) {
    const stop = placeOf(min(first + 128, end));
    for (let word: usize = 0; word < width; word += 8) {
      const offset = min(word, width - 8);
      for (let at = placeOf(first), place = to + first * width + offset; at < stop; at += 4, place += width) {
        store<u64>(place, load<u64>(from + offset + load<usize>(at) * width));
      }
    }
  }
}

/** Copies `count` rows of a list. */
export function moveRows(to: usize, from: usize, count: usize): void {
  memory.copy(to, from, count << 2);
}

/** A run's sides take a bit for each row: 64 bytes at `patterns`. */
const RUN_BYTES: usize = 2048;

/** Packs 128 bytes that are 0 or 1 into as many bits. */
function bitsOf(flags: usize): v128 {
  let bits = i64x2.splat(0);
  for (let at = flags + 112; at >= flags; at -= 16) {
    const shifted = v128.shuffle<u16>(bits, bits, 0, 0, 1, 2, 3, 4, 5, 6);
    bits = i16x8.replace_lane(shifted, 0, i16(i8x16.bitmask(i8x16.neg(load<v128>(at)))));
  }
  return bits;
}

function fourCells(at: usize, columnCells: usize): v128 {
  let bins = v128.load32_zero(columnCells + load<usize>(at));
  bins = v128.load8_lane(columnCells + load<usize>(at, 4), bins, 1);
  bins = v128.load8_lane(columnCells + load<usize>(at, 8), bins, 2);
  return v128.load8_lane(columnCells + load<usize>(at, 12), bins, 3);
}

function gatherSixteen(at: usize, columnCells: usize): v128 {
  const a = inline.always(fourCells(at, columnCells));
  const b = inline.always(fourCells(at + 16, columnCells));
  const c = inline.always(fourCells(at + 32, columnCells));
  const d = inline.always(fourCells(at + 48, columnCells));
  return v128.shuffle<u64>(v128.shuffle<u32>(a, b, 0, 4, 1, 5), v128.shuffle<u32>(c, d, 0, 4, 1, 5), 0, 2);
}

/** Writes four rows to their sides, given 16 times the pattern of those that go right. Returns the bytes that these take. */
function dealFour(four: v128, packing: usize, left: usize, right: usize): usize {
  store<v128>(left, i8x16.swizzle(four, load<v128>(packing ^ 0xf0, PACKINGS)));
  store<v128>(right, i8x16.swizzle(four, load<v128>(packing, PACKINGS)));
  return popcnt(packing) << 2;
}

/**
 * Closes up the rows whose bin has side 0, and returns where they end. Those with side 1 go to `spare`. Both keep their
 * order. Each row is written to both sides and one side advances, which avoids a branch that cannot be predicted.
 */
export function separate(
  start: usize,
  end: usize,
  spare: usize,
  patterns: usize,
  columnCells: usize,
  stride: usize,
  sides: usize,
): usize {
  const stop = placeOf(end);
  let at = placeOf(start);
  let left = at;
  let right = spare;
  if (stride === 1 && end - start >= 256) {
    const low = inline.always(bitsOf(sides));
    const high = inline.always(bitsOf(sides + 128));
    // A run's sides are all looked up first, so that no lookup waits to learn where the rows before it were written.
    while (at + 64 <= stop) {
      const runEnd = at + min(RUN_BYTES, (stop - at) & ~63);
      for (let from = at, to = patterns; from < runEnd; from += 64, to += 2) {
        const bins = inline.always(gatherSixteen(from, columnCells));
        const places = i8x16.shr_u(bins, 3);
        const bytes = v128.or(i8x16.swizzle(low, places), i8x16.swizzle(high, v128.xor(places, i8x16.splat(16))));
        const bits = i8x16.swizzle(
          i32x4(0x08040201, 0x80402010, 0x08040201, 0x80402010),
          v128.and(bins, i8x16.splat(7)),
        );
        store<u16>(to, i8x16.bitmask(i8x16.eq(v128.and(bytes, bits), bits)));
      }
      for (let from = patterns; at < runEnd; at += 64, from += 2) {
        const sixteen = usize(load<u16>(from));
        const a = load<v128>(at);
        const b = load<v128>(at, 16);
        const c = load<v128>(at, 32);
        const d = load<v128>(at, 48);
        if (((sixteen + 1) & 0xfffe) === 0) {
          const to = sixteen ? right : left;
          store<v128>(to, a);
          store<v128>(to, b, 16);
          store<v128>(to, c, 32);
          store<v128>(to, d, 48);
          right += sixteen & 64;
          left += ~sixteen & 64;
          continue;
        }
        let rightBytes = inline.always(dealFour(a, (sixteen << 4) & 0xf0, left, right));
        left += 16 - rightBytes;
        right += rightBytes;
        rightBytes = inline.always(dealFour(b, sixteen & 0xf0, left, right));
        left += 16 - rightBytes;
        right += rightBytes;
        rightBytes = inline.always(dealFour(c, (sixteen >> 4) & 0xf0, left, right));
        left += 16 - rightBytes;
        right += rightBytes;
        rightBytes = inline.always(dealFour(d, (sixteen >> 8) & 0xf0, left, right));
        left += 16 - rightBytes;
        right += rightBytes;
      }
    }
  }
  // The last loop alone would do. Looking up four sides before any write lets their waits for memory overlap.
  for (; at + 16 <= stop; at += 16) {
    const a = load<u8>(sides + load<u8>(columnCells + load<usize>(at) * stride));
    const b = load<u8>(sides + load<u8>(columnCells + load<usize>(at, 4) * stride));
    const c = load<u8>(sides + load<u8>(columnCells + load<usize>(at, 8) * stride));
    const d = load<u8>(sides + load<u8>(columnCells + load<usize>(at, 12) * stride));
    const pattern = u32(a) | (u32(b) << 1) | (u32(c) << 2) | (u32(d) << 3);
    const rightBytes = inline.always(dealFour(load<v128>(at), pattern << 4, left, right));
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
  return (left - rows) >> 2;
}

/** Adds `amount` to a double of each row. Row r's is `r * stride` doubles past `scores`. */
export function addToScores(start: usize, end: usize, scores: usize, stride: usize, amount: f64): void {
  const step = stride << 3;
  const stop = placeOf(end);
  let at = placeOf(start);
  // Reading four before any write lets their waits for memory overlap.
  for (; at + 16 <= stop; at += 16) {
    const a = scores + load<usize>(at) * step;
    const b = scores + load<usize>(at, 4) * step;
    const c = scores + load<usize>(at, 8) * step;
    const d = scores + load<usize>(at, 12) * step;
    store<f64>(a, load<f64>(a) + amount);
    store<f64>(b, load<f64>(b) + amount);
    store<f64>(c, load<f64>(c) + amount);
    store<f64>(d, load<f64>(d) + amount);
  }
  for (; at < stop; at += 4) {
    const score = scores + load<usize>(at) * step;
    store<f64>(score, load<f64>(score) + amount);
  }
}
