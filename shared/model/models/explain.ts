import { addTo, groupBy, sumOf } from '../../support/collections.js';
import { shapeOf, slotName } from '../features/encoding.js';
import { unwrapModel } from './appended.js';
import { linearCoefficients } from './linear-predictor.js';
import type { BlendMember, BlendOf, ClassName, FittedPredictor, Model } from './model.js';
import { treeImportances } from './tree-description.js';

/** `class` is there when the model has a row of coefficients for each class. */
export interface Coefficient {
  readonly feature: string;
  readonly class?: ClassName;
  readonly value: number;
}

export interface Importance {
  readonly feature: string;
  readonly value: number;
}

export interface Explanation {
  /** In the features' own units, the intercept first. */
  readonly coefficients?: readonly Coefficient[];
  /** Largest first; they sum to 1. */
  readonly importances?: readonly Importance[];
  /** Of a blend, heaviest first. */
  readonly members?: readonly BlendMember[];
}

export const INTERCEPT = '(intercept)';

/** Its importances are the weighted mean of those of the members that have any. */
function explainBlend(model: Model, blend: BlendOf<FittedPredictor>): Explanation {
  const totals = new Map<string, number>();
  for (const { weight, predictor } of blend.members) {
    const { importances = [] } = explainModel({ ...model, predictor }, 1);
    for (const { feature, value } of importances) addTo(totals, feature, weight * value);
  }
  const total = sumOf(totals.values(), (value) => value) || 1;
  return {
    importances: [...totals]
      .map(([feature, value]) => ({ feature, value: value / total }))
      .sort((a, b) => b.value - a.value),
    // The shards' models are blended too, but are no entries of the spec.
    members: model.type === 'blend' ? blend.members.map(({ predictor, ...member }) => member) : undefined,
  };
}

/** `mostPerFeature` keeps only the largest coefficients of a feature that has very many, as text has. */
export function explainModel(model: Model, mostPerFeature = Infinity): Explanation {
  const { predictor, features, classes, sources } = unwrapModel(model);
  if (predictor.kind === 'blend') return explainBlend(model, predictor);
  if (predictor.kind !== 'linear') {
    const totals = new Map(model.features.map(({ name }) => [name, 0]));
    const shares =
      predictor.kind === 'trees'
        ? treeImportances(predictor)
        : predictor.importances.map((importance, feature) => ({ feature, importance }));
    for (const { feature, importance } of shares) addTo(totals, features[sources[feature]].name, importance);
    return {
      importances: [...totals].map(([feature, value]) => ({ feature, value })).sort((a, b) => b.value - a.value),
    };
  }
  const { intercepts, terms } = linearCoefficients(predictor, features.map(shapeOf));
  const named = (feature: string, values: readonly number[]): Coefficient[] =>
    values.map((value, output) =>
      values.length > 1 ? { feature, class: classes[output], value } : { feature, value },
    );
  const size = ({ coefficients }: (typeof terms)[number]): number => Math.max(...coefficients.map(Math.abs));
  const kept = [...groupBy(terms, ({ feature }) => feature).values()].flatMap((own) => {
    return own.length > mostPerFeature ? own.sort((a, b) => size(b) - size(a)).slice(0, mostPerFeature) : own;
  });
  return {
    coefficients: [
      ...named(INTERCEPT, intercepts),
      ...kept.flatMap(({ feature, slot, coefficients }) => named(slotName(features[feature], slot), coefficients)),
    ],
  };
}
