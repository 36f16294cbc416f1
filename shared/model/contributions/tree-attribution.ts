import { sumOf } from '../../support/collections.js';
import type { FeatureMatrix } from '../features/matrix.js';
import { divisorOf, type TreeModel } from '../models/tree-format.js';
import type { Attribution, Sources } from './attribution.js';
import { TreeShap, WeightedTree } from './tree-shap.js';

/** Copies one row's value of each of the model's inputs into `values`. */
function inputReader({ inputs }: TreeModel, values: Float64Array): (matrix: FeatureMatrix, row: number) => void {
  const inputsByTerm = new Map<number, Map<number, number>>();
  inputs.forEach(({ feature, term = 0 }, input) => {
    inputsByTerm.set(feature, (inputsByTerm.get(feature) ?? new Map<number, number>()).set(term, input));
  });
  return ({ features }, row) => {
    values.fill(0);
    for (const [feature, byTerm] of inputsByTerm) {
      const column = features[feature];
      if (column.kind !== 'text') {
        values[byTerm.get(0) as number] = column.kind === 'numeric' ? column.values[row] : column.codes[row];
        continue;
      }
      for (let at = column.offsets[row]; at < column.offsets[row + 1]; at++) {
        const input = byTerm.get(column.terms[at]);
        if (input !== undefined) values[input] = column.values[at];
      }
    }
  };
}

/** All the columns of one feature are known or unknown together, so a text's terms are one player and not many. */
export function treeAttribution(model: TreeModel, sources: Sources, featureCount: number): Attribution {
  const { baseScores } = model;
  const unit = 1 / divisorOf(model);
  const featureOfInput = model.inputs.map(({ feature }) => sources[feature]);
  const weighted = model.trees.map((tree) => new WeightedTree(tree, featureOfInput));
  const termsByScore = baseScores.map((_, score) =>
    model.trees.flatMap((tree, at) =>
      tree.leaves.classes || tree.score === score ? { tree: at, factor: unit * tree.weight } : [],
    ),
  );
  const bases: (number | undefined)[] = [];
  const baseOf = (score: number): number =>
    unit * baseScores[score] +
    sumOf(termsByScore[score], ({ tree, factor }) => factor * weighted[tree].meanValue(score));
  const shap = new TreeShap(weighted, featureOfInput, featureCount);
  const readInputs = inputReader(model, shap.row);
  return {
    cost: sumOf(termsByScore[0], ({ tree }) => weighted[tree].leftShares.length) * (25 + 6 * shap.pointCount),
    attribute(matrix, row, score, out) {
      readInputs(matrix, row);
      shap.sums.fill(0);
      for (const { tree, factor } of termsByScore[score]) shap.add(tree, score, factor);
      out.set(shap.sums);
      out[featureCount] = bases[score] ??= baseOf(score);
    },
  };
}
