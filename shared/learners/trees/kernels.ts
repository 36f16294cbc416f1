// The loops that run once per row, over flat typed arrays and nothing else.
//
// A node's rows are `rows[start..end)`. Row r's pair is `pairs[2r]`, its weight, and `pairs[2r + 1]`, its weighted
// target or its class. A histogram entry is the sum of such pairs or, by class, the weight and then each class's weight.

export interface RowBuffers {
  readonly cells: Uint8Array;
  readonly columnCount: number;
  readonly rows: Int32Array;
  /** As long as `rows`. */
  readonly spare: Int32Array;
}

export interface Workspace extends RowBuffers {
  readonly pairs: Float64Array;
}

export interface RowRange {
  readonly start: number;
  readonly end: number;
}

/** Adds the rows to the histogram of each listed column. Column c's entries start at `offsets[c]`. */
export function addPairs(
  { cells, columnCount, rows, pairs }: Workspace,
  { start, end }: RowRange,
  columns: Int32Array,
  offsets: Int32Array,
  histogram: Float64Array,
): void {
  let i = start;
  // Two rows at a time halve the cost of looking up the columns.
  for (; i + 1 < end; i += 2) {
    const rowA = rows[i];
    const rowB = rows[i + 1];
    const weightA = pairs[2 * rowA];
    const sumA = pairs[2 * rowA + 1];
    const weightB = pairs[2 * rowB];
    const sumB = pairs[2 * rowB + 1];
    const cellsA = rowA * columnCount;
    const cellsB = rowB * columnCount;
    for (let c = 0; c < columns.length; c++) {
      const column = columns[c];
      const offset = offsets[column];
      const a = (offset + (cells[cellsA + column] << 1)) | 0;
      const b = (offset + (cells[cellsB + column] << 1)) | 0;
      histogram[a] += weightA;
      histogram[(a + 1) | 0] += sumA;
      histogram[b] += weightB;
      histogram[(b + 1) | 0] += sumB;
    }
  }
  if (i === end) return;
  const row = rows[i];
  for (let c = 0; c < columns.length; c++) {
    const at = offsets[columns[c]] + 2 * cells[row * columnCount + columns[c]];
    histogram[at] += pairs[2 * row];
    histogram[at + 1] += pairs[2 * row + 1];
  }
}

/** As `addPairs`, for entries of `width` numbers that count by class. */
export function addClasses(
  { cells, columnCount, rows, pairs }: Workspace,
  { start, end }: RowRange,
  columns: Int32Array,
  offsets: Int32Array,
  width: number,
  histogram: Float64Array,
): void {
  for (let i = start; i < end; i++) {
    const row = rows[i];
    const weight = pairs[2 * row];
    const slot = 1 + (pairs[2 * row + 1] | 0);
    for (let c = 0; c < columns.length; c++) {
      const at = offsets[columns[c]] + width * cells[row * columnCount + columns[c]];
      histogram[at] += weight;
      histogram[at + slot] += weight;
    }
  }
}

/** Adds the rows to one column's entries, and sets the bit in `filled` of each bin that they reach. */
export function addColumn(
  { cells, columnCount, rows, pairs }: Workspace,
  { start, end }: RowRange,
  column: number,
  width: number,
  entries: Float64Array,
  filled: Int32Array,
): void {
  for (let i = start; i < end; i++) {
    const row = rows[i];
    const bin = cells[row * columnCount + column];
    filled[bin >> 5] |= 1 << bin;
    entries[width * bin] += pairs[2 * row];
    if (width === 2) entries[2 * bin + 1] += pairs[2 * row + 1];
    else entries[width * bin + 1 + (pairs[2 * row + 1] | 0)] += pairs[2 * row];
  }
}

export function subtract(histogram: Float64Array, part: Float64Array): void {
  for (let i = 0; i < histogram.length; i++) histogram[i] -= part[i];
}

export function countBins(
  { cells, columnCount, rows }: RowBuffers,
  { start, end }: RowRange,
  column: number,
  counts: Int32Array,
): void {
  counts.fill(0);
  for (let i = start; i < end; i++) counts[cells[rows[i] * columnCount + column]]++;
}

/** Sums each row's squared distance from the node's mean, times the factor of the row's bin. */
export function sumSquaredResiduals(
  { cells, columnCount, rows, pairs }: Workspace,
  { start, end }: RowRange,
  column: number,
  mean: number,
  factors: Float64Array,
): number {
  let total = 0;
  for (let i = start; i < end; i++) {
    const row = rows[i];
    const residual = pairs[2 * row + 1] - mean * pairs[2 * row];
    total += residual * residual * factors[cells[row * columnCount + column]];
  }
  return total;
}

/** Moves the rows whose bin has side 1 after those with side 0, keeping their order. Returns where they start. */
export function partition(
  { cells, columnCount, rows, spare }: RowBuffers,
  { start, end }: RowRange,
  column: number,
  sides: Uint8Array,
): number {
  let left = start;
  let right = 0;
  for (let i = start; i < end; i++) {
    const row = rows[i];
    const side = sides[cells[row * columnCount + column]];
    // Writing to both sides and advancing one avoids a branch that the processor cannot predict.
    rows[left] = row;
    spare[right] = row;
    left = (left + 1 - side) | 0;
    right = (right + side) | 0;
  }
  if (right > 64) rows.set(spare.subarray(0, right), left);
  else for (let i = 0; i < right; i++) rows[left + i] = spare[i];
  return left;
}

/** Adds `amount` to one of the `stride` scores of each row. */
export function addToScores(
  rows: Int32Array,
  { start, end }: RowRange,
  scores: Float64Array,
  stride: number,
  score: number,
  amount: number,
): void {
  for (let i = start; i < end; i++) scores[rows[i] * stride + score] += amount;
}
