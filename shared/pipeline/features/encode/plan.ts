import type { Spec } from '../../../spec/spec.js';
import { columnsOfTargets } from '../../../spec/usage.js';
import type { PlannedTask } from '../../engine/stage.js';
import { columnsBehind, type SplitInput } from '../../ingest/kept-rows.js';
import type { Profiles } from '../../ingest/profile/plan.js';
import { columnsOfTarget } from './targets.js';
import type { EncodeSettings } from './task.js';

export type EncodeTask = PlannedTask<SplitInput, null>;

export function encodeSettings(spec: Spec, { shared: { fields, by, time, rule } }: Profiles): EncodeSettings {
  const columns = columnsBehind(fields, spec.derive, columnsOfTargets(spec));
  return { ...columns, by, time, rule, targets: spec.targets.map(columnsOfTarget) };
}
