import { objectiveFor } from '../../../../../shared/training/objectives.js';
import { treePredictor } from '../../../../../shared/model/models/tree-predictor.js';
import { Random } from '../../../../../shared/support/random.js';
import { DEFINITIONS } from '../../../../../shared/training/learners/definitions.js';
import { fitExtraTrees } from '../../../../../shared/training/learners/extra-trees/fit.js';
import { Arena } from '../../../../../shared/training/learners/trees/arena.js';
import { binFeatures } from '../../../../../shared/training/learners/trees/binning.js';
import { fitCart } from '../../../../../shared/training/learners/trees/cart.js';
import { fitDecisionTree } from '../../../../../shared/training/learners/trees/random-forest.js';
import { fitGradientBoostedTrees } from '../../../../../shared/training/learners/trees/gradient-boosted-trees.js';
import { fitHistogramBoosting } from '../../../../../shared/training/learners/trees/histogram-boosting.js';
import { fitRandomForest } from '../../../../../shared/training/learners/trees/random-forest.js';
import { Workspace } from '../../../../../shared/training/learners/trees/workspace.js';
import { fitAll, matrixData } from '../../../../support/matrices.js';

export const learners = {
  decisionTree: fitDecisionTree,
  randomForest: fitRandomForest,
  extraTrees: fitExtraTrees,
  gradientBoostedTrees: fitGradientBoostedTrees,
  histogramBoosting: fitHistogramBoosting,
  cart: fitCart,
};

export function fitMany(type, data, candidates, request = {}) {
  const parsed = candidates.map((parameters) => DEFINITIONS[type].parameters.parse(parameters));
  const binned =
    type === 'cart' ? data : { ...data, matrix: undefined, bins: binFeatures(data.matrix, parsed[0].maxBins) };
  return fitAll(learners[type], binned, parsed, request);
}

export const fit = (type, data, parameters = {}, request = {}) => fitMany(type, data, [parameters], request)[0];

/** A workspace in which every row grows the trees. */
export function workspaceFor(data, arena = new Arena()) {
  const rows = { growing: range(0, data.labels.length), validation: range(0, 0), isBoosted: true };
  return new Workspace(
    arena,
    { data: { ...data, bins: binFeatures(data.matrix, 255) }, objective: objectiveFor(data) },
    rows,
  );
}

export function predict(model, { matrix, shapes }) {
  const out = new Float64Array(matrix.rowCount * Math.max(1, model.classCount));
  treePredictor(model, shapes)(matrix, out);
  return out;
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const range = (start, end) => Int32Array.from(times(end - start, (i) => start + i));
export const leafCount = (tree) => tree.splits.input.length + 1;

/** A text feature from rows of counts by term. */
export function textFeature(rows) {
  const entries = rows.map((counts) => [...counts.entries()].filter(([, count]) => count > 0));
  const offsets = [0];
  for (const row of entries) offsets.push(offsets.at(-1) + row.length);
  return {
    kind: 'text',
    offsets: Int32Array.from(offsets),
    terms: Int32Array.from(entries.flat(), ([term]) => term),
    values: Float64Array.from(entries.flat(), ([, count]) => count),
    termCount: rows[0].length,
  };
}

/** Numbers with and without gaps, few and many categories (code 300 is unseen), and text. Each affects the label. */
export function mixedData(seed, rowCount, classCount, weighted = false) {
  const random = new Random(seed);
  const rows = times(rowCount, () => [
    random.next() * 2 - 1,
    random.next() < 0.2 ? null : random.below(12),
    random.below(4),
    random.next() < 0.05 ? 300 : Math.floor(random.next() * random.next() * random.next() * 300),
  ]);
  const words = times(rowCount, () => times(6, () => (random.next() < 0.3 ? 1.5 * (1 + random.below(2)) : 0)));
  const labels = rows.map(([a, b, c, d], row) => {
    const value = 2 * a + (b === null ? 2 : b / 6) + (c % 2) + +(d % 3 === 0) + words[row][2] + random.next();
    return classCount === 0 ? value : Math.max(0, Math.min(classCount - 1, Math.floor((value * classCount) / 6)));
  });
  const weights = weighted ? times(rowCount, () => random.below(5) * 0.37) : undefined;
  const data = matrixData(rows, labels, { classCount, weights, categories: { 2: 4, 3: 300 } });
  data.matrix.features.push(textFeature(words));
  data.shapes.push({ kind: 'text', size: 6 });
  return data;
}
