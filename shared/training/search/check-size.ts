/**
 * A run's peak memory varies with the collector and the allocator, so there are two estimates: the least that it can
 * take decides a refusal, and the most that it may take gives the advice.
 */
import { SpecError } from '../../data/spec-error.js';
import { LIMITS, USABLE_SHARE } from '../../support/limits.js';
import { formatBytes } from '../../support/numbers.js';
import { countOf, formatCount } from '../../support/words.js';
import type { ModelType } from '../learners/definitions.js';
import {
  estimateFitBytes,
  estimateGatheringBytes,
  estimateUnfreedBytes,
  IDLE_BYTES,
  type DataSize,
} from './estimate.js';

export interface TargetSize {
  readonly name: string;
  /** Of its training rows. */
  readonly size: DataSize;
  /** How many times as many rows the served model is fitted on. */
  readonly growth: number;
  readonly isInTime?: boolean;
  readonly models: readonly { readonly type: ModelType; readonly binned: boolean; readonly appends: boolean }[];
}

/** The most that a worker's young heap and compiled code grow to while it fits. */
const WORKING_BYTES = 60 * 2 ** 20;
/** What the allocator may keep of earlier stages' memory. */
const KEPT_BYTES = 80 * 2 ** 20;
/** Of the estimates of data: what was always measured, and what never was exceeded. */
const SHARE = { least: 0.9, most: 1.3 };
const LEAST_SAMPLE = 0.001;

export const scaleSize = (size: DataSize, factor: number): DataSize => ({
  ...size,
  rows: Math.round(factor * size.rows),
  features: size.features.map((feature) => ({ ...feature, entries: factor * feature.entries })),
});

const fitBytes = ({ type, binned, appends }: TargetSize['models'][number], size: DataSize): number =>
  estimateFitBytes({ type, binned: binned && !appends }, size) - IDLE_BYTES;

/** A run outlives a model entry that fails, and a failed refit on all rows. So only the smallest fit must have room. */
function leastBytes({ size, growth, models }: TargetSize, pick = Math.min): number {
  // At best a text has few words, and a learner touches a part of what it sets aside for each class.
  const features = size.features.map((feature) => ({ ...feature, size: 1 }));
  const plain = { ...size, features, classCount: size.classCount / 4 };
  const fits = models.map((model) => fitBytes({ ...model, appends: false }, plain));
  const fit = SHARE.least * pick(...fits);
  return Math.max(IDLE_BYTES + fit + Math.min(WORKING_BYTES, fit / 3), estimateGatheringBytes(scaleSize(size, growth)));
}

/** Without the process. */
function mostBytes({ size, growth, models }: TargetSize, factor: number): number {
  const all = scaleSize(size, growth * factor);
  const gathering = estimateGatheringBytes(all) - IDLE_BYTES + estimateUnfreedBytes(all);
  return SHARE.most * Math.max(gathering, ...models.map((model) => fitBytes(model, all)));
}

/** The largest sample, to two digits, with which every fit of every target has room to spare. */
function fittingSample(targets: readonly TargetSize[], sample: number, allowed: number): number {
  const room = Math.max(allowed - IDLE_BYTES - KEPT_BYTES, (allowed - IDLE_BYTES) / 2);
  let fitting = sample;
  while (fitting > LEAST_SAMPLE && targets.some((target) => mostBytes(target, fitting / sample) > room))
    fitting = Number((0.94 * fitting).toPrecision(2));
  return fitting;
}

/** Beside the largest whole fit, glibc keeps freed blocks: 150 to 180 MB were measured. */
const ALLOCATOR_BYTES = 200 * 2 ** 20;
/** The same on every machine, so that the shards, and with them the models, are too. */
const STANDARD_INSTANCE_BYTES = 2048 * 2 ** 20 * USABLE_SHARE - ALLOCATOR_BYTES;
/** With the process and what a worker keeps, an activity then stays under 1.5 GB. */
const SHARD_BYTES = 1150 * 2 ** 20;

/** In time order, gathering and fitting also hold each row's time and its place among the times: 28 bytes were measured. */
const BYTES_PER_TIME = 40;

/** 1 unless `shardRows` says otherwise, or a standard instance could not fit one of the entries. */
export function countShards(target: Omit<TargetSize, 'growth'>, shardRows?: number): number {
  const whole = { ...target, growth: 1 };
  const { rows } = target.size;
  if (shardRows === undefined) {
    const timeBytes = target.isInTime ? BYTES_PER_TIME * rows : 0;
    if (leastBytes(whole, Math.max) + timeBytes <= STANDARD_INSTANCE_BYTES) return 1;
    let count = 2;
    while (count < LIMITS.shards && mostBytes(whole, 1 / count) + timeBytes / count > SHARD_BYTES) count++;
    return count;
  }
  if (rows <= shardRows * LIMITS.shards) return Math.max(1, Math.ceil(rows / shardRows));
  throw new SpecError(
    ['split', 'shardRows'],
    `would cut the ${countOf(rows, 'training row')} of ${target.name} into more than ${formatCount(LIMITS.shards)} shards. ` +
      `Raise it to ${Math.ceil(rows / LIMITS.shards)} or more.`,
  );
}

/** A target as its largest activities see it. */
function oneShardOf(target: TargetSize, shardRows?: number): TargetSize & { isSharded: boolean } {
  const tested = countShards(target, shardRows);
  const served = countShards({ ...target, size: scaleSize(target.size, target.growth) }, shardRows);
  const growth = Math.max(1, (target.growth * tested) / served);
  return { ...target, size: scaleSize(target.size, 1 / tested), growth, isSharded: served > 1 };
}

/** Refuses training rows that one activity could not hold, and works out a sample and a shard that it could. */
export function checkSize(all: readonly TargetSize[], sample: number, memoryMb: number, shardRows?: number): void {
  const targets = all.map((target) => oneShardOf(target, shardRows));
  const usable = memoryMb * USABLE_SHARE * 2 ** 20;
  const allowed = Math.min(LIMITS.bytesPerFit, usable);
  const refused = targets.find(
    (target) => leastBytes(target) > usable || estimateGatheringBytes(scaleSize(target.size, target.growth)) > allowed,
  );
  if (!refused) return;
  const { rows, features } = scaleSize(refused.size, refused.growth);
  const need =
    `${countOf(rows, 'training row')} of ${countOf(features.length, 'feature')}, which need about ` +
    `${formatBytes(IDLE_BYTES + mostBytes(refused, 1))}, and one fit may have ${formatBytes(allowed)} here.`;
  const fitting = targets.flatMap((target) => {
    const share = fittingSample([target], 1, allowed);
    return share < 1 ? share * target.size.rows * target.growth : [];
  });
  const shard = Math.max(LIMITS.leastShardRows, Math.floor(Number(Math.min(rows, ...fitting).toPrecision(2))));
  if (targets.some(({ isSharded }) => isSharded)) {
    const remedy = `Set split.shardRows to ${shard}, or use fewer features.`;
    throw new SpecError(['split', 'shardRows'], `a fit of ${refused.name} would hold ${need} ${remedy}`);
  }
  throw new SpecError(
    ['split', 'sample'],
    `${refused.name} has ${need} Set split.sample to ${fittingSample(targets, sample, allowed)}, ` +
      `or split.shardRows to ${shard} to keep every row, or use fewer features.`,
  );
}
