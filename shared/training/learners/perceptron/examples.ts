import type { PerceptronInput, PerceptronModel } from '../../../model/models/perceptron-format.js';
import { entriesOver, InputEncoder, type Entries } from '../../../model/models/perceptron-inputs.js';
import { sumOf } from '../../../support/collections.js';
import type { Objective } from '../../objectives.js';
import type { MatrixData } from '../learner.js';
import { relativeWeights } from '../weights.js';
import { MOST_INPUTS } from './budget.js';

/** A fit's rows as the network reads them. They are numbered by their place in `rows`. */
export class Examples {
  readonly inputs: readonly PerceptronInput[];
  /** For each feature, the `basis` of its knots. Empty unless it is a number. */
  readonly bases: readonly (readonly number[])[];
  readonly encoder: InputEncoder;
  readonly classCount: number;
  readonly label: PerceptronModel['label'];
  /** A class, or the standardised label. */
  readonly targets: Float64Array;
  /** Their mean is 1. */
  readonly weights: Float64Array;
  /** Example i's entries run from `starts[i]` up to `starts[i + 1]`. */
  readonly starts: Uint32Array;
  readonly entries: Entries;
  readonly mostEntries: number = 0;

  constructor(
    data: MatrixData,
    readonly objective: Objective,
    rows: Int32Array,
    maxKnots: number,
  ) {
    const { matrix, labels, classCount } = data;
    const found = matrix.features.map((column) =>
      column.kind === 'numeric' ? findKnots(column.values, rows, maxKnots) : { knots: [], basis: [] },
    );
    this.bases = found.map(({ basis }) => basis);
    this.inputs = data.shapes.map(({ kind, size }, feature) =>
      kind === 'numeric' ? { kind, knots: found[feature].knots } : { kind, size: Math.min(size, MOST_INPUTS[kind]) },
    );
    this.encoder = new InputEncoder(this.inputs);
    this.classCount = classCount;
    this.weights = relativeWeights(data.weights, rows);
    this.targets = new Float64Array(rows.length).map((_, i) => labels[rows[i]]);
    this.label = objective.link === 'identity' ? standardise(this.targets, this.weights) : { offset: 0, scale: 1 };

    const room = sumOf(matrix.features, (column) =>
      column.kind === 'text' ? column.terms.length : rows.length * (column.kind === 'numeric' ? 2 : 1),
    );
    this.entries = entriesOver(new Int32Array(2 * room));
    this.starts = new Uint32Array(rows.length + 1);
    for (let i = 0; i < rows.length; i++) {
      this.starts[i + 1] = this.encoder.write(matrix, rows[i], this.entries, this.starts[i]);
      this.mostEntries = Math.max(this.mostEntries, this.starts[i + 1] - this.starts[i]);
    }
  }
}

/** In place. A constant label gets a scale of 0, and so is predicted exactly. */
function standardise(values: Float64Array, weights: Float64Array): PerceptronModel['label'] {
  const first = values[0];
  const offset = first + values.reduce((sum, value, i) => sum + (weights[i] / values.length) * (value - first), 0);
  // Squares are taken in units of the largest distance, so that they neither overflow nor vanish.
  const unit = values.reduce((most, value) => Math.max(most, Math.abs(value - offset)), 0);
  values.forEach((value, i) => (values[i] = unit > 0 ? (value - offset) / unit : 0));
  const spread = Math.sqrt(values.reduce((sum, value, i) => sum + weights[i] * value * value, 0) / values.length);
  if (spread > 0) values.forEach((value, i) => (values[i] = value / spread));
  return { offset, scale: unit * spread };
}

/** Knots come from this many rows at most. */
const SAMPLE_ROWS = 20_000;
/** Scaled values approach this many interquartile ranges, and never pass it. */
const SOFT_LIMIT = 3;
/** So that standardising cannot blow up the few values that differ in a nearly constant column. */
const LEAST_SPREAD = 0.25;
/** A knot this near each end keeps an outlier from flattening the rest of the tail. */
const TAIL_SHARE = 0.005;

export interface Knots {
  readonly knots: number[];
  /** Two values a knot: its scaled value, and the mean of the ramp that rises from the knot before to it. */
  readonly basis: number[];
}

function sortedSample(values: Float64Array, rows: Int32Array): Float64Array {
  const stride = Math.ceil(rows.length / SAMPLE_ROWS);
  const sample = new Float64Array(Math.ceil(rows.length / stride));
  let count = 0;
  // Adding 0 turns -0, which JSON cannot hold, into 0.
  for (let i = 0; i < rows.length; i += stride)
    if (!Number.isNaN(values[rows[i]])) sample[count++] = values[rows[i]] + 0;
  return sample.subarray(0, count).sort();
}

/** Quantiles, in which a common value counts for one knot at most, so that a column of mostly zeros keeps its detail. */
function placeKnots(sorted: Float64Array, maxKnots: number): number[] {
  const distinct: number[] = [];
  const masses: number[] = [];
  for (let i = 0; i < sorted.length; i++) {
    if (i === 0 || sorted[i] !== sorted[i - 1]) masses[distinct.push(sorted[i]) - 1] = 0;
    masses[masses.length - 1] = Math.min(masses[masses.length - 1] + 1, sorted.length / maxKnots);
  }
  if (distinct.length <= maxKnots) return distinct;
  const total = masses.reduce((sum, mass) => sum + mass, 0);
  const inner = maxKnots - 2;
  const knots = new Set([distinct[0]]);
  for (let knot = 0, at = 0, reached = masses[0]; knot < inner; knot++) {
    const share = inner === 1 ? 0.5 : TAIL_SHARE + ((1 - 2 * TAIL_SHARE) * knot) / (inner - 1);
    while (reached < share * total) reached += masses[++at];
    knots.add(distinct[at]);
  }
  return [...knots.add(distinct[distinct.length - 1])];
}

/** The share of the rows that each knot carries. */
function knotShares(sorted: Float64Array, knots: readonly number[]): number[] {
  const shares = knots.map(() => 0);
  for (let i = 0, knot = 0; i < sorted.length; i++) {
    while (knots[knot] < sorted[i]) knot++;
    const below =
      knots[knot] === sorted[i] ? 0 : (knots[knot] / 2 - sorted[i] / 2) / (knots[knot] / 2 - knots[knot - 1] / 2) || 0;
    shares[knot] += (1 - below) / sorted.length;
    if (below > 0) shares[knot - 1] += below / sorted.length;
  }
  return shares;
}

/** Robust scaling with smooth clipping, as in RealMLP, and then standardising. It works in halves, which cannot overflow. */
function scaleKnots(sorted: Float64Array, knots: readonly number[], shares: readonly number[]): number[] {
  const half = (share: number): number => sorted[Math.round(share * (sorted.length - 1))] / 2;
  const range = half(0.75) - half(0.25) || (half(0.99) - half(0.01)) / 2 || (half(1) - half(0)) / 2 || 1;
  const clipped = knots.map((knot) => {
    const scaled = Math.max(-1e6, Math.min(1e6, (knot / 2 - half(0.5)) / range));
    return scaled / Math.sqrt(1 + (scaled * scaled) / (SOFT_LIMIT * SOFT_LIMIT));
  });
  const mean = clipped.reduce((sum, value, knot) => sum + shares[knot] * value, 0);
  const variance = clipped.reduce((sum, value, knot) => sum + shares[knot] * (value - mean) * (value - mean), 0);
  return clipped.map((value) => (value - mean) / Math.max(LEAST_SPREAD, Math.sqrt(variance)));
}

/** A piecewise-linear encoding of a number, from the given rows. */
function findKnots(values: Float64Array, rows: Int32Array, maxKnots: number): Knots {
  const sorted = sortedSample(values, rows);
  const knots = placeKnots(sorted, maxKnots);
  const shares = knotShares(sorted, knots);
  let shareFromHere = 1;
  const basis = scaleKnots(sorted, knots, shares).flatMap((scaled, knot) => {
    const rampMean = shareFromHere;
    shareFromHere -= shares[knot];
    return [scaled, rampMean];
  });
  return { knots, basis };
}
