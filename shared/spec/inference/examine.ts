import { columnKey, columnOf, rowsWhere, type NumericColumn } from '../../data/table/table.js';
import { columnsOf, traceColumns } from '../../model/features/derive.js';
import { namesOf, type Feature } from '../../model/features/encoding.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { deriveSeed } from '../../support/random.js';
import type { Spec, Target } from '../spec.js';
import { isHistory } from '../usage.js';
import { strengthOf, variableOf } from './dependence.js';
import { findEntity } from './entities.js';
import { findLeaks } from './leaks.js';
import { labelledRows, withRows, type LabelSample, type LabelledRows, type Sample } from './sample.js';
import { checkForward, checkGroups } from './split-checks.js';
import { forwardWarning, groupWarning, leakWarnings, type Settings } from './warnings.js';

const FEATURES_IN_REPORT = 8;
const ENTITY_SAMPLE_ROWS = 5_000;

/** Strongest first, and without text. */
function rankFeatures(all: readonly Feature[], { table, label, task }: LabelledRows): LabelSample['features'] {
  const { rowCount } = table;
  const labels =
    task === 'regression' ? (label as NumericColumn).values : Float64Array.from(indexValues(label, rowCount).codes);
  const features = all
    .filter(({ kind }) => kind !== 'text')
    .map(({ kind, name }) => {
      const column = columnOf(table, name);
      const strength = strengthOf(variableOf(column, kind === 'numeric'), labels, task === 'classification');
      return { kind, name, column, strength };
    });
  return features.sort((a, b) => b.strength - a.strength);
}

export interface Examination {
  readonly target: Pick<Target, 'name' | 'task' | 'label' | 'features'>;
  readonly derive: Spec['derive'];
  /** The features that are made of earlier events alone. Absent without related tables. */
  readonly history?: readonly string[];
  readonly lookups?: readonly string[];
  /** Set when rows are split at random: the columns that group them. */
  readonly randomBy?: readonly string[];
  readonly settings: Settings;
}

export function examinationOf(spec: Spec, { name, task, label, features }: Target, settings: Settings): Examination {
  const { source, split, derive } = spec;
  const isRandom = split.time === undefined && source.test.length === 0 && (split.test > 0 || split.folds > 0);
  const history = spec.related && namesOf(features).filter((feature) => isHistory(spec, feature));
  return {
    target: { name, task, label, features },
    derive,
    history,
    lookups: spec.related?.flatMap(({ lookups }) => namesOf(lookups)),
    randomBy: isRandom ? split.by : undefined,
    settings,
  };
}

/** Warns when a split of single rows separates an entity's rows. `rows` has the columns that the spec does not name too. */
export function examineEntities(
  { target, derive, lookups, settings }: Examination,
  rows: Pick<Sample, 'table' | 'fields'>,
): string[] {
  const labelled = labelledRows(rows, { derive }, target);
  const { rowCount } = labelled.table;
  const drawn = rowsWhere(rowCount, (row) => deriveSeed(0, row) < (ENTITY_SAMPLE_ROWS / rowCount) * 2 ** 32);
  const labels = traceColumns(derive, columnsOf(target.label)).inputs.map(columnKey);
  const fields = rows.fields.filter(({ name }) => !labels.includes(columnKey(name)));
  const sample = withRows(labelled, drawn);
  const entity = findEntity(sample, fields, rowCount, lookups);
  const leakage = entity && checkGroups(labelled, rankFeatures(target.features, sample), entity.column);
  return leakage ? [groupWarning(target.name, leakage, settings)] : [];
}

/** Checks a target's features for leakage and for an optimistic split, and picks those that the report plots. */
export function examine(
  { target, derive, history, randomBy, settings }: Examination,
  sample: Sample,
): { warnings: string[]; leaks: string[]; labelSample: LabelSample } {
  const labelled = labelledRows(sample, { derive }, target);
  const { table, label, task } = labelled;
  const found = findLeaks(
    table,
    target.features.filter(({ name }) => !history?.includes(name)),
    label,
    task,
  );
  const leaks = found.map(({ column }) => column);
  const warnings = leakWarnings(target.name, found, settings);
  const ranked = rankFeatures(target.features, labelled);
  const optimism = randomBy && checkForward(labelled, ranked, randomBy);
  if (optimism) warnings.push(forwardWarning(target.name, optimism, settings));
  const features = ranked.slice(0, FEATURES_IN_REPORT);
  return { warnings, leaks, labelSample: { target: target.name, task, rowCount: table.rowCount, label, features } };
}
