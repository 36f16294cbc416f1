import type { ModelEntry, Target } from '../../spec/spec.js';
import { groupBy, sumOf } from '../../support/collections.js';
import { entryCount, type DataSize } from '../../training/learners/data-size.js';
import { countShards } from '../../training/search/check-size.js';
import { isSummed } from '../../training/shards/method.js';
import { modelsToSize } from '../dataset/plan.js';
import type { Batch } from './fit-work.js';

/** A penalised logistic regression's. A Gram matrix takes two. */
const TYPICAL_ROUNDS = 20;
/** One core's pace through a shard's stored values. */
const SECONDS_PER_VALUE_READ = 1e-8;

export function shardsOf(target: Target, size: DataSize, shardRows?: number): number {
  // As the run counts them, before it knows the vocabularies.
  const features = size.features.map((feature) => ({ ...feature, size: Infinity }));
  return countShards(
    { name: target.name, size: { ...size, features }, models: modelsToSize(target.models) },
    shardRows,
  );
}

/** An entry's whole fits, as the tasks that they become over shards. */
export function workOverShards(
  whole: readonly Batch[],
  entry: ModelEntry,
  size: DataSize,
  shardCount: number,
): Batch[] {
  if (shardCount === 1) return [...whole];
  const reading = (SECONDS_PER_VALUE_READ * entryCount(size)) / shardCount;
  const fitCount = sumOf(whole, ({ count }) => count);
  const scoring = { count: fitCount * shardCount, seconds: 2 * reading };
  if (!isSummed(entry.type, entry.candidates[0])) {
    const fits = whole.map(({ count, seconds }) => ({ count: count * shardCount, seconds: seconds / shardCount }));
    return [...fits, { count: fitCount, seconds: 0 }, scoring];
  }
  const rounds = entry.type === 'logisticRegression' ? TYPICAL_ROUNDS : 2;
  // A round reads each shard once for all of a stage's fits.
  const sums = [...groupBy(whole, ({ stage }) => stage).values()].map((own) => ({
    count: rounds * shardCount,
    seconds: reading + sumOf(own, ({ count, seconds }) => count * seconds) / rounds / shardCount,
  }));
  return [...sums, { stage: 'steps', count: rounds * fitCount, seconds: 0.1 }, scoring];
}
