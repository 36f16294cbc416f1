import type { RowRange, Workspace } from './workspace.js';

/**
 * Where a histogram starts in the workspace's `histogramSpace`. It has an entry for each bin of each column: the sum of
 * the rows' pairs or, by class, the weight and then each class's weight.
 */
export type Histogram = number;

/** One column's histogram at a node. */
export interface ColumnBins {
  entries: Float64Array;
  /** Bin b's entry starts at `offset + b * width`, with its weight. */
  offset: number;
  /** Its first `count` items are the bins that hold rows, in the order in which to cut them. */
  readonly order: Uint8Array;
  count: number;
}

/** A pool of histograms of all columns. It also reads single columns, with or without one. */
export class Histograms {
  private readonly offsets: Int32Array;
  private readonly commonColumns: Int32Array;
  private readonly free: Histogram[] = [];
  /** The numbers in a histogram, made even for the kernels' vectors. */
  private readonly size: number;
  private readonly address: number;
  private firstUnused: Histogram = 0;
  private readonly fewestRows: number;
  private readonly scratch: Float64Array;
  private readonly filled = new Int32Array(8);
  private readonly view: ColumnBins;

  constructor(
    private readonly work: Workspace,
    private readonly width: number,
  ) {
    const { columnCount, firstBins, rareTerms } = work;
    const binCount = firstBins[columnCount];
    this.offsets = Int32Array.from(firstBins, (bins) => bins * width);
    const rare = new Set(rareTerms.columns);
    this.commonColumns = Int32Array.from(work.layout.columns.keys()).filter((column) => !rare.has(column));
    this.size = 2 * Math.ceil((binCount * width) / 2);
    this.address = work.histogramSpace.byteOffset;
    this.fewestRows = (binCount * width) / (4 * columnCount);
    this.scratch = new Float64Array(256 * width);
    this.view = { entries: this.scratch, offset: 0, order: new Uint8Array(256), count: 0 };
  }

  /** Whether the node has enough rows to repay clearing and reading every bin. */
  isWorthBuilding({ start, end }: RowRange): boolean {
    return end - start >= this.fewestRows;
  }

  /** Only the listed columns are meaningful. Gives nothing when the pool is exhausted. */
  build({ start, end }: RowRange, wanted: Int32Array): Histogram | undefined {
    const { offsets, width } = this;
    const { plan, histogramSpace, columnCount } = this.work;
    const histogram = this.free.pop() ?? this.takeUnused();
    if (histogram === undefined) return undefined;
    const hasAll = wanted.length === columnCount;
    if (hasAll && width === 2 && this.work.bundles.build(start, end, this.addressOf(histogram))) return histogram;
    const listsRareTerms = hasAll && width === 2 && this.commonColumns.length < columnCount;
    const columns = listsRareTerms ? this.commonColumns : wanted;
    if (hasAll) histogramSpace.fill(0, histogram, histogram + this.size);
    for (let i = 0; i < columns.length; i++) {
      const column = columns[i];
      if (!hasAll) histogramSpace.fill(0, histogram + offsets[column], histogram + offsets[column + 1]);
      plan[2 * i] = column;
      plan[2 * i + 1] = this.addressOf(histogram + offsets[column]);
    }
    if (listsRareTerms) this.addRareTerms(start, end, histogram);
    if (columns.length > 0) this.addPlanned(start, end, columns.length);
    return histogram;
  }

  subtract(histogram: Histogram, part: Histogram): void {
    this.work.kernels.subtract(this.addressOf(histogram), this.addressOf(part), 8 * this.size);
  }

  release(histogram: Histogram | undefined): void {
    if (histogram !== undefined) this.free.push(histogram);
  }

  /** The filled bins, ascending. Valid until the next call. Without a histogram, the cost follows the rows alone. */
  read(range: RowRange, column: number, histogram: Histogram | undefined): ColumnBins {
    const { view, width, scratch, filled } = this;
    const { order } = view;
    if (view.entries === scratch) {
      for (let i = 0; i < view.count; i++) for (let k = 0; k < width; k++) scratch[order[i] * width + k] = 0;
    }
    let count = 0;
    if (histogram !== undefined) {
      const entries = this.work.histogramSpace;
      view.entries = entries;
      view.offset = histogram + this.offsets[column];
      for (let bin = 0, at = view.offset, end = histogram + this.offsets[column + 1]; at < end; bin++, at += width) {
        order[count] = bin;
        count += +(entries[at] > 0);
      }
    } else {
      view.entries = scratch;
      view.offset = 0;
      this.addColumn(range, column);
      for (let word = 0; word < filled.length; word++) {
        for (let bits = filled[word]; bits !== 0; bits &= bits - 1) {
          order[count++] = 32 * word + 31 - Math.clz32(bits & -bits);
        }
        filled[word] = 0;
      }
    }
    view.count = count;
    return view;
  }

  private addPlanned(start: number, end: number, count: number): void {
    const { width } = this;
    const { kernels } = this.work;
    const plan = this.work.plan.byteOffset;
    if (width === 2) kernels.addPairs(start, end, plan, count);
    else kernels.addClasses(start, end, plan, count, width);
  }

  /** Sums are exact, so the rows that lack a term are the node less those that have it. */
  private addRareTerms(start: number, end: number, histogram: Histogram): void {
    const { kernels, rareTerms, firstBins, scratch: total } = this.work;
    const { columns, starts, entries } = rareTerms;
    const address = this.addressOf(histogram);
    kernels.addRareTerms(start, end, starts.byteOffset, entries.byteOffset, address, total.byteOffset);
    kernels.fillFirstBins(address, firstBins.byteOffset, columns.byteOffset, columns.length, total.byteOffset);
  }

  /** Adds the rows to `scratch`, and sets the bit in `filled` of each bin that they reach. */
  private addColumn({ start, end }: RowRange, column: number): void {
    const { width, scratch, filled } = this;
    const { cells, columnCount, rows, pairs } = this.work;
    for (let i = start; i < end; i++) {
      const row = rows[i];
      const bin = cells[row * columnCount + column];
      filled[bin >> 5] |= 1 << bin;
      scratch[width * bin] += pairs[2 * row];
      if (width === 2) scratch[2 * bin + 1] += pairs[2 * row + 1];
      else scratch[width * bin + 1 + (pairs[2 * row + 1] | 0)] += pairs[2 * row];
    }
  }

  private takeUnused(): Histogram | undefined {
    if (this.firstUnused + this.size > this.work.histogramSpace.length) return undefined;
    this.firstUnused += this.size;
    return this.firstUnused - this.size;
  }

  private addressOf(index: number): number {
    return this.address + 8 * index;
  }
}
