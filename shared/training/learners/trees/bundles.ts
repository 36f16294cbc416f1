import type { Kernels } from './arena.js';
import { lastBinOf, type BinLayout } from './binning.js';

/** More would spill from the processor's first cache. */
const MOST_BUNDLE_ENTRIES = 1024;
/** A code has 16 bits. */
const MOST_ENTRIES = 1 << 16;
const MOST_CODE_BYTES = 48 << 20;
/** Writing the codes takes about as long as they save on this many passes over the rows. */
const PASSES_TO_REPAY = 3;

export interface BundlePlan {
  /** Four numbers for each column: its bundle, the bundle's first entry and its end, and the step between its bins. */
  readonly recipe: readonly number[];
  readonly firstEntries: readonly number[];
  readonly entryCount: number;
}

const NO_BUNDLES: BundlePlan = { recipe: [], firstEntries: [], entryCount: 0 };

/** First fit, largest first. There are none unless they spare a quarter of the additions. */
export function planBundles({ columns }: BinLayout, rowCount: number): BundlePlan {
  if (columns.some(({ term }) => term !== undefined)) return NO_BUNDLES;
  const binCounts = columns.map((column) => lastBinOf(column) + 1);
  const sizes: number[] = [];
  const places: { bundle: number; step: number }[] = [];
  for (const column of [...columns.keys()].sort((a, b) => binCounts[b] - binCounts[a])) {
    let bundle = sizes.findIndex((size) => size * binCounts[column] <= MOST_BUNDLE_ENTRIES);
    if (bundle < 0) bundle = sizes.push(1) - 1;
    places[column] = { bundle, step: sizes[bundle] };
    sizes[bundle] *= binCounts[column];
  }
  let entryCount = 0;
  const firstEntries = sizes.map((size) => (entryCount += size) - size);
  const fits = entryCount <= MOST_ENTRIES && 2 * sizes.length * rowCount <= MOST_CODE_BYTES;
  if (!fits || 4 * sizes.length > 3 * columns.length) return NO_BUNDLES;
  const recipe = places.flatMap(({ bundle, step }) => {
    const first = firstEntries[bundle];
    return [bundle, first, first + sizes[bundle], step];
  });
  return { recipe, firstEntries, entryCount };
}

export const bundleBytes = ({ recipe, firstEntries, entryCount }: BundlePlan, rowCount: number) => ({
  recipe: 4 * recipe.length,
  firstEntries: 2 * firstEntries.length,
  // `sumBundles` takes two copies.
  joint: 2 * 16 * entryCount,
  codes: 2 * firstEntries.length * rowCount,
});

type Addresses = Record<keyof ReturnType<typeof bundleBytes> | 'firstBins', number>;

/**
 * Columns with few bins share a joint histogram, so that a row is added once for all of them. Sums are exact, so the
 * margins of the joint histogram are the columns' own, to the last bit.
 */
export class Bundles {
  private rowsSeen = 0;
  private hasCodes = false;
  private readonly fewestRows: number;

  constructor(
    private readonly work: { readonly kernels: Kernels; readonly growingCount: number },
    private readonly plan: BundlePlan,
    buffer: ArrayBuffer,
    private readonly addresses: Addresses,
  ) {
    const { recipe, firstEntries, entryCount } = plan;
    new Uint32Array(buffer, addresses.recipe, recipe.length).set(recipe);
    new Uint16Array(buffer, addresses.firstEntries, firstEntries.length).set(firstEntries);
    this.fewestRows = entryCount > 0 ? (6 * entryCount) / (recipe.length / 4 - firstEntries.length) : Infinity;
  }

  /** Writes the histogram of every column at the address, or says that it would not pay. */
  build(start: number, end: number, histogram: number): boolean {
    const { kernels, growingCount } = this.work;
    if (end - start < this.fewestRows) return false;
    this.rowsSeen += end - start;
    if (this.rowsSeen < PASSES_TO_REPAY * growingCount) return false;
    const { recipe, firstEntries, joint, codes, firstBins } = this.addresses;
    const stride = 2 * this.plan.firstEntries.length;
    if (!this.hasCodes) kernels.writeCodes(growingCount, recipe, firstEntries, codes, stride);
    this.hasCodes = true;
    kernels.sumBundles(start, end, joint, 16 * this.plan.entryCount, codes, stride);
    kernels.unbundle(joint, recipe, firstBins, histogram);
    return true;
  }
}
