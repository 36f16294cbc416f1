import { findField, traceColumns } from '../../features/derive.js';
import { columnsOfTargets } from '../../spec/usage.js';
import { makePlan, resultsOf, type Plan, type StepContext } from '../plan.js';
import type { EncodeInput, EncodeSettings } from '../tasks/encode-partition.js';
import type { RepeatsResult } from '../tasks/find-repeats.js';
import type { Filtered, RepeatsPlan } from './plan-repeats.js';

export type EncodePlan = Plan<EncodeSettings, EncodeInput, Omit<Filtered, 'partitions'>>;

export async function planEncoding(context: StepContext, repeats: RepeatsPlan): Promise<EncodePlan> {
  const { spec } = context.job;
  const { partitions, ...carried } = repeats.carried;
  const shards = await resultsOf<RepeatsResult>(context, repeats);
  const { derive, inputs } = traceColumns(spec.derive, columnsOfTargets(spec));
  const { sample, test, seed, by } = spec.split;
  const settings: EncodeSettings = {
    fields: inputs.flatMap((name) => findField(carried.fields, name) ?? []),
    derive,
    shares: { sample, test, seed },
    by,
    targets: spec.targets.map(({ task, label, weight, features }) => ({ task, label, weight, features })),
  };
  // Training partitions come first, so a partition has the same index here and in each shard.
  const items = partitions.map((partition, index) => ({
    ...partition,
    earlierCopies: shards.flatMap((shard) => shard.at(index) ?? []),
  }));
  return makePlan('encodePartition', settings, items, carried);
}
