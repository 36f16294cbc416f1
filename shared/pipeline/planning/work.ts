import type { ModelEntry, Split, Target } from '../../spec/spec.js';
import { groupBy, sumOf } from '../../support/collections.js';
import { entryCount, type DataSize } from '../../training/learners/data-size.js';
import { countShards } from '../../training/search/check-size.js';
import { estimateSeconds } from '../../training/search/estimate.js';
import { rowShareOf, survivorCount } from '../../training/search/halving.js';
import { isSummed } from '../../training/shards/method.js';
import { modelsToSize } from '../dataset/plan.js';
import { packEnds, runsInPlanner } from '../engine/packs.js';
import { earlyRoundsOf, fitsOfModel } from './fit-count.js';

/** `count` tasks of `seconds` each. */
export interface TaskGroup {
  readonly count: number;
  readonly seconds: number;
  /** Tasks of one stage may share an activity. Without it, each has its own. */
  readonly stage?: string;
}

/** An entry's folds in every round, and its refit. Halving is taken to keep the first candidates. */
export function workOfEntry(entry: ModelEntry, folds: number, size: DataSize): { fits: number; work: TaskGroup[] } {
  const { type, candidates, groups } = entry;
  const rounds = earlyRoundsOf(entry, folds, size.rows, size.classCount);
  const work: TaskGroup[] = [{ stage: 'refit', count: 1, seconds: estimateSeconds(type, candidates.slice(-1), size) }];
  for (let left = rounds, running = candidates.length; left >= 0; left--, running = survivorCount(running)) {
    for (const group of groups) {
      const own = group.flatMap((index) => (index < running ? [candidates[index]] : []));
      const share = (1 - 1 / (folds || 1)) * rowShareOf(left);
      if (own.length > 0)
        work.push({ stage: `folds ${left}`, count: folds, seconds: estimateSeconds(type, own, size) * share });
    }
  }
  return { fits: fitsOfModel(entry, folds, rounds), work };
}

/** The winner is not known yet, so this is the dearest case: every member of a blend, or else the slowest entry. */
export function workOnAllRows({ models, blends }: Target, size: DataSize): TaskGroup[] {
  const each = models.map(({ type, candidates }) => ({
    stage: 'refit all',
    count: 1,
    seconds: estimateSeconds(type, candidates.slice(-1), size),
  }));
  return blends
    ? [...each, { stage: 'blend all', count: 1, seconds: 0 }]
    : each.sort((a, b) => b.seconds - a.seconds).slice(0, 1);
}

/** A penalised logistic regression's. A Gram matrix takes two. */
const TYPICAL_ROUNDS = 20;
/** One core's pace through a shard's stored values. */
const SECONDS_PER_VALUE_READ = 1e-8;

export function shardsOf(target: Target, size: DataSize, { shardRows, time }: Split): number {
  // As the run counts them, before it knows the vocabularies.
  const features = size.features.map((feature) => ({ ...feature, size: Infinity }));
  const models = modelsToSize(target.models);
  return countShards(
    { name: target.name, size: { ...size, features }, models, isInTime: time !== undefined },
    shardRows,
  );
}

export const secondsOf = (work: readonly TaskGroup[]): number => sumOf(work, ({ count, seconds }) => count * seconds);

/** An entry's whole fits, as the tasks that they become over shards. */
export function workOverShards(whole: readonly TaskGroup[], entry: ModelEntry, size: DataSize, shardCount: number) {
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
    seconds: reading + secondsOf(own) / rounds / shardCount,
  }));
  return [...sums, { stage: 'steps', count: rounds * fitCount, seconds: 0.1 }, scoring];
}

/** About as many activities plan a training run's stages, aggregate and register. */
const STEPS_PER_RUN = 18;

export interface Bill {
  readonly executions: number;
  readonly billedSeconds: number;
}

/** What a stage's tasks add to the second that their planner is billed for. */
function billOfStage(batches: readonly TaskGroup[]): Bill {
  const estimates = batches.flatMap(({ count, seconds }) => Array<number>(count).fill(seconds)).sort((a, b) => b - a);
  const ends = packEnds(estimates);
  const packs = ends.map((end, at) => sumOf(estimates.slice(ends[at - 1] ?? 0, end), (seconds) => seconds));
  if (runsInPlanner(estimates, ends)) return { executions: 0, billedSeconds: Math.max(0, packs[0] - 1) };
  return { executions: packs.length, billedSeconds: sumOf(packs, (seconds) => Math.max(1, seconds)) };
}

const billAlone = ({ count, seconds }: TaskGroup): Bill => ({
  executions: count,
  billedSeconds: count * Math.max(1, seconds),
});

/** Packs each stage's tasks as the engine will. */
export function billOf(work: readonly TaskGroup[]): Bill {
  const bills = [...groupBy(work, ({ stage }) => stage ?? '')].flatMap(([stage, batches]) =>
    stage ? billOfStage(batches) : batches.map(billAlone),
  );
  return {
    executions: STEPS_PER_RUN + sumOf(bills, ({ executions }) => executions),
    billedSeconds: STEPS_PER_RUN + sumOf(bills, ({ billedSeconds }) => billedSeconds),
  };
}
