/** A small boosting model with fixed settings, for comparing two ways to split the same rows. */
import { columnOf, type NumericColumn } from '../../data/table/table.js';
import type { Feature } from '../../model/features/encoding.js';
import type { CategoryCodes, NumericValues } from '../../model/features/matrix.js';
import { taskOf } from '../../model/models/predictor.js';
import { binFeatures, type BinnedData } from '../../training/learners/trees/binning.js';
import { QUICK_BINS, QUICK_CLASSES, quickPredictions, ranksByFrequency } from '../../training/quick-fit.js';
import type { Division } from '../../training/split/splitter.js';
import type { LabelledRows } from './sample.js';

const MAX_FEATURES = 20;
const SETTINGS = { maxIter: 20, stepSize: 0.3, maxDepth: 7 };
/** Keeps a few confident mistakes from deciding the log loss. */
const MIN_PROBABILITY = 0.001;

/** Bins the first of the features, none of which is text. */
export function quickData(
  { table, label, task }: LabelledRows,
  wanted: readonly Pick<Feature, 'kind' | 'name'>[],
): BinnedData {
  const { rowCount } = table;
  const features = wanted.slice(0, MAX_FEATURES).map(({ kind, name }): NumericValues | CategoryCodes => {
    const column = columnOf(table, name);
    if (kind === 'numeric' && column.type !== 'string') return { kind, values: column.values };
    const { ranks, count } = ranksByFrequency(column, rowCount);
    const codes = new Uint16Array(ranks.map((rank) => Math.min(rank, QUICK_BINS)));
    return { kind: 'categorical', codes, categoryCount: Math.min(count, QUICK_BINS) };
  });
  const shapes = features.map((one) => ({ kind: one.kind, size: one.kind === 'numeric' ? 1 : one.categoryCount }));
  const bins = binFeatures({ rowCount, features }, QUICK_BINS);
  if (task === 'regression') return { bins, shapes, labels: (label as NumericColumn).values, classCount: 0 };
  const { ranks, count } = ranksByFrequency(label, rowCount);
  const labels = ranks.map((rank) => Math.min(rank, QUICK_CLASSES - 1));
  return { bins, shapes, labels, classCount: Math.min(count, QUICK_CLASSES) };
}

/** Each validation row's squared error or log loss. Undefined when the training rows allow no fit. */
export function quickLosses(data: BinnedData, division: Division, minInstancesPerNode = 20): Float64Array | undefined {
  const { labels, classCount } = data;
  const predictions = quickPredictions(data, division, { ...SETTINGS, minInstancesPerNode });
  if (!predictions) return undefined;
  return Float64Array.from(division.validationRows, (row, at) =>
    taskOf(data) === 'regression'
      ? (predictions[at] - labels[row]) ** 2
      : -Math.log(Math.max(MIN_PROBABILITY, predictions[at * classCount + labels[row]])),
  );
}
