import { InputError } from '../../support/errors.js';
import type { FeatureShape, FeatureValues, TermCounts } from '../features/matrix.js';
import type { LinearFeature, LinearModel } from './linear-format.js';
import { linkOf, widthAfter } from './link.js';
import type { Predict, PredictRows } from './predictor.js';

const BLOCK_ROWS = 512;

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

// Each of these adds one feature's share to one output's scores, where `to[i]` belongs to row `rows[i]`.

function addNumbers(values: Float64Array, rows: Int32Array, table: Float64Array, to: Float64Array, count: number) {
  const coefficient = table[0];
  const scoreIfMissing = table[1];
  for (let i = 0; i < count; i++) {
    const value = values[rows[i]];
    to[i] += Number.isNaN(value) ? scoreIfMissing : value * coefficient;
  }
}

/** The table's last zero is for code `categoryCount`, which saves a branch per row. */
function addCategories(codes: Uint16Array, rows: Int32Array, table: Float64Array, to: Float64Array, count: number) {
  for (let i = 0; i < count; i++) to[i] += table[codes[rows[i]]];
}

function addTerms(text: TermCounts, rows: Int32Array, table: Float64Array, to: Float64Array, count: number) {
  const { offsets, terms, values } = text;
  for (let i = 0; i < count; i++) {
    const end = offsets[rows[i] + 1];
    let sum = 0;
    for (let entry = offsets[rows[i]]; entry < end; entry++) sum += values[entry] * table[terms[entry]];
    to[i] += sum;
  }
}

function addFeature(feature: FeatureValues, rows: Int32Array, table: Float64Array, to: Float64Array, count: number) {
  if (feature.kind === 'numeric') addNumbers(feature.values, rows, table, to, count);
  else if (feature.kind === 'categorical') addCategories(feature.codes, rows, table, to, count);
  else addTerms(feature, rows, table, to, count);
}

/** Apart from the scorer's closure, which V8 would compile afresh for each model that had a hot loop in it. */
function listBlock(rows: Int32Array | undefined, start: number, count: number, block: Int32Array): void {
  if (rows) block.set(rows.subarray(start, start + count));
  else for (let i = 0; i < count; i++) block[i] = start + i;
}

function spread(scores: Float64Array, count: number, out: Float64Array, start: number, width: number): void {
  for (let i = 0; i < count; i++) out[start + i * width] = scores[i];
}

export function linearScorer(model: LinearModel): PredictRows {
  const { intercepts, features } = model;
  const tables = intercepts.map((_, output) => features.map((feature) => lookupTable(feature, output)));
  const scores = new Float64Array(BLOCK_ROWS);
  const block = new Int32Array(BLOCK_ROWS);
  const link = linkOf(model);
  const width = widthAfter(link, tables.length);
  return (matrix, out, rows) => {
    const rowCount = rows ? rows.length : matrix.rowCount;
    for (let start = 0; start < rowCount; start += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, rowCount - start);
      listBlock(rows, start, count, block);
      for (let output = 0; output < tables.length; output++) {
        scores.fill(intercepts[output], 0, count);
        for (let feature = 0; feature < features.length; feature++) {
          addFeature(matrix.features[feature], block, tables[output][feature], scores, count);
        }
        spread(scores, count, out, (start + 1) * width - tables.length + output, width);
      }
      link.apply(out, start * width, (start + count) * width, width);
    }
  };
}

interface LinearTerm {
  feature: number;
  /** 0 for a numeric feature, the category code, the term, or the missing-value indicator. */
  slot: number | 'missing';
  /** One per output. */
  coefficients: number[];
}

function hasShape(feature: LinearFeature, shape: FeatureShape, outputCount: number): boolean {
  if (feature.kind !== shape.kind || feature.coefficients.length !== outputCount) return false;
  return feature.kind === 'numeric'
    ? (feature.missingCoefficients?.length ?? outputCount) === outputCount
    : feature.coefficients.every((slots) => slots.length === shape.size);
}

/** A mismatch would read past the coefficients and quietly predict NaN. */
function requireShapes({ features, intercepts }: LinearModel, shapes: readonly FeatureShape[]): void {
  const matches =
    features.length === shapes.length &&
    features.every((feature, index) => hasShape(feature, shapes[index], intercepts.length));
  if (!matches) throw new InputError('The model is damaged: its coefficients do not match its features. Retrain it.');
}

export function linearPredictor(model: LinearModel, shapes: readonly FeatureShape[]): Predict {
  requireShapes(model, shapes);
  const score = linearScorer(model);
  return (matrix, out) => score(matrix, out);
}

/** Every coefficient, zeros included, in the order of the features and then of their slots. */
export function linearCoefficients(
  model: LinearModel,
  shapes: readonly FeatureShape[],
): { intercepts: number[]; terms: LinearTerm[] } {
  requireShapes(model, shapes);
  const terms = model.features.flatMap((stored, feature): LinearTerm[] => {
    if (stored.kind !== 'numeric') {
      return Array.from({ length: shapes[feature].size }, (_, slot) => ({
        feature,
        slot,
        coefficients: stored.coefficients.map((slots) => slots[slot]),
      }));
    }
    const value = { feature, slot: 0, coefficients: [...stored.coefficients] };
    if (!stored.missingCoefficients) return [value];
    return [value, { feature, slot: 'missing', coefficients: [...stored.missingCoefficients] }];
  });
  return { intercepts: [...model.intercepts], terms };
}
