import { columnOf, type NumericColumn } from '../../data/table/table.js';
import type { Feature } from '../../model/features/feature.js';
import { indexValues } from '../../model/features/vocabulary.js';
import type { Spec, Target } from '../spec.js';
import { strengthOf, variableOf } from './dependence.js';
import { checkForward } from './forward-check.js';
import type { LabelledRows } from './infer-features.js';
import type { LabelSample } from './label-sample.js';
import { findLeaks } from './leaks.js';
import { labelledRows, type Sample } from './sample.js';
import { flatteryWarning, leakWarnings, type Settings } from './warnings.js';

const FEATURES_IN_REPORT = 8;

/** Strongest first, and without text. */
function rankFeatures(all: readonly Feature[], { table, label, task }: LabelledRows): LabelSample['features'] {
  const { rowCount } = table;
  const labels =
    task === 'regression' ? (label as NumericColumn).values : Float64Array.from(indexValues(label, rowCount).codes);
  const features = all
    .filter(({ kind }) => kind !== 'text')
    .map(({ kind, name }) => {
      const column = columnOf(table, name);
      return {
        kind,
        name,
        column,
        strength: strengthOf(variableOf(column, kind === 'numeric'), labels, task === 'classification'),
      };
    });
  return features.sort((a, b) => b.strength - a.strength);
}

export interface Examination {
  readonly target: Pick<Target, 'name' | 'task' | 'label' | 'features'>;
  readonly derive: Spec['derive'];
  /** Set when rows are split at random: the columns that group them. */
  readonly randomBy?: readonly string[];
  readonly settings: Settings;
}

export function examinationOf(spec: Spec, { name, task, label, features }: Target, settings: Settings): Examination {
  const { source, split, derive } = spec;
  const isRandom = split.time === undefined && source.test.length === 0 && (split.test > 0 || split.folds > 0);
  return { target: { name, task, label, features }, derive, randomBy: isRandom ? split.by : undefined, settings };
}

/** Checks a target's features for leakage and for a split that flatters, and picks those that the report plots. */
export function examine(
  { target, derive, randomBy, settings }: Examination,
  sample: Sample,
): { warnings: string[]; labelSample: LabelSample } {
  const labelled = labelledRows(sample, { derive }, target);
  const { table, label, task } = labelled;
  const warnings = leakWarnings(target.name, findLeaks(table, target.features, label, task), settings);
  const ranked = rankFeatures(target.features, labelled);
  const flattery = randomBy && checkForward(labelled, ranked, randomBy);
  if (flattery) warnings.push(flatteryWarning(target.name, flattery, settings));
  const features = ranked.slice(0, FEATURES_IN_REPORT);
  return { warnings, labelSample: { target: target.name, task, rowCount: table.rowCount, label, features } };
}
