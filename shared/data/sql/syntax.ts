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

/** `NOT IN`, `IS NOT NULL` and the like are a `not` around the plain form. Function names are in lower case. */
type Shape =
  // A number has `digits` unless it is written as a double.
  | { kind: 'literal'; type: ColumnType | IntervalType | 'null'; value: Value; digits?: string; lastUnit?: number }
  | { kind: 'column'; name: string }
  | { kind: 'star' }
  | { kind: 'sign'; operator: '+' | '-'; operand: Expression }
  | { kind: 'not'; operand: Expression }
  | { kind: 'logic'; operator: 'and' | 'or'; operands: readonly Expression[] }
  | { kind: 'arithmetic'; operator: ArithmeticOperator; left: Expression; right: Expression }
  | { kind: 'comparison'; operator: ComparisonOperator; left: Expression; right: Expression }
  | { kind: 'in'; operand: Expression; items: readonly Expression[] }
  | { kind: 'between'; operand: Expression; low: Expression; high: Expression }
  | { kind: 'like'; operand: Expression; pattern: Expression; ignoreCase: boolean; escape: string }
  | { kind: 'is'; operand: Expression; value: boolean | null }
  | { kind: 'case'; subject?: Expression; branches: readonly Branch[]; otherwise?: Expression }
  | { kind: 'cast'; operand: Expression; target: CastTarget; isTry: boolean }
  | { kind: 'call'; name: string; operands: readonly Expression[]; distinct: boolean; filter?: Expression };

export type Expression = Readonly<Shape> & Range;
export type ExpressionOf<Kind extends Expression['kind']> = Extract<Expression, { kind: Kind }>;

/** In the order of the text. */
export function childrenOf(node: Expression): readonly Expression[] {
  switch (node.kind) {
    case 'literal':
    case 'column':
    case 'star':
      return [];
    case 'sign':
    case 'not':
    case 'is':
    case 'cast':
      return [node.operand];
    case 'logic':
      return node.operands;
    case 'call':
      return node.filter ? [...node.operands, node.filter] : node.operands;
    case 'arithmetic':
    case 'comparison':
      return [node.left, node.right];
    case 'in':
      return [node.operand, ...node.items];
    case 'between':
      return [node.operand, node.low, node.high];
    case 'like':
      return [node.operand, node.pattern];
    case 'case':
      return [node.subject, ...node.branches.flatMap(({ when, then }) => [when, then]), node.otherwise].filter(
        (child) => child !== undefined,
      );
  }
}

/** A copy of the node with each of its children replaced. */
export function mapChildren(node: Expression, map: (child: Expression) => Expression): Expression {
  switch (node.kind) {
    case 'literal':
    case 'column':
    case 'star':
      return node;
    case 'sign':
    case 'not':
    case 'is':
    case 'cast':
      return { ...node, operand: map(node.operand) };
    case 'logic':
      return { ...node, operands: node.operands.map((operand) => map(operand)) };
    case 'call':
      return {
        ...node,
        operands: node.operands.map((operand) => map(operand)),
        filter: node.filter && map(node.filter),
      };
    case 'arithmetic':
    case 'comparison':
      return { ...node, left: map(node.left), right: map(node.right) };
    case 'in':
      return { ...node, operand: map(node.operand), items: node.items.map((item) => map(item)) };
    case 'between':
      return { ...node, operand: map(node.operand), low: map(node.low), high: map(node.high) };
    case 'like':
      return { ...node, operand: map(node.operand), pattern: map(node.pattern) };
    case 'case':
      return {
        ...node,
        subject: node.subject && map(node.subject),
        branches: node.branches.map(({ when, then }) => ({ when: map(when), then: map(then) })),
        otherwise: node.otherwise && map(node.otherwise),
      };
  }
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
