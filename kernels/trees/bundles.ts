// Histograms over bundles of columns. shared/training/learners/trees/bundles.ts explains them.
import { cells, columnCount, keep, pairs, placeOf } from './layout';

/** Rows are fetched this many bytes of the list at a time. */
const BATCH: usize = 512;

// A recipe has four words for each column: its bundle, the bundle's first entry and its end, and the column's step.

/** Writes each row's entry in each bundle, as 16 bits. `firsts` has each bundle's first entry in the same form. */
export function writeCodes(end: usize, recipe: usize, firsts: usize, codes: usize, stride: usize): void {
  const count = columnCount;
  // In blocks that stay in the cache while each column goes through them.
  for (let first: usize = 0; first < end; first += 512) {
    const from = codes + first * stride;
    const to = codes + min(first + 512, end) * stride;
    for (let bundle: usize = 0; bundle < stride; bundle += 2) {
      const entry = load<u16>(firsts + bundle);
      for (let code = from + bundle; code < to; code += stride) store<u16>(code, entry);
    }
    for (let column: usize = 0; column < count; column++) {
      const step = load<u32>(recipe + (column << 4), 12);
      let cell = cells + first * count + column;
      for (let code = from + (load<usize>(recipe + (column << 4)) << 1); code < to; code += stride, cell += count) {
        store<u16>(code, u32(load<u16>(code)) + step * load<u8>(cell));
      }
    }
  }
}

function add(entries: usize, code: usize, pair: v128): void {
  const entry = entries + (code << 4);
  store<v128>(entry, f64x2.add(load<v128>(entry), pair));
}

/** As `fetchRows` in histograms.ts. */
function fetchCodes(from: usize, to: usize, codes: usize, stride: usize): void {
  const pairsAt = pairs;
  let seen: u32 = 0;
  for (let at = from; at < to; at += 4) {
    const row = load<usize>(at);
    seen ^= load<u32>(codes + row * stride) ^ load<u32>(pairsAt + (row << 4));
  }
  keep(seen);
}

function addCodeBatch(at: usize, stop: usize, codes: usize, stride: usize, even: usize, odd: usize): void {
  const pairsAt = pairs;
  for (; at + 16 <= stop; at += 16) {
    const rowA = load<usize>(at);
    const rowB = load<usize>(at, 4);
    const rowC = load<usize>(at, 8);
    const rowD = load<usize>(at, 12);
    const pairA = load<v128>(pairsAt + (rowA << 4));
    const pairB = load<v128>(pairsAt + (rowB << 4));
    const pairC = load<v128>(pairsAt + (rowC << 4));
    const pairD = load<v128>(pairsAt + (rowD << 4));
    let first = codes;
    const end = codes + stride;
    for (; first + 8 <= end; first += 8) {
      const a = load<u64>(first + rowA * stride);
      const b = load<u64>(first + rowB * stride);
      const c = load<u64>(first + rowC * stride);
      const d = load<u64>(first + rowD * stride);
      inline.always(addFour(even, a, pairA));
      inline.always(addFour(odd, b, pairB));
      inline.always(addFour(even, c, pairC));
      inline.always(addFour(odd, d, pairD));
    }
    for (; first < end; first += 2) {
      const a = load<u16>(first + rowA * stride);
      const b = load<u16>(first + rowB * stride);
      const c = load<u16>(first + rowC * stride);
      const d = load<u16>(first + rowD * stride);
      inline.always(add(even, a, pairA));
      inline.always(add(odd, b, pairB));
      inline.always(add(even, c, pairC));
      inline.always(add(odd, d, pairD));
    }
  }
  for (; at < stop; at += 4) {
    const row = load<usize>(at);
    for (let code = codes + row * stride, end = code + stride; code < end; code += 2) {
      add(even, load<u16>(code), load<v128>(pairsAt + (row << 4)));
    }
  }
}

function addFour(entries: usize, four: u64, pair: v128): void {
  const a = entries + ((usize(four) & 0xffff) << 4);
  const b = entries + ((usize(four) >> 16) << 4);
  const c = entries + ((usize(four >> 32) & 0xffff) << 4);
  const d = entries + (usize(four >> 48) << 4);
  store<v128>(a, f64x2.add(load<v128>(a), pair));
  store<v128>(b, f64x2.add(load<v128>(b), pair));
  store<v128>(c, f64x2.add(load<v128>(c), pair));
  store<v128>(d, f64x2.add(load<v128>(d), pair));
}

/**
 * Sums the rows into the `bytes` at `joint`, and uses as many after them. Neighbouring rows often share an entry, so
 * they take turns between two copies, where neither waits for the other's sum.
 */
export function sumBundles(start: usize, end: usize, joint: usize, bytes: usize, codes: usize, stride: usize): void {
  memory.fill(joint, 0, bytes << 1);
  for (let at = placeOf(start), stop = placeOf(end); at < stop; at += BATCH) {
    const batchEnd = min(at + BATCH, stop);
    if (load<usize>(batchEnd - 4) - load<usize>(at) > BATCH / 2) fetchCodes(at, batchEnd, codes, stride);
    addCodeBatch(at, batchEnd, codes, stride, joint, joint + bytes);
  }
  for (let at = joint, stop = joint + bytes; at < stop; at += 16) {
    store<v128>(at, f64x2.add(load<v128>(at), load<v128>(at + bytes)));
  }
}

/** Writes every column's histogram: each bin is the sum of its bundle's entries that have it. */
export function unbundle(joint: usize, recipe: usize, firstBins: usize, histogram: usize): void {
  for (let column: usize = 0; column < columnCount; column++, recipe += 16, firstBins += 4) {
    const end = joint + (load<usize>(recipe, 8) << 4);
    const run = load<usize>(recipe, 12) << 4;
    const firstBin = load<usize>(firstBins);
    const binCount = load<usize>(firstBins, 4) - firstBin;
    for (let bin: usize = 0; bin < binCount; bin++) {
      let sum = f64x2.splat(0);
      for (let from = joint + (load<usize>(recipe, 4) << 4) + bin * run; from < end; from += binCount * run) {
        for (let entry = from; entry < from + run; entry += 16) sum = f64x2.add(sum, load<v128>(entry));
      }
      store<v128>(histogram + ((firstBin + bin) << 4), sum);
    }
  }
}
