import { columnKey } from '../../data/table/table.js';
import { sumOf } from '../../support/collections.js';
import type { FeatureMatrix } from '../features/matrix.js';
import { columnAppender } from '../models/appended.js';
import { linkOf } from '../models/link.js';
import type { BlendOf, FittedPredictor, Model, PlainPredictor } from '../models/model.js';
import { decideClass, taskOf } from '../models/predictor.js';
import type { ContributionScale } from '../scoring/public-types.js';
import { asProbability, centred, throughCurve, type Attribution, type Sources } from './attribution.js';
import { linearAttribution } from './linear-attribution.js';
import { networkAttribution } from './network-attribution.js';
import { treeAttribution } from './tree-attribution.js';

/** What all the predictors of one model share. */
interface Explained {
  readonly classCount: number;
  /** Of the distinct names. */
  readonly featureCount: number;
  /** For the model's own features, without any appended columns. */
  readonly sources: Sources;
}

/** A predictor's method, with the rows of one matrix still to be given. */
interface Method {
  readonly scale: ContributionScale;
  /** Roughly the nanoseconds that a row takes. */
  readonly cost: number;
  readonly bind: (matrix: FeatureMatrix) => (row: number, chosenClass: number, out: Float64Array) => void;
}

function attributionOf(predictor: PlainPredictor, sources: Sources, { featureCount }: Explained): Attribution {
  switch (predictor.kind) {
    case 'linear':
      return linearAttribution(predictor, sources);
    case 'trees':
      return treeAttribution(predictor, sources, featureCount);
    case 'perceptron':
      return networkAttribution(predictor, sources);
  }
}

/** Alone, a predictor explains its scores. In a blend they go through its link, since that is what the blend averages. */
function plainMethod(predictor: PlainPredictor, sources: Sources, model: Explained, isBlended: boolean): Method {
  const { classCount, featureCount } = model;
  const link = linkOf(predictor);
  const { cost, attribute: ofScore } = attributionOf(predictor, sources, model);
  const isProbability = isBlended && link.scale === 'logOdds';
  let attribute = isBlended && link.curve ? throughCurve(ofScore, link.curve) : ofScore;
  if (isProbability) attribute = asProbability(attribute, link, classCount, featureCount);
  else if (link.isRelative) attribute = centred(attribute, classCount, featureCount);
  // A model with one score has it at 0, though it is class 1's.
  const isByClass = isProbability || !link.impliesFirstClass;
  return {
    scale: isProbability ? 'probability' : link.scale,
    cost: (isProbability || link.isRelative) && !link.impliesFirstClass ? cost * classCount : cost,
    bind: (matrix) => (row, chosenClass, out) => attribute(matrix, row, isByClass ? chosenClass : 0, out),
  };
}

/** A blend averages predictions or probabilities, so it averages their parts in the same way. */
function blendMethod({ members }: BlendOf<FittedPredictor>, model: Explained): Method {
  const methods = members.map(({ predictor }) => methodOf(predictor, model, true));
  const parts = new Float64Array(model.featureCount + 1);
  return {
    scale: taskOf(model) === 'regression' ? 'prediction' : 'probability',
    cost: sumOf(methods, ({ cost }) => cost),
    bind(matrix) {
      const bound = methods.map(({ bind }) => bind(matrix));
      return (row, chosenClass, out) => {
        out.fill(0);
        members.forEach(({ weight }, member) => {
          bound[member](row, chosenClass, parts);
          for (let at = 0; at < out.length; at++) out[at] += weight * parts[at];
        });
      };
    },
  };
}

function methodOf(predictor: FittedPredictor, model: Explained, isBlended: boolean): Method {
  const { sources } = model;
  if (predictor.kind === 'blend') return blendMethod(predictor, model);
  if (predictor.kind !== 'appended') return plainMethod(predictor, sources, model, isBlended);
  const appended = [...predictor.codes, ...predictor.statistics].map(({ feature }) => sources[feature]);
  const inner = plainMethod(predictor.inner, [...sources, ...appended], model, isBlended);
  const append = columnAppender(predictor, sources.length);
  return { ...inner, bind: (matrix) => inner.bind(append(matrix)) };
}

/** A column that the model reads in two ways, such as a number and a category, has one contribution. */
export const explainedNames = ({ features }: Pick<Model, 'features'>): string[] => [
  ...new Map(features.map(({ name }) => [columnKey(name), name])).values(),
];

/** One row's score, taken apart. */
export interface Parts {
  readonly base: number;
  /** In the order of the explainer's `names`. */
  readonly contributions: number[];
  /** The index of the class whose score it is: the second of two, or else the predicted one. 0 for regression. */
  readonly classIndex: number;
}

/** Undefined for a row whose values are so large that the arithmetic overflows. */
export type ExplainRow = (row: number) => Parts | undefined;

/** Says how much each feature moved each prediction. It refuses a model that was saved without what that takes. */
export class Explainer {
  readonly names: readonly string[];
  readonly scale: ContributionScale;
  /** Roughly the nanoseconds that a row takes. */
  readonly cost: number;
  private readonly bind: Method['bind'];
  private readonly classCount: number;

  constructor({ predictor, classes, features }: Pick<Model, 'predictor' | 'classes' | 'features'>) {
    this.names = explainedNames({ features });
    this.classCount = classes.length;
    const indexOf = new Map(this.names.map((name, at) => [columnKey(name), at]));
    const sources = features.map(({ name }) => indexOf.get(columnKey(name)) as number);
    const explained = { sources, classCount: classes.length, featureCount: this.names.length };
    ({ scale: this.scale, cost: this.cost, bind: this.bind } = methodOf(predictor, explained, false));
  }

  /** `outputs` are the model's predictions for the matrix. The result holds until the next call. `factorAt` takes a ratio's parts to the label's units. */
  explain(matrix: FeatureMatrix, outputs: Float64Array, factorAt?: (row: number) => number): ExplainRow {
    const { classCount } = this;
    const featureCount = this.names.length;
    const attribute = this.bind(matrix);
    const parts = new Float64Array(featureCount + 1);
    return (row) => {
      const classIndex = classCount > 2 ? decideClass(outputs, row * classCount, classCount) : Math.sign(classCount);
      attribute(row, classIndex, parts);
      if (factorAt) parts.set(parts.map((part) => part * factorAt(row)));
      if (!parts.every(Number.isFinite)) return undefined;
      const contributions: number[] = [];
      // Adding 0 turns -0, which JSON cannot hold, into 0.
      for (let feature = 0; feature < featureCount; feature++) contributions.push(parts[feature] + 0);
      return { base: parts[featureCount] + 0, contributions, classIndex };
    };
  }
}
