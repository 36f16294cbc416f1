import { quote, suggest } from '../../support/words.js';
import { buildExactColumn, type ExactValue } from '../table/exact.js';
import {
  columnKey,
  columnOf,
  type Column,
  type ColumnType,
  type Field,
  type Table,
  type Value,
} from '../table/table.js';
import { arithmetic, sign } from './arithmetic.js';
import { cast, convert, INTERVAL_REMEDY, parseExactly } from './convert.js';
import { SqlError } from './errors.js';
import { findFunction, refusalOf } from './functions/catalog.js';
import { like } from './like.js';
import { between, choose, comparable, compare, comparisonType, connect, is, isIn, not } from './logic.js';
import { childrenOf, type Expression, type ExpressionOf } from './syntax.js';
import {
  bindExactly,
  bindNumbers,
  columnTerm,
  computedExactly,
  constantTerm,
  isInterval,
  placed,
  withShared,
  type Operand,
  type Reader,
  type Term,
} from './term.js';

export interface Compiled extends Pick<Field, 'type' | 'scale' | 'items'> {
  /** Present when the expression is just this column. */
  readonly column?: string;
  /** The result remembers nothing about a row, so the table's cells may be overwritten in place between calls. */
  bind(table: Table): (row: number) => Value;
  /** As `bind`, without rounding 64-bit integers. */
  bindExact(table: Table): (row: number) => ExactValue;
}

export interface Dialect {
  /**
   * For the models of formats 1 and 2, which learned from what expressions gave then: every number was a double, text
   * with a zone's name or a time alone was no timestamp, and a few functions differed from Spark's at their edges.
   */
  readonly isFormat2?: boolean;
}

interface Scope extends Dialect {
  /** By `columnKey`. */
  readonly fields: ReadonlyMap<string, Field>;
}

export function compileExpression(expression: Expression, fields: readonly Field[], dialect?: Dialect): Compiled {
  return finish(compileNode(expression, scopeOf(fields, dialect)));
}

/** The column that an expression's values make. */
export function fieldOf(name: string, { type, scale, items }: Pick<Field, 'type' | 'scale' | 'items'>): Field {
  return { name, type, ...(scale && { scale }), ...(items && { items }) };
}

export function compileCondition(expression: Expression, fields: readonly Field[]): Compiled {
  return compileAs(expression, fields, 'boolean', 'A condition');
}

/** The expression as the type that `user`, a clause or function, needs. */
export function compileAs(expression: Expression, fields: readonly Field[], type: ColumnType, user: string): Compiled {
  return finish(convert(compileNode(expression, scopeOf(fields)), type, user));
}

/** The two sides of `=`, in the type in which it compares them. */
export function compileComparands(left: Expression, right: Expression, fields: readonly Field[]): Compiled[] {
  const [a, b] = [left, right].map((node) => compileNode(node, scopeOf(fields)));
  const type = comparisonType(a, b, true);
  return [a, b].map((side) =>
    finish(side.type === type ? side : placed({ ...comparable(side, type), column: undefined }, side)),
  );
}

export function evaluateColumn(compiled: Compiled, table: Table): Column {
  if (compiled.column !== undefined) return columnOf(table, compiled.column);
  return buildExactColumn(compiled.type, table.rowCount, compiled.bindExact(table));
}

function scopeOf(fields: readonly Field[], { isFormat2 }: Dialect = {}): Scope {
  return { isFormat2, fields: new Map(fields.map((field) => [columnKey(field.name), field])) };
}

function finish(term: Operand): Compiled {
  const { type, column, items } = term;
  if (isInterval(type)) throw new SqlError(`An interval cannot be a column. ${INTERVAL_REMEDY}`, term);
  if (type === 'null') return { type: 'string', bind: () => () => null, bindExact: () => () => null };
  if (type === 'string') return { type, column, items, bind: term.bind, bindExact: term.bind };
  const withNulls: (read: Reader<number>) => Reader<Value> = type === 'boolean' ? asBooleans : nanAsNull;
  const bind = (table: Table) => withNulls(bindNumbers(term, table));
  const bindExact = term.bindExact ? (table: Table) => nanAsNull(bindExactly(term, table)) : bind;
  return { type, column, scale: term.isDecimal ? term.scale : undefined, bind, bindExact };
}

const asBooleans = (read: Reader<number>) => (row: number) => {
  const truth = read(row);
  return truth === truth ? truth !== 0 : null;
};

function nanAsNull<Result>(read: Reader<Result>): Reader<Result | null> {
  return (row) => {
    const value = read(row);
    return value === value ? value : null;
  };
}

function compileNode(node: Expression, scope: Scope): Operand {
  const term = termOf(node, scope);
  const { isFormat2, fields } = scope;
  const { type, constant, column, bind } = term;
  const { start, end } = node;
  const operand = placed(isFormat2 ? { type, constant, column, bind } : term, { start, end, isFormat2 });
  const spellsColumn = node.kind === 'literal' && typeof node.value === 'string' && fields.has(columnKey(node.value));
  return spellsColumn ? { ...operand, spellsColumn } : operand;
}

function compileLiteral({ type, value, digits, lastUnit }: ExpressionOf<'literal'>): Term {
  if (digits === undefined)
    return { ...constantTerm(type, typeof value === 'string' ? value : Number(value ?? NaN)), lastUnit };
  return { ...computedExactly(type, [], () => () => parseExactly(digits)), scale: digits.split('.').at(1)?.length };
}

function termOf(node: Expression, scope: Scope): Term {
  const compile = (child: Expression) => compileNode(child, scope);
  const operand = (index: number) => compile(childrenOf(node)[index]);
  switch (node.kind) {
    case 'literal':
      return compileLiteral(node);
    case 'column':
      return compileColumn(node, scope);
    case 'star':
      throw new SqlError('* stands for no single value. Name a column.', node);
    case 'window':
      throw new SqlError(
        'A window function can stand only in SELECT, QUALIFY and ORDER BY, and not inside an aggregate or another one. Filter with QUALIFY, or compute it in a subquery.',
        node,
      );
    case 'sign':
      return sign(node.operator, operand(0));
    case 'not':
      return not(convert(operand(0), 'boolean', 'NOT'));
    case 'logic': {
      const conditions = node.operands.map((child) => convert(compile(child), 'boolean', node.operator.toUpperCase()));
      return connect(node.operator, conditions);
    }
    case 'arithmetic':
      return arithmetic(node.operator, operand(0), operand(1));
    case 'comparison':
      return compare(node.operator, operand(0), operand(1));
    case 'in':
      return isIn(operand(0), node.operands.slice(1).map(compile));
    case 'between':
      return between(operand(0), operand(1), operand(2));
    case 'like':
      return like(operand(0), operand(1), node.ignoreCase, node.escape);
    case 'is':
      return is(operand(0), node.value);
    case 'case':
      return compileCase(node, compile);
    case 'cast':
      return cast(operand(0), node.target, node.isTry);
    case 'call':
      return findFunction(node).build(node.operands.map(compile), node);
  }
}

function compileColumn(node: ExpressionOf<'column'>, scope: Scope): Term {
  const key = columnKey(node.name);
  const field = scope.fields.get(key);
  if (field) return columnTerm(field);
  const names = [...scope.fields.values()].map(({ name }) => name);
  // SQL lets current_date and current_timestamp go without brackets.
  const refusal = key.startsWith('current_') ? refusalOf(key) : undefined;
  throw new SqlError(refusal ?? `There is no column ${quote(node.name)}. ${suggest(node.name, names)}`, node);
}

function compileCase(node: ExpressionOf<'case'>, compile: (child: Expression) => Operand): Term {
  const build = (conditionOf: (when: Operand) => Term): Term => {
    const conditions = node.branches.map(({ when }) => conditionOf(compile(when)));
    const results = node.branches.map(({ then }) => compile(then));
    return choose(conditions, node.otherwise ? [...results, compile(node.otherwise)] : results, 'CASE');
  };
  if (!node.subject) return build((when) => convert(when, 'boolean', 'WHEN'));
  return withShared(compile(node.subject), (subject) => build((when) => compare('=', subject, when)));
}
