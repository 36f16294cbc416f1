import { SqlError } from '../../shared/data/sql/errors.js';
import { FUNCTIONS, refusalOf } from '../../shared/data/sql/functions/catalog.js';
import { quoteName } from '../../shared/data/sql/lexer.js';
import { checkHeight } from '../../shared/data/sql/parse.js';
import { mapChildren, type Expression, type ExpressionOf, type Range } from '../../shared/data/sql/syntax.js';
import { columnKey, type Field } from '../../shared/data/table/table.js';
import { countOf, quote, suggest } from '../../shared/support/words.js';
import { AGGREGATES, asAggregate, findAggregate } from './aggregates.js';
import type { Query, SelectItem, SortKey } from './parse-query.js';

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
export interface ResolvedQuery extends Pick<Query, 'where' | 'groupBy' | 'having' | 'orderBy'> {
  readonly outputs: readonly Output[];
  /** Keys of the columns that the text names, and of those too that a star brings in. */
  readonly named: ReadonlySet<string>;
  readonly read: ReadonlySet<string>;
  readonly warnings: readonly string[];
}

/** Given a name that is both a column and an output, whether it means the output. Absent where outputs are unknown. */
type PrefersOutput = (column: ExpressionOf<'column'>) => boolean;

/** `fare` for `data.fare`. */
export function unqualified(name: string, tableName: string): string {
  const [first, ...rest] = name.split('.');
  return rest.length > 0 && columnKey(first) === columnKey(tableName) ? rest.join('.') : name;
}

class Resolver {
  readonly named = new Set<string>();
  readonly warnings = new Set<string>();
  readonly outputs: readonly Output[];
  private readonly fields: ReadonlyMap<string, Field>;

  constructor(
    private readonly query: Query,
    fields: readonly Field[],
  ) {
    this.fields = new Map(fields.map((field) => [columnKey(field.name), field]));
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
      const { start, end, qualifier } = item;
      this.checkQualifier(qualifier, item);
      return [...this.fields.values()].map(({ name }) => ({ name, expression: { kind: 'column', name, start, end } }));
    }
    const expression = this.expression(item.expression);
    const written = this.query.text.slice(expression.start, expression.end).replace(/\s+/g, ' ');
    return [{ name: item.alias ?? (expression.kind === 'column' ? expression.name : written), expression }];
  }

  private visit(node: Expression, prefersOutput?: PrefersOutput): Expression {
    if (node.kind === 'column') return this.column(node, prefersOutput);
    if (node.kind === 'call') checkFunction(node);
    if (node.kind === 'literal') this.checkQuotes(node);
    const inner = prefersOutput && asAggregate(node) ? () => false : prefersOutput;
    return mapChildren(node, (child) => this.visit(child, inner));
  }

  private column(node: ExpressionOf<'column'>, prefersOutput?: PrefersOutput): Expression {
    const { start, end } = node;
    const name = this.fields.has(columnKey(node.name)) ? node.name : unqualified(node.name, this.query.tableName);
    const key = columnKey(name);
    const field = this.fields.get(key);
    const seesOutputs = prefersOutput !== undefined && name === node.name;
    const output = seesOutputs && (!field || prefersOutput(node)) ? this.outputNamed(node) : undefined;
    if (output) return output;
    const [qualifier, ...rest] = name.split('.');
    if (!field && this.fields.has(columnKey(rest.join('.'))) && name === node.name)
      this.checkQualifier(qualifier, node);
    if (!field) throw new SqlError(this.describeUnknown(name, seesOutputs), node);
    this.named.add(key);
    return { kind: 'column', name: field.name, start, end };
  }

  private outputNamed(node: ExpressionOf<'column'>): Expression | undefined {
    const key = columnKey(node.name);
    const matches = this.outputs.filter(({ name }) => columnKey(name) === key);
    const { items } = new ExpressionList(matches.map(({ expression }) => expression));
    if (items.length <= 1) return items.at(0);
    throw new SqlError(`${quote(node.name)} is the name of several selected columns. Rename one with AS.`, node);
  }

  private describeUnknown(name: string, seesOutputs: boolean): string {
    const key = columnKey(name);
    const aliases = this.query.items.flatMap((item) => (item.kind === 'one' ? (item.alias ?? []) : []));
    const names = [...this.fields.values()].map((field) => field.name);
    const remedy = suggest(name, seesOutputs ? [...names, ...aliases] : names);
    const aside = aliases.some((alias) => columnKey(alias) === key)
      ? ' An alias works only in GROUP BY, HAVING and ORDER BY; elsewhere, repeat its expression.'
      : '';
    return (key.startsWith('current_') && refusalOf(key)) || `There is no column ${quote(name)}. ${remedy}${aside}`;
  }

  private checkQualifier(qualifier: string | undefined, range: Range): void {
    const { tableName } = this.query;
    if (qualifier === undefined || columnKey(qualifier) === columnKey(tableName)) return;
    throw new SqlError(`There is no table ${quote(qualifier)}. Here it is called ${tableName}.`, range);
  }

  /** Other databases read "fare" as a column, and here that mistake can give a wrong answer with no error. */
  private checkQuotes({ value, start }: ExpressionOf<'literal'>): void {
    if (typeof value !== 'string' || !this.fields.has(columnKey(value))) return;
    if (!/^[(\s]*"/.test(this.query.text.slice(start))) return;
    this.warnings.add(`${quote(value)} in double quotes is text. For the column, write ${quoteName(value)}.`);
  }
}

function checkFunction(call: ExpressionOf<'call'>): void {
  const { name } = call;
  if (FUNCTIONS.has(name) || AGGREGATES.has(name)) return;
  const remedy = suggest(name, [...AGGREGATES.keys(), ...FUNCTIONS.keys()]);
  throw new SqlError(refusalOf(name) ?? `There is no function ${quote(name)}. ${remedy}`, call);
}

/** Where a column and an alias share a name: GROUP BY takes the column, HAVING a grouped one, and ORDER BY the alias. */
export function resolveNames(query: Query, fields: readonly Field[]): ResolvedQuery {
  const resolver = new Resolver(query, fields);
  const where = query.where && resolver.expression(query.where);
  const groupBy = query.groupsByAll
    ? resolver.outputs.map(({ expression }) => expression).filter((node) => !findAggregate(node))
    : query.groupBy.map((key) => resolver.key(key, 'GROUP BY', () => false));
  const grouped = new ExpressionList(groupBy);
  const having = query.having && resolver.expression(query.having, (column) => grouped.indexOf(column) === undefined);
  const orderBy = query.orderBy.map((key): SortKey => ({
    ...key,
    expression: resolver.key(key.expression, 'ORDER BY', () => true),
  }));
  const { outputs, named, warnings } = resolver;
  const read = query.items.some(({ kind }) => kind === 'all')
    ? new Set(fields.map(({ name }) => columnKey(name)))
    : named;
  return { outputs, where, groupBy, having, orderBy, named, read, warnings: [...warnings] };
}
