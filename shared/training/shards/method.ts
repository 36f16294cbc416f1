/** How each learner is fitted over shards. */
import { taskOf } from '../../model/models/predictor.js';
import { deriveSeed } from '../../support/random.js';
import { appendsColumns } from '../learners/appended/parameters.js';
import { DEFINITIONS, type ModelType } from '../learners/definitions.js';
import type { Parameters } from '../learners/learner.js';

/** Keeps the shards' draws apart from the trees', whose streams start at 0. */
const SHARDS_STREAM = -3;

export const seedOfShard = (seed: number, shard: number): number => deriveSeed(deriveSeed(seed, SHARDS_STREAM), shard);

/** Whether sums over the shards give the whole fit. Appended columns are learned from a fit's own rows, so they do not. */
export const isSummed = (type: ModelType, parameters: Parameters): boolean =>
  DEFINITIONS[type].combines === 'sums' && !appendsColumns(parameters);

export interface ShardPlace {
  readonly shard: number;
  readonly shardCount: number;
}

/** What one shard fits. A forest divides its trees among the shards, and every shard gets one, so that no rows go unused. */
export function parametersOnShard(
  type: ModelType,
  { seed, ...parameters }: Parameters,
  { shard, shardCount }: ShardPlace,
  classCount: number,
): Parameters {
  if (DEFINITIONS[type].combines !== 'trees') return parameters;
  const numTrees = Math.max(1, Math.ceil((Number(parameters.numTrees) - shard) / shardCount));
  // A lone tree would take `auto` to mean every feature.
  const isAuto = type === 'randomForest' && parameters.featureSubsetStrategy === 'auto';
  return {
    ...parameters,
    numTrees,
    ...(isAuto && { featureSubsetStrategy: taskOf({ classCount }) === 'classification' ? 'sqrt' : 'onethird' }),
  };
}
