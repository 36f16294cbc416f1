import { columnKey, type ColumnType, type Field } from '../../data/table/table.js';
import { describeLookup } from '../../dataset/describe-lookup.js';
import { listOf, quote } from '../../support/words.js';
import { Deriver, findField } from '../features/derive.js';
import { scoredFields, type Derivation } from '../features/encoding.js';
import type { ClassName, Model } from '../models/model.js';
import { ROWS } from './graph-builder.js';
import type { Port } from './protobuf.js';

/** A tensor with one value for each row. */
export interface OnnxInput {
  /** The column's name, unless an output has that. A lookup's is made an identifier, such as `avg_orders_amount_7_days`. */
  readonly name: string;
  readonly column: string;
  readonly type: 'double' | 'string';
  /** A boolean is given as 0 or 1, and a date or timestamp as milliseconds since 1970. */
  readonly columnType: ColumnType;
  /** What to give for a missing value: a text, or for a double `NaN`. */
  readonly missing: string;
  /** Of a derived or looked-up column, which the caller computes. */
  readonly expression?: string;
  /** Of strings: the graph matches these exactly, and takes any other text for an unseen category. */
  readonly categories?: readonly string[];
}

/** A value that Fanfold looks up for itself, and that the graph's caller must. */
export interface OnnxLookup {
  /** As expressions write it. */
  readonly column: string;
  readonly table: string;
  readonly meaning: string;
}

/** All that a caller of the graph needs to know. */
export interface Signature {
  readonly inputs: readonly OnnxInput[];
  /** In order, with the derived columns that only other expressions read. */
  readonly derive: readonly Derivation[];
  /** What the inputs and their expressions take from other tables. Absent when there is nothing. */
  readonly lookups?: readonly OnnxLookup[];
  readonly outputs: readonly Port[];
  /** In the order of `probabilities`. Empty for regression. */
  readonly classes: readonly ClassName[];
  /** What `score` does to a value, and the graph leaves to its caller. */
  readonly notes: readonly string[];
}

function firstFree(wanted: string, taken: ReadonlySet<unknown>): string {
  return taken.has(wanted) ? firstFree(`${wanted}_`, taken) : wanted;
}

function outputsOf({ classes }: Model): Port[] {
  const type = typeof classes[0] === 'string' ? 'string' : typeof classes[0] === 'boolean' ? 'bool' : 'double';
  const prediction: Port = { name: 'prediction', type, shape: [ROWS] };
  if (classes.length === 0) return [prediction];
  return [prediction, { name: 'probabilities', type: 'double', shape: [ROWS, classes.length] }];
}

function categoriesOf({ features }: Model, key: string): string[] {
  return features.flatMap((feature) =>
    feature.kind === 'categorical' && columnKey(feature.name) === key
      ? feature.categories.filter((category) => typeof category === 'string')
      : [],
  );
}

/** A string tensor has no null. The empty text stands for it, unless that is a category. */
const missingText = (categories: readonly string[]): string =>
  categories.includes('') ? firstFree('<missing>', new Set(categories)) : '';

/** ONNX 1.15 has no operator that trims. */
function notesOn(inputs: readonly OnnxInput[]): string[] {
  const strings = inputs.filter(({ categories }) => categories);
  if (strings.length === 0) return [];
  const namesOf = (some: readonly OnnxInput[]): string => listOf(some.map(({ name }) => quote(name)));
  const trimmed = strings.filter(({ categories = [] }) => categories.every((text) => text === text.trim()));
  return [
    `The graph cannot trim spaces or match other spellings, as \`score\` does, so it takes any text in ${namesOf(strings)} ` +
      'that is not exactly a category of training for an unseen one.' +
      (trimmed.length > 0 ? ` Trim ${namesOf(trimmed)} first.` : ''),
  ];
}

/** What a prediction is proportional to, as one more derived column for the caller to give. */
export function factorColumnOf(model: Model): Derivation | undefined {
  const taken = new Set([...scoredFields(model), ...model.derive].map(({ name }) => columnKey(name)));
  return (
    model.proportionalTo && { name: firstFree('proportional_to', taken), expression: model.proportionalTo.expression }
  );
}

const identifierOf = (text: string): string => (text.match(/[\p{L}\p{N}_]+/gu) ?? []).join('_').toLowerCase();

function lookupsOf({ lookups }: Model): OnnxLookup[] | undefined {
  return lookups?.tables.flatMap((table) =>
    table.lookups.map((lookup) => ({
      column: lookup.name,
      table: table.name,
      meaning: describeLookup(table, lookup, lookups.time),
    })),
  );
}

export function signatureOf(model: Model): Signature {
  const { classes } = model;
  const factor = factorColumnOf(model);
  const derive = factor ? [...model.derive, factor] : model.derive;
  const { fields } = new Deriver(scoredFields(model), derive);
  const outputs = outputsOf(model);
  const outputNames = outputs.map(({ name }) => name);
  const columns = new Map([...model.features, ...(factor ? [factor] : [])].map(({ name }) => [columnKey(name), name]));
  const taken = new Set([...outputNames, ...columns.values()]);
  const expressions = new Map(derive.map(({ name, expression }) => [columnKey(name), expression]));
  const inputs = [...columns].map(([key, column]): OnnxInput => {
    const isLookup = !expressions.has(key) && findField(model.lookups?.fields ?? [], column) !== undefined;
    const name = isLookup
      ? firstFree(identifierOf(column), taken)
      : outputNames.includes(column)
        ? firstFree(column, taken)
        : column;
    taken.add(name);
    const columnType = (findField(fields, column) as Field).type;
    const categories = columnType === 'string' ? categoriesOf(model, key) : undefined;
    return {
      name,
      column,
      type: columnType === 'string' ? 'string' : 'double',
      columnType,
      missing: categories ? missingText(categories) : 'NaN',
      expression: isLookup ? column : expressions.get(key),
      categories,
    };
  });
  return {
    inputs,
    derive: [...(model.lookups?.derive ?? []).filter(({ name }) => !expressions.has(columnKey(name))), ...derive],
    lookups: lookupsOf(model),
    outputs,
    classes,
    notes: notesOn(inputs),
  };
}
