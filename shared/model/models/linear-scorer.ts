import type { FeatureMatrix, FeatureValues } from '../features/matrix.js';
import type { LinearFeature, LinearModel } from './linear-format.js';
import { addCategories, addNumbers, addTerms } from './linear-kernels.js';

const BLOCK_ROWS = 512;

/** As `Predict`, for the listed rows only when `rows` is given. */
export type LinearScorer = (matrix: FeatureMatrix, out: Float64Array, rows?: Int32Array) => void;

/** Turns a block's scores, one array per output, into predictions for the rows from `start` of `out`. */
type Link = (scores: readonly Float64Array[], count: number, out: Float64Array, start: number) => void;

const links: Record<LinearModel['link'], Link> = {
  identity([scores], count, out, start) {
    for (let i = 0; i < count; i++) out[start + i] = scores[i];
  },
  logistic([scores], count, out, start) {
    for (let i = 0; i < count; i++) {
      // Neither probability is 1 minus the other, so that a tiny one keeps its digits.
      const odds = Math.exp(-Math.abs(scores[i]));
      const likelier = scores[i] > 0 ? 1 : 0;
      out[2 * (start + i) + likelier] = 1 / (1 + odds);
      out[2 * (start + i) + 1 - likelier] = odds / (1 + odds);
    }
  },
  softmax(scores, count, out, start) {
    const classCount = scores.length;
    for (let i = 0, at = start * classCount; i < count; i++, at += classCount) {
      let top = -Infinity;
      for (let k = 0; k < classCount; k++) top = Math.max(top, scores[k][i]);
      let total = 0;
      for (let k = 0; k < classCount; k++) total += out[at + k] = Math.exp(scores[k][i] - top);
      for (let k = 0; k < classCount; k++) out[at + k] /= total;
    }
  },
};

/** A number's coefficient and its score when missing; otherwise a coefficient per slot, then a zero. */
function lookupTable(feature: LinearFeature, output: number): Float64Array {
  if (feature.kind === 'numeric') {
    const coefficient = feature.coefficients[output];
    const indicator = feature.missingCoefficients?.[output] ?? 0;
    return Float64Array.of(coefficient, coefficient * feature.valueIfMissing + indicator);
  }
  const table = new Float64Array(feature.coefficients[output].length + 1);
  table.set(feature.coefficients[output]);
  return table;
}

function addFeature(feature: FeatureValues, rows: Int32Array, table: Float64Array, to: Float64Array, count: number) {
  if (feature.kind === 'numeric') addNumbers(feature.values, rows, table[0], table[1], to, count);
  else if (feature.kind === 'categorical') addCategories(feature.codes, rows, table, 0, to, count);
  else addTerms(feature, rows, table, 0, to, count);
}

/** Apart from the scorer's closure, which V8 would compile afresh for each model that had a hot loop in it. */
function listBlock(rows: Int32Array | undefined, start: number, count: number, block: Int32Array): void {
  if (rows) block.set(rows.subarray(start, start + count));
  else for (let i = 0; i < count; i++) block[i] = start + i;
}

export function linearScorer({ link, intercepts, features }: LinearModel): LinearScorer {
  const tables = intercepts.map((_, output) => features.map((feature) => lookupTable(feature, output)));
  const scores = intercepts.map(() => new Float64Array(BLOCK_ROWS));
  const block = new Int32Array(BLOCK_ROWS);
  const writePredictions = links[link];
  return (matrix, out, rows) => {
    const rowCount = rows ? rows.length : matrix.rowCount;
    for (let start = 0; start < rowCount; start += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, rowCount - start);
      listBlock(rows, start, count, block);
      for (let output = 0; output < scores.length; output++) {
        scores[output].fill(intercepts[output], 0, count);
        for (let feature = 0; feature < features.length; feature++) {
          addFeature(matrix.features[feature], block, tables[output][feature], scores[output], count);
        }
      }
      writePredictions(scores, count, out, start);
    }
  };
}
