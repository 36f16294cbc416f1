/** Infers a forecast in two looks at the training rows: one for their spacing, and one with every candidate looked up. */
import { quoteName } from '../../../data/sql/lexer.js';
import {
  columnKey,
  columnOf,
  otherColumns,
  rowsWhere,
  type Field,
  type NumericColumn,
} from '../../../data/table/table.js';
import { keysOf } from '../../../dataset/keys.js';
import { formatSpan, parseSpan, roughLength, SPAN_RULE, writtenTime, type Span } from '../../../dataset/span.js';
import { columnsOf, findField, traceColumns } from '../../../model/features/derive.js';
import { namesOf, type Derivation, type Feature } from '../../../model/features/encoding.js';
import type { FeatureValues } from '../../../model/features/matrix.js';
import { groupBy } from '../../../support/collections.js';
import { InputError } from '../../../support/errors.js';
import { compareText, listOf, quote, suggest } from '../../../support/words.js';
import { QUICK_BINS, ranksByFrequency } from '../../../training/quick-fit.js';
import { defaultModels } from '../default-models.js';
import { columnsIn, inferFeatures, resolveOverrides, type Choices, type Overrides } from '../infer-features.js';
import { labelledRows, type LabelledRows, type Sample } from '../sample.js';
import { traitsOf } from '../table-traits.js';
import { inline, specText, type InferredSpec, type Request } from '../write-spec.js';
import { HISTORY, proposeCandidates, type Candidates } from './candidates.js';
import { chooseForecast } from './choose.js';
import { gapsIn, spacingOf, spanText, type Series, type Spacing } from './spacing.js';

/** Each costs two fits. */
const MOST_OTHER_COLUMNS = 20;
/** A few repeats are corrections or duplicates. More mean that the rows are several series. */
const MOST_REPEATED_SHARE = 0.05;

export interface ForecastPlan {
  readonly label: Field;
  /** The entry of `tables`, less how its files are read. */
  readonly history: { readonly by?: readonly string[]; readonly time: string; readonly delay: string };
  readonly spacing: Spacing;
  readonly candidates: Candidates;
  readonly overrides: Overrides;
  readonly isNeverNegative: boolean;
  /** The files' own columns. */
  readonly fields: readonly Field[];
}

/** What can be checked before any file is read. Undefined when no forecast is asked for. */
export function spanAhead({ ahead, series, time, task }: Choices): Span | undefined {
  if (ahead === undefined) {
    if (series) throw new InputError("--series needs --ahead. Say how far ahead to forecast, as in --ahead '4 weeks'.");
    return undefined;
  }
  if (time === undefined) throw new InputError('--ahead needs --time. Name the column that says when each row is for.');
  if (task === 'classification') throw new InputError('--ahead forecasts a number. Leave out --task classification.');
  const span = parseSpan(ahead);
  if (!span) throw new InputError(`--ahead: ${quote(ahead)} ${SPAN_RULE}`);
  if (span.amount === 0)
    throw new InputError('--ahead is 0. Give at least the time from one row of a series to the next.');
  return span;
}

function seriesIn({ table, label }: LabelledRows, by: readonly string[], time: string): Series[] {
  const { codes } = keysOf(table, by);
  const [times, values] = [columnOf(table, time), label].map((column) => (column as NumericColumn).values);
  const rows = rowsWhere(table.rowCount, (row) => codes[row] >= 0 && Number.isFinite(times[row]));
  return [...groupBy(rows, (row) => codes[row]).values()].map((own) =>
    own.map((row) => ({ time: times[row], value: values[row] })).sort((a, b) => a.time - b.time),
  );
}

const asTarget = ({ name }: Field) => ({ label: quoteName(name), task: 'regression' }) as const;

export function planForecast(choices: Choices, sample: Sample): ForecastPlan {
  const { fields } = sample;
  const names = namesOf(fields);
  const ahead = spanAhead(choices) as Span;
  const label = findField(fields, choices.label);
  if (!label)
    throw new InputError(`--label: there is no column ${quote(choices.label)}. ${suggest(choices.label, names)}`);
  if (label.type !== 'number')
    throw new InputError(
      `--ahead forecasts a number, and ${quote(label.name)} is of type ${label.type}. Choose another label.`,
    );
  const time = findField(fields, choices.time as string) as Field;
  const isPlain = time.type === 'number';
  if (isPlain !== (ahead.unit === 'plain'))
    throw new InputError(
      `--ahead does not suit ${quote(time.name)}, which holds ${isPlain ? 'numbers. Give a plain number in its units.' : "dates. Give a unit, as in '7 days'."}`,
    );
  const by = [...new Set(columnsIn('--series', choices.series ?? [], names))];
  const misplaced = by.find((name) => name === label.name || name === time.name);
  if (misplaced !== undefined)
    throw new InputError(
      `--series: ${quote(misplaced)} is the ${misplaced === time.name ? 'time' : 'label'}. Name the columns that say which series a row is of.`,
    );

  const labelled = labelledRows(sample, { derive: [] }, asTarget(label));
  const series = seriesIn(labelled, by, time.name);
  const gaps = gapsIn(series);
  if (gaps.filter((gap) => gap === 0).length > MOST_REPEATED_SHARE * gaps.length)
    throw new InputError(
      `A forecast needs one row for each ${listOf([...by, time.name].map((name) => quote(name)))}, and there are several. ` +
        'Name the columns that tell them apart with --series, or add them up first with `fanfold query`.',
    );
  const spacing = spacingOf(series, isPlain, sample.table.rowCount / sample.trainingRows);
  if (!spacing)
    throw new InputError(
      'No series has two training rows, so there is no history to forecast from. Check --series and --time, or add rows.',
    );
  const length = (spacing.stepCount - 1) * roughLength(spacing.step);
  if (roughLength(ahead) > length / 2)
    throw new InputError(
      `--ahead is over half of the ${spanText(spacing.step, spacing.stepCount)} that the training rows cover, so too few have any history. Shorten it, or add older rows.`,
    );
  const overrides = resolveOverrides(choices, names, sample.partial);
  const isNeverNegative = (labelled.label as NumericColumn).values.every((value) => value >= 0);
  const others = otherColumns(namesOf(fields.filter(({ type }) => type === 'number')), [
    label.name,
    time.name,
    ...by,
    ...overrides.keep,
    ...overrides.drop,
    ...sample.partial,
  ])
    .sort(compareText)
    .slice(0, MOST_OTHER_COLUMNS);
  const delay =
    ahead.unit === 'months' && spacing.step.keepsMonthEnd ? { ...spacing.step, amount: ahead.amount } : ahead;
  return {
    label,
    history: {
      ...(by.length > 0 && { by }),
      time: time.name,
      delay: delay === ahead ? (choices.ahead as string).trim() : formatSpan(delay),
    },
    spacing,
    candidates: proposeCandidates({
      ...spacing,
      label: label.name,
      time: time.name,
      ahead: delay,
      isNeverNegative,
      others,
      taken: names,
    }),
    overrides,
    isNeverNegative,
    fields,
  };
}

function encodeKnown({ table }: LabelledRows, features: readonly Feature[]): FeatureValues[] {
  return features.flatMap(({ kind, name }): FeatureValues | [] => {
    if (kind === 'text') return [];
    if (kind === 'numeric') return { kind, values: (columnOf(table, name) as NumericColumn).values };
    const { ranks, count } = ranksByFrequency(columnOf(table, name), table.rowCount);
    const categoryCount = Math.min(count, QUICK_BINS - 2);
    return { kind, codes: Uint16Array.from(ranks, (rank) => Math.min(rank, categoryCount)), categoryCount };
  });
}

/** In `lookedUp`, the candidates' expressions read the sample's columns in place of their lookups. */
export function inferForecast(
  request: Request,
  plan: ForecastPlan,
  sample: Sample,
  lookedUp: readonly Derivation[],
): InferredSpec {
  const { label, history, spacing, candidates, overrides, fields } = plan;
  const target = asTarget(label);
  const own = labelledRows({ table: sample.table, fields }, { derive: [] }, target);
  const notKnown = 'is not known ahead';
  const known = inferFeatures(
    own,
    sample.rowsInAll,
    (name) => (overrides.keep.has(columnKey(name)) ? undefined : notKnown),
    overrides,
  );
  const knownParts = known.derive.filter(
    ({ name }) => !candidates.derive.some((other) => columnKey(other.name) === columnKey(name)),
  );
  const rows = labelledRows(sample, { derive: [...lookedUp, ...knownParts] }, target);
  const choice = chooseForecast(
    rows,
    history.time,
    candidates,
    (some) => encodeKnown(some, known.features),
    plan.isNeverNegative,
  );
  const features: Feature[] = [
    ...otherColumns(choice.features, namesOf(known.features)).map((name) => ({ kind: 'numeric' as const, name })),
    ...known.features,
  ];
  const { derive } = traceColumns(
    [...candidates.derive, ...knownParts, ...choice.derive],
    [
      ...namesOf(features),
      ...(choice.level === undefined ? [] : [choice.level]),
      ...candidates.baselines.flatMap(({ expression }) => columnsOf(expression)),
    ],
  );
  const all = labelledRows(sample, { derive: [...lookedUp, ...knownParts, ...choice.derive] }, target);
  const traits = {
    ...traitsOf(all, known.features, Math.round(sample.trainingRows * (choice.start?.share ?? 1))),
    columns: features.length,
  };
  // Lags say much the same, so they need penalties, which are in the units of what is fitted.
  const penalties = (shares: readonly number[]) =>
    shares.map((share) => Number((share * (choice.spread || 1)).toPrecision(2)));
  const { linear, blend, ...trees } = defaultModels(traits, request.effort ?? 'normal');
  const models = {
    // Later rows will then lie beyond the fitted ones, where large coefficients that cancel do not.
    ...(!choice.isSeasonPartial && {
      linear: { type: linear.type, regParam: penalties([0.003, 0.03]), elasticNetParam: 0.5 },
    }),
    sparseLinear: { type: linear.type, regParam: penalties([0.1, 0.3]), elasticNetParam: 0.5 },
    ...(choice.level !== undefined && {
      constant: { type: linear.type, regParam: penalties([100])[0], elasticNetParam: 1 },
    }),
    ...trees,
    blend,
  };
  const { start } = choice;
  const { type } = findField(fields, history.time) as Field;
  const from = start && writtenTime(start.time, type);
  const where =
    start && `${quoteName(history.time)} >= ${type === 'number' ? from : `${type.toUpperCase()} '${from}'`}`;
  // A share that the user gave is of all the rows, and the spec's is of those that `where` keeps.
  const given = request.testShare;
  const testShare = given && start ? Number((given / (given + (1 - given) * start.share)).toPrecision(4)) : given;
  const unused = otherColumns(namesOf(fields), [label.name, history.time, ...(history.by ?? []), ...overrides.keep]);
  const seasons = spacing.seasons.map((steps) => spanText(spacing.step, steps));
  const levelText = derive.find(({ name }) => name === choice.level)?.expression;
  return {
    text: specText(
      { ...request, testShare },
      { label: label.name, expression: target.label, fields },
      { ...traits, why: 'it is a forecast' },
      { derive, features, leftOut: unused.map((column) => ({ column, reason: notKnown })), leaks: [] },
      {
        tables: { [HISTORY]: history },
        where,
        models,
        targetLines: [
          ...(choice.level === undefined
            ? []
            : [`proportionalTo: ${inline(quoteName(choice.level))} # the models learn the ratio to this`]),
          'baselines:',
          ...candidates.baselines.map(({ name, expression }) => `  ${inline(name)}: ${inline(expression)}`),
        ],
      },
    ),
    decisions: [
      `${label.name}: a forecast ${history.delay} ahead${history.by ? ` for each ${listOf(history.by.map((name) => quote(name)))}` : ''}`,
      `tested on the newest rows by ${quote(history.time)}`,
      `rows are ${spanText(spacing.step, 1)} apart${seasons.length > 0 ? `, and may have seasons of ${listOf(seasons)}` : ''}`,
      levelText === undefined ? 'predicted in its own units' : `predicted in proportion to ${choice.level}`,
      ...(start ? [`rows before ${from} serve only as history`] : []),
      `features: ${listOf(namesOf(features), 40)}`,
      ...(unused.length > 0
        ? [
            `known only as history: ${listOf(
              unused.map((name) => quote(name)),
              40,
            )}; name any that are known ahead with --keep`,
          ]
        : []),
    ],
    warnings: [],
  };
}
