import { columnsOf, traceColumns } from '../../../model/features/derive.js';
import { namesOf } from '../../../model/features/encoding.js';
import type { Derivation } from '../../../model/features/feature.js';
import type { Target } from '../../../spec/spec.js';

/** All that encoding needs of a target. Without its models, a changed grid reuses the encoded rows. */
export type TargetColumns = Pick<Target, 'task' | 'label' | 'weight' | 'features'>;

export const columnsOfTarget = ({ task, label, weight, features }: Target): TargetColumns => ({
  task,
  label,
  weight,
  features,
});

/** The source columns behind a target's features and label: all that its model could memorise of a row. */
export function modelledColumns(derive: readonly Derivation[], { features, label }: TargetColumns): string[] {
  return traceColumns(derive, [...namesOf(features), ...columnsOf(label)]).inputs;
}
