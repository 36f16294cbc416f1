import { sameHash, type RowHashes } from '../data/table/row-hash.js';

const LONGEST_INSERTION_SORT = 24;

// Each loop has a function of its own. V8 compiles a long loop while it runs, and again for each that follows it.

function countBuckets(hashes: RowHashes, shift: number, ends: Int32Array): void {
  for (let at = 1; at < hashes.length; at += 2) ends[(hashes[at] >>> shift) + 1]++;
}

function accumulate(counts: Int32Array): void {
  for (let slot = 1; slot < counts.length; slot++) counts[slot] += counts[slot - 1];
}

/** Turns each bucket's start into its end. */
function scatter(hashes: RowHashes, shift: number, starts: Int32Array, order: Int32Array): void {
  for (let row = 0; row < order.length; row++) order[starts[hashes[2 * row + 1] >>> shift]++] = row;
}

const compareRows = (hashes: RowHashes, a: number, b: number): number =>
  hashes[2 * a + 1] - hashes[2 * b + 1] || hashes[2 * a] - hashes[2 * b] || a - b;

function sortLongBucket(hashes: RowHashes, rows: Int32Array): void {
  rows.sort((a, b) => compareRows(hashes, a, b));
}

function sortBuckets(hashes: RowHashes, ends: Int32Array, order: Int32Array): void {
  for (let slot = 0, start = 0; start < order.length; start = ends[slot++]) {
    if (ends[slot] - start > LONGEST_INSERTION_SORT) {
      sortLongBucket(hashes, order.subarray(start, ends[slot]));
      continue;
    }
    for (let i = start + 1; i < ends[slot]; i++) {
      const row = order[i];
      let at = i;
      for (; at > start && compareRows(hashes, order[at - 1], row) > 0; at--) order[at] = order[at - 1];
      order[at] = row;
    }
  }
}

/** Rows by ascending hash; equal ones keep their order. A bucket sort, which suits uniform hashes. */
export function orderByHash(hashes: RowHashes): Int32Array {
  const rowCount = hashes.length / 2;
  const shift = Math.min(31, Math.max(10, Math.clz32(rowCount) + 1));
  const ends = new Int32Array((0xffff_ffff >>> shift) + 2);
  const order = new Int32Array(rowCount);
  countBuckets(hashes, shift, ends);
  accumulate(ends);
  scatter(hashes, shift, ends, order);
  sortBuckets(hashes, ends, order);
  return order;
}

/** Where each row stands in an order. */
export function positionsOf(order: Int32Array): Int32Array {
  const positions = new Int32Array(order.length);
  for (let position = 0; position < order.length; position++) positions[order[position]] = position;
  return positions;
}

/** Calls back with each stretch of `order` whose rows have one hash. */
export function forEachRun(hashes: RowHashes, order: Int32Array, visit: (start: number, end: number) => void): void {
  for (let start = 0, end = 1; start < order.length; end++) {
    while (end < order.length && sameHash(hashes, order[start], order[end])) end++;
    visit(start, end);
    start = end;
  }
}

/** Numbers the distinct hashes from 0, and gives each row its hash's number. */
export function numberGroups(hashes: RowHashes): Int32Array {
  const order = orderByHash(hashes);
  const groups = new Int32Array(order.length);
  let group = 0;
  forEachRun(hashes, order, (start, end) => {
    for (let at = start; at < end; at++) groups[order[at]] = group;
    group++;
  });
  return groups;
}
