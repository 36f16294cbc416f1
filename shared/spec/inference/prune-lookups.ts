/** Keeps the candidates that lower a quick model's error on rows later than those it was fitted on. */

import { columnOf, rowsWhere, type NumericColumn } from '../../data/table/table.js';
import type { Feature } from '../../model/features/encoding.js';
import type { CategoryCodes, NumericValues } from '../../model/features/matrix.js';
import { rootOf, type Tree, type TreeModel } from '../../model/models/tree-format.js';
import { groupBy, range, sumOf } from '../../support/collections.js';
import { binFeatures } from '../../training/learners/trees/binning.js';
import { QUICK_BINS, QUICK_CLASSES, quickFit, quickValues, ranksByFrequency } from '../../training/quick-fit.js';
import type { Division } from '../../training/split/splitter.js';
import { cutAt, periodStarts } from '../../training/split/time-cuts.js';
import type { Split } from '../spec.js';
import type { Candidate } from './propose-lookups.js';
import type { LabelledRows } from './sample.js';
import { divide, groupsOf } from './split-checks.js';

const FOLDS = 3;
const MIN_SIDE_ROWS = 10;
const MOST_KEPT = 60;
/** When no candidate can be shown to help, and the rows have no features of their own. */
const LEAST_KEPT = 5;
const SETTINGS = { maxIter: 50, stepSize: 0.1, maxDepth: 5, featureSubsetStrategy: 0.3 };
/** In standard errors. The best of many useless candidates gains a little by chance, so a table must gain clearly. */
const LEAST_GAIN = { candidate: 0.5, table: 2.5 };
/** At each end of a quantity, so that a few rows do not choose the features. */
const CLIPPED_SHARE = 0.002;

type Values = NumericValues | CategoryCodes;

/** Each period but the first is predicted from those before it. With too few times, groups are held out at random. */
function divisionsOf({ table }: LabelledRows, { time, gap, by }: Pick<Split, 'time' | 'gap' | 'by'>): Division[] {
  const isUsable = ({ trainRows, validationRows }: Division): boolean =>
    Math.min(trainRows.length, validationRows.length) >= MIN_SIDE_ROWS;
  const times = time === undefined ? new Float64Array() : (columnOf(table, time) as NumericColumn).values;
  const forward = periodStarts(times, FOLDS + 1)
    .map((start, at, starts) => cutAt(start, gap, starts[at + 1]))
    .map(({ trainBefore, from, until = Infinity }) => ({
      trainRows: rowsWhere(times.length, (row) => times[row] < trainBefore),
      validationRows: rowsWhere(times.length, (row) => times[row] >= from && times[row] < until),
    }))
    .filter(isUsable);
  if (forward.length > 0) return forward;
  const groups = groupsOf(table, by);
  return range(FOLDS)
    .map((fold) => divide(groups, (hash) => hash % FOLDS === fold))
    .filter(isUsable);
}

/** The label as quantities, so that one measure serves every task: itself, or an indicator for each common class. */
function quantitiesOf({ table, label, task }: LabelledRows): Float64Array[] {
  if (task === 'regression') {
    const { values } = label as NumericColumn;
    const sorted = values.filter(Number.isFinite).sort();
    const cut = Math.floor(CLIPPED_SHARE * sorted.length);
    const clipped = sorted[cut] < sorted[sorted.length - 1 - cut] ? cut : 0;
    return [values.map((value) => Math.min(Math.max(value, sorted[clipped]), sorted[sorted.length - 1 - clipped]))];
  }
  const { ranks, count } = ranksByFrequency(label, table.rowCount);
  return range(count <= 2 ? 1 : Math.min(count, QUICK_CLASSES)).map((at) => ranks.map((rank) => Number(rank === at)));
}

/** The mean of the leaves under each split. */
function meansOf({ splits, leaves: { values, weights = [] } }: Tree): (node: number) => number {
  const [means, totals] = range(2).map(() => new Float64Array(splits.input.length));
  const meanOf = (node: number): number => (node < 0 ? values[~node] : means[node]);
  const totalOf = (node: number): number => (node < 0 ? weights[~node] : totals[node]);
  for (let node = means.length - 1; node >= 0; node--) {
    const [left, right] = [splits.left[node], splits.right[node]];
    totals[node] = totalOf(left) + totalOf(right);
    means[node] = (meanOf(left) * totalOf(left) + meanOf(right) * totalOf(right)) / totals[node];
  }
  return meanOf;
}

/** For each feature and row, how far the splits on it move the prediction. Shapley values would take many times as long. */
function pathContributions(model: TreeModel, features: readonly Values[], rows: Int32Array): Float32Array[] {
  const contributions = features.map(() => new Float32Array(rows.length));
  const cells = features.map((one) => (one.kind === 'numeric' ? one.values : one.codes));
  for (const tree of model.trees) {
    const { input, goesLeft, missingLeft, left, right } = tree.splits;
    const meanOf = meansOf(tree);
    for (let at = 0; at < rows.length; at++) {
      for (let node = rootOf(tree.splits); node >= 0;) {
        const { feature } = model.inputs[input[node]];
        const value = cells[feature][rows[at]];
        const rule = goesLeft[node];
        const isLeft =
          value !== value ? missingLeft[node] : typeof rule === 'number' ? value <= rule : rule.includes(value);
        const next = isLeft ? left[node] : right[node];
        contributions[feature][at] += tree.weight * (meanOf(next) - meanOf(node));
        node = next;
      }
    }
  }
  return contributions;
}

interface Gain {
  total: number;
  variance: number;
}

/**
 * Adds how much the squared error would rise without a contribution. For one that fitted noise, it would fall. Shifting
 * a whole period the right way may be luck, so only a shift the wrong way counts. Noise shrinks as rows are added, so it
 * counts by the `share` of all training rows that this fit had.
 */
function addGain(
  gain: Gain,
  parts: readonly Float32Array[],
  residuals: Float64Array,
  meanResidual: number,
  share: number,
): void {
  const count = residuals.length;
  const moved = new Float64Array(count);
  let shift = 0;
  for (const part of parts) for (let at = 0; at < count; at++) moved[at] += part[at];
  for (let at = 0; at < count; at++) shift += moved[at] / count;
  for (let at = 0; at < count; at++) {
    const rise = (moved[at] - shift) * (moved[at] - shift + (1 + share) * (residuals[at] - meanResidual));
    gain.total += rise;
    gain.variance += rise * rise;
  }
  gain.total += count * Math.min(0, shift * (shift + 2 * meanResidual));
}

/** `labelled` has a column for each candidate, and for each of the `own` features, which are never pruned. */
export function pruneLookups(
  labelled: LabelledRows,
  own: readonly Feature[],
  candidates: readonly Candidate[],
  split: Pick<Split, 'time' | 'gap' | 'by'>,
  trainingRows: number,
): Candidate[] {
  const { table } = labelled;
  const [divisions, quantities] = [divisionsOf(labelled, split), quantitiesOf(labelled)];
  const fixed = own.filter(({ kind }) => kind !== 'text').map((feature) => quickValues(table, feature));
  const minInstancesPerNode = Math.max(3, Math.min(50, Math.round(table.rowCount / 200)));

  /** Best first. */
  const judge = (tried: readonly Candidate[]) => {
    const features = [...tried.map((candidate) => quickValues(table, candidate)), ...fixed];
    const shapes = features.map((one) => ({ kind: one.kind, size: one.kind === 'numeric' ? 1 : one.categoryCount }));
    const bins = binFeatures({ rowCount: table.rowCount, features }, QUICK_BINS);
    const tables = [...groupBy(range(tried.length), (at) => tried[at].table).values()];
    const sets = [...tried.map((_, at) => [at]), ...tables];
    const gains = sets.map((): Gain => ({ total: 0, variance: 0 }));
    for (const labels of quantities) {
      for (const division of divisions) {
        const fit = quickFit({ bins, shapes, labels, classCount: 0 }, division, { ...SETTINGS, minInstancesPerNode });
        if (!fit) continue;
        const rows = division.validationRows;
        const residuals = fit.predictions.map((predicted, at) => labels[rows[at]] - predicted);
        const mean = sumOf(residuals, (residual) => residual) / rows.length;
        const contributions = pathContributions(fit.model(), features, rows);
        sets.forEach((set, at) =>
          addGain(
            gains[at],
            set.map((feature) => contributions[feature]),
            residuals,
            mean,
            at < tried.length ? division.trainRows.length / trainingRows : 1,
          ),
        );
      }
    }
    const clarityOf = (at: number): number => gains[at].total / Math.sqrt(gains[at].variance) || 0;
    const ofTable = new Map(tables.map(([first], at) => [tried[first].table, clarityOf(tried.length + at)]));
    return tried
      .map((candidate, at) => ({
        candidate,
        gain: gains[at].total,
        helps: clarityOf(at) >= LEAST_GAIN.candidate && (ofTable.get(candidate.table) ?? 0) >= LEAST_GAIN.table,
      }))
      .sort((a, b) => b.gain - a.gain);
  };

  // Alike candidates share their gain, so they are thinned by steps, and those that remain are judged again.
  let judged = candidates.length > 0 ? judge(candidates) : [];
  for (;;) {
    const most = Math.max(MOST_KEPT, Math.ceil(judged.length / 3));
    const gaining = judged.filter(({ gain }) => gain > 0).slice(0, most);
    if (gaining.length === 0 || gaining.length === judged.length) break;
    const isLast = judged.length <= MOST_KEPT;
    judged = judge(gaining.map(({ candidate }) => candidate));
    if (isLast) break;
  }
  const helping = judged.filter(({ helps }) => helps);
  const kept = helping.length === 0 && own.length === 0 ? judged.slice(0, LEAST_KEPT) : helping;
  return candidates.filter((candidate) => kept.some((one) => one.candidate === candidate));
}
