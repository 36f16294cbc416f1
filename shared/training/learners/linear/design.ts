import type { FeatureShape } from '../../../model/features/matrix.js';
import type { FailedFit, MatrixData } from '../learner.js';
import { rowsWithWeight } from '../weights.js';
import {
  groupCategories,
  hasMissing,
  layOut,
  numberSlots,
  type CategoryGroup,
  type Layout,
  type Slots,
} from './layout.js';
import { measureMoments, numericMoment, type Moment, type Moments, type WeightedRows } from './moments.js';

/** What is known of a design matrix without its rows. */
export interface DesignSummary extends Slots, Moments {
  readonly shapes: readonly FeatureShape[];
  readonly classCount: number;
  readonly label: Moment;
}

/** One fold's design matrix: the given columns, seen through its training rows. Every fit of the fold shares it. */
export interface Design extends Omit<DesignSummary, 'dense'>, Layout, WeightedRows {
  readonly data: MatrixData;
  readonly groups: readonly CategoryGroup[];
}

export const NO_WEIGHT: FailedFit = { failure: "No training row has a weight above zero. Check the target's weight." };

const designs = new WeakMap<MatrixData, WeakMap<Int32Array, Design | FailedFit>>();

export const weightedRows = ({ weights }: MatrixData, trainRows: Int32Array): WeightedRows => ({
  rows: rowsWithWeight({ weights }, trainRows),
  weights,
});

export function findOverflow({ totalWeight, label, means, variances }: DesignSummary): FailedFit | undefined {
  const canBeSquared = (mean: number, variance: number) => Number.isFinite(mean * mean + variance);
  const inRange =
    Number.isFinite(totalWeight) &&
    canBeSquared(label.mean, label.variance) &&
    means.every((mean, slot) => canBeSquared(mean, variances[slot]));
  if (inRange) return undefined;
  return {
    failure: 'A feature, label or weight is so large that its square overflows. Rescale it, or filter out such rows.',
  };
}

export function designOver(data: MatrixData, sample: WeightedRows, summary: DesignSummary): Design {
  const layout = layOut(data.matrix, summary);
  return { ...summary, ...layout, ...sample, data, groups: groupCategories(layout.sparse) };
}

export function summarise(data: MatrixData, sample: WeightedRows, slots: Slots): DesignSummary {
  const moments = measureMoments(layOut(data.matrix, slots), sample);
  const label = numericMoment(data.labels, sample, moments.totalWeight);
  return { ...slots, ...moments, label, shapes: data.shapes, classCount: data.classCount };
}

function buildDesign(data: MatrixData, trainRows: Int32Array): Design | FailedFit {
  const sample = weightedRows(data, trainRows);
  if (sample.rows.length === 0) return NO_WEIGHT;
  const slots = numberSlots(data.shapes, (index) => {
    const feature = data.matrix.features[index];
    return feature.kind === 'numeric' && hasMissing(feature.values, sample.rows);
  });
  const summary = summarise(data, sample, slots);
  return findOverflow(summary) ?? designOver(data, sample, summary);
}

/** Memoised for as long as the caller keeps both arguments alive. */
export function designOf(data: MatrixData, trainRows: Int32Array): Design | FailedFit {
  const folds = designs.get(data) ?? new WeakMap<Int32Array, Design | FailedFit>();
  const design = folds.get(trainRows) ?? buildDesign(data, trainRows);
  folds.set(trainRows, design);
  designs.set(data, folds);
  return design;
}

/** The values that some rows hold in the one-hot matrix. */
export function entryCountOf({ dense, sparse }: Layout, rows: Int32Array): number {
  let count = rows.length * dense.length;
  for (const { feature } of sparse) {
    if (feature.kind === 'categorical') count += rows.length;
    else for (let i = 0; i < rows.length; i++) count += feature.offsets[rows[i] + 1] - feature.offsets[rows[i]];
  }
  return count;
}
