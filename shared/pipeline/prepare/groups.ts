import { columnsOfSplit } from '../../spec/usage.js';
import type { Ref } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { assignStraddlers, groupsAround, type Straddlers } from '../../training/split/sides-in-time.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import type { Sampled } from './sample-rows.js';
import { chooseRule } from './split-rule.js';
import { columnsBehind, groupNumbers, splitPartition, type SplitInput, type SplitSettings } from './split.js';

export type GroupsPlan = Plan<SplitSettings, PlannedTask<SplitInput, null>, null>;
export type Grouped = Completed<GroupsPlan, Ref<Straddlers> | null>;

export async function planGroups(context: StepContext, { sampled }: { sampled: Sampled }): Promise<GroupsPlan> {
  const { derive, split } = context.job.spec;
  const { fields, partitions } = sampled.carried;
  const { rule } = await chooseRule(context, sampled);
  return {
    shared: { ...columnsBehind(fields, derive, columnsOfSplit(split)), by: split.by, time: split.time, rule },
    tasks: partitions.map((input) => ({ input, about: null })),
    carried: null,
  };
}

async function assignGroups(
  { files }: TaskContext,
  { parts, share }: { parts: readonly Ref<Straddlers>[]; share: number },
) {
  return files.put(assignStraddlers(await mapConcurrently(parts, (part) => files.get(part)), share));
}

/** Gives each group that has rows both before and after the cut to one side. */
export function gatherStraddlers(context: StepContext, { results, shared }: Grouped): Promise<Ref<Straddlers>> {
  return context.cached('straddlers', assignGroups, {
    parts: results.flatMap((part) => part ?? []),
    share: shared.rule.shares.test,
  });
}

/** Lists the groups that a partition has before and after the cut. */
export async function listGroups(
  { files }: TaskContext,
  input: SplitInput,
  settings: SplitSettings,
): Promise<Ref<Straddlers> | null> {
  const { groups, times, rowsIn } = await splitPartition(files, input, settings);
  const { timeline, shares } = settings.rule;
  if (!groups || !times || !timeline?.cut) return null;
  return files.put(groupsAround(timeline.cut, rowsIn('train', 'test'), times, groupNumbers(groups, shares.seed)));
}
