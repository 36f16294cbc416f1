import { compileExpression, evaluateColumn, fieldOf, type Compiled } from '../../data/sql/compile.js';
import { parseExpression } from '../../data/sql/parse.js';
import { childrenOf, columnsIn, type Expression, type ExpressionOf } from '../../data/sql/syntax.js';
import { exactCell, setOnlyExactValue } from '../../data/table/exact.js';
import { columnKey, columnOf, type Field, type Table } from '../../data/table/table.js';
import { growsWithHistory, type Related } from '../../dataset/related.js';
import { columnsAsked, type Derivation, type Feature, type FeaturePipeline } from './encoding.js';

export const columnsOf = (expression: string): string[] => columnsIn(parseExpression(expression));

/** The derivations that the wanted columns depend on, and the source columns that all of them read. */
export function traceColumns(
  derive: readonly Derivation[],
  wanted: readonly string[],
): { derive: Derivation[]; inputs: string[] } {
  const open = new Map<string, string>();
  const want = (name: string) => open.set(columnKey(name), open.get(columnKey(name)) ?? name);
  wanted.forEach(want);
  const needed: Derivation[] = [];
  // Backwards, because a derivation may replace a column that it reads.
  for (const derivation of derive.toReversed()) {
    if (!open.delete(columnKey(derivation.name))) continue;
    needed.unshift(derivation);
    columnsOf(derivation.expression).forEach(want);
  }
  return { derive: needed, inputs: [...open.values()] };
}

const fieldsByKey = new WeakMap<readonly Field[], Map<string, Field>>();

export function findField(fields: readonly Field[], name: string): Field | undefined {
  // Indexed, or checking a wide table's features would take quadratic time.
  const index = fieldsByKey.get(fields) ?? new Map(fields.map((field) => [columnKey(field.name), field]));
  fieldsByKey.set(fields, index);
  return index.get(columnKey(name));
}

export function withField(fields: readonly Field[], added: Field): Field[] {
  const replaced = findField(fields, added.name);
  return replaced ? fields.map((field) => (field === replaced ? added : field)) : [...fields, added];
}

/** Adds derived columns to tables of the given fields. */
export class Deriver {
  readonly fields: readonly Field[];
  readonly steps: readonly { key: string; compiled: Compiled }[];

  constructor(sourceFields: readonly Field[], derive: readonly Derivation[]) {
    let fields = sourceFields;
    this.steps = derive.map(({ name, expression, isFormat2 }) => {
      const compiled = compileExpression(parseExpression(expression), fields, { isFormat2 });
      fields = withField(fields, fieldOf(name, compiled));
      return { key: columnKey(name), compiled };
    });
    this.fields = fields;
  }

  apply(source: Table): Table {
    const table = { rowCount: source.rowCount, columns: new Map(source.columns) };
    for (const { key, compiled } of this.steps) table.columns.set(key, evaluateColumn(compiled, table));
    return table;
  }

  /** As `apply`, for a table of one row whose cells will be overwritten: `update` derives them again, allocating nothing. */
  bindRow(source: Table): { table: Table; update(): void } {
    let columns = source.columns;
    const bound = this.steps.flatMap(({ key, compiled }) => {
      if (compiled.column !== undefined) {
        // Another name for the same column, as in `apply`, so that a timestamp keeps its offset.
        columns = new Map(columns).set(key, columnOf({ rowCount: 1, columns }, compiled.column));
        return [];
      }
      const step = { read: compiled.bindExact({ rowCount: 1, columns }), column: exactCell(compiled.type) };
      columns = new Map(columns).set(key, step.column);
      return step;
    });
    return {
      table: { rowCount: 1, columns },
      update: () => bound.forEach(({ read, column }) => setOnlyExactValue(column, read(0))),
    };
  }

  compile(expression: string): Compiled {
    return compileExpression(parseExpression(expression), this.fields);
  }
}

/** Whether a row of source columns passes a spec's `where`. */
export function bindCondition(
  table: Table,
  { fields, derive, where }: { fields: readonly Field[]; derive: readonly Derivation[]; where?: string },
): (row: number) => boolean {
  if (!where) return () => true;
  const deriver = new Deriver(fields, traceColumns(derive, columnsOf(where)).derive);
  const condition = deriver.compile(where).bind(deriver.apply(table));
  return (row) => condition(row) === true;
}

const CALENDAR_PART =
  /^(year|quarter|month|day|dayof(month|week|year)|weekday|weekofyear|(to_)?unix_timestamp|unix_millis)$/;

export function callsIn(expression: string): ExpressionOf<'call'>[] {
  const calls: ExpressionOf<'call'>[] = [];
  const open: Expression[] = [parseExpression(expression)];
  for (let node = open.pop(); node; node = open.pop()) {
    if (node.kind === 'call') calls.push(node);
    for (const child of childrenOf(node)) open.push(child);
  }
  return calls;
}

const JSON_READER = /^(get|get_json_object|(try_)?element_at|size|cardinality|array_\w+)$/;

/** The keys of the columns that are read as vectors. */
export const vectorColumns = (derive: readonly Derivation[]): Set<string> => firstOperands(derive, /^vector_element$/);

/** The keys of the columns that are read as arrays, maps or other JSON. */
export const jsonColumns = (derive: readonly Derivation[]): Set<string> => firstOperands(derive, JSON_READER);

function firstOperands(derive: readonly Derivation[], functions: RegExp): Set<string> {
  const cells = derive
    .flatMap(({ expression }) => callsIn(expression))
    .flatMap(({ name, operands }) => (functions.test(name) ? operands[0] : []));
  return new Set(cells.flatMap((cell) => (cell.kind === 'column' ? columnKey(cell.name) : [])));
}

/** Whether the feature is a date's place in the calendar, which moves on from the training rows' as a matter of course. */
export function isCalendarPart(derive: readonly Derivation[], feature: string): boolean {
  const derivation = derive.findLast(({ name }) => columnKey(name) === columnKey(feature));
  const node = derivation && parseExpression(derivation.expression);
  return node?.kind === 'call' && CALENDAR_PART.test(node.name);
}

/** The tables that some columns are looked up in, each with only the lookups behind them. */
export function tablesAsked(
  { derive, lookups }: Pick<FeaturePipeline, 'derive' | 'lookups'>,
  names: readonly string[],
) {
  const keys = new Set(traceColumns(derive, names).inputs.map(columnKey));
  return (lookups?.tables ?? [])
    .map((table) => ({ ...table, lookups: table.lookups.filter(({ name }) => keys.has(columnKey(name))) }))
    .filter((table) => table.lookups.length > 0);
}

/** The source columns behind some others. Beside one that is looked up stand its key and time. */
export function inputsBehind(
  pipeline: Pick<FeaturePipeline, 'derive' | 'lookups'>,
  names: readonly string[],
): string[] {
  const { derive, lookups } = pipeline;
  const asked = lookups && traceColumns(lookups.derive, columnsAsked(lookups.time, tablesAsked(pipeline, names)));
  return [...traceColumns(derive, names).inputs, ...(asked?.inputs ?? [])];
}

/** Whether a feature is drawn from a lookup that moves on as the history lengthens. That is neither drift nor a fault. */
export function isGrowing(derive: readonly Derivation[], tables: readonly Related[] = [], feature: string): boolean {
  const growing = tables.flatMap(({ lookups }) => lookups.filter(growsWithHistory).map(({ name }) => columnKey(name)));
  return growing.length > 0 && traceColumns(derive, [feature]).inputs.some((name) => growing.includes(columnKey(name)));
}

/**
 * The source columns that serve as categories and as nothing else. Outside training, a cell there that does not fit
 * the column's type (`A` among 1, 2 and 3) is an unseen category, not a bad row.
 */
export function categoryOnlyColumns(
  derive: readonly Derivation[],
  features: readonly Feature[],
  otherwiseUsed: readonly string[] = [],
): string[] {
  const derived = new Set(derive.map(({ name }) => columnKey(name)));
  const isPlainCategory = ({ kind, name }: Feature) => kind === 'categorical' && !derived.has(columnKey(name));
  const others = features.filter((feature) => !isPlainCategory(feature)).map(({ name }) => name);
  const read = new Set(traceColumns(derive, [...others, ...otherwiseUsed]).inputs.map(columnKey));
  return features.filter(isPlainCategory).flatMap(({ name }) => (read.has(columnKey(name)) ? [] : columnKey(name)));
}

/** No readable cell is infinite, so the encoder takes infinity as a category that it has not seen. */
export function markUnseen(table: Table, key: string, row: number): void {
  const column = table.columns.get(key);
  if (column && column.type !== 'string') column.values[row] = Infinity;
}
