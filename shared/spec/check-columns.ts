import { columnsWithOmittedKeys } from '../data/formats/json/omitted-keys.js';
import type { FileEvidence } from '../data/formats/schema.js';
import { atExpression, SpecError, type SpecPath } from '../data/spec-error.js';
import { compileCondition, compileExpression } from '../data/sql/compile.js';
import { SqlError } from '../data/sql/errors.js';
import { parseExpression } from '../data/sql/parse.js';
import { childrenOf, type Expression } from '../data/sql/syntax.js';
import { columnKey, otherColumns, type Field } from '../data/table/table.js';
import { columnsOfLookups } from '../dataset/related.js';
import { columnsOf, findField, traceColumns, withField } from '../model/features/derive.js';
import { namesOf, type Feature } from '../model/features/encoding.js';
import { missingLabelError } from '../model/scoring/inputs.js';
import { InputError } from '../support/errors.js';
import { nearestName, quote, suggest } from '../support/words.js';
import { pathOfTable } from './lookups.js';
import type { Chart, RelatedSource, Spec, Split, Target } from './spec.js';
import { bareColumn, columnsOfQuantities, quantitiesOf, usageOf } from './usage.js';

const unknownColumn = (name: string, known: ReadonlyMap<string, string>): string =>
  `there is no column ${quote(name)}. ${suggest(name, known.values())}`;

function checkNamesIn(node: Expression, known: ReadonlyMap<string, string>): void {
  if (node.kind === 'column' && !known.has(columnKey(node.name)))
    throw new SqlError(unknownColumn(node.name, known), node);
  for (const child of childrenOf(node)) checkNamesIn(child, known);
}

function checkNames(spec: Spec, sourceColumns: readonly string[]): void {
  const known = new Map(sourceColumns.map((name) => [columnKey(name), name]));
  const checkName = (path: SpecPath, name: string): void => {
    if (!known.has(columnKey(name))) throw new SpecError(path, unknownColumn(name, known));
  };
  const checkExpression = (path: SpecPath, expression: string | undefined): void => {
    if (expression) atExpression(path, expression, () => checkNamesIn(parseExpression(expression), known));
  };
  for (const { name } of spec.source.types) checkName(['source', 'types', name], name);
  spec.source.distinct?.forEach((name, index) => checkName(['source', 'distinct', index], name));
  for (const { name, expression } of spec.derive) {
    checkExpression(['derive', name], expression);
    known.set(columnKey(name), name);
  }
  checkExpression(['where'], spec.where);
  for (const table of spec.related ?? []) for (const [ours] of table.by) checkName([...pathOfTable(table), 'by'], ours);
  spec.split.by.forEach((name, index) => checkName(['split', 'by', index], name));
  if (spec.split.time !== undefined) checkName(['split', 'time'], spec.split.time);
  spec.charts.forEach((chart, index) => {
    for (const key of ['x', 'y', 'size'] as const)
      if (chart[key] !== undefined) checkName(['charts', index, key], chart[key]);
    checkExpression(['charts', index, 'where'], chart.where);
  });
  for (const target of spec.targets) {
    checkExpression(['targets', target.name, 'label'], target.label);
    checkExpression(['targets', target.name, 'weight'], target.weight);
    for (const { path, expression } of quantitiesOf(target))
      checkExpression(['targets', target.name, ...path], expression);
    const unknown = target.features.find(({ name }) => !known.has(columnKey(name)));
    if (unknown) checkName(pathOfFeature(target, unknown), unknown.name);
  }
}

type Header = Pick<FileEvidence, 'name' | 'layout'>;

/** `labels` are those of a test file. */
function checkFileHas(
  { name, layout }: Header,
  files: readonly Header[],
  needed: readonly string[],
  labels: readonly string[],
): void {
  const absent = otherColumns(needed, layout.columns).at(0);
  if (absent === undefined) return;
  // A column that stands beside the absent one in another file is no misspelling of it.
  const complete = files.find((file) => otherColumns([absent], file.layout.columns).length === 0);
  const spare = otherColumns(layout.columns, [...needed, ...(complete?.layout.columns ?? [])]);
  const absentLabels = otherColumns(labels, layout.columns);
  if (absentLabels.length > 0) throw missingLabelError(name, absentLabels, spare);
  const nearest = nearestName(absent, spare);
  const remedy = nearest ? `If that is its ${quote(nearest)}, rename it.` : 'Add the column, or leave the file out.';
  throw new InputError(`${name} has no column ${quote(absent)}, which the spec uses and other files have. ${remedy}`);
}

/** Checks that a table's files have the columns that are asked of them. */
export function checkTableHeaders(table: RelatedSource, files: readonly Header[]): void {
  const { name, by, time, lookups, source } = table;
  const path = pathOfTable(table);
  const known = new Map(files.flatMap(({ layout }) => layout.columns).map((column) => [columnKey(column), column]));
  const needed = [
    ...by.map(([, theirs]) => theirs),
    ...(time === undefined ? [] : [time]),
    ...columnsOfLookups(name, lookups),
  ];
  const unknown = [...needed, ...namesOf(source.types)].find((column) => !known.has(columnKey(column)));
  if (unknown !== undefined)
    throw new SpecError(path, unknownColumn(unknown, known).replace('there is', 'its files have'));
  const columnsIn = columnsWithOmittedKeys(files);
  for (const file of files)
    checkFileHas(file, files, otherColumns(needed, otherColumns(columnsIn(file), file.layout.columns)), []);
}

/** Checks that every column that a spec names is there, in every file, unless it is `added` from a table. The test files come last. */
export function checkHeaders(
  spec: Spec,
  files: readonly Header[],
  trainingFileCount: number,
  added: readonly string[] = [],
): void {
  checkNames(spec, [...files.flatMap(({ layout }) => layout.columns), ...added]);
  const names = otherColumns(usageOf(spec).names, added);
  const labels = traceColumns(
    spec.derive,
    spec.targets.flatMap(({ label }) => columnsOf(label)),
  ).inputs;
  const columnsIn = columnsWithOmittedKeys(files);
  files.forEach((file, at) => {
    const ownLabels = at < trainingFileCount ? [] : otherColumns(labels, added);
    const omitted = otherColumns(columnsIn(file), [...file.layout.columns, ...ownLabels]);
    checkFileHas(file, files, otherColumns(names, omitted), ownLabels);
  });
}

function typeAt(path: SpecPath, fields: readonly Field[], expression: string, compile = compileExpression) {
  return atExpression(path, expression, () => compile(parseExpression(expression), fields).type);
}

function pathOfFeature(target: Target, feature: Feature): SpecPath {
  const list = target.hasOwnFeatures ? ['targets', target.name, 'features', feature.kind] : ['features', feature.kind];
  return [
    ...list,
    feature.kind === 'text'
      ? feature.name
      : target.features.filter(({ kind }) => kind === feature.kind).indexOf(feature),
  ];
}

function checkTarget(target: Target, fields: readonly Field[], derive: Spec['derive']): void {
  const path = ['targets', target.name];
  const labelColumn = bareColumn(target.label);
  if (typeAt([...path, 'label'], fields, target.label) === 'string' && target.task === 'regression') {
    throw new SpecError(
      [...path, 'label'],
      'is text, and regression needs a number. Cast it, or set the task to classification.',
    );
  }
  if (target.weight !== undefined && typeAt([...path, 'weight'], fields, target.weight) !== 'number') {
    throw new SpecError([...path, 'weight'], 'must be a number. Use CAST or CASE to make one.');
  }
  for (const quantity of quantitiesOf(target)) {
    if (typeAt([...path, ...quantity.path], fields, quantity.expression) !== 'number')
      throw new SpecError([...path, ...quantity.path], 'must be a number. Use CAST or CASE to make one.');
  }
  if (
    labelColumn !== undefined &&
    otherColumns(
      [labelColumn],
      traceColumns(derive, columnsOfQuantities({ proportionalTo: target.proportionalTo })).inputs,
    ).length === 0
  )
    throw new SpecError(
      [...path, 'proportionalTo'],
      `reads the label, ${quote(labelColumn)}, which is not known when a prediction is wanted. Use its history, or another column.`,
    );
  for (const feature of target.features) {
    if (findField(fields, feature.name)?.type === 'string' && feature.kind === 'numeric') {
      throw new SpecError(
        pathOfFeature(target, feature),
        `${quote(feature.name)} is text, not a number. List it under categorical or text, or CAST it in derive.`,
      );
    }
    if (labelColumn !== undefined && columnKey(labelColumn) === columnKey(feature.name)) {
      throw new SpecError(
        pathOfFeature(target, feature),
        `${quote(feature.name)} is the label of ${target.name}, so it cannot be its feature too. ` +
          'Remove it, or give that target its own `features`.',
      );
    }
  }
}

function checkChart(chart: Chart, path: SpecPath, fields: readonly Field[]): void {
  if (chart.where) typeAt([...path, 'where'], fields, chart.where, compileCondition);
  for (const key of ['x', 'y', 'size'] as const) {
    const name = chart[key];
    const isQuantity = key !== 'x' || chart.type === 'histogram' || chart.type === 'scatter';
    if (name === undefined || !isQuantity || findField(fields, name)?.type !== 'string') continue;
    throw new SpecError(
      [...path, key],
      `${quote(name)} is text, and a ${chart.type} chart needs a number here. Choose another column or type.`,
    );
  }
}

function checkTime(split: Split, fields: readonly Field[]): void {
  if (split.time === undefined) return;
  const { name, type } = findField(fields, split.time) as Field;
  if (type === 'string' || type === 'boolean') {
    throw new SpecError(
      ['split', 'time'],
      `${quote(name)} is ${type === 'string' ? 'text' : 'true or false'}, and a time must be a date, a timestamp or a number. ` +
        'Choose another column, or make one in derive with to_date(…).',
    );
  }
  for (const key of ['gap', 'window'] as const) {
    const span = split[key];
    if (!span || span.amount === 0 || (span.unit === 'plain') === (type === 'number')) continue;
    const remedy =
      type === 'number' ? 'numbers. Give a plain number in its units.' : 'dates. Give a unit, as in "7 days".';
    throw new SpecError(['split', key], `does not suit ${quote(name)}, which holds ${remedy}`);
  }
}

/** Checks a spec's expressions, features and labels against the columns' types. */
export function checkTypes(spec: Spec, sourceFields: readonly Field[]): void {
  let fields = sourceFields;
  for (const { name, expression } of spec.derive) {
    fields = withField(fields, { name, type: typeAt(['derive', name], fields, expression) });
  }
  if (spec.where) typeAt(['where'], fields, spec.where, compileCondition);
  spec.charts.forEach((chart, index) => checkChart(chart, ['charts', index], fields));
  checkTime(spec.split, fields);
  for (const target of spec.targets) checkTarget(target, fields, spec.derive);
}
