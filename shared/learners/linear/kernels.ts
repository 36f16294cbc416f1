import type { TermCounts } from '../../features/matrix.js';

// The loops over a block of rows. Position i of a block belongs to row `rows[i]` of the matrix. A tile holds the
// block's dense columns one after another, each `count` long.

export function gather(values: Float64Array, rows: Int32Array, to: Float64Array, count: number): void {
  for (let i = 0; i < count; i++) to[i] = values[rows[i]];
}

/** A missing value takes the mean, and so becomes zero. */
export function gatherCentred(
  values: Float64Array,
  rows: Int32Array,
  mean: number,
  tile: Float64Array,
  at: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) {
    const centred = values[rows[i]] - mean;
    tile[at + i] = Number.isNaN(centred) ? 0 : centred;
  }
}

export function gatherCentredIndicator(
  values: Float64Array,
  rows: Int32Array,
  mean: number,
  tile: Float64Array,
  at: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) tile[at + i] = (Number.isNaN(values[rows[i]]) ? 1 : 0) - mean;
}

/** scores += tile × coefficients. Taking four columns at a time saves most of the loads and stores of the scores. */
export function addTile(
  tile: Float64Array,
  columnCount: number,
  coefficients: Float64Array,
  scores: Float64Array,
  count: number,
): void {
  let column = 0;
  for (; column + 4 <= columnCount; column += 4) {
    const a = coefficients[column];
    const b = coefficients[column + 1];
    const c = coefficients[column + 2];
    const d = coefficients[column + 3];
    for (let i = 0, at = column * count; i < count; i++, at++) {
      scores[i] += a * tile[at] + b * tile[at + count] + (c * tile[at + 2 * count] + d * tile[at + 3 * count]);
    }
  }
  for (; column < columnCount; column++) {
    const a = coefficients[column];
    for (let i = 0, at = column * count; i < count; i++, at++) scores[i] += a * tile[at];
  }
}

/** sums += tileᵀ × factors, again four columns at a time. */
export function sumTile(
  tile: Float64Array,
  columnCount: number,
  factors: Float64Array,
  sums: Float64Array,
  count: number,
): void {
  let column = 0;
  for (; column + 4 <= columnCount; column += 4) {
    let a = 0;
    let b = 0;
    let c = 0;
    let d = 0;
    for (let i = 0, at = column * count; i < count; i++, at++) {
      const factor = factors[i];
      a += factor * tile[at];
      b += factor * tile[at + count];
      c += factor * tile[at + 2 * count];
      d += factor * tile[at + 3 * count];
    }
    sums[column] += a;
    sums[column + 1] += b;
    sums[column + 2] += c;
    sums[column + 3] += d;
  }
  for (; column < columnCount; column++) {
    let a = 0;
    for (let i = 0, at = column * count; i < count; i++, at++) a += factors[i] * tile[at];
    sums[column] += a;
  }
}

export function sumCategories(
  codes: Uint16Array,
  rows: Int32Array,
  factors: Float64Array,
  sums: Float64Array,
  first: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) sums[first + codes[rows[i]]] += factors[i];
}

export function sumTerms(
  { offsets, terms, values }: TermCounts,
  rows: Int32Array,
  factors: Float64Array,
  sums: Float64Array,
  first: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) {
    const factor = factors[i];
    const end = offsets[rows[i] + 1];
    for (let entry = offsets[rows[i]]; entry < end; entry++) sums[first + terms[entry]] += factor * values[entry];
  }
}
