/** A small boosting model with fixed settings, for comparing two ways to split the same rows. */
import { columnOf, type Column, type NumericColumn } from '../../data/table/table.js';
import type { Feature } from '../../model/features/feature.js';
import type { CategoryCodes, NumericValues } from '../../model/features/matrix.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { range } from '../../support/collections.js';
import { binFeatures, type BinnedData } from '../../training/learners/trees/binning.js';
import { histogramBoosting } from '../../training/learners/trees/definitions.js';
import { fitHistogramBoosting } from '../../training/learners/trees/histogram-boosting.js';
import { objectiveFor } from '../../training/objectives.js';
import type { Division } from '../../training/split/splitter.js';
import type { LabelledRows } from './sample.js';

const MAX_FEATURES = 20;
const MAX_BINS = 64;
/** Each class costs a tree a round, so the rarer ones are pooled. */
const MAX_CLASSES = 4;
const SETTINGS = { maxIter: 20, stepSize: 0.3, maxDepth: 7, earlyStopping: false };
/** Keeps a few confident mistakes from deciding the log loss. */
const MIN_PROBABILITY = 0.001;

/** Code 0 is the commonest value. The values beyond the `most` commonest share the code `most`. */
function codesByFrequency(column: Column, rowCount: number, most: number): { codes: Uint16Array; count: number } {
  const { codes, counts } = indexValues(column, rowCount);
  const ranks = new Uint16Array(counts.length);
  range(counts.length)
    .sort((a, b) => counts[b] - counts[a])
    .forEach((code, rank) => (ranks[code] = Math.min(rank, most)));
  return { codes: new Uint16Array(rowCount).map((_, row) => ranks[codes[row]]), count: counts.length };
}

/** Bins the first of the features, none of which is text. */
export function quickData(
  { table, label, task }: LabelledRows,
  wanted: readonly Pick<Feature, 'kind' | 'name'>[],
): BinnedData {
  const { rowCount } = table;
  const features = wanted.slice(0, MAX_FEATURES).map(({ kind, name }): NumericValues | CategoryCodes => {
    const column = columnOf(table, name);
    if (kind === 'numeric' && column.type !== 'string') return { kind, values: column.values };
    const { codes, count } = codesByFrequency(column, rowCount, MAX_BINS);
    return { kind: 'categorical', codes, categoryCount: Math.min(count, MAX_BINS) };
  });
  const shapes = features.map((one) => ({ kind: one.kind, size: one.kind === 'numeric' ? 1 : one.categoryCount }));
  const bins = binFeatures({ rowCount, features }, MAX_BINS);
  if (task === 'regression') return { bins, shapes, labels: (label as NumericColumn).values, classCount: 0 };
  const { codes, count } = codesByFrequency(label, rowCount, MAX_CLASSES - 1);
  return { bins, shapes, labels: Float64Array.from(codes), classCount: Math.min(count, MAX_CLASSES) };
}

/** Each validation row's squared error or log loss. Undefined when the training rows allow no fit. */
export function quickLosses(
  data: BinnedData,
  { trainRows, validationRows }: Division,
  minInstancesPerNode = 20,
): Float64Array | undefined {
  const { labels, classCount } = data;
  if (trainRows.every((row) => labels[row] === labels[trainRows[0]])) return undefined;
  const candidates = [histogramBoosting.parameters.parse({ ...SETTINGS, minInstancesPerNode })];
  for (const fit of fitHistogramBoosting({
    data,
    objective: objectiveFor(data),
    trainRows,
    validationRows,
    candidates,
    seed: 0,
  })) {
    if ('failure' in fit) continue;
    return Float64Array.from(validationRows, (row, at) =>
      classCount === 0
        ? (fit.predictions[at] - labels[row]) ** 2
        : -Math.log(Math.max(MIN_PROBABILITY, fit.predictions[at * classCount + labels[row]])),
    );
  }
  return undefined;
}
