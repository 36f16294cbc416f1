import { SqlError } from '../../shared/data/sql/errors.js';
import { FUNCTIONS, refusalOf } from '../../shared/data/sql/functions/catalog.js';
import { quoteName } from '../../shared/data/sql/lexer.js';
import { checkHeight } from '../../shared/data/sql/parse.js';
import { columnsIn, mapChildren, type Expression, type ExpressionOf } from '../../shared/data/sql/syntax.js';
import { columnKey } from '../../shared/data/table/table.js';
import { countOf, quote, suggest } from '../../shared/support/words.js';
import { AGGREGATES, asAggregate, findAggregate } from './aggregates.js';
import type { Query, SelectItem } from './parse-query.js';
import type { SortKey } from './parse-window.js';
import { expressionOf, type Scope } from './scope.js';
import { hasWindow, WINDOW_FUNCTIONS } from './window-functions.js';

/** Different expressions, in order. Place, spacing, brackets and the spelling of a column make no difference. */
export class ExpressionList {
  readonly items: Expression[] = [];
  private readonly indexByShape = new Map<number, number>();
  private readonly shapeByText = new Map<string, number>();
  private readonly shapeByNode = new WeakMap<Expression, number>();

  constructor(expressions: readonly Expression[] = []) {
    for (const expression of expressions) this.add(expression);
  }

  indexOf(expression: Expression): number | undefined {
    return this.indexByShape.get(this.shapeOf(expression));
  }

  /** Gives its index, whether it is new or not. */
  add(expression: Expression): number {
    const index = this.indexOf(expression) ?? this.items.push(expression) - 1;
    this.indexByShape.set(this.shapeOf(expression), index);
    return index;
  }

  /** Children are spelled as their shapes' numbers, so that a tall tree costs no more than its size. */
  private shapeOf(node: Expression): number {
    const known = this.shapeByNode.get(node);
    if (known !== undefined) return known;
    const flat = mapChildren(node, (child) => ({ kind: 'star', start: this.shapeOf(child), end: 0 }));
    const text = JSON.stringify(node.kind === 'column' ? columnKey(node.name) : { ...flat, start: 0, end: 0 });
    const shape = this.shapeByText.get(text) ?? this.shapeByText.size;
    this.shapeByText.set(text, shape);
    this.shapeByNode.set(node, shape);
    return shape;
  }
}

export interface Output {
  readonly name: string;
  readonly expression: Expression;
}

/** A query in terms of the table's columns alone: no stars, aliases or positions. */
export interface ResolvedQuery extends Pick<Query, 'where' | 'groupBy' | 'having' | 'qualify' | 'orderBy'> {
  readonly outputs: readonly Output[];
  /** Keys of the columns that the text names, and of those too that a star brings in. */
  readonly named: ReadonlySet<string>;
  readonly read: ReadonlySet<string>;
  readonly warnings: readonly string[];
}

/** Given a name that is both a column and an output, whether it means the output. Absent where outputs are unknown. */
type PrefersOutput = (column: ExpressionOf<'column'>) => boolean;

class Resolver {
  readonly named = new Set<string>();
  readonly outputs: readonly Output[];

  constructor(
    private readonly query: Query,
    private readonly scope: Scope,
    readonly warnings = new Set<string>(),
  ) {
    this.outputs = query.items.flatMap((item) => this.outputsOf(item));
  }

  expression(node: Expression, prefersOutput?: PrefersOutput): Expression {
    const resolved = this.visit(node, prefersOutput);
    checkHeight(resolved);
    return resolved;
  }

  /** An item of GROUP BY or ORDER BY, where a number is a position among the outputs. */
  key(node: Expression, clause: string, prefersOutput: PrefersOutput): Expression {
    const literal = node.kind === 'sign' ? node.operands[0] : node;
    if (literal.kind !== 'literal') return this.expression(node, prefersOutput);
    const { value, type } = literal;
    if (typeof value === 'string') {
      const cause = `Quotes make ${quote(value)} text, which is the same for every row.`;
      throw new SqlError(`${cause} To ${clause} a column, write ${quoteName(value)}.`, node);
    }
    if (type !== 'number') return node;
    const output = node === literal ? this.outputs[Number(value) - 1] : undefined;
    if (output) return output.expression;
    const count = this.outputs.length;
    throw new SqlError(
      `The query selects ${countOf(count, 'column')}, so ${clause} takes a position from 1 to ${count}.`,
      node,
    );
  }

  private outputsOf(item: SelectItem): Output[] {
    if (item.kind === 'all') {
      if (item.qualifier !== undefined) this.scope.checkTable(item.qualifier, item);
      return this.scope
        .all(item.qualifier)
        .map((member) => ({ name: member.name, expression: expressionOf(member, item) }));
    }
    const expression = this.expression(item.expression);
    const own = item.expression.kind === 'column' ? this.scope.find(item.expression.name, expression)?.name : undefined;
    const written = this.query.text.slice(expression.start, expression.end).replace(/\s+/g, ' ');
    return [{ name: item.alias ?? own ?? written, expression }];
  }

  private visit(node: Expression, prefersOutput?: PrefersOutput): Expression {
    if (node.kind === 'column') return this.column(node, prefersOutput);
    if (node.kind === 'call' || node.kind === 'window') checkFunction(node);
    if (node.kind === 'literal') this.checkQuotes(node);
    const inner = prefersOutput && asAggregate(node) ? () => false : prefersOutput;
    return mapChildren(node, (child) => this.visit(child, inner));
  }

  private column(node: ExpressionOf<'column'>, prefersOutput?: PrefersOutput): Expression {
    const { scope } = this;
    const [qualifier, ...rest] = node.name.split('.');
    const isQualified = rest.length > 0 && scope.hasTable(qualifier);
    const seesOutputs = prefersOutput !== undefined && !(isQualified && !scope.has(node.name));
    const output = seesOutputs && (!scope.has(node.name) || prefersOutput(node)) ? this.outputNamed(node) : undefined;
    if (output) return output;
    const member = scope.find(node.name, node);
    if (!member && scope.has(rest.join('.'))) scope.checkTable(qualifier, node);
    if (!member)
      throw new SqlError(
        isQualified
          ? this.describeUnknown(rest.join('.'), false, qualifier)
          : this.describeUnknown(node.name, seesOutputs),
        node,
      );
    for (const { name } of member.fields) this.named.add(columnKey(name));
    return expressionOf(member, node);
  }

  private outputNamed(node: ExpressionOf<'column'>): Expression | undefined {
    const key = columnKey(node.name);
    const matches = this.outputs.filter(({ name }) => columnKey(name) === key);
    const { items } = new ExpressionList(matches.map(({ expression }) => expression));
    if (items.length <= 1) return items.at(0);
    throw new SqlError(`${quote(node.name)} is the name of several selected columns. Rename one with AS.`, node);
  }

  private describeUnknown(name: string, seesOutputs: boolean, table?: string): string {
    const key = columnKey(name);
    const aliases = this.query.items.flatMap((item) => (item.kind === 'one' ? (item.alias ?? []) : []));
    const names = this.scope.all(table).map((member) => member.name);
    const remedy = suggest(name, seesOutputs ? [...names, ...aliases] : names);
    const aside = aliases.some((alias) => columnKey(alias) === key)
      ? ' An alias works only in GROUP BY, HAVING, QUALIFY and ORDER BY; elsewhere, repeat its expression.'
      : '';
    return (
      (key.startsWith('current_') && refusalOf(key)) ||
      `There is no column ${quote(name)}${table && this.scope.tables.length > 1 ? ` in ${table}` : ''}. ${remedy}${aside}`
    );
  }

  /** Other databases read "fare" as a column, and here that mistake can give a wrong answer with no error. */
  private checkQuotes({ value, start }: ExpressionOf<'literal'>): void {
    if (typeof value !== 'string' || !this.scope.has(value)) return;
    if (!/^[(\s]*"/.test(this.query.text.slice(start))) return;
    this.warnings.add(`${quote(value)} in double quotes is text. For the column, write ${quoteName(value)}.`);
  }
}

function checkFunction(call: ExpressionOf<'call' | 'window'>): void {
  const { name } = call;
  if (WINDOW_FUNCTIONS.has(name) && call.kind === 'call')
    throw new SqlError(`${name} is a window function. Follow it with OVER (ORDER BY column).`, call);
  if (FUNCTIONS.has(name) || AGGREGATES.has(name) || WINDOW_FUNCTIONS.has(name)) return;
  const remedy = suggest(name, [...AGGREGATES.keys(), ...WINDOW_FUNCTIONS.keys(), ...FUNCTIONS.keys()]);
  throw new SqlError(refusalOf(name) ?? `There is no function ${quote(name)}. ${remedy}`, call);
}

export const resolveCondition = (
  query: Query,
  condition: Expression,
  scope: Scope,
  warnings: Set<string>,
): Expression => new Resolver({ ...query, items: [] }, scope, warnings).expression(condition);

/** Where a column and an alias share a name: GROUP BY takes the column, HAVING a grouped one, and ORDER BY the alias. */
export function resolveNames(query: Query, scope: Scope): ResolvedQuery {
  const resolver = new Resolver(query, scope);
  const where = query.where && resolver.expression(query.where);
  const groupBy = query.groupsByAll
    ? resolver.outputs.map(({ expression }) => expression).filter((node) => !findAggregate(node) && !hasWindow(node))
    : query.groupBy.map((key) => resolver.key(key, 'GROUP BY', () => false));
  const grouped = new ExpressionList(groupBy);
  const isUngrouped: PrefersOutput = (column) => {
    const candidates = scope.all().filter(({ name }) => columnKey(name) === columnKey(column.name));
    return candidates.length !== 1 || grouped.indexOf(expressionOf(candidates[0], column)) === undefined;
  };
  const having = query.having && resolver.expression(query.having, isUngrouped);
  const qualify = query.qualify && resolver.expression(query.qualify, groupBy.length > 0 ? isUngrouped : () => false);
  const orderBy = query.orderBy.map((key): SortKey => ({
    ...key,
    expression: resolver.key(key.expression, 'ORDER BY', () => true),
  }));
  const { outputs, named, warnings } = resolver;
  const read = new Set([...named, ...outputs.flatMap(({ expression }) => columnsIn(expression)).map(columnKey)]);
  return { outputs, where, groupBy, having, qualify, orderBy, named, read, warnings: [...warnings] };
}
