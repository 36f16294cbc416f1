import type { ColumnConventions } from '../../data/cells/reading.js';
import type { ReadOptions } from '../../data/formats/types.js';
import { otherColumns, type Value } from '../../data/table/table.js';
import type { TrainedOffsets } from '../features/conventions.js';
import type { Profile } from '../features/drift.js';
import type { FeaturePipeline } from '../features/encoding.js';
import type { AppendedModel } from './appended-format.js';
import type { LinearModel } from './linear-format.js';
import type { PerceptronModel } from './perceptron-format.js';
import type { LearningTask } from './predictor.js';
import type { Proportion } from './proportion.js';
import type { TreeModel } from './tree-format.js';

export type ClassName = Exclude<Value, null>;

/** What a learner fits. */
export type PlainPredictor = LinearModel | TreeModel | PerceptronModel;

export type FittedPredictor = PlainPredictor | AppendedModel<PlainPredictor> | BlendOf<FittedPredictor>;

/** The settings that say what a file's cells mean. How it is delimited or encoded is detected anew for each file. */
export type CellOptions = Pick<
  ReadOptions,
  'header' | 'columns' | 'missing' | 'decimal' | 'dateOrder' | 'firstYear' | 'nonFinite' | 'rawParquet'
>;

/** All that a target's models have in common. */
export interface Recipe extends FeaturePipeline {
  readonly target: string;
  readonly task: LearningTask;
  /** Empty for regression. Of two classes, the second is the positive one. */
  readonly classes: readonly ClassName[];
  readonly source: CellOptions;
  /** How training read each column's numbers and dates.  */
  readonly conventions: ColumnConventions;
  /** Inputs that a caller may leave out, since the champion before this model did not need them. They count as missing. */
  readonly optional?: readonly string[];
  readonly proportionalTo?: Proportion;
  readonly trainingRows: number;
  /** One for each feature, to tell when scored rows have drifted. */
  readonly profiles: readonly Profile[];
  /** To tell when scored times are on another clock. It changes no prediction. */
  readonly offsets?: readonly TrainedOffsets[];
  /** What testing the model on other files takes. Scoring uses none of it. */
  readonly labelling: Pick<FeaturePipeline, 'inputs' | 'derive' | 'lookups'> & {
    readonly label: string;
    readonly weight?: string;
    readonly where?: string;
  };
}

/** A whole model. It holds no time, path or run, so the same rows, spec and seed give the same bytes. */
export interface Model extends Recipe {
  readonly type: string;
  readonly params: Readonly<Record<string, number | string | boolean>>;
  readonly predictor: FittedPredictor;
}

/** The names of the inputs that a caller must give. */
export const requiredInputs = ({ inputs, optional = [] }: Recipe): string[] =>
  otherColumns(
    inputs.map(({ name }) => name),
    optional,
  );

export function thresholdOf({ params }: Pick<Model, 'params'>): number | undefined {
  return typeof params.threshold === 'number' ? params.threshold : undefined;
}

export interface BlendMember {
  /** Its entry in the spec. */
  readonly name: string;
  readonly type: string;
  readonly params: Readonly<Record<string, number | string | boolean>>;
  readonly weight: number;
}

/** A stored format: the weighted mean of its members' predictions or probabilities. The weights add up to 1. */
export interface BlendOf<Predictor> {
  readonly kind: 'blend';
  readonly members: readonly (BlendMember & { readonly predictor: Predictor })[];
}
