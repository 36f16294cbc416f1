import type { Compiled } from '../../data/sql/compile.js';
import type { Table } from '../../data/table/table.js';
import { Explainer, type ExplainRow } from '../contributions/explainer.js';
import { Deriver } from '../features/derive.js';
import { addCounts } from '../features/drift.js';
import { Encoder, type Gaps } from '../features/encoder.js';
import { scoredFields, shapeOf } from '../features/encoding.js';

import { buildPredictor } from '../models/build-predictor.js';
import { thresholdOf, type ClassName, type Model } from '../models/model.js';
import { decideClass, type Predict } from '../models/predictor.js';
import { factorOf } from '../models/proportion.js';
import type { Joiner } from './joiner.js';
import type { Observations } from './observations.js';
import { countOutliers, unseenCodeCounter, type CountUnseenCodes } from './unfamiliar.js';

export const NOT_FINITE_PREDICTION =
  'the prediction is not a finite number; look for a value far beyond those in training';

type Noticed = Pick<Observations, 'spellings' | 'outliers'> & Partial<Pick<Observations, 'bins'>>;

/** The one way from raw columns to predictions. Testing a new model goes through it, as every kind of scoring does. */
export class Scorer {
  /** Values per row in what `score` returns. */
  readonly width: number;
  private readonly deriver: Deriver;
  private readonly encoder: Encoder;
  private readonly predict: Predict;
  private readonly countUnseenCodes: CountUnseenCodes;
  private readonly threshold: number | undefined;
  private readonly factor: Compiled | undefined;
  private builtExplainer: Explainer | undefined;

  /** `joiner` is for those who score files: they add the looked-up columns with it first. */
  constructor(
    readonly model: Model,
    readonly joiner?: Joiner,
  ) {
    const { predictor } = model;
    const shapes = model.features.map(shapeOf);
    this.width = Math.max(1, model.classes.length);
    this.deriver = new Deriver(scoredFields(model), model.derive);
    this.factor = model.proportionalTo && this.deriver.compile(model.proportionalTo.expression);
    this.encoder = new Encoder(model.features);
    this.predict = buildPredictor(predictor, shapes);
    this.threshold = thresholdOf(model);
    this.countUnseenCodes = unseenCodeCounter(model);
  }

  /** What each row's ratio is multiplied by. The table has the derived columns. */
  private factorsIn(derived: Table): ((row: number) => number) | undefined {
    const read = this.factor?.bind(derived);
    const { typical = NaN } = this.model.proportionalTo ?? {};
    return read && ((row) => factorOf(read(row) as number | null, typical));
  }

  noGaps(): Gaps[] {
    return this.encoder.noGaps();
  }

  /** The table has the model's inputs, in their types. Missing values and unseen categories are added to `gaps`. */
  score(table: Table, gaps: readonly Gaps[], noticed?: Noticed): Float64Array {
    const derived = this.deriver.apply(table);
    const matrix = this.encoder.encode(derived, gaps, noticed?.spellings);
    if (noticed) {
      countOutliers(this.model, matrix, noticed.outliers);
      this.countUnseenCodes(matrix, gaps, noticed.spellings);
      if (noticed.bins) addCounts(this.model.profiles, matrix, noticed.bins);
    }
    const outputs = new Float64Array(matrix.rowCount * this.width);
    this.predict(matrix, outputs);
    const factorAt = this.factorsIn(derived);
    return factorAt ? outputs.map((ratio, row) => ratio * factorAt(row)) : outputs;
  }

  /** As `score`, for a table of one row that is overwritten between calls. */
  bindRow(source: Table): () => Float64Array {
    const row = this.deriver.bindRow(source);
    const gaps = this.noGaps();
    const factorAt = this.factorsIn(row.table);
    const outputs = new Float64Array(this.width);
    return () => {
      row.update();
      this.predict(this.encoder.encode(row.table, gaps), outputs);
      if (factorAt) outputs[0] *= factorAt(0);
      return outputs;
    };
  }

  /** As `score`, also noting how the features are spread. */
  observe(table: Table, seen: Observations): Float64Array {
    return this.score(table, seen.gaps, seen);
  }

  /** Built on first use, which throws for a model that cannot be explained. */
  get explainer(): Explainer {
    return (this.builtExplainer ??= new Explainer(this.model));
  }

  /** `outputs` are what `score` or `observe` gave for this table. Each row is explained when it is asked for. */
  explain(table: Table, outputs: Float64Array): ExplainRow {
    const derived = this.deriver.apply(table);
    return this.explainer.explain(this.encoder.encode(derived, this.noGaps()), outputs, this.factorsIn(derived));
  }

  /** False when the row's values were so large that the arithmetic overflowed. */
  isFiniteAt(outputs: Float64Array, row: number): boolean {
    for (let at = row * this.width; at < (row + 1) * this.width; at++) if (!Number.isFinite(outputs[at])) return false;
    return true;
  }

  predictionAt(outputs: Float64Array, row: number): ClassName {
    if (this.model.task === 'regression') return outputs[row];
    return this.model.classes[decideClass(outputs, row * this.width, this.width, this.threshold)];
  }
}
