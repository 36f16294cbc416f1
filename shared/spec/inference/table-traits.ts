import { columnOf, rowsWhere, type NumericColumn } from '../../data/table/table.js';
import type { Feature } from '../../model/features/encoding.js';
import { encodeLabels } from '../../model/features/labels.js';
import type { FeatureValues } from '../../model/features/matrix.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { LIMITS } from '../../support/limits.js';
import { fitCodes } from '../../training/learners/appended/codes.js';
import { MANY_CATEGORIES } from '../../training/learners/appended/label-statistics.js';
import { trainingLabels } from '../../training/learners/appended/training-labels.js';
import { binnedColumnCount } from '../../training/learners/data-size.js';
import { resolveEntries } from '../resolve-model.js';
import type { Split, Target } from '../spec.js';
import { defaultModels, type TableTraits } from './default-models.js';
import type { LabelledRows } from './sample.js';

export interface Appendable {
  /** The numeric features that `wholeNumbers: codes` would also read as categories. */
  readonly codes: readonly string[];
  /** The features that `labelStatistics` applies to, with those codes among them. */
  readonly manyValued: readonly { readonly name: string; readonly categoryCount: number }[];
}

/** Judged from a sample, whose table has every feature's column. A search need not try a parameter that has none. */
export function findAppendable({ table, label, task }: LabelledRows, features: readonly Feature[]): Appendable {
  const { rowCount } = table;
  const { labels, classes } = encodeLabels(label, rowCount, task);
  const training = trainingLabels(
    { labels, classCount: classes?.values.length ?? 0 },
    rowsWhere(rowCount, () => true),
  );
  const listed = features.filter(({ kind }) => kind !== 'text');
  const encoded = listed.map(({ kind, name }): FeatureValues => {
    const column = columnOf(table, name);
    if (kind === 'numeric') return { kind, values: (column as NumericColumn).values };
    const { codes, values } = indexValues(column, rowCount);
    const categoryCount = Math.min(values.length, LIMITS.categoriesPerFeature);
    return {
      kind: 'categorical',
      codes: Uint16Array.from(codes, (code) => Math.min(code, categoryCount)),
      categoryCount,
    };
  });
  const codes = fitCodes(encoded, training);
  for (const { feature, values } of codes) encoded[feature] = values;
  return {
    codes: codes.map(({ feature }) => listed[feature].name),
    manyValued: encoded.flatMap((values, at) =>
      values.kind === 'categorical' && values.categoryCount >= MANY_CATEGORIES
        ? { name: listed[at].name, categoryCount: values.categoryCount }
        : [],
    ),
  };
}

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
