import type { Spec } from '../../../spec/spec.js';
import { columnsOfTargets } from '../../../spec/usage.js';
import type { Completed, Plan, PlannedTask, StepContext } from '../../engine/stage.js';
import { columnsBehind, type SplitInput } from '../../ingest/kept-rows.js';
import { gatherProfiles, type Profiled } from '../../ingest/profile/gather.js';
import type { Profiles } from '../../ingest/profile/plan.js';
import { columnsOfTarget } from './targets.js';
import type { EncodeResult, EncodeSettings } from './task.js';

export type EncodeTask = PlannedTask<SplitInput, null>;

export type EncodePlan = Plan<EncodeSettings, EncodeTask, Profiled>;
export type Encoded = Completed<EncodePlan, EncodeResult>;

/** `encoded` is absent when the spec was complete, and profiling encoded its features. */
export interface Prepared {
  readonly profiled: Profiles;
  readonly encoded?: Encoded;
}

export function encodeSettings(spec: Spec, { shared: { fields, by, time, rule } }: Profiles): EncodeSettings {
  const columns = columnsBehind(fields, spec.derive, columnsOfTargets(spec));
  return { ...columns, by, time, rule, targets: spec.targets.map(columnsOfTarget) };
}

export function encodedPartitions({ profiled, encoded }: Prepared): EncodeResult[] {
  return profiled.results.map((result, at) => result.encoded ?? (encoded as Encoded).results[at]);
}

/** Infers what the spec leaves out. The stage has tasks only if that includes features. */
export async function planEncoding(context: StepContext, { profiled }: { profiled: Profiles }): Promise<EncodePlan> {
  const { data, spec } = await gatherProfiles(context, profiled);
  const shared = encodeSettings(await context.files.get(spec), profiled);
  return { shared, tasks: profiled.shared.targets ? [] : profiled.tasks, carried: data, spec };
}
