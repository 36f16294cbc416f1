// Where a fit's arrays are. shared/training/learners/trees/workspace.ts lays out the memory.
//
// A node's rows are `rows[start..end)`. A row has a byte per column in `cells`, and a pair of doubles in `pairs`: its
// weight, and its weighted target or its class. A pair is one vector, so a histogram takes it in a single add.
// Every array is padded to whole vectors.

export let cells: usize = 0;
export let columnCount: usize = 0;
export let rows: usize = 0;
export let pairs: usize = 0;
export let labels: usize = 0;
/** 0 when every row weighs 1. */
export let weights: usize = 0;

export function placeTable(cellsAt: usize, columns: usize, labelsAt: usize, weightsAt: usize): void {
  cells = cellsAt;
  columnCount = columns;
  labels = labelsAt;
  weights = weightsAt;
}

export function placeBuffers(rowsAt: usize, pairsAt: usize): void {
  rows = rowsAt;
  pairs = pairsAt;
}

export function placeOf(index: usize): usize {
  return rows + (index << 2);
}

const SINK: usize = memory.data(4);

/** Keeps reads made only for the cache's sake from being optimised away.  */
export function keep(seen: u32): void {
  if (seen === 0x9e3779b9) store<u32>(SINK, seen);
}
