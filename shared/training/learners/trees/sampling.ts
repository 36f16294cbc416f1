import { deriveSeed, Random } from '../../../support/random.js';
import type { Labelled } from '../learner.js';
import { rowsWithWeight } from '../weights.js';
import { FitFailure } from './shared-fit.js';
import type { Workspace } from './workspace.js';

const WORDS = 2 ** 32;

/** Each tree has its own stream, so that it does not depend on how many trees are asked for. */
export const randomForTree = (seed: number, tree: number): Random => new Random(deriveSeed(seed, tree));

export function rowsToGrowOn(data: Labelled, rows: Int32Array): Int32Array {
  const kept = rowsWithWeight(data, rows);
  if (kept.length === 0) throw new FitFailure('No training row has a weight above 0. Check the weight expression.');
  return kept;
}

/** Spark's `featureSubsetStrategy` as a count, with `auto` meaning all. */
export function columnsPerNode(strategy: string | number, columnCount: number): number {
  const named: Record<string, number | undefined> = {
    auto: columnCount,
    all: columnCount,
    sqrt: Math.sqrt(columnCount),
    log2: 32 - Math.clz32(columnCount - 1),
    onethird: columnCount / 3,
  };
  const isShare = String(strategy).includes('.') || Number(strategy) < 1;
  const wanted = named[strategy] ?? Number(strategy) * (isShare ? columnCount : 1);
  return Math.min(columnCount, Math.max(1, Math.ceil(wanted)));
}

/** Draws each node's columns by a partial Fisher–Yates shuffle, at a cost that follows the number drawn. */
export class ColumnSampler {
  readonly all: Int32Array;
  private readonly shuffled: Int32Array;
  private readonly drawn: Int32Array;

  constructor(columnCount: number, count: number) {
    this.all = Int32Array.from({ length: columnCount }, (_, column) => column);
    this.shuffled = this.all.slice();
    this.drawn = this.shuffled.subarray(0, count);
  }

  /** Valid until the next draw. */
  next(random: Random): Int32Array {
    const { all, shuffled, drawn } = this;
    if (drawn.length === all.length) return all;
    for (let i = 0; i < drawn.length; i++) {
      const other = i + random.below(shuffled.length - i);
      const column = shuffled[other];
      shuffled[other] = shuffled[i];
      shuffled[i] = column;
    }
    return drawn;
  }
}

/** Lists the growing rows, first those kept with probability `rate` and then the rest. Returns the count kept. */
export function subsample({ rows, growingCount, kernels }: Workspace, rate: number, random: Random): number {
  let kept = 0;
  if (rate < 1) {
    for (let row = 0, rest = growingCount; row < growingCount; row++) {
      if (random.next() < rate) rows[kept++] = row;
      else rows[--rest] = row;
    }
  }
  if (kept > 0) return kept;
  // A tree needs rows, so an empty draw becomes all of them.
  kernels.listRows(0, growingCount, 0);
  return growingCount;
}

/** The Poisson bootstrap of the growing rows. Lists those drawn, and returns their count. */
export function bootstrap(work: Workspace, rate: number, random: Random): number {
  const { repeats, scratch } = work;
  // With a rate of at most 1, the chance of more repeats than this is below the generator's resolution.
  const limits = new Int32Array(scratch.buffer, scratch.byteOffset, 16).fill(WORDS / 2 - 1);
  let probability = Math.exp(-rate);
  let cumulative = 0;
  for (let k = 0; k < 15; k++) {
    cumulative += probability;
    limits[k] = Math.min(Math.ceil(cumulative * WORDS), WORDS) - 1 - WORDS / 2;
    probability *= rate / (k + 1);
  }
  const counter = random.below(WORDS);
  const key = random.below(WORDS);
  const kept = work.kernels.drawRepeats(repeats.length, counter, key, limits.byteOffset, repeats.byteOffset);
  if (kept > 0) return kept;
  repeats.fill(1);
  return subsample(work, 1, random);
}
