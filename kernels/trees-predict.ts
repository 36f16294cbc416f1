// Walks a block of rows down every tree of a model. shared/model/models/tree-layout.ts describes and lays out the memory.

const SLOT: usize = 8;
/** The roots of eight trees, and the depth of the deepest. */
const GROUP: usize = 36;

// The fields of a node.
const INPUT: usize = 0;
const TURNS: usize = 4;
const LEFT_CHILD: usize = 8;
const FIRST_AMOUNT: usize = 12;
const NODE: usize = 16;

// The fields of what a leaf adds to a score.
const SCORE: usize = 8;
const AMOUNT: usize = 16;

/** How many of the ascending doubles are below the value, by a binary search without branches. There is at least one. */
export function rank(thresholds: usize, count: usize, value: f64): usize {
  let at = thresholds;
  for (let half = count >> 1; half > 0; half = count >> 1) {
    at += (half << 3) & -usize(value > load<f64>(at + (half << 3)));
    count -= half;
  }
  return ((at - thresholds) >> 3) + usize(value > load<f64>(at));
}

/** Turns each of the slots from a number into its two ranks. A missing one ranks 0 in the first, and last in the second. */
export function rankSlots(slots: usize, rowCount: usize, thresholds: usize, count: usize): void {
  for (let slot = slots; slot < slots + rowCount * SLOT; slot += SLOT) {
    const value = load<f64>(slot);
    const place = inline.always(rank(thresholds, count, value));
    store<usize>(slot, place);
    store<usize>(slot, isNaN(value) ? count : place, 4);
  }
}

/** `row` is the offset of the row's slot among an input's. */
function step(node: usize, row: usize): usize {
  const code = load<usize>(load<usize>(node, INPUT) + row);
  return load<usize>(node, LEFT_CHILD) + load<u8>(load<usize>(node, TURNS) + code);
}

function amountOf(leaf: usize): f64 {
  return load<f64>(load<usize>(leaf, FIRST_AMOUNT));
}

function addAmounts(leaf: usize, sums: usize): void {
  for (let at = load<usize>(leaf, FIRST_AMOUNT), end = load<usize>(leaf + NODE, FIRST_AMOUNT); at < end; at += AMOUNT) {
    const sum = sums + (load<usize>(at, SCORE) << 3);
    store<f64>(sum, load<f64>(sum) + load<f64>(at));
  }
}

/**
 * Adds each tree in turn to the `scoreCount` sums of each row. The simple version would walk one tree at a time; with
 * eight side by side, the processor has other work while one waits for memory.
 */
export function addTrees(groups: usize, groupCount: usize, rowCount: usize, sums: usize, scoreCount: usize): void {
  for (let group = groups; group < groups + groupCount * GROUP; group += GROUP) {
    for (let row: usize = 0; row < rowCount * SLOT; row += SLOT) {
      let a = load<usize>(group);
      let b = load<usize>(group, 4);
      let c = load<usize>(group, 8);
      let d = load<usize>(group, 12);
      let e = load<usize>(group, 16);
      let f = load<usize>(group, 20);
      let g = load<usize>(group, 24);
      let h = load<usize>(group, 28);
      for (let level = load<u32>(group, 32); level > 0; level--) {
        a = inline.always(step(a, row));
        b = inline.always(step(b, row));
        c = inline.always(step(c, row));
        d = inline.always(step(d, row));
        e = inline.always(step(e, row));
        f = inline.always(step(f, row));
        g = inline.always(step(g, row));
        h = inline.always(step(h, row));
      }
      // A slot is as long as a sum.
      const rowSums = sums + row * scoreCount;
      if (scoreCount === 1) {
        const firstHalf = load<f64>(rowSums) + amountOf(a) + amountOf(b) + amountOf(c) + amountOf(d);
        store<f64>(rowSums, firstHalf + amountOf(e) + amountOf(f) + amountOf(g) + amountOf(h));
        continue;
      }
      addAmounts(a, rowSums);
      addAmounts(b, rowSums);
      addAmounts(c, rowSums);
      addAmounts(d, rowSums);
      addAmounts(e, rowSums);
      addAmounts(f, rowSums);
      addAmounts(g, rowSums);
      addAmounts(h, rowSums);
    }
  }
}
