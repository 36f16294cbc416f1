import { lastBinOf, type BinLayout } from './binning.js';
import { addClasses, addColumn, addPairs, type RowRange, type Workspace } from './kernels.js';

/** Past this, nodes are searched a column at a time, which is slower and finds the same splits. */
const MOST_HISTOGRAM_BYTES = 64 << 20;

/** One column's histogram at a node. */
export interface ColumnBins {
  entries: Float64Array;
  /** Bin b's entry starts at `offset + b * width`, with its weight. */
  offset: number;
  /** Its first `count` items are the bins that hold rows, in the order in which to cut them. */
  readonly order: Uint8Array;
  count: number;
}

/** Lends out histograms of all columns, and reads single columns with or without one. */
export class Histograms {
  private readonly offsets: Int32Array;
  private readonly free: Float64Array[] = [];
  private unmade: number;
  private readonly fewestRows: number;
  private readonly scratch: Float64Array;
  private readonly filled = new Int32Array(8);
  private readonly view: ColumnBins;

  constructor(
    private readonly work: Workspace,
    { columns }: BinLayout,
    private readonly width: number,
  ) {
    const binCounts = columns.map((column) => lastBinOf(column) + 1);
    const binCount = binCounts.reduce((sum, count) => sum + count, 0);
    this.offsets = new Int32Array(columns.length + 1);
    binCounts.forEach((count, column) => (this.offsets[column + 1] = this.offsets[column] + count * width));
    this.unmade = Math.floor(MOST_HISTOGRAM_BYTES / (8 * width * binCount));
    this.fewestRows = (binCount * width) / (4 * columns.length);
    this.scratch = new Float64Array(256 * width);
    this.view = { entries: this.scratch, offset: 0, order: new Uint8Array(256), count: 0 };
  }

  /** Whether the node has enough rows to repay clearing and reading every bin. */
  suits({ start, end }: RowRange): boolean {
    return end - start >= this.fewestRows;
  }

  /** Only the listed columns are meaningful. Gives nothing when too many histograms are on loan. */
  build(range: RowRange, columns: Int32Array): Float64Array | undefined {
    const { work, offsets, width } = this;
    const histogram = this.free.pop() ?? (this.unmade-- > 0 ? new Float64Array(offsets[work.columnCount]) : undefined);
    if (!histogram) return undefined;
    if (columns.length === work.columnCount) histogram.fill(0);
    else for (const column of columns) histogram.fill(0, offsets[column], offsets[column + 1]);
    if (width === 2) addPairs(work, range, columns, offsets, histogram);
    else addClasses(work, range, columns, offsets, width, histogram);
    return histogram;
  }

  release(histogram: Float64Array | undefined): void {
    if (histogram) this.free.push(histogram);
  }

  /** The filled bins, ascending. Valid until the next call. Without a histogram, the cost follows the rows alone. */
  read(range: RowRange, column: number, histogram: Float64Array | undefined): ColumnBins {
    const { view, width, scratch, filled } = this;
    const { order } = view;
    if (view.entries === scratch) {
      for (let i = 0; i < view.count; i++) for (let k = 0; k < width; k++) scratch[order[i] * width + k] = 0;
    }
    let count = 0;
    if (histogram) {
      for (let bin = 0, at = this.offsets[column], end = this.offsets[column + 1]; at < end; bin++, at += width) {
        order[count] = bin;
        count += +(histogram[at] > 0);
      }
    } else {
      addColumn(this.work, range, column, width, scratch, filled);
      for (let word = 0; word < filled.length; word++) {
        for (let bits = filled[word]; bits !== 0; bits &= bits - 1) {
          order[count++] = 32 * word + 31 - Math.clz32(bits & -bits);
        }
        filled[word] = 0;
      }
    }
    view.entries = histogram ?? scratch;
    view.offset = histogram ? this.offsets[column] : 0;
    view.count = count;
    return view;
  }
}
