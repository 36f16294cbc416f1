import type { PerceptronInput, PerceptronModel } from '../../../model/models/perceptron-format.js';
import { entriesOver, InputEncoder, type Entries } from '../../../model/models/perceptron-inputs.js';
import { sumOf } from '../../../support/collections.js';
import type { Objective } from '../../objectives.js';
import type { MatrixData } from '../learner.js';
import { relativeWeights } from '../weights.js';
import { MOST_INPUTS } from './budget.js';
import { findKnots } from './knots.js';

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
