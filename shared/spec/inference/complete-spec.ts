import { SpecError } from '../../data/spec-error.js';
import { columnKey, columnOf, type Table } from '../../data/table/table.js';
import { numbersIn } from '../../dataset/bucket.js';
import { columnsOf, Deriver, findField, traceColumns } from '../../model/features/derive.js';
import { namesOf, type Derivation } from '../../model/features/encoding.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { listOf, quote } from '../../support/words.js';
import type { Spec, Target } from '../spec.js';
import { bareColumn, isHistory, isLookup } from '../usage.js';
import { isDate, partsOfColumns } from './column-parts.js';
import { inferFeatures, NO_OVERRIDES, type InferredFeatures } from './infer-features.js';
import { AFTER_TIME, chooseLookups, isLater, withDerived, type Proposals } from './infer-lookups.js';
import type { Leak } from './leaks.js';
import { labelledRows, type LabelledRows, type Sample } from './sample.js';
import { withSizedModels } from './table-traits.js';
import { leftOutWarnings, NOT_IN_EVERY_FILE, type Settings } from './warnings.js';

type Inferring = Pick<Spec, 'derive' | 'related'> & {
  split: Pick<Spec['split'], 'by' | 'time'>;
  targets: readonly Pick<Target, 'label' | 'weight'>[];
};

/** Why a column may be no feature. Every target's label is off limits to every other, since none is known when a prediction is wanted. */
function forbiddenIn({ partial }: Sample, spec: Inferring, barred?: Proposals['barred']) {
  const keysOf = (names: readonly string[]) => new Set(names.map(columnKey));
  const sourcesOf = (names: readonly string[]) => traceColumns(spec.derive, names).inputs.map(columnKey);
  const labels = new Set(sourcesOf(spec.targets.flatMap(({ label }) => columnsOf(label))));
  const weights = keysOf(spec.targets.flatMap(({ weight }) => (weight ? (bareColumn(weight) ?? []) : [])));
  return (name: string): string | undefined => {
    const sources = sourcesOf([name]);
    if (sources.some((key) => labels.has(key))) return 'is a label, or part of one';
    if (sources.some((key) => partial.includes(key))) return NOT_IN_EVERY_FILE;
    if (weights.has(columnKey(name))) return 'is a weight';
    if (keysOf(spec.split.by).has(columnKey(name))) return 'groups the rows';
    return (
      barred?.get(columnKey(name)) ??
      sources.map((key) => barred?.get(key)).find((reason) => reason?.endsWith(AFTER_TIME))
    );
  };
}

export function inferFor(
  sample: Sample,
  spec: Inferring,
  labelled: LabelledRows,
  overrides = NO_OVERRIDES,
  barred?: Proposals['barred'],
): InferredFeatures {
  // A lookup is a feature under the name that `derive` gives it, and not under its text as well.
  const fields = labelled.fields.filter(({ name }) => !isLookup(spec, name));
  const history = spec.related && namesOf(fields).filter((name) => isHistory(spec, name));
  const choices = { ...overrides, time: spec.split.time, history };
  return inferFeatures({ ...labelled, fields }, sample.rowsInAll, forbiddenIn(sample, spec, barred), choices);
}

/** The rows' own features, and the lookups that add to them. Its derivations are as a user would write them. */
function inferWithTables(given: Spec, sample: Sample, target: Target, proposals: Proposals): InferredFeatures {
  const labelled = labelledRows(sample, given, target);
  const first = inferFor(sample, given, labelled, NO_OVERRIDES, proposals.barred);
  const outcomes = outcomeDates(first, labelled, given.split.time);
  const known =
    outcomes.size > 0
      ? inferFor(sample, given, labelled, NO_OVERRIDES, new Map([...proposals.barred, ...outcomes]))
      : first;
  const own = withMinuteOfDay(withoutPeriodNames(known, labelled, given.split.time), labelled, given.split.time);
  const rows = labelledRows(proposals.sample, { derive: [...proposals.spec.derive, ...own.derive] }, target);
  const forbidden = forbiddenIn(sample, proposals.spec);
  const isForbidden = (name: string): boolean =>
    forbidden(name) !== undefined || own.derive.some((part) => columnKey(part.name) === columnKey(name));
  const { kept, leaks } = chooseLookups(proposals, rows, own.features, isForbidden);
  const features = [...own.features, ...kept.map(({ kind, name }) => ({ kind, name }))];
  return {
    derive: [...own.derive, ...kept.map(({ name, expression }) => ({ name, expression }))],
    features: (['numeric', 'categorical', 'text'] as const).flatMap((kind) =>
      features.filter((one) => one.kind === kind),
    ),
    leftOut: [...leaks, ...own.leftOut],
    leaks: [...leaks, ...own.leaks],
  };
}

/** As for snapshots by the month or the quarter. */
const FEW_PERIODS = 12;
const TREND = /^(unix_timestamp|year)\(/;

/** Among few periods, a weekday or a month that seldom recurs only names its period, and would pass a new one off as an old. */
function withoutPeriodNames(own: InferredFeatures, { table, fields }: LabelledRows, time?: string): InferredFeatures {
  const countOf = (rows: Table, name: string): number => indexValues(columnOf(rows, name), rows.rowCount).values.length;
  if (time === undefined || countOf(table, time) > FEW_PERIODS) return own;
  const derived = new Deriver(fields, own.derive).apply(table);
  const names = own.derive
    .filter(({ expression }) => columnsOf(expression).every((name) => columnKey(name) === columnKey(time)))
    .filter(({ name, expression }) => !TREND.test(expression) && 2 * countOf(derived, name) > countOf(table, time))
    .map(({ name }) => name);
  const isKept = ({ name }: { name: string }): boolean => !names.includes(name);
  return { ...own, derive: own.derive.filter(isKept), features: own.features.filter(isKept) };
}

/** History tells minutes apart, so the rows' own time of day must too. */
function withMinuteOfDay(own: InferredFeatures, { table, fields }: LabelledRows, time?: string): InferredFeatures {
  const hour = own.derive.find(
    ({ name, expression }) => columnKey(name) === columnKey(`${time}_hour`) && expression.startsWith('hour('),
  );
  const name = hour?.name.replace(/hour$/, 'minute_of_day');
  if (!hour || !name || findField(fields, name)) return own;
  const expression = `60 * ${hour.expression} + ${hour.expression.replace('hour', 'minute')}`;
  const minutes = numbersIn(new Deriver(fields, [{ name, expression }]).apply(table), name);
  if (!minutes.some((minute) => minute % 60 > 0)) return own;
  return {
    ...own,
    derive: [...own.derive, { name, expression }],
    features: [...own.features, { kind: 'numeric', name }],
  };
}

/** A date whose distance from the row's time gives the label is the outcome's, so none of its parts was known. */
function outcomeDates({ leaks }: InferredFeatures, labelled: LabelledRows, time?: string): Map<string, string> {
  const { table, fields } = labelled;
  const { parts } = partsOfColumns(fields.filter(isDate), labelled, time);
  const dates = traceColumns(
    parts,
    leaks.map(({ column }) => column),
  ).inputs.filter(
    (name) =>
      time !== undefined &&
      isDate(findField(fields, name) ?? { type: 'string' }) &&
      isLater(columnOf(table, name), numbersIn(table, time)),
  );
  return new Map(dates.map((name) => [columnKey(name), `leaks the label, and ${AFTER_TIME}`]));
}

export interface CompletedSpec {
  /** With features and models for every target. */
  readonly spec: Spec;
  /** The derivations that were added, as a user would write them. */
  readonly derived: Spec['derive'];
  /** For each target. Empty where the spec named the features. */
  readonly leftOut: readonly (readonly Leak[])[];
  readonly warnings: readonly string[];
}

/** Infers the features and models that a spec leaves out. Only with `proposals` are lookups among them. */
export function completeSpec(
  given: Spec,
  sample: Sample,
  settings: Settings = 'spec',
  proposals?: Proposals,
): CompletedSpec {
  const added = new Map<string, Derivation>();
  const warnings: string[] = [];
  const completed = given.targets.map((written) => {
    let target = written;
    let labelled = labelledRows(sample, given, written);
    let leftOut: readonly Leak[] = [];
    if (target.features.length === 0) {
      const inferred = proposals
        ? inferWithTables(given, sample, target, proposals)
        : inferFor(sample, given, labelled);
      if (inferred.features.length === 0) throw noFeaturesError(target.name, labelled, inferred);
      for (const derivation of inferred.derive) added.set(derivation.name, derivation);
      warnings.push(...leftOutWarnings(target.name, inferred, settings));
      target = { ...target, features: inferred.features };
      leftOut = inferred.leftOut;
      const known = proposals?.spec.derive ?? given.derive;
      const parts = inferred.derive.filter(({ name }) => !known.some((other) => other.name === name));
      labelled = labelledRows(proposals?.sample ?? sample, { derive: [...known, ...parts] }, target);
    }
    return { target: withSizedModels(target, labelled, sample.trainingRows, given.split), leftOut };
  });
  const derived = [...added.values()];
  return {
    spec: withDerived({ ...given, targets: completed.map(({ target }) => target) }, derived),
    derived,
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
