// The loops of tree growing that run once per row. shared/learners/trees/workspace.ts lays out the memory.
//
// A node's rows are `rows[start..end)`. A row has a byte per column in `cells`, and a pair of doubles in `pairs`: its
// weight, and its weighted target or its class. A pair is one vector, so a histogram takes it in a single add.

let cells: usize = 0;
let columnCount: usize = 0;
let rows: usize = 0;
let spare: usize = 0;
let pairs: usize = 0;
let labels: usize = 0;
/** 0 when every row weighs 1. */
let weights: usize = 0;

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
  for (let at = placeOf(start), stop = placeOf(end); at < stop; at += 4) store<u32>(at, firstRow++);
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

/**
 * Adds the rows to a histogram. `plan` has two words for each column: its index, and the address of its entries.
 * Four rows go at a time, which shares the cost of reading the plan and lets their waits for memory overlap.
 */
export function addPairs(start: usize, end: usize, plan: usize, planLength: usize): void {
  const planEnd = plan + (planLength << 3);
  const stop = placeOf(end);
  let at = placeOf(start);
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
    for (let step = plan; step < planEnd; step += 8) {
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
    }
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

/** Both histograms are padded to whole vectors. */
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

/** For each pattern of four bits, the swizzle that moves the words whose bit is set to the front of a vector. */
const PACKINGS: usize = memory.data(256, 16);
for (let pattern: usize = 0; pattern < 16; pattern++) {
  for (let word: u32 = 0, to = PACKINGS + (pattern << 4); word < 4; word++) {
    if (((pattern >> word) & 1) == 0) continue;
    store<u32>(to, 0x03020100 + 0x04040404 * word);
    to += 4;
  }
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
