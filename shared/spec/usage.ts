import type { Demand } from '../data/formats/types.js';
import { parseExpression } from '../data/sql/parse.js';
import { columnKey } from '../data/table/table.js';
import type { Related } from '../dataset/related.js';
import { categoryOnlyColumns, columnsOf, traceColumns } from '../model/features/derive.js';
import { columnsAsked, namesOf } from '../model/features/encoding.js';
import { columnsReadAsWritten, impliedTypes, type ImpliedType } from './implied-types.js';
import type { RelatedSource, Spec, Split, Target } from './spec.js';
import { valueColumns } from './value-columns.js';

/** The column that an expression is, when it is nothing more. */
export function bareColumn(expression: string): string | undefined {
  const parsed = parseExpression(expression);
  return parsed.kind === 'column' ? parsed.name : undefined;
}

type Quantities = Pick<Target, 'proportionalTo' | 'baselines'>;

/** A target's expressions that must give numbers, other than its label and weight, each with its place in the target. */
export const quantitiesOf = ({
  proportionalTo,
  baselines = [],
}: Quantities): { path: string[]; expression: string }[] => [
  ...(proportionalTo ? [{ path: ['proportionalTo'], expression: proportionalTo }] : []),
  ...baselines.map(({ name, expression }) => ({ path: ['baselines', name], expression })),
];

export const columnsOfQuantities = (target: Quantities): string[] =>
  quantitiesOf(target).flatMap(({ expression }) => columnsOf(expression));

/** The columns, derived or not, that a prediction takes. */
export const columnsToPredict = ({
  features,
  proportionalTo,
}: Pick<Target, 'features' | 'proportionalTo'>): string[] => [
  ...namesOf(features),
  ...columnsOfQuantities({ proportionalTo }),
];

const columnsOfLabel = (target: Target): string[] => [
  ...columnsOf(target.label),
  ...(target.weight ? columnsOf(target.weight) : []),
  ...columnsOfQuantities(target),
];

export const columnsOfSplit = ({ by, time }: Split): string[] => (time === undefined ? [...by] : [...by, time]);

/** The columns, derived or not, that the split and the targets read. */
export function columnsOfTargets({ targets, split }: Spec): string[] {
  return [
    ...columnsOfSplit(split),
    ...targets.flatMap((target) => [...namesOf(target.features), ...columnsOfLabel(target)]),
  ];
}

/**
 * The keys of the source columns that make a row the row that it is. Undefined when they all do: while features are
 * still to be inferred, and when duplicates are dropped, since rows that differ in any cell must be kept.
 */
export function identifyingColumns(spec: Spec): string[] | undefined {
  if (lacksFeatures(spec) || spec.source.distinct) return undefined;
  return ownColumns(spec, columnsOfTargets(spec)).map(columnKey).sort();
}

type WithTables = Pick<Spec, 'derive' | 'related'> & { readonly split: Pick<Split, 'time'> };

export const isLookup = ({ related = [] }: { readonly related?: readonly Related[] }, column: string): boolean =>
  related.some(({ lookups }) => lookups.some(({ name }) => columnKey(name) === columnKey(column)));

/** The columns, derived or not, by which rows look things up in some tables. */
export const columnsToAsk = ({ split }: WithTables, tables: readonly Related[]): string[] =>
  columnsAsked(split.time, tables);

/** The tables behind some columns, each with only the lookups that those need. */
export function tablesBehind({ derive, related = [] }: WithTables, names: readonly string[]): RelatedSource[] {
  const inputs = new Set(traceColumns(derive, names).inputs.map(columnKey));
  return related
    .map((table) => ({ ...table, lookups: table.lookups.filter(({ name }) => inputs.has(columnKey(name))) }))
    .filter(({ lookups }) => lookups.length > 0);
}

/** The rows' own columns behind some others. What is looked up is stood for by its key and time. */
export function ownColumns(spec: WithTables, names: readonly string[]): string[] {
  const { inputs } = traceColumns(spec.derive, [...names, ...columnsToAsk(spec, tablesBehind(spec, names))]);
  return inputs.filter((name) => !isLookup(spec, name));
}

/** Whether a column is made of earlier events alone. It was known in time, however well it predicts the label. */
export function isHistory(
  { derive, related = [] }: Pick<Spec, 'derive'> & { readonly related?: readonly Related[] },
  column: string,
): boolean {
  const events = { related: related.filter(({ time }) => time !== undefined) };
  const { inputs } = traceColumns(derive, [column]);
  return inputs.length > 0 && inputs.every((name) => isLookup(events, name));
}

export const infersLookups = ({ related = [], targets }: Spec): boolean =>
  related.some(({ isJoin }) => !isJoin) && targets.some(({ features }) => features.length === 0);

export const lacksFeatures = ({ targets }: Spec): boolean =>
  targets.length === 0 || targets.some(({ features }) => features.length === 0);

/** The columns, derived or not, that the charts read. */
export const columnsOfCharts = ({ charts }: Spec): string[] =>
  charts.flatMap(({ x, y, size, where }) => [x, y ?? [], size ?? [], where ? columnsOf(where) : []].flat());

/** Besides those of `where` and `source`: the columns that the targets, the charts and any derivation read. */
export const columnsNamedIn = (spec: Spec): string[] => [
  ...columnsOfTargets(spec),
  ...columnsOfCharts(spec),
  ...spec.derive.flatMap(({ expression }) => columnsOf(expression)),
];

/** A `quantity` must be a column of numbers. An expression could also take its `number` from text. */
export type Fallback = ImpliedType | 'quantity';

/** How a spec uses its source columns. All but `names` hold column keys. */
export interface Usage {
  readonly names: readonly string[];
  readonly demands: ReadonlyMap<string, Demand>;
  /** Those that are no use as text, with the type to insist on if they look like it. */
  readonly fallbacks: ReadonlyMap<string, Fallback>;
  /** Those that are used as numbers, times or booleans, even where a file declares them strings. */
  readonly values: readonly string[];
  readonly categoryOnly: readonly string[];
  /** Whether the columns that it does not name are left to inference. */
  readonly infersFeatures: boolean;
  readonly time?: string;
}

export function usageOf(spec: Spec): Usage {
  const { derive, where, split, targets } = spec;
  const filtered = where ? columnsOf(where) : [];
  const keys = spec.source.distinct ?? [];
  const read = [...filtered, ...columnsOfTargets(spec), ...columnsToAsk(spec, spec.related ?? [])];
  const names = [...ownColumns(spec, read), ...keys];
  const derived = new Set(derive.map(({ name }) => columnKey(name)));
  const sourceKeys = (list: readonly (string | undefined)[]): string[] =>
    list.flatMap((name) => (name === undefined || derived.has(columnKey(name)) ? [] : columnKey(name)));
  const features = targets.flatMap((target) => target.features);
  const labelsOf = (task: Target['task']) =>
    targets.filter((target) => target.task === task).map(({ label }) => bareColumn(label));

  const numeric = namesOf(features.filter(({ kind }) => kind === 'numeric'));
  const amounts = targets.flatMap(quantitiesOf).map(({ expression }) => expression);
  const quantities = sourceKeys([
    ...numeric,
    ...labelsOf('regression'),
    ...amounts.map(bareColumn),
    ...targets.map(({ weight }) => weight && bareColumn(weight)),
  ]);
  const exact = sourceKeys([
    ...namesOf(features.filter(({ kind }) => kind === 'categorical')),
    ...labelsOf('classification'),
    ...split.by,
    ...(spec.related ?? []).flatMap(({ by }) => by.map(([ours]) => ours)),
  ]);
  const { derive: needed } = traceColumns(derive, read);
  const expressions = [
    where,
    ...needed.map(({ expression }) => expression),
    ...targets.flatMap(({ label, weight }) => [label, weight]),
    ...amounts,
  ].filter((text) => text !== undefined);
  const texts = sourceKeys([
    ...namesOf(features.filter(({ kind }) => kind === 'text')),
    ...columnsReadAsWritten(expressions),
  ]);
  const demands = new Map<string, Demand>([
    ...names.map((name) => [columnKey(name), 'likely'] as const),
    ...[...exact, ...keys.map(columnKey)].map((key) => [key, 'exact'] as const),
    ...texts.map((key) => [key, 'string'] as const),
    ...quantities.map((key) => [key, 'likely'] as const),
    ...spec.source.types.map(({ name, type }) => [columnKey(name), type] as const),
  ]);
  const categoryOnly = categoryOnlyColumns(derive, features, [
    ...filtered,
    ...columnsToAsk(spec, spec.related ?? []),
    ...columnsOfSplit(split),
    ...targets.flatMap(columnsOfLabel),
  ]);
  const implied = [...impliedTypes(expressions)].filter(([key]) => !derived.has(key));
  const fallbacks = new Map<string, Fallback>([...implied, ...quantities.map((key) => [key, 'quantity'] as const)]);
  const values = valueColumns(
    needed,
    [...numeric, ...(split.time === undefined ? [] : [split.time])],
    [
      [where, true],
      ...amounts.map((amount) => [amount, true] as const),
      ...targets.flatMap(
        ({ label, task, weight }) =>
          [
            [label, task === 'regression'],
            [weight, true],
          ] as const,
      ),
    ],
  );
  const infersFeatures = lacksFeatures(spec);
  return { names, demands, fallbacks, values, categoryOnly, infersFeatures, time: sourceKeys([split.time]).at(0) };
}

/** Whether a spec leaves nothing to be inferred from the rows. */
export const isComplete = ({ targets }: Spec): boolean =>
  targets.every(({ features, defaults }) => features.length > 0 && !defaults);
