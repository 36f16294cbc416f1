import { columnsOfTargets } from '../../../spec/usage.js';
import type { Completed, Plan, PlannedTask, StepContext } from '../../engine/stage.js';
import { columnsBehind, type SplitInput } from '../../ingest/kept-rows.js';
import { gatherProfiles, type Profiled } from '../../ingest/profile/gather.js';
import type { Profiles } from '../../ingest/profile/plan.js';
import { columnsOfTarget } from './targets.js';
import type { EncodeResult, EncodeSettings } from './task.js';

export type EncodeTask = PlannedTask<SplitInput, null>;

interface Split {
  readonly data: Profiled;
  readonly partitions: readonly EncodeTask[];
  /** Empty unless profiling has encoded the partitions already. */
  readonly finished: readonly EncodeResult[];
}

export type EncodePlan = Plan<EncodeSettings, EncodeTask, Split>;
export type Encoded = Completed<EncodePlan, EncodeResult>;

export const encodedPartitions = ({ carried, results }: Encoded): EncodeResult[] => [...carried.finished, ...results];

/** Completes the spec. The stage has tasks only if that inferred features. */
export async function planEncoding(
  context: StepContext,
  { profiled: profile }: { profiled: Profiles },
): Promise<EncodePlan> {
  const { data, spec: completed } = await gatherProfiles(context, profile);
  const spec = await context.files.get(completed);
  const { by, time, rule } = profile.shared;
  const settings: EncodeSettings = {
    ...columnsBehind(data.fields, spec.derive, columnsOfTargets(spec)),
    by,
    time,
    rule,
    targets: spec.targets.map(columnsOfTarget),
  };
  const finished = profile.results.flatMap(({ encoded }) => (encoded ? [encoded] : []));
  return {
    shared: settings,
    tasks: finished.length > 0 ? [] : profile.tasks,
    carried: { data, partitions: profile.tasks, finished },
    spec: completed,
  };
}
