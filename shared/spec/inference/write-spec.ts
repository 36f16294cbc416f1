import { stringify } from 'yaml';
import type { ReadOptions } from '../../data/formats/types.js';
import { quoteName } from '../../data/sql/lexer.js';
import { columnKey, columnOf, otherColumns, type ColumnType, type Field } from '../../data/table/table.js';
import { findField } from '../../model/features/derive.js';
import { DEFAULT_TEXT_OPTIONS, type Feature } from '../../model/features/encoding.js';
import { indexValues } from '../../model/features/vocabulary.js';
import type { ClassName } from '../../model/models/model.js';
import type { LearningTask } from '../../model/models/predictor.js';
import { InputError } from '../../support/errors.js';
import { listOf, quote, suggest } from '../../support/words.js';
import { MAX_NAME_LENGTH } from '../spec.js';
import { boundedNumbers, partsOfColumns } from './column-parts.js';
import { isNamedAsCode } from './column-role.js';
import { inferFor, noFeaturesError } from './complete-spec.js';
import { defaultModels, type TableTraits } from './default-models.js';
import { findEntity, type Entity } from './entities.js';
import { resolveOverrides, TELLS_DUPLICATES_APART, type Choices, type InferredFeatures } from './infer-features.js';
import { looksLikeCodes, looksLikeCounts, mayBeClasses, mayBeCodes, rarePositive } from './label-role.js';
import { labelledRows, type Sample } from './sample.js';
import { traitsOf } from './table-traits.js';
import { amountsWarning, codesWarning, flagFor, leftOutWarnings, stampAsTimeWarning } from './warnings.js';

/** Whole numbers with more different values than this are a quantity. */
const MAX_NUMBERED_CLASSES = 10;

export const TEST_SHARE = 0.25;

export interface Request extends Choices {
  readonly name: string;
  readonly paths: readonly string[];
  /** Set when `by` was inferred. */
  readonly entity?: Entity;
  readonly options: ReadOptions & { readonly version?: number };
}

export interface InferredSpec {
  /** Commented YAML. */
  readonly text: string;
  readonly decisions: readonly string[];
  readonly warnings: readonly string[];
}

function inferTask(sample: Sample, { name, type, unit }: Field): { task: LearningTask; why: string; doubt?: string } {
  if (type === 'date' || type === 'timestamp')
    throw new InputError(`--label: ${quote(name)} holds dates. Choose a column of numbers or classes.`);
  const { label, table } = labelledRows(sample, { derive: [] }, { label: quoteName(name), task: 'regression' });
  const counted = indexValues(label, table.rowCount);
  const { values } = counted;
  if (boundedNumbers(name, values) ?? (unit && values.length > 2))
    return { task: 'regression', why: 'it is a quantity' };
  const isFew = values.length <= Math.min(MAX_NUMBERED_CLASSES, table.rowCount / 5) && values.every(Number.isInteger);
  if (isFew && values.length > 2 && looksLikeCounts(name, counted)) return { task: 'regression', why: 'it is a count' };
  if (type !== 'number' || values.length <= 2 || isFew)
    return {
      task: 'classification',
      why: `it has ${values.length} different values`,
      doubt: amountsWarning(name, values),
    };
  const isRepeated = mayBeClasses(counted, table.rowCount);
  if (isRepeated && isNamedAsCode(name))
    return { task: 'classification', why: `it is named like a code, and has ${values.length} different values` };
  const doubt = isRepeated && looksLikeCodes(counted) ? codesWarning(name, values as number[]) : undefined;
  return { task: 'regression', why: 'it is a quantity', doubt };
}

/** On one line, whatever the value holds. */
export const inline = (value: unknown): string =>
  stringify([value], {
    collectionStyle: 'flow',
    lineWidth: 0,
    flowCollectionPadding: false,
    blockQuote: false,
    doubleQuotedAsJSON: true,
    aliasDuplicateObjects: false,
  })
    .trim()
    .slice(1, -1);

export function featureLines(features: readonly Feature[]): string[] {
  return (['numeric', 'categorical', 'text'] as const).flatMap((kind) => {
    const own = features.filter((feature) => feature.kind === kind);
    const lineOf = ({ kind: _, name, ...options }: Feature): string => {
      const changed = Object.entries(options).filter(
        ([key, value]) => value !== DEFAULT_TEXT_OPTIONS[key as keyof typeof DEFAULT_TEXT_OPTIONS],
      );
      return kind === 'text' ? `    ${inline(name)}: ${inline(Object.fromEntries(changed))}` : `    - ${inline(name)}`;
    };
    return own.length > 0 ? [`  ${kind}:`, ...own.map(lineOf)] : [];
  });
}

const describeEntity = ({ column, steady }: Entity): string =>
  `${quote(column)} recurs, and its rows are alike in ${listOf(steady.map((name) => quote(name)))}, so they are kept together`;

function splitLines({
  time,
  by = [],
  testShare: test = TEST_SHARE,
  refit = 'all',
  entity,
}: Choices & Pick<Request, 'entity'>): string[] {
  const groups = by.length === 0 ? '' : `, by: ${inline(by.length === 1 ? by[0] : by)}`;
  const order = time === undefined ? '' : `, time: ${inline(time)}`;
  return [
    `# ${time === undefined ? 'A' : 'The newest'} ${test === TEST_SHARE ? 'quarter' : 'share'} of the rows is held out for testing. The rest choose the winner by cross-validation.`,
    '# With refit: all, the winner is then fitted again on every row. With train, the tested model is served.',
    ...(entity ? [`# ${describeEntity(entity)}.`] : []),
    `split: { test: ${test}, folds: 3, seed: 0${groups}${order}, refit: ${refit} }`,
  ];
}

/** What a forecast adds. Its tables are the source's own files. */
interface ForecastText {
  readonly tables: Readonly<Record<string, object>>;
  readonly where?: string;
  readonly targetLines: readonly string[];
  readonly models: Readonly<Record<string, object>>;
}

export function specText(
  { name, paths, options, ...choices }: Request,
  { label, expression, fields }: { label: string; expression: string; fields: readonly Field[] },
  { why, positive, ...traits }: TableTraits & { why: string; positive?: ClassName },
  { derive, features, leftOut }: InferredFeatures,
  forecast?: ForecastText,
): string {
  const { task, classCount } = traits;
  const { effort = 'normal' } = choices;
  const target = label.replace(/\p{Cc}/gu, ' ').slice(0, MAX_NAME_LENGTH);
  // Unused ones too: a row's side of the split follows from all its cells.
  const declared = fields.filter(({ isTextByDefault }) => isTextByDefault);
  const types = declared.length > 0 && { types: Object.fromEntries(declared.map((field) => [field.name, field.type])) };
  return [
    `name: ${inline(name)}`,
    '',
    'source:',
    ...Object.entries({ paths, ...options, ...types }).map(([key, value]) => `  ${key}: ${inline(value)}`),
    '',
    ...Object.entries(forecast?.tables ?? {}).flatMap(([table, entry]) => [
      '# The same files as events. A row sees those of its series that are older than it by the delay.',
      'tables:',
      `  ${table}:`,
      ...Object.entries({ paths, ...options, ...types, ...entry }).map(
        ([key, value]) => `    ${key}: ${inline(value)}`,
      ),
      '',
    ]),
    ...(derive.length > 0
      ? [
          '# Numbers drawn from other columns. Any Spark SQL expression can be a column.',
          'derive:',
          ...derive.map((part) => `  ${inline(part.name)}: ${inline(part.expression)}`),
          '',
        ]
      : []),
    ...(forecast?.where
      ? [
          '# Earlier rows have too little history of their own, and serve only as that of later ones.',
          `where: ${inline(forecast.where)}`,
        ]
      : ['# To train on only some rows, add a condition:', '# where: …']),
    '',
    `# Keep only what is known at the time of a prediction.${leftOut.length > 0 ? ' Left out:' : ''}`,
    ...leftOut.map(({ column, reason }) => `#   ${quote(column)} ${reason}`),
    'features:',
    ...featureLines(features),
    '',
    ...splitLines(choices),
    '',
    'targets:',
    `  ${inline(target)}:`,
    `    task: ${task} # ${why}`,
    ...(positive === undefined ? [] : [`    positive: ${inline(positive)} # the rare class`]),
    ...(target === label && expression === quoteName(label) ? [] : [`    label: ${inline(expression)}`]),
    ...(classCount > 2 ? ['    metric: logLoss # f1 would ignore the probabilities'] : []),
    ...(forecast?.targetLines.map((line) => `    ${line}`) ?? []),
    `    # The ${effort} search for a table of this size. A list is an axis of the grid.`,
    '    models:',
    ...Object.entries(forecast?.models ?? defaultModels(traits, effort)).map(
      ([model, entry]) => `      ${model}: ${inline(entry)}`,
    ),
    '',
  ].join('\n');
}

/**
 * The entity whose rows must stay together, unless the user chose the split or made its id a feature. The newest rows
 * need no grouping, since they mix known and new entities as later rows will.
 */
export function inferEntity({ label, time, by, keep }: Choices, sample: Sample): Entity | undefined {
  const field = findField(sample.fields, label);
  if (!field || time !== undefined || by !== undefined) return undefined;
  const labelled = labelledRows(sample, { derive: [] }, { label: quoteName(field.name), task: 'classification' });
  const others = sample.fields.filter((other) => other !== field);
  const entity = findEntity(labelled, others, sample.rowsInAll);
  const kept = keep?.flatMap((list) => [list, ...list.split(',')]).map(columnKey);
  return entity && !kept?.includes(columnKey(entity.column)) ? entity : undefined;
}

/** Writes the spec that a sample of training rows suggests. */
export function inferSpec(request: Request, sample: Sample): InferredSpec {
  const field = findField(sample.fields, request.label);
  const names = sample.fields.map(({ name }) => name);
  if (!field)
    throw new InputError(`--label: there is no column ${quote(request.label)}. ${suggest(request.label, names)}`);
  const choice: ReturnType<typeof inferTask> = request.task
    ? { task: request.task, why: 'as --task says' }
    : inferTask(sample, field);
  const name = request.label.trim();
  const { values } = indexValues(columnOf(sample.table, field.name), sample.table.rowCount);
  const bounded = choice.task === 'regression' ? boundedNumbers(name, values) : undefined;
  if (choice.task === 'regression' && field.type === 'string' && !bounded)
    throw new InputError(
      `--task regression needs a label of numbers, but ${quote(name)} is text. Use --task classification, or choose another label.`,
    );
  const target = { label: bounded ?? quoteName(name), task: choice.task };
  const labelled = labelledRows(sample, { derive: [] }, target);
  const { time, by = [], entity } = request;
  const known = [...sample.fields, ...partsOfColumns(sample.fields, labelled, time).parts].map((column) => column.name);
  const overrides = resolveOverrides(request, known, sample.partial);
  const inferred = inferFor(sample, { derive: [], split: { by, time }, targets: [target] }, labelled, overrides);
  if (inferred.features.length === 0)
    throw new InputError(`--label ${quote(name)}: ${noFeaturesError(name, labelled, inferred).problem}`);

  const kinds = (['numeric', 'categorical', 'text'] as const).flatMap((kind) => {
    const names = inferred.features.filter((feature) => feature.kind === kind).map((feature) => feature.name);
    return names.length > 0 ? `${kind}: ${listOf(names, 40)}` : [];
  });
  const derived = labelledRows(sample, inferred, target);
  const traits = traitsOf(derived, inferred.features, sample.trainingRows);
  const positive = choice.task === 'regression' ? undefined : rarePositive(labelled.label, labelled.table.rowCount);
  const leftOut = inferred.leftOut.filter(({ column }) => column !== field.name);
  const isTimeStamp = leftOut.some(
    ({ column, reason }) => reason === TELLS_DUPLICATES_APART && columnKey(column) === columnKey(time ?? ''),
  );
  return {
    text: specText(
      request,
      { label: name, expression: target.label, fields: sample.fields },
      { ...traits, why: choice.why, positive },
      { ...inferred, leftOut },
    ),
    decisions: [
      `${name}: ${choice.task} (${choice.why})`,
      ...(positive === undefined ? [] : [`positive: ${quote(String(positive))}, the rare class`]),
      ...(time === undefined ? [] : [`tested on the newest rows by ${quote(time)}`]),
      ...(by.length === 0
        ? []
        : [`split by ${listOf(by.map((column) => quote(column)))}: tested on values that training never saw`]),
      ...(entity
        ? [`${describeEntity(entity)}; to use it as a feature instead, add ${flagFor('--keep', [entity.column])}`]
        : []),
      ...kinds,
      ...leftOut.map(({ column, reason }) => `left out: ${quote(column)} ${reason}`),
    ],
    warnings: [
      ...(choice.doubt ? [choice.doubt] : []),
      ...leftOutWarnings(name, inferred, 'flags'),
      ...(time !== undefined && isTimeStamp ? [stampAsTimeWarning(time)] : []),
    ],
  };
}

/**
 * The declared strings that an inferred spec should ask for in another type, since as strings they would be of no use:
 * times, numbers that are too many to be categories, and a label that may be a count.
 */
export function typesToAskFor(
  { fields, table }: Sample,
  { label, task, by = [] }: Choices,
): { name: string; type: ColumnType }[] {
  return fields.flatMap(({ name, holds: type }) => {
    const isAmong = (names: readonly string[]) => otherColumns([name], names).length === 0;
    if (!type || type === 'boolean' || isAmong(by)) return [];
    const isLabel = isAmong([label]);
    if (isLabel && task) return task === 'regression' ? { name, type } : [];
    const { values } = indexValues(columnOf(table, name), table.rowCount);
    const mayBeCount = isLabel && values.length > 2 && values.every((value) => /^\d+$/.test(String(value)));
    return type !== 'number' || mayBeCount || !mayBeCodes(values.length, table.rowCount) ? { name, type } : [];
  });
}
