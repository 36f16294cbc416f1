/** Small boosting models with fixed settings, which judge rows and ways to split them, and are never served. */
import { columnOf, type Column, type Table } from '../data/table/table.js';
import { positionsOf } from '../dataset/order.js';
import type { Feature } from '../model/features/encoding.js';
import type { CategoryCodes, NumericValues } from '../model/features/matrix.js';
import { indexValues } from '../model/features/vocabulary.js';
import type { TreeModel } from '../model/models/tree-format.js';
import type { Fitted } from './learners/learner.js';
import type { BinnedData } from './learners/trees/binning.js';
import { histogramBoosting, type HistogramBoostingParameters } from './learners/trees/definitions.js';
import { fitHistogramBoosting } from './learners/trees/histogram-boosting.js';
import { objectiveFor } from './objectives.js';
import type { Division } from './split/splitter.js';

export const QUICK_BINS = 64;
/** Each class costs a tree a round, so the rarer ones are pooled. */
export const QUICK_CLASSES = 4;

/** Each row's value as its rank by frequency, where 0 is the commonest. `count` is of the distinct values. */
export function ranksByFrequency(column: Column, rowCount: number): { ranks: Float64Array; count: number } {
  const { codes, counts } = indexValues(column, rowCount);
  const rankOf = positionsOf(Int32Array.from(counts.keys()).sort((a, b) => counts[b] - counts[a]));
  return { ranks: new Float64Array(rowCount).map((_, row) => rankOf[codes[row]]), count: counts.length };
}

/** A feature that is not text, with its rarer categories pooled. */
export function quickValues(
  table: Table,
  { kind, name }: Pick<Feature, 'kind' | 'name'>,
): NumericValues | CategoryCodes {
  const column = columnOf(table, name);
  if (kind === 'numeric' && column.type !== 'string') return { kind, values: column.values };
  const { ranks, count } = ranksByFrequency(column, table.rowCount);
  const codes = new Uint16Array(ranks.map((rank) => Math.min(rank, QUICK_BINS)));
  return { kind: 'categorical', codes, categoryCount: Math.min(count, QUICK_BINS) };
}

/** Undefined when the training rows allow no fit. */
export function quickFit(
  data: BinnedData,
  division: Division,
  settings: Partial<HistogramBoostingParameters>,
): Fitted<TreeModel> | undefined {
  const { labels } = data;
  const { trainRows } = division;
  if (trainRows.every((row) => labels[row] === labels[trainRows[0]])) return undefined;
  const candidates = [histogramBoosting.parameters.parse({ ...settings, earlyStopping: false })];
  const [fit] = fitHistogramBoosting({ data, objective: objectiveFor(data), ...division, candidates, seed: 0 });
  return 'failure' in fit ? undefined : fit;
}

/** For the validation rows. */
export const quickPredictions = (...asked: Parameters<typeof quickFit>): Float64Array | undefined =>
  quickFit(...asked)?.predictions;
