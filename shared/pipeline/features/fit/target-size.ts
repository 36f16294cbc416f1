import { classKey } from '../../../model/features/labels.js';
import type { ModelEntry, Spec, Target } from '../../../spec/spec.js';
import { sumOf } from '../../../support/collections.js';
import { LIMITS } from '../../../support/limits.js';
import { appendsColumns } from '../../../training/learners/appended/parameters.js';
import type { TargetSize } from '../../../training/search/check-size.js';
import type { EncodedTarget } from '../encode/task.js';

export function sizeOfTarget(
  { split }: Spec,
  { name, features, models }: Target,
  parts: readonly EncodedTarget[],
): TargetSize {
  const rows = sumOf(parts, ({ counts }) => counts.train);
  const classes = new Set(parts.flatMap((part) => part.classes.map(classKey)));
  return {
    name,
    size: {
      rows,
      // The task refuses too many classes, which is of more use than advice on memory.
      classCount: classes.size > LIMITS.classes ? 0 : classes.size,
      features: features.map(({ kind }, at) => ({
        kind,
        size: Infinity,
        entries: sumOf(parts, ({ entries }) => entries[at]),
      })),
    },
    growth: split.refit ? 1 + sumOf(parts, ({ counts }) => counts.test) / rows : 1,
    models: modelsToSize(models),
  };
}

export const modelsToSize = (models: readonly ModelEntry[]): TargetSize['models'] =>
  models.map(({ type, binned, candidates }) => ({ type, binned, appends: candidates.some(appendsColumns) }));
