import { binary } from '../../../support/wasm/built/trees.js';
import { FIRST_FREE_BYTE, kernel, pagesFor, SPARES_ADDRESSES } from '../../../support/wasm/kernel.js';

type Address = number;

/** What kernels/trees.ts exports, and explains. */
export interface Kernels {
  placeTable(cells: Address, columnCount: number, labels: Address, weights: Address): void;
  placeBuffers(rows: Address, pairs: Address): void;
  listRows(start: number, end: number, firstRow: number): void;
  drawRepeats(end: number, counter: number, key: number, limits: Address, repeats: Address): number;
  pairLabels(end: number, out: Address, repeats: Address, shift: number, byClass: number): void;
  pairSquaredLoss(count: number, scores: Address): void;
  pairLogLoss(count: number, scores: Address): void;
  addToScores(start: number, end: number, scores: Address, stride: number, amount: number): void;
  boundPairs(count: number, out: Address): void;
  roundPairs(end: number, out: Address, weightShift: number, sumShift: number, leastWeight: number): void;
  addPairs(start: number, end: number, plan: Address, planLength: number): void;
  addRareTerms(start: number, end: number, starts: Address, entries: Address, histogram: Address, total: Address): void;
  fillFirstBins(histogram: Address, firstBins: Address, columns: Address, count: number, total: Address): void;
  scoreCuts(
    histogram: Address,
    firstBins: Address,
    columns: Address,
    count: number,
    weight: number,
    mean: number,
    l2: number,
    minWeight: number,
    scores: Address,
  ): void;
  addClasses(start: number, end: number, plan: Address, planLength: number, width: number): void;
  subtract(histogram: Address, part: Address, byteCount: number): void;
  writeCodes(end: number, recipe: Address, firsts: Address, codes: Address, stride: number): void;
  sumBundles(start: number, end: number, joint: Address, bytes: number, codes: Address, stride: number): void;
  unbundle(joint: Address, recipe: Address, firstBins: Address, histogram: Address): void;
  copyColumn(end: number, column: number, to: Address): void;
  gatherRows(end: number, from: Address, to: Address, width: number): void;
  moveRows(to: Address, from: Address, count: number): void;
  separate(
    start: number,
    end: number,
    spare: Address,
    patterns: Address,
    cells: Address,
    stride: number,
    sides: Address,
  ): number;
  pairAndRound(
    end: number,
    out: Address,
    scores: Address,
    isLogLoss: number,
    weightShift: number,
    sumShift: number,
    leastWeight: number,
  ): void;
  differsFromMean(start: number, end: number, step: number, mean: number, slack: number, meanSlack: number): number;
  sumSquaredResiduals(
    start: number,
    end: number,
    cells: Address,
    stride: number,
    mean: number,
    factors: Address,
  ): number;
  meanLabel(start: number, end: number): number;
  gatherCells(cells: Address, rows: Address, count: number, sides: Address): void;
  rangeOfCells(sides: Address, count: number): number;
  sidesByCut(sides: Address, count: number, cut: number, missingLeft: boolean): number;
  listCells(sides: Address, count: number, last: number, flags: Address, list: Address): number;
  sidesByFlags(sides: Address, count: number, flags: Address): number;
  varianceGain(sides: Address, pairs: Address, count: number, weight: number): number;
  partitionBySides(sides: Address, rows: Address, count: number, spare: Address): number;
}

/** What 32-bit addresses reach, less a page so that the end of the last array has an address too. */
const MOST_BYTES = 2 ** 32 - FIRST_FREE_BYTE;

const instantiate = kernel<Kernels>(binary);

type Instance = ReturnType<typeof instantiate>;

/**
 * The garbage collector is slow to free WebAssembly memory, so each fit takes over the last one's. Held weakly, it is
 * still freed once the thread turns to other work.
 */
let idle: WeakRef<Instance> | undefined;

/** All small fits get this much, mostly never written, since growing slows the thread: see `leaveToCollector`. */
const SMALL_BYTES = 96 << 20;
/** Making a memory sets off a full collection, which would free the last one between any two small fits. */
const PINNED_MS = 1000;
let pin: NodeJS.Timeout | undefined;

function setIdle(instance: Instance | undefined): void {
  idle = instance && new WeakRef(instance);
  clearTimeout(pin);
  if (instance && instance.memory.buffer.byteLength <= SMALL_BYTES) pin = setTimeout(() => instance, PINNED_MS).unref();
}

/** An arena allocator over the kernels' memory, which one fit holds at a time. */
export class Arena {
  private instance: Instance | undefined;

  /** Gives the address of a block of each size. They hold whatever an earlier fit left. Call it once. */
  claim<Name extends string>(byteCounts: Record<Name, number>) {
    const addresses = { ...byteCounts };
    let end = FIRST_FREE_BYTE;
    for (const name in byteCounts) {
      addresses[name] = end;
      end += 64 * Math.ceil(byteCounts[name] / 64);
    }
    if (end > MOST_BYTES) {
      throw new RangeError(
        `A tree fit can use 4 GB, and this one needs ${(end / 2 ** 30).toFixed(1)} GB. ` +
          'Lower split.sample, or use fewer features.',
      );
    }
    const last = idle?.deref();
    const suits = last && (!SPARES_ADDRESSES || last.memory.buffer.byteLength >= end);
    this.instance = suits ? last : instantiate(Math.max(end, SMALL_BYTES));
    setIdle(undefined);
    const { exports, memory } = this.instance;
    if (memory.buffer.byteLength < end) memory.grow(pagesFor(end - memory.buffer.byteLength));
    return { kernels: exports, buffer: memory.buffer, addresses };
  }

  release(): void {
    if (this.instance) setIdle(this.instance);
    this.instance = undefined;
  }
}
