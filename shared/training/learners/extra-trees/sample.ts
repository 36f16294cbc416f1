import type { Arena, Kernels } from '../trees/arena.js';
import { lastBinOf, type BinnedData } from '../trees/binning.js';
import { relativeWeights } from '../weights.js';

const CELL_VALUES = 256;

/**
 * A fit's rows in the kernels' memory, column by column: first those that grow the trees, then the validation rows.
 * A category's cell is its bin. A number's is its bin plus 1, or 0 when it is missing.
 */
export class Sample {
  readonly kernels: Kernels;
  readonly bytes: Uint8Array;
  /** `sides` and `flags` have room for two splits: the best so far, and the one on trial. */
  readonly addresses: Record<'cells' | 'rows' | 'spare' | 'pairs' | 'sides' | 'flags' | 'list', number>;
  /** A tree's rows, which each split partitions. */
  readonly rows: Int32Array;
  /** Two numbers for each row of a node. */
  readonly pairs: Float64Array;
  readonly growingCount: number;
  readonly rowCount: number;

  /** Of the growing rows. Their mean is 1. */
  readonly weights: Float64Array;
  /** A class or a number. */
  readonly targets: Float64Array;

  constructor(
    arena: Arena,
    data: BinnedData,
    readonly scoreCount: number,
    growing: Int32Array,
    validation: Int32Array,
  ) {
    const { columns } = data.bins.layout;
    const rowCount = growing.length + validation.length;
    const { kernels, buffer, addresses } = arena.claim({
      cells: rowCount * columns.length,
      rows: 4 * rowCount,
      spare: 4 * rowCount,
      pairs: 16 * growing.length,
      sides: 2 * (rowCount + 16),
      flags: 2 * CELL_VALUES,
      list: CELL_VALUES,
    });
    this.kernels = kernels;
    this.addresses = addresses;
    this.bytes = new Uint8Array(buffer);
    this.rows = new Int32Array(buffer, addresses.rows, rowCount);
    this.pairs = new Float64Array(buffer, addresses.pairs, 2 * growing.length);
    this.growingCount = growing.length;
    this.rowCount = rowCount;

    this.weights = relativeWeights(data.weights, growing);
    this.targets = new Float64Array(growing.length).map((_, i) => data.labels[growing[i]]);

    const { rows, bytes } = this;
    rows.set(growing);
    rows.set(validation, growing.length);
    columns.forEach((column, index) => {
      const first = addresses.cells + index * rowCount;
      const isNumber = 'thresholds' in column;
      const lastBin = lastBinOf(column);
      for (let i = 0; i < rowCount; i++) {
        const bin = data.bins.cells[rows[i] * columns.length + index];
        bytes[first + i] = !isNumber ? bin : bin === lastBin ? 0 : bin + 1;
      }
    });
    for (let i = 0; i < rowCount; i++) rows[i] = i;
  }

  /** The addresses that split 0 or split 1 works in. */
  roomForSplit(index: number): { sides: number; flags: number } {
    const { sides, flags } = this.addresses;
    return { sides: sides + index * (this.rowCount + 16), flags: flags + index * CELL_VALUES };
  }
}
