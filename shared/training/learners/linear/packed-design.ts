import { binary, type Exports as LinearKernel } from '../../../support/wasm/built/linear.js';
import { FIRST_FREE_BYTE, kernel } from '../../../support/wasm/kernel.js';
import { MOST_PACKED_BYTES } from '../data-size.js';
import { BumpAllocator, packBlock, packedBytes, type Block } from './block.js';
import type { Design } from './design.js';
import { listSlots } from './layout.js';

export interface Workspace {
  readonly exports: LinearKernel;
  readonly buffer: ArrayBuffer;
}

const instantiate = kernel<LinearKernel>(binary);
let shared: Workspace | undefined;

/**
 * The thread's one workspace, holding whatever was left in it. An instance per fit would pile up until the collector
 * noticed. Pages cost nothing until they are written, so a workspace that is too small gives way to an ample one.
 */
export function workspaceOf(bytes: number): Workspace {
  if (!shared || shared.buffer.byteLength < bytes) {
    const { exports, memory } = instantiate(2 * bytes);
    shared = { exports, buffer: memory.buffer };
  }
  return shared;
}

/** The kernel's `logisticLoss` multiplies a factor of up to 2 per row, so this must stay below 1,024. */
const MOST_ROWS = 512;
const FEWEST_ROWS = 64;
/** 256 KB, which stays in a core's own cache between the pass for the scores and the pass for the gradient. */
const TILE_VALUES = 32_768;

/** A number for each slot and then the intercept, and for each combination of each group of categorical features. */
interface Columns {
  readonly bySlot: Float64Array;
  readonly byCombination: readonly Float64Array[];
}

/** A design in the workspace, with the arrays that the kernel reads and writes. Valid until another is asked for. */
export class PackedDesign {
  /** A value per row of a block, for each output. */
  readonly scores: Float64Array[];
  private readonly coefficients: Columns[];
  private readonly sums: Columns[];
  /** By group, then by member: its slot in each combination. */
  private readonly memberSlots: Int32Array[][];
  private readonly spare: Float64Array;
  private readonly ones: Float64Array;
  private readonly capacity: number;
  private readonly kernel: LinearKernel;
  private readonly allocator: BumpAllocator;
  private readonly lastKeptByte: number;
  private readonly kept: Block[] = [];

  constructor(
    private readonly design: Design,
    outputCount: number,
    mostBytesKept = MOST_PACKED_BYTES,
  ) {
    const capacity = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, 8 * Math.floor(TILE_VALUES / 8 / design.dense.length)));
    const { all, one } = packedBytes(design, capacity);
    const { groups, slotCount } = design;
    let arrayBytes = 8 * (outputCount * (2 * (slotCount + 2) + capacity) + 2 * capacity);
    for (const group of groups)
      arrayBytes += (group.combinationCount + 4) * (16 * outputCount + 4 * group.members.length);
    this.lastKeptByte = FIRST_FREE_BYTE + arrayBytes + Math.min(all, mostBytesKept);
    const { exports, buffer } = workspaceOf(this.lastKeptByte + one);
    const allocator = new BumpAllocator(buffer, FIRST_FREE_BYTE);
    const columns = () => ({
      bySlot: allocator.floats(slotCount + 1),
      byCombination: groups.map(({ combinationCount }) => allocator.floats(combinationCount)),
    });
    this.coefficients = Array.from({ length: outputCount }, columns);
    this.sums = Array.from({ length: outputCount }, columns);
    this.scores = Array.from({ length: outputCount }, () => allocator.floats(capacity));
    this.memberSlots = groups.map(({ members, combinationCount }) =>
      members.map((member) => listSlots(member, allocator.integers(combinationCount))),
    );
    this.spare = allocator.floats(capacity);
    this.ones = allocator.floats(capacity).fill(1);
    this.capacity = capacity;
    this.kernel = exports;
    this.allocator = allocator;
  }

  /** Visits the design's rows, or a batch of them. A block is valid only during its visit. */
  forEachBlock(rows: Int32Array, visit: (block: Block) => void): void {
    const { design, capacity, kept, allocator } = this;
    const isWhole = rows === design.rows;
    for (let index = 0, start = 0; start < rows.length; index++, start += capacity) {
      if (isWhole && index < kept.length) {
        visit(kept[index]);
        continue;
      }
      const firstByte = allocator.nextByte;
      const block = packBlock(design, rows.subarray(start, start + capacity), allocator);
      if (isWhole && index === kept.length && allocator.nextByte <= this.lastKeptByte) kept.push(block);
      else allocator.nextByte = firstByte;
      visit(block);
    }
  }

  setCoefficients(output: number, values: Float64Array): void {
    const { bySlot, byCombination } = this.coefficients[output];
    bySlot.set(values);
    for (const [group, table] of byCombination.entries()) {
      table.fill(0);
      for (const slots of this.memberSlots[group]) {
        this.kernel.addCategories(slots.byteOffset, bySlot.byteOffset, table.byteOffset, table.length);
      }
    }
  }

  /** scores = bias + block × coefficients */
  score({ tile, stride, combinations, texts, count }: Block, output: number, bias: number): void {
    const { kernel } = this;
    const { bySlot, byCombination } = this.coefficients[output];
    const from = bySlot.byteOffset;
    const to = this.scores[output].fill(bias).byteOffset;
    kernel.addTile(tile.byteOffset, stride, this.design.dense.length, from, to, count);
    for (let group = 0; group < combinations.length; group++) {
      kernel.addCategories(combinations[group].byteOffset, byCombination[group].byteOffset, to, count);
    }
    for (const { ends, terms, values, firstSlot } of texts) {
      kernel.addTerms(ends.byteOffset, terms.byteOffset, values.byteOffset, from + 8 * firstSlot, to, count);
    }
  }

  clearSums(output: number): void {
    this.sums[output].bySlot.fill(0);
    for (const table of this.sums[output].byCombination) table.fill(0);
  }

  /** sums += blockᵀ × scores, over the first `denseCount` dense slots, all the sparse ones and the intercept's. */
  addColumnSums(block: Block, output: number, denseCount = this.design.dense.length): void {
    const { tile, stride, combinations, texts, count } = block;
    const { kernel } = this;
    const { bySlot, byCombination } = this.sums[output];
    const from = this.scores[output].byteOffset;
    const to = bySlot.byteOffset;
    kernel.sumTile(tile.byteOffset, stride, denseCount, from, to, count);
    kernel.sumTile(this.ones.byteOffset, 0, 1, from, to + 8 * this.design.slotCount, count);
    for (let group = 0; group < combinations.length; group++) {
      kernel.sumCategories(combinations[group].byteOffset, from, byCombination[group].byteOffset, count);
    }
    for (const { ends, terms, values, firstSlot } of texts) {
      kernel.sumTerms(ends.byteOffset, terms.byteOffset, values.byteOffset, from, to + 8 * firstSlot, count);
    }
  }

  /** The sums by slot, then the intercept's. Call it once for each `clearSums`. */
  finishSums(output: number): Float64Array {
    const { bySlot, byCombination } = this.sums[output];
    for (const [group, table] of byCombination.entries()) {
      for (const slots of this.memberSlots[group]) {
        this.kernel.sumCategories(slots.byteOffset, table.byteOffset, bySlot.byteOffset, table.length);
      }
    }
    return bySlot;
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
