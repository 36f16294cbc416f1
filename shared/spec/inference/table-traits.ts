import type { Feature } from '../../model/features/feature.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { binnedColumnCount } from '../../training/learners/data-size.js';
import { resolveEntries } from '../resolve-entries.js';
import type { Split, Target } from '../spec.js';
import { findAppendable } from './appendable.js';
import { defaultModels, type TableTraits } from './default-models.js';
import type { LabelledRows } from './sample.js';

export function traitsOf(labelled: LabelledRows, features: readonly Feature[], rows: number): TableTraits {
  const { table, label, task } = labelled;
  const { codes, manyValued } = findAppendable(labelled, features);
  return {
    task,
    rows,
    classCount: task === 'regression' ? 0 : indexValues(label, table.rowCount).values.length,
    columns: binnedColumnCount(features.map(({ kind }) => ({ kind, size: Infinity }))),
    hasCodes: codes.length > 0,
    mostCategories: Math.max(0, ...manyValued.map(({ categoryCount }) => categoryCount)),
    hasText: features.some(({ kind }) => kind === 'text'),
  };
}

/** Gives a target that lists no models the search that suits its table. */
export function withSizedModels(target: Target, labelled: LabelledRows, rows: number, split: Split): Target {
  if (!target.defaults || split.folds === 0) return target;
  const traits = traitsOf(labelled, target.features, rows);
  const { effort, search } = target.defaults;
  return { ...target, ...resolveEntries(Object.entries(defaultModels(traits, effort)), { ...target, search }, split) };
}
