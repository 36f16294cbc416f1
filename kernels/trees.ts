// The loops of tree growing that run once per row. shared/learners/trees/workspace.ts lays out the memory.
//
// A node's rows are `rows[start..end)`. A row has a byte per column in `cells`, and a pair of doubles in `pairs`: its
// weight, and its weighted target or its class. A pair is one vector, so a histogram takes it in a single add.
// Every array is padded to whole vectors.

let cells: usize = 0;
let columnCount: usize = 0;
let rows: usize = 0;
let spare: usize = 0;
let pairs: usize = 0;
let labels: usize = 0;
/** 0 when every row weighs 1. */
let weights: usize = 0;

/** For each pattern of four bits, the swizzle that moves the words whose bit is set to the front of a vector. */
const PACKINGS: usize = memory.data(256, 16);
for (let pattern: usize = 0; pattern < 16; pattern++) {
  for (let word: u32 = 0, to = PACKINGS + (pattern << 4); word < 4; word++) {
    if (((pattern >> word) & 1) === 0) continue;
    store<u32>(to, 0x03020100 + 0x04040404 * word);
    to += 4;
  }
}

export function placeTable(cellsAt: usize, columns: usize, labelsAt: usize, weightsAt: usize): void {
  cells = cellsAt;
  columnCount = columns;
  labels = labelsAt;
  weights = weightsAt;
}

export function placeBuffers(rowsAt: usize, spareAt: usize, pairsAt: usize): void {
  rows = rowsAt;
  spare = spareAt;
  pairs = pairsAt;
}

function placeOf(index: usize): usize {
  return rows + (index << 2);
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

/** Pairs each row's weight, times its byte of `repeats` if given, with its class or its weighted label less `shift`. */
export function pairLabels(count: usize, repeats: usize, shift: f64, byClass: bool): void {
  for (let at = rows, stop = placeOf(count); at < stop; at += 4) {
    const row = load<usize>(at);
    let weight: f64 = repeats ? f64(i32(load<u8>(repeats + row))) : 1;
    if (weights) weight *= load<f64>(weights + (row << 3));
    const label = load<f64>(labels + (row << 3));
    store<v128>(pairs + (row << 4), f64x2(weight, byClass ? label : weight * (label - shift)));
  }
}

/** Pairs the first `count` rows, whatever their place in the list, with the derivatives of the squared loss. */
export function pairSquaredLoss(count: usize, scores: usize): void {
  for (let at: usize = 0; at < count << 3; at += 16) {
    const residuals = f64x2.sub(load<v128>(labels + at), load<v128>(scores + at));
    inline.always(storeTwoPairs(at, f64x2.splat(1), residuals));
  }
}

/** As `pairSquaredLoss`, for the log loss of labels 0 and 1. */
export function pairLogLoss(count: usize, scores: usize): void {
  const one = f64x2.splat(1);
  for (let at: usize = 0; at < count << 3; at += 16) {
    const chances = f64x2.div(one, f64x2.add(one, inline.always(exp(f64x2.neg(load<v128>(scores + at))))));
    const curvatures = f64x2.mul(chances, f64x2.sub(one, chances));
    inline.always(storeTwoPairs(at, curvatures, f64x2.sub(load<v128>(labels + at), chances)));
  }
}

/** Weighs and interleaves the derivatives of the two rows whose labels are at this offset. */
function storeTwoPairs(at: usize, curvatures: v128, slopes: v128): void {
  if (weights) {
    curvatures = f64x2.mul(curvatures, load<v128>(weights + at));
    slopes = f64x2.mul(slopes, load<v128>(weights + at));
  }
  store<v128>(pairs + (at << 1), v128.shuffle<f64>(curvatures, slopes, 0, 2));
  store<v128>(pairs + (at << 1), v128.shuffle<f64>(curvatures, slopes, 1, 3), 16);
}

/** 1 / n! for n from 0 to 11. */
const TAYLOR: usize = memory.data(96, 16);
for (let n: usize = 0, term: f64 = 1; n < 12; term /= f64(++n)) store<f64>(TAYLOR + (n << 3), term);

/** `rest` times x², plus the terms of degree n and n + 1 divided by xⁿ. */
function twoTerms(n: usize, x: v128, square: v128, rest: v128): v128 {
  const linear = f64x2.mul(v128.load64_splat(TAYLOR + 8 * n + 8), x);
  return f64x2.add(f64x2.mul(rest, square), f64x2.add(v128.load64_splat(TAYLOR + 8 * n), linear));
}

/** Two of `Math.exp` at once, to 13 digits: a whole power of 2 times a short series for what is left. */
function exp(exponents: v128): v128 {
  const bounded = f64x2.pmin(f64x2.pmax(exponents, f64x2.splat(-700)), f64x2.splat(700));
  // Adding 1.5 × 2⁵² rounds to a whole number, which is left in the lowest bits. 1023 is the bias of an exponent.
  const shift = f64x2.splat(6755399441055744 + 1023);
  const power = f64x2.add(f64x2.mul(bounded, f64x2.splat(Math.LOG2E)), shift);
  const x = f64x2.sub(bounded, f64x2.mul(f64x2.sub(power, shift), f64x2.splat(Math.LN2)));
  const square = f64x2.mul(x, x);
  let series = inline.always(twoTerms(10, x, square, f64x2.splat(0)));
  series = inline.always(twoTerms(8, x, square, series));
  series = inline.always(twoTerms(6, x, square, series));
  series = inline.always(twoTerms(4, x, square, series));
  series = inline.always(twoTerms(2, x, square, series));
  series = inline.always(twoTerms(0, x, square, series));
  return f64x2.mul(series, i64x2.shl(power, 52));
}

/** Adds `amount` to a double of each row. Row r's is `r * stride` doubles past `scores`. */
export function addToScores(start: usize, end: usize, scores: usize, stride: usize, amount: f64): void {
  for (let at = placeOf(start), stop = placeOf(end); at < stop; at += 4) {
    const score = scores + load<usize>(at) * (stride << 3);
    store<f64>(score, load<f64>(score) + amount);
  }
}

/** Writes the sum of the pairs' magnitudes to `out`. */
export function boundPairs(count: usize, out: usize): void {
  const pairsAt = pairs;
  let bound = f64x2.splat(0);
  for (let at = rows, stop = placeOf(count); at < stop; at += 4) {
    bound = f64x2.add(bound, f64x2.abs(load<v128>(pairsAt + (load<usize>(at) << 4))));
  }
  store<v128>(out, bound);
}

/** Rounds each pair by adding the shifts and taking them off. Writes the sum, the least and the most pair to `out`. */
export function roundPairs(count: usize, weightShift: f64, sumShift: f64, leastWeight: f64, out: usize): void {
  const pairsAt = pairs;
  const shift = f64x2(weightShift, sumShift);
  const floor = f64x2(leastWeight, -Infinity);
  let total = f64x2.splat(0);
  let least = f64x2.splat(Infinity);
  let most = f64x2.splat(0);
  for (let at = rows, stop = placeOf(count); at < stop; at += 4) {
    const pairAt = pairsAt + (load<usize>(at) << 4);
    const pair = f64x2.pmax(f64x2.sub(f64x2.add(load<v128>(pairAt), shift), shift), floor);
    store<v128>(pairAt, pair);
    total = f64x2.add(total, pair);
    least = f64x2.pmin(least, pair);
    most = f64x2.pmax(most, pair);
  }
  store<v128>(out, total);
  store<v128>(out, least, 16);
  store<v128>(out, most, 32);
}

function addTo(entry: usize, pair: v128): void {
  store<v128>(entry, f64x2.add(load<v128>(entry), pair));
}

function entryOf(entries: usize, cell: usize): usize {
  return entries + (usize(load<u8>(cell)) << 4);
}

/** Rows are fetched this many bytes of the list at a time. */
const BATCH: usize = 512;
/** Written to, so that reads made only for the cache's sake are not optimised away. */
const SINK: usize = memory.data(4);

/**
 * WebAssembly has no prefetch. This loop is short enough for dozens of rows to be on their way from memory at once,
 * where the loop that uses them would wait for four at a time.
 */
function fetchRows(from: usize, to: usize): void {
  const cellsAt = cells;
  const pairsAt = pairs;
  const stride = columnCount;
  let seen: u32 = 0;
  for (let at = from; at < to; at += 4) {
    const row = load<usize>(at);
    seen ^= load<u32>(cellsAt + row * stride) ^ load<u32>(pairsAt + (row << 4));
  }
  store<u32>(SINK, seen);
}

/**
 * Adds the rows to a histogram. `plan` has two words for each of one or more columns: its index, and the address of its entries.
 */
export function addPairs(start: usize, end: usize, plan: usize, planLength: usize): void {
  for (let at = placeOf(start), stop = placeOf(end); at < stop; at += BATCH) {
    const batchEnd = min(at + BATCH, stop);
    // The processor fetches ahead by itself while rows lie close together.
    if (load<usize>(batchEnd - 4) - load<usize>(at) > BATCH / 2) fetchRows(at, batchEnd);
    addBatch(at, batchEnd, plan, plan + (planLength << 3));
  }
}

/** Four rows go at a time, which shares the cost of reading the plan. */
function addBatch(at: usize, stop: usize, plan: usize, planEnd: usize): void {
  for (; at + 16 <= stop; at += 16) {
    const rowA = load<usize>(at);
    const rowB = load<usize>(at, 4);
    const rowC = load<usize>(at, 8);
    const rowD = load<usize>(at, 12);
    const pairA = load<v128>(pairs + (rowA << 4));
    const pairB = load<v128>(pairs + (rowB << 4));
    const pairC = load<v128>(pairs + (rowC << 4));
    const pairD = load<v128>(pairs + (rowD << 4));
    const cellsA = cells + rowA * columnCount;
    const cellsB = cells + rowB * columnCount;
    const cellsC = cells + rowC * columnCount;
    const cellsD = cells + rowD * columnCount;
    // With the test at the top, V8 would redo the sums above for each column.
    let step = plan;
    do {
      const column = load<usize>(step);
      const entries = load<usize>(step, 4);
      const entryA = inline.always(entryOf(entries, cellsA + column));
      const entryB = inline.always(entryOf(entries, cellsB + column));
      const entryC = inline.always(entryOf(entries, cellsC + column));
      const entryD = inline.always(entryOf(entries, cellsD + column));
      inline.always(addTo(entryA, pairA));
      inline.always(addTo(entryB, pairB));
      inline.always(addTo(entryC, pairC));
      inline.always(addTo(entryD, pairD));
      step += 8;
    } while (step < planEnd);
  }
  for (; at < stop; at += 4) {
    const row = load<usize>(at);
    const pair = load<v128>(pairs + (row << 4));
    for (let step = plan; step < planEnd; step += 8) {
      addTo(entryOf(load<usize>(step, 4), cells + row * columnCount + load<usize>(step)), pair);
    }
  }
}

/** As `addPairs`, for entries of `width` doubles: the weight, and then each class's weight. */
export function addClasses(start: usize, end: usize, plan: usize, planLength: usize, width: usize): void {
  const planEnd = plan + (planLength << 3);
  for (let at = placeOf(start), stop = placeOf(end); at < stop; at += 4) {
    const row = load<usize>(at);
    const weight = load<f64>(pairs + (row << 4));
    const slot = usize(1 + i32(load<f64>(pairs + (row << 4), 8))) << 3;
    const rowCells = cells + row * columnCount;
    for (let step = plan; step < planEnd; step += 8) {
      const entry = load<usize>(step, 4) + (width << 3) * load<u8>(rowCells + load<usize>(step));
      store<f64>(entry, load<f64>(entry) + weight);
      store<f64>(entry + slot, load<f64>(entry + slot) + weight);
    }
  }
}

export function subtract(histogram: usize, part: usize, byteCount: usize): void {
  for (let at: usize = 0; at < byteCount; at += 16) {
    store<v128>(histogram + at, f64x2.sub(load<v128>(histogram + at), load<v128>(part + at)));
  }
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

/** Sums each row's squared distance from `mean`, times the double in `factors` for the row's bin. */
export function sumSquaredResiduals(start: usize, end: usize, column: usize, mean: f64, factors: usize): f64 {
  let total: f64 = 0;
  for (let at = placeOf(start), stop = placeOf(end); at < stop; at += 4) {
    const row = load<usize>(at);
    const residual = load<f64>(pairs + (row << 4), 8) - mean * load<f64>(pairs + (row << 4));
    total += residual * residual * load<f64>(factors + (usize(load<u8>(cells + row * columnCount + column)) << 3));
  }
  return total;
}

/** By the pairs' weights. Measured from the first row, so that equal labels give exactly their value. */
export function meanLabel(start: usize, end: usize): f64 {
  const first = load<f64>(labels + (load<usize>(placeOf(start)) << 3));
  let total: f64 = 0;
  let excess: f64 = 0;
  for (let at = placeOf(start), stop = placeOf(end); at < stop; at += 4) {
    const row = load<usize>(at);
    const weight = load<f64>(pairs + (row << 4));
    total += weight;
    excess += weight * (load<f64>(labels + (row << 3)) - first);
  }
  return first + excess / total;
}
