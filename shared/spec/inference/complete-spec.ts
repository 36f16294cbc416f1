import { SpecError } from '../../data/spec-error.js';
import { columnKey } from '../../data/table/table.js';
import { columnsOf, traceColumns } from '../../model/features/derive.js';
import { listOf, quote } from '../../support/words.js';
import type { Spec, Target } from '../spec.js';
import { bareColumn } from '../usage.js';
import { inferFeatures, NO_OVERRIDES, type InferredFeatures } from './infer-features.js';
import type { Leak } from './leaks.js';
import { labelledRows, type LabelledRows, type Sample } from './sample.js';
import { withSizedModels } from './table-traits.js';
import { leftOutWarnings, NOT_IN_EVERY_FILE, type Settings } from './warnings.js';

/** Every target's label is off limits to every other, since none is known when a prediction is wanted. */
export function inferFor(
  sample: Sample,
  spec: Pick<Spec, 'derive'> & {
    split: Pick<Spec['split'], 'by' | 'time'>;
    targets: readonly Pick<Target, 'label' | 'weight'>[];
  },
  labelled: LabelledRows,
  overrides = NO_OVERRIDES,
): InferredFeatures {
  const keysOf = (names: readonly string[]) => new Set(names.map(columnKey));
  const sourcesOf = (names: readonly string[]) => traceColumns(spec.derive, names).inputs.map(columnKey);
  const labels = new Set(sourcesOf(spec.targets.flatMap(({ label }) => columnsOf(label))));
  const weights = keysOf(spec.targets.flatMap(({ weight }) => (weight ? (bareColumn(weight) ?? []) : [])));
  const unavailable = (name: string): string | undefined => {
    if (sourcesOf([name]).some((key) => labels.has(key))) return 'is a label, or part of one';
    if (sourcesOf([name]).some((key) => sample.partial.includes(key))) return NOT_IN_EVERY_FILE;
    if (weights.has(columnKey(name))) return 'is a weight';
    return keysOf(spec.split.by).has(columnKey(name)) ? 'groups the rows' : undefined;
  };
  return inferFeatures(labelled, sample.rowsInAll, unavailable, { ...overrides, time: spec.split.time });
}

export interface CompletedSpec {
  /** With features and models for every target. */
  readonly spec: Spec;
  /** For each target. Empty where the spec named the features. */
  readonly leftOut: readonly (readonly Leak[])[];
  readonly warnings: readonly string[];
}

/** Infers the features and models that a spec leaves out. */
export function completeSpec(given: Spec, sample: Sample, settings: Settings = 'spec'): CompletedSpec {
  const derive = new Map(given.derive.map((derivation) => [derivation.name, derivation]));
  const warnings: string[] = [];
  const completed = given.targets.map((written) => {
    let target = written;
    let labelled = labelledRows(sample, given, written);
    let leftOut: readonly Leak[] = [];
    if (target.features.length === 0) {
      const inferred = inferFor(sample, given, labelled);
      if (inferred.features.length === 0) throw noFeaturesError(target.name, labelled, inferred);
      for (const derivation of inferred.derive) derive.set(derivation.name, derivation);
      warnings.push(...leftOutWarnings(target.name, inferred, settings));
      target = { ...target, features: inferred.features };
      leftOut = inferred.leftOut;
      labelled = labelledRows(sample, { derive: [...derive.values()] }, target);
    }
    return { target: withSizedModels(target, labelled, sample.trainingRows, given.split), leftOut };
  });
  return {
    spec: { ...given, derive: [...derive.values()], targets: completed.map(({ target }) => target) },
    leftOut: completed.map(({ leftOut }) => leftOut),
    warnings,
  };
}

export const NO_FEATURES = 'no column can serve as a feature';

export function noFeaturesError(target: string, { table }: LabelledRows, { leftOut }: InferredFeatures): SpecError {
  if (table.rowCount === 0)
    return new SpecError(
      ['targets', target, 'label'],
      'is missing in the training rows. Check the column or expression.',
    );
  const reasons = listOf(leftOut.map(({ column, reason }) => `${quote(column)} ${reason}`));
  return new SpecError(['targets', target], `${NO_FEATURES} (${reasons}). Add columns, or list the features yourself.`);
}
