import type { FeatureMatrix, FeatureShape } from '../features/matrix.js';
import type { Predict } from './predictor.js';
import type { TreeModel } from './tree-format.js';
import { flattenTrees, NODE } from './tree-layout.js';
import { scoreReader } from './tree-scores.js';

/** Trees walked side by side, so that the processor has other work while one waits for memory. */
const LANES = 4;

export function treePredictor(model: TreeModel, shapes: readonly FeatureShape[]): Predict {
  const { nodes, thresholds, sides, roots, depths, firstAmount, amounts, scores, lastCodes } = flattenTrees(model);
  const values = new Float64Array(model.inputs.length + 1);
  const codes = new Int32Array(model.inputs.length + 1);
  const readRow = rowReader(model, shapes, lastCodes, values, codes);
  const readScores = scoreReader(model);
  const baseScores = Float64Array.from(model.baseScores);
  const sums = new Float64Array(baseScores.length);
  const width = Math.max(1, model.classCount);
  const treeCount = roots.length;
  const groupCount = Math.ceil(treeCount / LANES);
  // Spare lanes repeat the last tree, and are not added up.
  const starts = Int32Array.from({ length: groupCount * LANES }, (_, tree) => roots[Math.min(tree, treeCount - 1)]);
  const stepCounts = Int32Array.from({ length: groupCount }, (_, group) =>
    Math.max(...depths.subarray(group * LANES, (group + 1) * LANES)),
  );
  const reached = new Int32Array(starts.length);
  const { input: inputField, sides: sidesField, leftChild: leftChildField, size: nodeSize } = NODE;

  const step = (node: number): number => {
    const at = node * nodeSize;
    const input = nodes[at + inputField];
    const code = codes[input];
    const byCode = (sides[nodes[at + sidesField] + (code >> 5)] >> code) & 1;
    return nodes[at + leftChildField] + (byCode | +(values[input] > thresholds[node]));
  };

  const findLeaves = (): void => {
    for (let group = 0, tree = 0; group < groupCount; group++, tree += LANES) {
      let a = starts[tree];
      let b = starts[tree + 1];
      let c = starts[tree + 2];
      let d = starts[tree + 3];
      for (let left = stepCounts[group]; left > 0; left--) {
        a = step(a);
        b = step(b);
        c = step(c);
        d = step(d);
      }
      reached[tree] = a;
      reached[tree + 1] = b;
      reached[tree + 2] = c;
      reached[tree + 3] = d;
    }
  };

  const addLeaves = (): void => {
    if (sums.length === 1) {
      let sum = baseScores[0];
      for (let tree = 0; tree < treeCount; tree++) sum += amounts[firstAmount[reached[tree]]];
      sums[0] = sum;
      return;
    }
    sums.set(baseScores);
    for (let tree = 0; tree < treeCount; tree++) {
      const leaf = reached[tree];
      for (let i = firstAmount[leaf]; i < firstAmount[leaf + 1]; i++) sums[scores[i]] += amounts[i];
    }
  };

  return (matrix, out) => {
    for (let row = 0; row < matrix.rowCount; row++) {
      readRow(matrix, row);
      findLeaves();
      addLeaves();
      readScores(sums, 0, out, row * width);
    }
  };
}

/** Copies the inputs that some split reads from a row of the matrix into `values` and `codes`. */
function rowReader(
  model: TreeModel,
  shapes: readonly FeatureShape[],
  lastCodes: Int32Array,
  values: Float64Array,
  codes: Int32Array,
): (matrix: FeatureMatrix, row: number) => void {
  const inputsByTerm = shapes.map((): number[] => []);
  model.inputs.forEach(({ feature, term = 0 }, input) => {
    if (lastCodes[input] >= 0) inputsByTerm[feature][term] = input;
  });
  const used = inputsByTerm
    .map((inputs, feature) => ({
      feature,
      inputs: Int32Array.from(Object.values(inputs)),
      inputOfTerm: Int32Array.from(inputs, (input) => input ?? -1),
    }))
    .filter(({ inputs }) => inputs.length > 0);

  return (matrix, row) => {
    for (const { feature, inputs, inputOfTerm } of used) {
      const column = matrix.features[feature];
      if (column.kind === 'numeric') {
        const value = column.values[row];
        values[inputs[0]] = value;
        codes[inputs[0]] = +Number.isNaN(value);
      } else if (column.kind === 'categorical') {
        codes[inputs[0]] = Math.min(column.codes[row], lastCodes[inputs[0]]);
      } else {
        for (let i = 0; i < inputs.length; i++) values[inputs[i]] = 0;
        for (let i = column.offsets[row]; i < column.offsets[row + 1] && column.terms[i] < inputOfTerm.length; i++) {
          const input = inputOfTerm[column.terms[i]];
          if (input >= 0) values[input] = column.values[i];
        }
      }
    }
  };
}
