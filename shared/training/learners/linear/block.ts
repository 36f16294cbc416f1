import { takeValues } from '../../../data/table/table.js';
import type { TermCounts } from '../../../model/features/matrix.js';
import type { Design } from './design.js';
import { gatherCombinations, type DenseColumn } from './layout.js';

/** Keeps a row's length and its position within one 32-bit key. */
const LONGEST_SORTED = 2 ** 16;

interface BlockText {
  readonly firstSlot: number;
  /** Where each row's entries stop. */
  readonly ends: Int32Array;
  /** In bytes from the feature's first coefficient, which spares the kernel a shift per entry. */
  readonly terms: Int32Array;
  readonly values: Float64Array;
}

/** A few hundred rows, copied into the kernel's memory. Dense columns are centred; sparse ones are as given. */
export interface Block {
  readonly count: number;
  /** The matrix's row at each position. */
  readonly rows: Int32Array;
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
  /** The dense columns, starting `stride` values apart. */
  readonly tile: Float64Array;
  readonly stride: number;
  /** For each group of categorical features, each row's combination. */
  readonly combinations: readonly Int32Array[];
  readonly texts: readonly BlockText[];
}

/** A missing value takes the mean, and so becomes zero. */
function gatherCentred(column: DenseColumn, rows: Int32Array, mean: number, tile: Float64Array, at: number): void {
  const { values, isIndicator } = column;
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    if (Number.isNaN(value)) tile[at + i] = isIndicator ? 1 - mean : 0;
    else tile[at + i] = (isIndicator ? 0 : value) - mean;
  }
}

function copyEntries(text: TermCounts, row: number, toTerms: Int32Array, toValues: Float64Array, at: number): void {
  const { offsets, terms, values } = text;
  for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++, at++) {
    toTerms[at] = 8 * terms[entry];
    toValues[at] = values[entry];
  }
}

/** Rows of equal length side by side let the branch predictor foresee each loop's end, which saves a third. */
function shortestFirst({ offsets }: TermCounts, rows: Int32Array): Int32Array {
  const { length } = rows;
  const keys = new Int32Array(length);
  for (let i = 0; i < length; i++)
    keys[i] = Math.min(offsets[rows[i] + 1] - offsets[rows[i]], LONGEST_SORTED) * length + i;
  keys.sort();
  for (let i = 0; i < length; i++) keys[i] = rows[keys[i] % length];
  return keys;
}

function gatherText(text: TermCounts, firstSlot: number, rows: Int32Array, allocator: BumpAllocator): BlockText {
  const { offsets } = text;
  const ends = allocator.integers(rows.length);
  let entryCount = 0;
  for (let i = 0; i < rows.length; i++) {
    entryCount += offsets[rows[i] + 1] - offsets[rows[i]];
    ends[i] = entryCount;
  }
  const terms = allocator.integers(entryCount);
  const values = allocator.floats(entryCount);
  for (let i = 0, start = 0; i < rows.length; i++) {
    copyEntries(text, rows[i], terms, values, start);
    start = ends[i];
  }
  return { firstSlot, ends, terms, values };
}

export function packBlock(design: Design, givenRows: Int32Array, allocator: BumpAllocator): Block {
  const { data, dense, groups, sparse, means, weights } = design;
  const text = data.matrix.features.find((feature) => feature.kind === 'text');
  const rows = text ? shortestFirst(text, givenRows) : givenRows;
  const count = rows.length;
  const stride = count + (count % 2);
  const labels = takeValues(data.labels, rows, allocator.floats(count));
  const blockWeights = weights && takeValues(weights, rows, allocator.floats(count));
  const tile = allocator.floats(stride * dense.length);
  for (let slot = 0; slot < dense.length; slot++) gatherCentred(dense[slot], rows, means[slot], tile, slot * stride);
  const combinations = groups.map((group) => gatherCombinations(group, rows, allocator.integers(count)));
  const texts: BlockText[] = [];
  for (const { feature, firstSlot } of sparse) {
    if (feature.kind === 'text') texts.push(gatherText(feature, firstSlot, rows, allocator));
  }
  return { count, rows, labels, weights: blockWeights, tile, stride, combinations, texts };
}

/** At least the bytes of all the design's blocks, and of one block of any `capacity` of its rows. */
export function packedBytes({ rows, dense, sparse }: Design, capacity: number): { all: number; one: number } {
  // The extra rows pay for the padding of the arrays.
  let one = (capacity + 2) * 8 * (2 + dense.length) + (capacity + 12) * 4 * sparse.length;
  let all = one * Math.ceil(rows.length / capacity);
  for (const { feature } of sparse) {
    if (feature.kind !== 'text') continue;
    let entryCount = 0;
    let longest = 0;
    for (let i = 0; i < rows.length; i++) {
      const length = feature.offsets[rows[i] + 1] - feature.offsets[rows[i]];
      entryCount += length;
      longest = Math.max(longest, length);
    }
    one += 12 * Math.min(entryCount, capacity * longest);
    all += 12 * entryCount;
  }
  return { all, one };
}

/** Hands out consecutive arrays of a buffer, each padded to a whole number of 128-bit vectors. */
export class BumpAllocator {
  constructor(
    private readonly buffer: ArrayBuffer,
    public nextByte: number,
  ) {}

  floats(length: number): Float64Array {
    return new Float64Array(this.buffer, this.take(8 * length), length);
  }

  integers(length: number): Int32Array {
    return new Int32Array(this.buffer, this.take(4 * length), length);
  }

  private take(bytes: number): number {
    const start = this.nextByte;
    this.nextByte += 16 * Math.ceil(bytes / 16);
    return start;
  }
}
