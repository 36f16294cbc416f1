import { findField, traceColumns } from '../../features/derive.js';
import { columnsOfTargets } from '../../spec/usage.js';
import { makePlan, type Plan, type StepContext } from '../plan.js';
import type { EncodeSettings } from '../tasks/encode-partition.js';
import type { SplitInput } from '../tasks/sides.js';
import type { ProfilePlan } from './plan-profile.js';
import { gatherProfiles, type Profiled } from './profiled.js';

export type EncodePlan = Plan<EncodeSettings, SplitInput, Profiled>;

export async function planEncoding(context: StepContext, profile: ProfilePlan): Promise<EncodePlan> {
  const { data, spec: completed } = await gatherProfiles(context, profile);
  const spec = await context.files.get(completed);
  const { derive, inputs } = traceColumns(spec.derive, columnsOfTargets(spec));
  const settings: EncodeSettings = {
    fields: inputs.flatMap((name) => findField(data.fields, name) ?? []),
    derive,
    shares: profile.shared.shares,
    by: profile.shared.by,
    targets: spec.targets.map(({ task, label, weight, features }) => ({ task, label, weight, features })),
  };
  return { ...makePlan('encodePartition', settings, profile.items, data), spec: completed };
}
