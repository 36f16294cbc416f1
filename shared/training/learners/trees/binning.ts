import type { FeatureMatrix, FeatureValues, TermCounts } from '../../../model/features/matrix.js';
import type { TreeInput } from '../../../model/models/tree-format.js';
import { countBelow, padLimits } from '../../../support/padded-search.js';
import { binnedColumnCount, MOST_TERMS } from '../data-size.js';
import type { Labelled } from '../learner.js';
import { findThresholds } from './thresholds.js';

/** A bin is a byte, and one value is kept for missing numbers or pooled categories. */
export const MOST_BINS = 255;

const GRID_STEPS = 2048;

/** Bin b holds the values up to `thresholds[b]`, the next bin all higher ones, and the last bin missing ones. */
export interface NumericColumn extends TreeInput {
  readonly thresholds: readonly number[];
}

/** The codes below `ownBins` are their own bins. The last bin pools all rarer and unseen categories. */
export interface CategoryColumn extends TreeInput {
  readonly ownBins: number;
}

export type BinColumn = NumericColumn | CategoryColumn;

export interface BinLayout {
  readonly rowCount: number;
  readonly columns: readonly BinColumn[];
}

export interface Bins {
  readonly layout: BinLayout;
  /** Row after row, a byte per column. */
  readonly cells: Uint8Array;
}

export interface BinnedData extends Labelled {
  readonly bins: Bins;
}

export const lastBinOf = (column: BinColumn): number =>
  'ownBins' in column ? column.ownBins : column.thresholds.length + 1;

export function binFeatures(matrix: FeatureMatrix, maxBins: number): Bins {
  const { rowCount, features } = matrix;
  const binCount = Math.min(maxBins, MOST_BINS);
  const columnCount = binnedColumnCount(
    features.map((values) => ({ kind: values.kind, size: values.kind === 'text' ? values.termCount : 1 })),
  );
  const cells = new Uint8Array(rowCount * columnCount);
  const columns: BinColumn[] = [];
  const addNumbers = (input: TreeInput, values: Float64Array): void => {
    const thresholds = findThresholds(values, binCount);
    binNumbers(values, thresholds, cells.subarray(columns.length), columnCount);
    columns.push({ ...input, thresholds });
  };
  features.forEach((values, feature) => {
    if (values.kind === 'numeric') {
      addNumbers({ feature }, values.values);
    } else if (values.kind === 'categorical') {
      const ownBins = Math.min(values.categoryCount, binCount);
      binCodes(values.codes, ownBins, cells.subarray(columns.length), columnCount);
      columns.push({ feature, ownBins });
    } else {
      forEachTerm(values, rowCount, (term, counts) => addNumbers({ feature, term }, counts));
    }
  });
  return { layout: { rowCount, columns }, cells };
}

/** The bins with more features, which are numbered from `firstFeature`. */
export function appendBins(
  bins: Bins,
  features: readonly FeatureValues[],
  firstFeature: number,
  maxBins: number,
): Bins {
  const { rowCount, columns } = bins.layout;
  const added = binFeatures({ rowCount, features }, maxBins);
  const addedColumns = added.layout.columns.map((column) => ({ ...column, feature: firstFeature + column.feature }));
  const cells = new Uint8Array(bins.cells.length + added.cells.length);
  for (let to = 0, fromOld = 0, fromAdded = 0; to < cells.length;) {
    for (let column = 0; column < columns.length; column++) cells[to++] = bins.cells[fromOld++];
    for (let column = 0; column < addedColumns.length; column++) cells[to++] = added.cells[fromAdded++];
  }
  return { layout: { rowCount, columns: [...columns, ...addedColumns] }, cells };
}

/** It never falls as the value rises, which is all that the search relies on. NaN gives 0. */
function gridStepOf(value: number, lowest: number, scale: number): number {
  const step = (value - lowest) * scale;
  return step >= GRID_STEPS ? GRID_STEPS : step > 0 ? step | 0 : 0;
}

/** An even grid over the thresholds narrows each search to those in one of its steps. */
function binNumbers(values: Float64Array, thresholds: readonly number[], cells: Uint8Array, stride: number): void {
  const lowest = thresholds[0] ?? 0;
  const span = (thresholds.at(-1) ?? 0) - lowest;
  const scale = span > 0 && span < Infinity ? GRID_STEPS / span : 1;
  const firstBins = new Uint8Array(GRID_STEPS + 2);
  let fullest = 0;
  for (const at of thresholds) fullest = Math.max(fullest, ++firstBins[gridStepOf(at, lowest, scale) + 1]);
  for (let step = 1; step <= GRID_STEPS; step++) firstBins[step] += firstBins[step - 1];
  const { padded, width } = padLimits(thresholds, fullest);
  const missingBin = thresholds.length + 1;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    const bin = countBelow(value, padded, width, firstBins[gridStepOf(value, lowest, scale)]);
    cells[row * stride] = Number.isNaN(value) ? missingBin : bin;
  }
}

function binCodes(codes: Uint16Array, ownBins: number, cells: Uint8Array, stride: number): void {
  for (let row = 0; row < codes.length; row++) cells[row * stride] = Math.min(codes[row], ownBins);
}

/** Spreads each frequent term in turn into one reused dense column. */
function forEachTerm(text: TermCounts, rowCount: number, visit: (term: number, counts: Float64Array) => void): void {
  const counts = new Float64Array(rowCount);
  const cursors = text.offsets.slice(0, rowCount);
  for (let term = 0; term < Math.min(text.termCount, MOST_TERMS); term++) {
    for (let row = 0; row < rowCount; row++) {
      const present = cursors[row] < text.offsets[row + 1] && text.terms[cursors[row]] === term;
      counts[row] = present ? text.values[cursors[row]++] : 0;
    }
    visit(term, counts);
  }
}
