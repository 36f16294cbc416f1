import { compileAs, compileExpression, fieldOf, type Compiled } from '../../shared/data/sql/compile.js';
import { SqlError } from '../../shared/data/sql/errors.js';
import type { Call } from '../../shared/data/sql/functions/define.js';
import { childrenOf, mapChildren, type Direction, type Expression } from '../../shared/data/sql/syntax.js';
import { columnKey, type Field } from '../../shared/data/table/table.js';
import { quote } from '../../shared/support/words.js';
import { asAggregate, compileAggregate, findAggregate, refuseAggregate, type Aggregate } from './aggregates.js';
import { nameAt } from './batches.js';
import type { Query } from './parse-query.js';
import { ExpressionList, resolveNames, type ResolvedQuery } from './resolve-names.js';
import type { Scope } from './scope.js';
import { compileWindow, type WindowFunction } from './window-functions.js';

export interface Grouping {
  readonly keys: readonly Compiled[];
  readonly aggregates: readonly Aggregate[];
}

export interface Ordering extends Direction {
  /** Among the plan's `values`. */
  readonly index: number;
}

/** A checked query. With `grouping`, the later steps read a table of its keys and then its aggregates. */
export interface QueryPlan
  extends Pick<Query, 'distinct' | 'limit' | 'offset'>, Pick<ResolvedQuery, 'named' | 'read' | 'warnings'> {
  readonly where?: Compiled;
  readonly grouping?: Grouping;
  readonly having?: Compiled;
  /** They add their columns to the rows or groups. */
  readonly windows: readonly WindowFunction[];
  readonly qualify?: Compiled;
  /** WHERE, for a join to find its keys in. */
  readonly condition?: Expression;
  /** The result's columns, and then whatever else it is sorted by. */
  readonly values: readonly Compiled[];
  readonly orderings: readonly Ordering[];
  /** No two have the same name. */
  readonly fields: readonly Field[];
}

export function planQuery(
  query: Query,
  { scope, fields: tableFields }: { scope: Scope; fields: readonly Field[] },
): QueryPlan {
  const resolved = resolveNames(query, scope);
  const { outputs, where, groupBy, having, qualify, orderBy, named, read } = resolved;
  const fields = tableFields.filter(({ name }) => read.has(columnKey(name)));
  const warnings = new Set(resolved.warnings);
  if (where) refuseAggregate(where, 'WHERE', 'Test it in HAVING.');
  for (const key of groupBy) refuseAggregate(key, 'GROUP BY', 'Group by the other columns.');

  const expressions = outputs.map(({ expression }) => expression);
  const selected = new ExpressionList(expressions);
  const isGrouped = groupBy.length > 0 || having !== undefined || expressions.some((node) => findAggregate(node));
  if (qualify && !isGrouped) refuseAggregate(qualify, 'the QUALIFY of ungrouped rows', 'Add GROUP BY, or OVER ().');
  const orderings = orderBy.map(({ expression, ...direction }): Ordering => {
    if (query.distinct) checkSelected(expression, selected);
    if (!isGrouped) refuseAggregate(expression, 'the ORDER BY of ungrouped rows', 'Add GROUP BY.');
    const index = expressions.indexOf(expression);
    return { ...direction, index: index >= 0 ? index : expressions.push(expression) - 1 };
  });

  const groups = isGrouped ? planGroups(groupBy, fields, warnings) : undefined;
  const overGroups = groups?.overGroups ?? ((node: Expression) => node);
  const [groupTest, rowTest] = [having, qualify].map((node) => node && overGroups(node));
  const results = expressions.map((node) => overGroups(node));
  const rowFields = groups?.fields() ?? fields;
  const { windows, overWindows } = planWindows(rowFields, warnings);
  const finalTest = rowTest && overWindows(rowTest);
  const finals = results.map((node) => overWindows(node));
  const finalFields = [...rowFields, ...windows.map(({ field }) => field)];
  const values = finals.map((node) => compileAlone(node, finalFields));
  return {
    where: where && compileAs(where, fields, 'boolean', 'WHERE'),
    condition: where,
    grouping: groups?.grouping,
    having: groupTest && compileAs(groupTest, rowFields, 'boolean', 'HAVING'),
    windows,
    qualify: finalTest && compileAs(finalTest, finalFields, 'boolean', 'QUALIFY'),
    values,
    orderings,
    fields: distinctNames(outputs.map(({ name }) => name)).map((name, index) => ({ name, type: values[index].type })),
    distinct: query.distinct,
    limit: query.limit,
    offset: query.offset,
    named,
    read,
    warnings: [...warnings],
  };
}

/** Compiling indexes every field, which for each column of a wide `*` would add up to their square. */
function compileAlone(expression: Expression, fields: readonly Field[]): Compiled {
  const own = expression.kind === 'column' && fields.find(({ name }) => name === expression.name);
  return compileExpression(expression, own ? [own] : fields);
}

/** `grouping` gains an aggregate whenever `overGroups` meets a new one. */
function planGroups(groupBy: readonly Expression[], fields: readonly Field[], warnings: Set<string>) {
  const keyList = new ExpressionList(groupBy);
  const calls = new ExpressionList();
  const keys = keyList.items.map((key) => compileAlone(key, fields));
  const aggregates: Aggregate[] = [];

  const indexOfCall = (call: Call): number => {
    const index = calls.add(call);
    aggregates[index] ??= compileAggregate(call, fields, warnings);
    return keys.length + index;
  };
  const overGroups = (node: Expression): Expression => {
    if (node.kind === 'literal') return node;
    const call = asAggregate(node);
    const index = call ? indexOfCall(call) : keyList.indexOf(node);
    if (index !== undefined) return { kind: 'column', name: nameAt(index), start: node.start, end: node.end };
    if (node.kind !== 'column') return mapChildren(node, overGroups);
    const remedy = 'Add it to GROUP BY, or put it in an aggregate such as min or first.';
    throw new SqlError(`The column ${quote(node.name)} is neither grouped nor aggregated. ${remedy}`, node);
  };
  const groupFields = () => [...keys, ...aggregates].map((result, index) => fieldOf(nameAt(index), result));
  return { grouping: { keys, aggregates }, overGroups, fields: groupFields };
}

/** `overWindows` puts a column in the place of each window function, and adds the function to `windows`. */
function planWindows(fields: readonly Field[], warnings: Set<string>) {
  const keys = new ExpressionList();
  const windows: WindowFunction[] = [];
  const calls = new ExpressionList();
  const overWindows = (node: Expression): Expression => {
    if (node.kind !== 'window') return mapChildren(node, overWindows);
    const index = calls.add(node);
    // No file's column has a control character in its name.
    windows[index] ??= compileWindow(node, `\u0000${index}`, fields, (key) => keys.add(key), warnings);
    return { kind: 'column', name: windows[index].field.name, start: node.start, end: node.end };
  };
  return { windows, overWindows };
}

/** Rows that DISTINCT makes one must agree on what they are sorted by. */
function checkSelected(node: Expression, selected: ExpressionList): void {
  if (selected.indexOf(node) !== undefined) return;
  if (node.kind === 'column' || node.kind === 'window' || asAggregate(node)) {
    throw new SqlError(
      'With DISTINCT, ORDER BY can use only what is selected. Select this too, or use GROUP BY.',
      node,
    );
  }
  for (const child of childrenOf(node)) checkSelected(child, selected);
}

/** A repeat of `n` becomes `n_2`, or the first such name that is free. */
function distinctNames(names: readonly string[]): string[] {
  const taken = new Set(names.map(columnKey));
  const lastNumbers = new Map<string, number>();
  return names.map((name) => {
    let number = (lastNumbers.get(columnKey(name)) ?? 0) + 1;
    while (number > 1 && taken.has(columnKey(`${name}_${number}`))) number++;
    lastNumbers.set(columnKey(name), number);
    const distinct = number === 1 ? name : `${name}_${number}`;
    taken.add(columnKey(distinct));
    return distinct;
  });
}
