import type { Objective } from '../../objectives.js';
import type { Arena, Kernels } from './arena.js';
import { lastBinOf, type BinLayout, type BinnedData } from './binning.js';
import { bundleBytes, Bundles, planBundles } from './bundles.js';
import { ColumnCopies, columnCopyBytes } from './column-copies.js';
import { findRareTerms, listEntries, type RareTerms } from './rare-terms.js';

/** Past this, nodes are searched a column at a time, which is slower and finds the same splits. */
const HISTOGRAM_BYTES = 64 << 20;

/** A node's rows are `rows[start..end)`. */
export interface RowRange {
  readonly start: number;
  readonly end: number;
}

/** The caller's rows, by what a fit does with them. */
export interface FitRows {
  readonly growing: Int32Array;
  /** They tell boosting when to stop. */
  readonly holdout?: Int32Array;
  readonly validation: Int32Array;
  /** Whether the growing and holdout rows need scores. */
  readonly isBoosted?: boolean;
}

/** A copy of one fit's rows in the kernels' memory, numbered afresh: growing, then holdout, then validation rows. */
export class Workspace {
  readonly kernels: Kernels;
  readonly objective: Objective;
  readonly classCount: number;
  readonly layout: BinLayout;
  readonly columnCount: number;
  readonly growingCount: number;
  /** The growing and the holdout rows, which alone have labels and weights. */
  readonly trainingCount: number;
  readonly cells: Uint8Array;
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
  /** The list that a tree sorts into its leaves. */
  readonly rows: Int32Array;
  /** Row r's weight is `pairs[2r]`, and its weighted target or its class is `pairs[2r + 1]`. */
  readonly pairs: Float64Array;
  /** By row: how often a bootstrap drew it. */
  readonly repeats: Uint8Array;
  /** Row after row, as many each as the model has base scores. */
  readonly trainingScores: Float64Array;
  readonly validationScores: Float64Array;
  /** By bin: 0 for left and 1 for right. */
  readonly sides: Uint8Array;
  /** 256 numbers, to pass to a kernel or to get from one. */
  readonly scratch: Float64Array;
  /** The columns of the histogram being built or scanned. */
  readonly plan: Uint32Array;
  /** By column, the bins of all earlier columns; then those of all. */
  readonly firstBins: Uint32Array;
  /** The best net gain of each column that is drawn. */
  readonly netGains: Float64Array;
  /** Of the growing rows. */
  readonly rareTerms: RareTerms;
  readonly histogramSpace: Float64Array;
  readonly bundles: Bundles;
  readonly copies: ColumnCopies;
  private readonly addresses: Record<'sides' | 'patterns' | 'rows' | 'spare', number>;

  constructor(
    arena: Arena,
    { data, objective }: { readonly data: BinnedData; readonly objective: Objective },
    { growing, holdout = new Int32Array(0), validation, isBoosted }: FitRows,
  ) {
    this.objective = objective;
    this.classCount = data.classCount;
    this.layout = data.bins.layout;
    this.columnCount = this.layout.columns.length;
    this.growingCount = growing.length;
    this.trainingCount = growing.length + holdout.length;
    const { columnCount, growingCount, trainingCount } = this;
    const rowCount = trainingCount + validation.length;
    const cellCount = rowCount * columnCount;
    const bundlePlan = planBundles(this.layout, growingCount);
    const listLength = Math.max(trainingCount, validation.length);
    const trainingScoreCount = isBoosted ? trainingCount * objective.scoreCount : 0;
    const validationScoreCount = validation.length * objective.scoreCount;
    const rare = findRareTerms(data.bins, growing);
    const rareRowCount = rare.columns.length > 0 ? growingCount : 0;
    const { kernels, buffer, addresses } = arena.claim({
      sides: 256,
      patterns: 64,
      scratch: 8 * 256,
      plan: 8 * columnCount,
      firstBins: 4 * (columnCount + 1),
      netGains: 8 * columnCount,
      rareColumns: 4 * rare.columns.length,
      rareStarts: 4 * (rareRowCount + 1),
      rareEntries: 4 * rare.entryCount,
      histograms: HISTOGRAM_BYTES,
      cells: cellCount,
      rows: 4 * listLength,
      spare: 4 * listLength,
      pairs: 16 * growingCount,
      labels: 8 * trainingCount,
      weights: data.weights ? 8 * trainingCount : 0,
      repeats: growingCount,
      trainingScores: 8 * trainingScoreCount,
      validationScores: 8 * validationScoreCount,
      copies: columnCopyBytes(rowCount, columnCount),
      ...bundleBytes(bundlePlan, growingCount),
    });
    this.kernels = kernels;
    this.addresses = addresses;
    this.sides = new Uint8Array(buffer, addresses.sides, 256).fill(0);
    this.scratch = new Float64Array(buffer, addresses.scratch, 256);
    this.plan = new Uint32Array(buffer, addresses.plan, 2 * columnCount);
    this.firstBins = new Uint32Array(buffer, addresses.firstBins, columnCount + 1).fill(0);
    for (const [at, column] of this.layout.columns.entries()) {
      this.firstBins[at + 1] = this.firstBins[at] + lastBinOf(column) + 1;
    }
    this.netGains = new Float64Array(buffer, addresses.netGains, columnCount);
    this.rareTerms = {
      columns: new Int32Array(buffer, addresses.rareColumns, rare.columns.length),
      starts: new Uint32Array(buffer, addresses.rareStarts, rareRowCount + 1),
      entries: new Uint32Array(buffer, addresses.rareEntries, rare.entryCount),
    };
    this.histogramSpace = new Float64Array(buffer, addresses.histograms, HISTOGRAM_BYTES / 8);
    this.cells = new Uint8Array(buffer, addresses.cells, cellCount);
    this.rows = new Int32Array(buffer, addresses.rows, listLength);
    this.pairs = new Float64Array(buffer, addresses.pairs, 2 * growingCount);
    this.labels = new Float64Array(buffer, addresses.labels, trainingCount);
    this.weights = data.weights && new Float64Array(buffer, addresses.weights, trainingCount);
    this.repeats = new Uint8Array(buffer, addresses.repeats, growingCount);
    this.trainingScores = new Float64Array(buffer, addresses.trainingScores, trainingScoreCount);
    this.validationScores = new Float64Array(buffer, addresses.validationScores, validationScoreCount);
    kernels.placeTable(addresses.cells, columnCount, addresses.labels, data.weights ? addresses.weights : 0);
    kernels.placeBuffers(addresses.rows, addresses.pairs);
    this.bundles = new Bundles(this, bundlePlan, buffer, addresses);
    this.copies = new ColumnCopies(kernels, rowCount, columnCount, addresses.cells, addresses.copies);
    this.copyLabelled(data, growing, 0);
    this.copyLabelled(data, holdout, growingCount);
    copyRows(this, data.bins.cells, validation, columnCount, this.cells.subarray(trainingCount * columnCount));
    this.rareTerms.columns.set(rare.columns);
    listEntries(this.rareTerms, this.cells, this.firstBins);
  }

  /** Moves the rows whose bin is on the right of `sides` after the others. Returns where they start. */
  partition(start: number, end: number, column: number): number {
    const { rows, spare, patterns, sides } = this.addresses;
    const { address, stride } = this.copies.toRead(column, end - start);
    const cut = this.kernels.separate(start, end, spare, patterns, address, stride, sides);
    this.kernels.moveRows(rows + 4 * cut, spare, end - cut);
    return cut;
  }

  /** Each row's is multiplied by the number in `scratch` for its bin. */
  sumSquaredResiduals({ start, end }: RowRange, column: number, mean: number): number {
    const { address, stride } = this.copies.toRead(column, end - start);
    return this.kernels.sumSquaredResiduals(start, end, address, stride, mean, this.scratch.byteOffset);
  }

  private copyLabelled({ bins, labels, weights }: BinnedData, rows: Int32Array, firstRow: number): void {
    copyRows(this, bins.cells, rows, this.columnCount, this.cells.subarray(firstRow * this.columnCount));
    copyRows(this, labels, rows, 1, this.labels.subarray(firstRow));
    if (weights && this.weights) copyRows(this, weights, rows, 1, this.weights.subarray(firstRow));
  }
}

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) => new Uint8Array(buffer, byteOffset, byteLength);

/**
 * Copies `width` values for each listed row into the kernels' memory. A kernel does it if the whole source fits where
 * the pairs will be, which overwrites them and the list of rows.
 */
export function copyRows<Values extends Uint8Array | Float64Array>(
  work: { readonly kernels: Kernels; readonly rows: Int32Array; readonly pairs: Float64Array },
  source: Values,
  rows: Int32Array,
  width: number,
  into: Values,
): void {
  const rowBytes = width * source.BYTES_PER_ELEMENT;
  if (rows.length === 0) return;
  if (rowBytes < 8 || source.byteLength > work.pairs.byteLength) {
    return copyBytes(bytesOf(source), rows, rowBytes, bytesOf(into));
  }
  bytesOf(work.pairs).set(bytesOf(source));
  work.rows.set(rows);
  work.kernels.gatherRows(rows.length, work.pairs.byteOffset, into.byteOffset, rowBytes);
}

function copyBytes(bytes: Uint8Array, rows: Int32Array, rowBytes: number, into: Uint8Array): void {
  const source = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const target = new DataView(into.buffer, into.byteOffset, into.length);
  for (let i = 0, to = 0; i < rows.length; i++) {
    let from = rows[i] * rowBytes;
    const end = from + rowBytes;
    for (; from + 4 <= end; from += 4, to += 4) target.setInt32(to, source.getInt32(from, true), true);
    while (from < end) into[to++] = bytes[from++];
  }
}
