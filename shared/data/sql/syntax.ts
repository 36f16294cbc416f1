import { columnKey, type ColumnType, type Value } from '../table/table.js';

/** Offsets in the SQL text; `end` is exclusive. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%' | 'div';
export type ComparisonOperator = '=' | '!=' | '<' | '<=' | '>' | '>=' | '<=>';

/** In milliseconds, or in months. */
export type IntervalType = 'time interval' | 'month interval';

export interface CastTarget {
  readonly type: ColumnType;
  /** For the whole-number types. */
  readonly bits?: number;
  /** TIMESTAMP_NTZ, which keeps the time as written. */
  readonly ignoresZone?: boolean;
  readonly decimal?: { readonly precision: number; readonly scale: number };
}

export interface Branch {
  readonly when: Expression;
  readonly then: Expression;
}

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Its ends are offsets from the current row: negative before it, and infinite where unbounded. */
export interface Frame {
  readonly isRows: boolean;
  readonly from: number;
  readonly to: number;
}

/** Its operands are in the order of the text. */
type Operation = { operands: readonly Expression[] } & (
  | { kind: 'not' | 'in' | 'between' }
  | { kind: 'sign'; operator: '+' | '-' }
  | { kind: 'logic'; operator: 'and' | 'or' }
  | { kind: 'arithmetic'; operator: ArithmeticOperator }
  | { kind: 'comparison'; operator: ComparisonOperator }
  | { kind: 'like'; ignoreCase: boolean; escape: string }
  | { kind: 'is'; value: boolean | null }
  | { kind: 'cast'; target: CastTarget; isTry: boolean }
  | { kind: 'call'; name: string; distinct: boolean; filter?: Expression }
  | {
      kind: 'window';
      name: string;
      distinct: boolean;
      ignoresNulls: boolean;
      /** How many of the operands are arguments, the FILTER, PARTITION BY, ORDER BY and the limits of a RANGE. */
      counts: readonly number[];
      directions: readonly Direction[];
      frame?: Frame;
    }
);

/** `NOT IN`, `IS NOT NULL` and the like are a `not` around the plain form. Function names are in lower case. */
export type Shape =
  // A number has `digits` unless it is written as a double.
  | { kind: 'literal'; type: ColumnType | IntervalType | 'null'; value: Value; digits?: string; lastUnit?: number }
  | { kind: 'column'; name: string }
  | { kind: 'star' }
  | { kind: 'case'; subject?: Expression; branches: readonly Branch[]; otherwise?: Expression }
  | Operation;

export type Expression = Readonly<Shape> & Range;
export type ExpressionOf<Kind extends Expression['kind']> = Extract<Expression, { kind: Kind }>;

/** In the order of the text. */
export function childrenOf(node: Expression): readonly Expression[] {
  if (node.kind === 'call' && node.filter) return [...node.operands, node.filter];
  if (node.kind !== 'case') return 'operands' in node ? node.operands : [];
  const branches = node.branches.flatMap(({ when, then }) => [when, then]);
  return [node.subject, ...branches, node.otherwise].filter((child) => child !== undefined);
}

/** A copy of the node with each of its children replaced. */
export function mapChildren(node: Expression, map: (child: Expression) => Expression): Expression {
  if (node.kind === 'case') {
    const subject = node.subject && map(node.subject);
    const branches = node.branches.map(({ when, then }) => ({ when: map(when), then: map(then) }));
    return { ...node, subject, branches, otherwise: node.otherwise && map(node.otherwise) };
  }
  if (!('operands' in node)) return node;
  // A loop, since a tall tree leaves no room on the stack for a callback at each level.
  const operands: Expression[] = [];
  for (const operand of node.operands) operands.push(map(operand));
  return node.kind === 'call' && node.filter ? { ...node, operands, filter: map(node.filter) } : { ...node, operands };
}

/** The columns that an expression reads, each once, as first spelled. */
export function columnsIn(expression: Expression): string[] {
  const names = new Map<string, string>();
  const visit = (node: Expression): void => {
    if (node.kind === 'column' && !names.has(columnKey(node.name))) names.set(columnKey(node.name), node.name);
    childrenOf(node).forEach(visit);
  };
  visit(expression);
  return [...names.values()];
}

/** A table of SQL's names. A key may hold synonyms, with spaces between them. */
export const byName = <Entry>(table: Readonly<Record<string, Entry>>): Map<string, Entry> =>
  new Map(Object.entries(table).flatMap(([names, entry]) => names.split(' ').map((name) => [name, entry] as const)));
