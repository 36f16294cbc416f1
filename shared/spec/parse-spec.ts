import type { ReadOptions } from '../data/formats/types.js';
import { atExpression, SpecError, type SpecPath } from '../data/spec-error.js';
import { quoteName } from '../data/sql/lexer.js';
import { parseExpression } from '../data/sql/parse.js';
import { columnKey } from '../data/table/table.js';
import type { Feature } from '../model/features/encoding.js';
import { METRICS, METRICS_OF_PROBABILITIES } from '../model/metrics/catalog.js';
import { InputError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { formatCount, listOf, quote } from '../support/words.js';
import { defaultModels, ONLY_MODEL, typicalTable } from './inference/default-models.js';
import { checkRelated, JOIN, pathOfTable, withLookups } from './lookups.js';
import { resolveEntries } from './resolve-model.js';
import { checkSchedule } from './schedule.js';
import { specSchema, type ValidFeatures, type ValidModel, type ValidSpec, type ValidTarget } from './schema.js';
import {
  MAX_NAME_LENGTH,
  type Chart,
  type ModelEntry,
  type RelatedSource,
  type Source,
  type Spec,
  type SpecText,
  type Split,
  type Target,
} from './spec.js';
import { located, locateProblems, readYaml } from './yaml.js';
import { validate } from './zod-messages.js';

/** Checks all that can be checked without the data. */
export function parseSpec(text: SpecText): Spec {
  const written = readYaml(text);
  if (typeof written !== 'object' || written === null || Array.isArray(written)) {
    throw new InputError(
      `${text.name} is not a spec. A spec is YAML or JSON with the keys name, source and targets. If this is a table, give --label COLUMN.`,
    );
  }
  const outcome = validate(specSchema, written, []);
  if (outcome.problems) throw locateProblems(text, outcome.problems);
  try {
    atLeastOne(outcome.value.targets, ['targets']);
    return withLookups(resolveSpec(outcome.value));
  } catch (error) {
    throw located(text, error);
  }
}

/** A spec with no targets, for looking at files. */
export function specForFiles(
  name: string,
  source: ReadOptions & { version?: number },
  split: Pick<Split, 'test' | 'time'> & Partial<Pick<Split, 'by'>>,
  lookingUp?: { tables: object; derive: Readonly<Record<string, string>> },
): Spec {
  return withLookups(resolveSpec(specSchema.parse({ name, source, split, ...lookingUp, targets: {} })));
}

function resolveChart({ columns = [], ...chart }: ValidSpec['charts'][number], index: number): Chart {
  const path = ['charts', index];
  const { type, x = columns.at(0), y = columns.at(1), size = columns.at(2), title, where } = chart;
  const needsY = type === 'box' || type === 'scatter';
  if (x === undefined || (needsY && y === undefined))
    throw new SpecError(path, `a ${type} chart needs ${needsY ? 'x and y' : 'x'}. Name the columns.`);
  const unused =
    y !== undefined && !needsY && type !== 'bar' ? 'y' : size !== undefined && type !== 'scatter' ? 'size' : undefined;
  if (unused)
    throw new SpecError([...path, unused], `a ${type} chart has no ${unused}. Remove it, or change the type.`);
  return { type, x, y, size, title, where: where && parsed(where, [...path, 'where']) };
}

function resolveSplit({ refit, ...split }: ValidSpec['split'], hasTestFiles: boolean): Split {
  for (const key of ['gap', 'window'] as const) {
    if (split[key] && split.time === undefined)
      throw new SpecError(['split', key], 'needs split.time. Name the column that orders the rows, or remove this.');
  }
  if (split.window?.amount === 0) throw new SpecError(['split', 'window'], 'is 0, which leaves no rows. Lengthen it.');
  const refitsAll = refit === undefined ? split.time !== undefined : refit === 'all';
  return { ...split, test: hasTestFiles ? 0 : split.test, refit: refitsAll ? 'all' : undefined };
}

function resolveDistinct(distinct: ValidSpec['source']['distinct']): Source['distinct'] {
  if (typeof distinct !== 'object') return distinct ? [] : undefined;
  if (distinct.length > 0) return distinct;
  throw new SpecError(
    ['source', 'distinct'],
    'is an empty list. Name the key columns, or give true to drop exact duplicates.',
  );
}

function resolveSource(given: Omit<ValidSpec['source'], 'join'>, path: SpecPath): Source {
  const { paths, test, version, types, distinct, maxRejected, partitionBytes, ...options } = given;
  const fields = named(types, [...path, 'types']).map(([name, type]) => ({ name, type }));
  return {
    paths,
    test,
    version,
    options,
    types: fields,
    distinct: resolveDistinct(distinct),
    maxRejected,
    partitionBytes,
  };
}

function resolveRelated({ source: { join }, tables, split }: ValidSpec): RelatedSource[] {
  const all = [...(join ? [[JOIN, join] as const] : []), ...named(tables, ['tables'])];
  return all.map(([name, given]) => {
    const { by, time, delay, ...files } = { time: undefined, delay: undefined, ...given };
    const table = { name, by, time, delay, lookups: [], isJoin: given === join || undefined };
    checkRelated(
      table,
      split.time,
      all.map(([other]) => other),
    );
    return { ...table, source: resolveSource({ ...files, test: [] }, pathOfTable(table)) };
  });
}

function resolveSpec(spec: ValidSpec): Spec {
  const { join, ...source } = spec.source;
  const related = resolveRelated(spec);
  const split = resolveSplit(spec.split, source.test.length > 0);
  if (spec.triggers.schedule) checkSchedule(spec.triggers.schedule);
  if (spec.effort && Object.values(spec.targets).every(({ models }) => models))
    throw new SpecError(
      ['effort'],
      'sizes the default search, and every target lists its models. Remove it, or their models.',
    );
  const countIn = candidateCounter();
  return {
    name: spec.name,
    charts: spec.charts.map(resolveChart),
    triggers: spec.triggers,
    admission: spec.admission ? undefined : false,
    notify: spec.notify,
    scoring: spec.scoring,
    source: resolveSource(source, ['source']),
    related: related.length > 0 ? related : undefined,
    derive: named(spec.derive, ['derive']).map(([name, text]) => ({
      name,
      expression: parsed(text, ['derive', name]),
    })),
    where: spec.where && parsed(spec.where, ['where']),
    split,
    targets: named(spec.targets, ['targets']).map(([name, target]) =>
      resolveTarget(name, target, spec, split, countIn),
    ),
  };
}

/** Counts as entries are expanded, so that a runaway spec is refused before most of it has been. */
function candidateCounter(): (entry: ModelEntry) => ModelEntry {
  let count = 0;
  return (entry) => {
    count += entry.candidates.length;
    if (count <= LIMITS.candidatesPerSpec) return entry;
    throw new SpecError(
      ['targets'],
      `have over ${formatCount(LIMITS.candidatesPerSpec)} candidates in all. Shorten the grids, or search at random.`,
    );
  };
}

function resolveTarget(
  name: string,
  target: ValidTarget,
  spec: ValidSpec,
  split: Split,
  countIn: (entry: ModelEntry) => ModelEntry,
): Target {
  const path = ['targets', name];
  const { task, metric, positive, search } = target;
  if (metric && METRICS[metric].task !== task) {
    const suited = Object.entries(METRICS).flatMap(([other, about]) => (about.task === task ? other : []));
    throw new SpecError(
      [...path, 'metric'],
      `${metric} does not measure ${task}. Choose from: ${listOf(suited, Infinity)}.`,
    );
  }
  if (positive !== undefined && task === 'regression') {
    throw new SpecError(
      [...path, 'positive'],
      'only classification has a positive class. Remove it, or change the task.',
    );
  }
  for (const key of ['proportionalTo', 'baselines'] as const) {
    if (target[key] !== undefined && task !== 'regression')
      throw new SpecError([...path, key], 'is for regression. Remove it, or change the task.');
  }
  if (target.effort && target.models)
    throw new SpecError(
      [...path, 'effort'],
      'sizes the default search, and this target lists its models. Remove one or the other.',
    );
  const effort = target.effort ?? spec.effort ?? 'normal';
  const entries = target.models ?? (split.folds === 0 ? ONLY_MODEL : defaultModels(typicalTable(task), effort));
  const resolved = resolveEntries(
    atLeastOne<ValidModel>(entries, [...path, 'models']),
    { name, task, search },
    split,
    countIn,
  );
  const thresholded = resolved.models.find(({ searched }) => searched.includes('threshold'));
  if (thresholded && metric && METRICS_OF_PROBABILITIES.includes(metric)) {
    throw new SpecError(
      [...path, 'models', thresholded.name, 'threshold'],
      `${metric} scores every threshold alike, so it cannot choose one. Give one value, or set the metric to balancedAccuracy or f1.`,
    );
  }
  return {
    name,
    task,
    label: target.label ? parsed(target.label, [...path, 'label']) : quoteName(name),
    positive,
    weight: target.weight && parsed(target.weight, [...path, 'weight']),
    proportionalTo: target.proportionalTo && parsed(target.proportionalTo, [...path, 'proportionalTo']),
    baselines:
      target.baselines &&
      named(target.baselines, [...path, 'baselines']).map(([own, text]) => ({
        name: own,
        expression: parsed(text, [...path, 'baselines', own]),
      })),
    metric: metric ?? (thresholded && 'balancedAccuracy'),
    promote: target.promote,
    features: resolveFeatures(target.features ?? spec.features, target.features ? [...path, 'features'] : ['features']),
    hasOwnFeatures: target.features !== undefined,
    ...resolved,
    defaults: target.models ? undefined : { effort, search },
  };
}

/** None, when they are left to be inferred. */
function resolveFeatures(given: ValidFeatures | undefined, path: SpecPath): Feature[] {
  if (!given) return [];
  const features: Feature[] = [
    ...given.numeric.map((name) => ({ kind: 'numeric' as const, name })),
    ...given.categorical.map((name) => ({ kind: 'categorical' as const, name })),
    ...named(given.text, [...path, 'text']).map(([name, options]) => ({
      kind: 'text' as const,
      name,
      ...options,
    })),
  ];
  if (features.length === 0)
    throw new SpecError(path, 'names no column. List some under numeric, categorical or text.');
  const seen = new Set<string>();
  for (const { kind, name } of features) {
    const identity = `${kind} ${columnKey(name)}`;
    if (seen.has(identity)) throw new SpecError([...path, kind], `lists ${quote(name)} twice. Remove one.`);
    seen.add(identity);
  }
  return features;
}

function parsed(expression: string, path: SpecPath): string {
  atExpression(path, expression, () => parseExpression(expression));
  return expression;
}

function named<Item>(items: Readonly<Record<string, Item>>, path: SpecPath): [string, Item][] {
  return Object.entries(items).map(([key, item]) => {
    if (key.trim() === '' || /\p{Cc}/u.test(key)) throw new SpecError([...path, key], 'needs a name, on one line.');
    return [key.trim(), item];
  });
}

function atLeastOne<Item>(items: Readonly<Record<string, Item>>, path: SpecPath): [string, Item][] {
  const entries = named(items, path);
  if (entries.length === 0) throw new SpecError(path, 'is empty. Add at least one.');
  const long = entries.find(([name]) => name.length > MAX_NAME_LENGTH);
  if (long) throw new SpecError([...path, long[0]], `the name is over ${MAX_NAME_LENGTH} characters. Shorten it.`);
  return entries;
}
