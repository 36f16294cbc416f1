import { FIRST_FREE_BYTE } from '../../wasm/kernel.js';
import { packBlock, packedBytes, type Block } from './block.js';
import type { Design } from './design.js';
import { Shelf, workspaceOf, type LinearKernel } from './workspace.js';

/** The kernel's `logisticLoss` multiplies a factor of up to 2 per row, so this must stay below 1,024. */
const MOST_ROWS = 512;
const FEWEST_ROWS = 64;
/** 256 KB, which stays in a core's own cache between the pass for the scores and the pass for the gradient. */
const TILE_VALUES = 32_768;
/** Blocks beyond this are packed anew on every pass, which changes the time and never the result. */
const MOST_BYTES_KEPT = 96 * 2 ** 20;

/** A design in the workspace, with the arrays that the kernel reads and writes. Valid until another is asked for. */
export class PackedDesign {
  /** These two have `slotCount + 1` values per output. */
  readonly coefficients: Float64Array[];
  readonly sums: Float64Array[];
  /** A value per row of a block, for each output. */
  readonly scores: Float64Array[];
  private readonly spare: Float64Array;
  private readonly ones: Float64Array;
  private readonly capacity: number;
  private readonly kernel: LinearKernel;
  private readonly shelf: Shelf;
  private readonly lastKeptByte: number;
  private readonly kept: Block[] = [];

  constructor(
    private readonly design: Design,
    outputCount: number,
    mostBytesKept = MOST_BYTES_KEPT,
  ) {
    const capacity = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, 8 * Math.floor(TILE_VALUES / 8 / design.dense.length)));
    const { all, one } = packedBytes(design, capacity);
    const arrayBytes = 8 * (outputCount * (2 * (design.slotCount + 2) + capacity) + 2 * capacity);
    this.lastKeptByte = FIRST_FREE_BYTE + arrayBytes + Math.min(all, mostBytesKept);
    const { exports, buffer } = workspaceOf(this.lastKeptByte + one);
    const shelf = new Shelf(buffer, FIRST_FREE_BYTE);
    const perOutput = (length: number) => Array.from({ length: outputCount }, () => shelf.floats(length));
    this.coefficients = perOutput(design.slotCount + 1);
    this.sums = perOutput(design.slotCount + 1);
    this.scores = perOutput(capacity);
    this.spare = shelf.floats(capacity);
    this.ones = shelf.floats(capacity).fill(1);
    this.capacity = capacity;
    this.kernel = exports;
    this.shelf = shelf;
  }

  /** Visits the design's rows, or a batch of them. A block is valid only during its visit. */
  forEachBlock(rows: Int32Array, visit: (block: Block, start: number) => void): void {
    const { design, capacity, kept, shelf } = this;
    const isWhole = rows === design.rows;
    for (let index = 0, start = 0; start < rows.length; index++, start += capacity) {
      if (isWhole && index < kept.length) {
        visit(kept[index], start);
        continue;
      }
      const firstByte = shelf.nextByte;
      const block = packBlock(design, rows.subarray(start, start + capacity), shelf);
      if (isWhole && index === kept.length && shelf.nextByte <= this.lastKeptByte) kept.push(block);
      else shelf.nextByte = firstByte;
      visit(block, start);
    }
  }

  /** scores = bias + block × coefficients */
  score({ tile, stride, slots, categoricalCount, texts, count }: Block, output: number, bias: number): void {
    const { kernel } = this;
    const from = this.coefficients[output].byteOffset;
    const to = this.scores[output].fill(bias).byteOffset;
    kernel.addTile(tile.byteOffset, stride, this.design.dense.length, from, to, count);
    if (categoricalCount > 0) kernel.addCategories(slots.byteOffset, categoricalCount, from, to, count);
    for (const { ends, terms, values, firstSlot } of texts) {
      kernel.addTerms(ends.byteOffset, terms.byteOffset, values.byteOffset, from + 8 * firstSlot, to, count);
    }
  }

  /** sums += blockᵀ × scores, over the first `denseCount` dense slots, all the sparse ones and the intercept's. */
  addColumnSums(block: Block, output: number, denseCount = this.design.dense.length): void {
    const { tile, stride, slots, categoricalCount, texts, count } = block;
    const { kernel } = this;
    const from = this.scores[output].byteOffset;
    const to = this.sums[output].byteOffset;
    kernel.sumTile(tile.byteOffset, stride, denseCount, from, to, count);
    kernel.sumTile(this.ones.byteOffset, 0, 1, from, to + 8 * this.design.slotCount, count);
    if (categoricalCount > 0) kernel.sumCategories(slots.byteOffset, categoricalCount, from, to, count);
    for (const { ends, terms, values, firstSlot } of texts) {
      kernel.sumTerms(ends.byteOffset, terms.byteOffset, values.byteOffset, from, to + 8 * firstSlot, count);
    }
  }

  weightsOf({ weights }: Block): Float64Array {
    return weights ?? this.ones;
  }

  logisticLoss({ labels, weights, count }: Block): number {
    const { kernel, scores, spare } = this;
    return kernel.logisticLoss(
      labels.byteOffset,
      weights?.byteOffset ?? 0,
      scores[0].byteOffset,
      spare.byteOffset,
      count,
    );
  }
}

/** At most one entry, for whose rows are in the workspace. It is weak so as not to keep their data alive. */
let resident = new WeakMap<Design, PackedDesign>();

/** Ask before every pass, because another fit may have used the workspace since the last. */
export function packedDesignOf(design: Design, outputCount: number): PackedDesign {
  const known = resident.get(design);
  if (known?.scores.length === outputCount) return known;
  resident = new WeakMap();
  const packed = new PackedDesign(design, outputCount);
  resident.set(design, packed);
  return packed;
}
