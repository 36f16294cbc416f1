import type { FittedPredictor, Model } from '../../model/models/model.js';
import type { TreeInput, TreeModel } from '../../model/models/tree-format.js';
import { sumOf } from '../../support/collections.js';
import type { FailedFit } from '../learners/learner.js';
import { MOST_LEAF_VALUES, TOO_LARGE_TO_SAVE } from '../learners/trees/shared-fit.js';

/** Forests are joined. Boosted models are averaged in their scores, which for classes are log-odds. */
function averageTrees(models: readonly TreeModel[]): TreeModel | FailedFit {
  const [{ scoring, classCount, baseScores }] = models;
  const share = scoring === 'average' ? 1 : 1 / models.length;
  const inputs: TreeInput[] = [];
  const indexes = new Map<string, number>();
  const indexOf = (input: TreeInput): number => {
    const key = `${input.feature} ${input.term}`;
    const index = indexes.get(key) ?? inputs.push(input) - 1;
    indexes.set(key, index);
    return index;
  };
  const trees = models.flatMap((model) => {
    const moved = model.inputs.map(indexOf);
    return model.trees.map((tree) => ({
      ...tree,
      weight: tree.weight * share,
      splits: { ...tree.splits, input: tree.splits.input.map((input) => moved[input]) },
    }));
  });
  if (sumOf(trees, ({ leaves }) => leaves.values.length) > MOST_LEAF_VALUES) return { failure: TOO_LARGE_TO_SAVE };
  const means = baseScores.map((_, score) => sumOf(models, (model) => model.baseScores[score]) / models.length);
  return { kind: 'trees', classCount, scoring, baseScores: means, inputs, trees };
}

/** One predictor from those of the shards, which are random parts of equal size and so count equally. */
export function averagePredictors(
  predictors: readonly FittedPredictor[],
  { type, params }: Pick<Model, 'type' | 'params'>,
): FittedPredictor | FailedFit {
  if (predictors.every((predictor) => predictor.kind === 'trees')) return averageTrees(predictors);
  const weight = 1 / predictors.length;
  const members = predictors.map((predictor, shard) => ({
    name: `shard ${shard + 1}`,
    type,
    params,
    weight,
    predictor,
  }));
  return { kind: 'blend', members };
}
