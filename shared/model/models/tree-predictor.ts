import type { FeatureMatrix, FeatureShape, TermCounts } from '../features/matrix.js';
import { linkOf, widthAfter } from './link.js';
import type { Predict } from './predictor.js';
import { divisorOf, type TreeModel } from './tree-format.js';
import { BLOCK_ROWS, FlatTrees, isRead, SLOT, type FlatInput } from './tree-layout.js';

/**
 * Gives a function that turns the trees' sums for `count` rows into predictions, from row `first` of `out`. Training and
 * scoring both finish with it, which is why they agree to the last bit.
 */
export function sumReader(
  model: TreeModel,
): (sums: Float64Array, count: number, out: Float64Array, first: number) => void {
  const link = linkOf(model);
  const divisor = divisorOf(model);
  const stride = model.baseScores.length;
  const width = widthAfter(link, stride);
  return (sums, count, out, first) => {
    for (let i = 0, to = (first + 1) * width - stride; i < count; i++, to += width)
      for (let k = 0; k < stride; k++) out[to + k] = sums[i * stride + k] / divisor;
    link.apply(out, first * width, (first + count) * width, width);
  };
}

export function treePredictor(model: TreeModel, shapes: readonly FeatureShape[]): Predict {
  const flat = new FlatTrees(model);
  const { sums } = flat;
  const readBlock = blockReader(model, shapes, flat);
  const readSums = sumReader(model);
  const baseScores = Float64Array.from(model.baseScores);
  const stride = baseScores.length;

  return (matrix, out) => {
    for (let first = 0; first < matrix.rowCount; first += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, matrix.rowCount - first);
      readBlock(matrix, first, count);
      for (let i = 0; i < count; i++) for (let k = 0; k < stride; k++) sums[i * stride + k] = baseScores[k];
      flat.addTrees(count);
      readSums(sums, count, out, first);
    }
  };
}

/** Codes the inputs that some split reads, for `count` rows of the matrix, into their slots. */
function blockReader(
  model: TreeModel,
  shapes: readonly FeatureShape[],
  flat: FlatTrees,
): (matrix: FeatureMatrix, first: number, count: number) => void {
  const { words } = flat;
  const inputsByTerm = shapes.map((): (FlatInput | undefined)[] => []);
  model.inputs.forEach(({ feature, term = 0 }, input) => {
    if (isRead(flat.inputs[input])) inputsByTerm[feature][term] = flat.inputs[input];
  });
  const used = inputsByTerm
    .map((byTerm, feature) => ({ feature, byTerm, inputs: byTerm.filter((input) => input !== undefined) }))
    .filter(({ inputs }) => inputs.length > 0);

  const writeNumber = (input: FlatInput, place: number, value: number): void => {
    const slot = input.slots + place * SLOT.size;
    const rank = flat.rank(input, value);
    words[slot + SLOT.missingLeft] = rank;
    words[slot + SLOT.missingRight] = Number.isNaN(value) ? input.thresholds.length : rank;
  };

  const readCodes = (codes: Uint16Array, { slots, lastCode }: FlatInput, first: number, count: number): void => {
    for (let i = 0; i < count; i++) words[slots + i * SLOT.size] = Math.min(codes[first + i], lastCode);
  };

  const readTerms = (text: TermCounts, { inputs, byTerm }: (typeof used)[number], first: number, count: number) => {
    const { offsets, terms, values } = text;
    for (const input of inputs) {
      const absent = flat.rank(input, 0);
      for (let at = input.slots, end = at + count * SLOT.size; at < end; at++) words[at] = absent;
    }
    for (let i = 0; i < count; i++) {
      for (let at = offsets[first + i]; at < offsets[first + i + 1] && terms[at] < byTerm.length; at++) {
        const input = byTerm[terms[at]];
        if (input) writeNumber(input, i, values[at]);
      }
    }
  };

  return (matrix, first, count) => {
    for (const use of used) {
      const column = matrix.features[use.feature];
      if (column.kind === 'categorical') readCodes(column.codes, use.inputs[0], first, count);
      else if (column.kind === 'text') readTerms(column, use, first, count);
      else flat.writeNumbers(use.inputs[0], column.values, first, count);
    }
  };
}
