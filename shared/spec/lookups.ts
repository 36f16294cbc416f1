/** Finds what a spec's expressions look up in its tables. Each lookup becomes a column, named by its own text. */

import { SpecError, atExpression, type SpecPath } from '../data/spec-error.js';
import { compileCondition } from '../data/sql/compile.js';
import { SqlError } from '../data/sql/errors.js';
import { quoteName } from '../data/sql/lexer.js';
import { parseExpression } from '../data/sql/parse.js';
import { byName, childrenOf, columnsIn, type Expression, type ExpressionOf, type Range } from '../data/sql/syntax.js';
import { columnKey, type Field } from '../data/table/table.js';
import { fieldOfLookup, qualified, timeTypeOf, type Lookup, type ReadRelated } from '../dataset/related.js';
import { parseSpan, type Span } from '../dataset/span.js';
import { traceColumns } from '../model/features/derive.js';
import { namesOf } from '../model/features/encoding.js';
import { quote } from '../support/words.js';
import type { RelatedSource, Spec } from './spec.js';
import { bareColumn, columnsToAsk, isLookup } from './usage.js';

/** A reserved word, so no table can have it. */
export const JOIN = 'join';

const KINDS = byName<Lookup['kind']>({
  last: 'last',
  lag: 'lag',
  time_since: 'time_since',
  count: 'count',
  count_distinct: 'count_distinct',
  sum: 'sum',
  'avg mean': 'avg',
  min: 'min',
  max: 'max',
  'stddev std stddev_samp': 'stddev',
});

type Named = Pick<RelatedSource, 'name' | 'isJoin'>;

export const pathOfTable = ({ name, isJoin }: Named): SpecPath => (isJoin ? ['source', 'join'] : ['tables', name]);

export function checkRelated(
  table: Omit<RelatedSource, 'source'>,
  rowTime: string | undefined,
  names: readonly string[],
): void {
  const { name, by, time, delay, isJoin } = table;
  const path = pathOfTable(table);
  if (
    !isJoin &&
    (quoteName(name) !== name ||
      columnKey(name) === JOIN ||
      names.filter((other) => columnKey(other) === columnKey(name)).length > 1)
  )
    throw new SpecError(
      path,
      'needs a name of its own, made of letters, digits and _, that is no word of SQL. Rename it.',
    );
  if (time === undefined && by.length === 0)
    throw new SpecError(path, 'needs `by`. Name the column that matches its rows to yours.');
  if (time === undefined && delay)
    throw new SpecError(
      [...path, 'delay'],
      'needs `time`. Name the column that says when each event happened, or remove this.',
    );
  if (time !== undefined && rowTime === undefined)
    throw new SpecError(
      [...path, 'time'],
      'needs split.time, which says when each of your rows is predicted. Name that column.',
    );
}

class Finder {
  readonly tables: (RelatedSource & { lookups: Lookup[] })[];

  constructor(related: readonly RelatedSource[]) {
    this.tables = related.map((table) => ({ ...table, lookups: [...table.lookups] }));
  }

  private tableNamed(name: string) {
    return this.tables.find((table) => !table.isJoin && columnKey(table.name) === columnKey(name));
  }

  private tableOf(column: string) {
    return column.includes('.') ? this.tableNamed(column.slice(0, column.indexOf('.'))) : undefined;
  }

  /** Returns its column's name. Names that differ only in letter case are one column, and conditions on text are not. */
  private add({ lookups }: Finder['tables'][number], lookup: Lookup): string {
    const meaningOf = ({ kind, value, where, span }: Lookup) =>
      JSON.stringify([kind, (value && columnKey(bareColumn(value) ?? '')) || value, where, span]);
    const same = lookups.filter((other) => meaningOf(other) === meaningOf(lookup));
    const known = lookup.name.endsWith(')')
      ? same.at(0)
      : same.find(({ name }) => columnKey(name) === columnKey(lookup.name));
    if (known) return known.name;
    const isTaken = lookups.some(({ name }) => columnKey(name) === columnKey(lookup.name));
    const name = isTaken ? `${lookup.name} ${lookups.length + 1}` : lookup.name;
    lookups.push({ ...lookup, name });
    return name;
  }

  /** `plane.year` is the value in the key's row or, of events, in the latest. */
  column(name: string): void {
    const table = this.tableOf(name);
    if (table) this.add(table, { name, kind: 'last', value: quoteName(name) });
  }

  private call(node: ExpressionOf<'call'>, text: string): string | undefined {
    const [first, spanned, extra] = node.operands as (Expression | undefined)[];
    const written = KINDS.get(node.name);
    if (!written || !first) return undefined;
    const events = first.kind === 'column' ? this.tableNamed(first.name) : undefined;
    const table =
      events ??
      columnsIn(first)
        .map((name) => this.tableOf(name))
        .find(Boolean);
    if (!table) return undefined;
    const kind = written === 'count' && node.distinct ? 'count_distinct' : written;
    const refuse = (message: string, at: Range = node) => new SqlError(message, at);
    if (table.time === undefined)
      throw refuse(`${node.name} needs events, and ${table.name} has one row for each key. Give the table a \`time\`.`);
    if (node.distinct && kind !== 'count_distinct') throw refuse('Only count takes DISTINCT. Remove it.');
    if (events ? kind !== 'count' && kind !== 'time_since' : kind === 'time_since')
      throw refuse(
        events
          ? `${node.name} needs a column, as in ${table.name}.amount.`
          : `time_since takes the table itself, as in time_since(${table.name}).`,
        first,
      );
    for (const part of [events ? undefined : first, node.filter]) {
      const other = part && columnsIn(part).find((name) => this.tableOf(name) !== table);
      if (other)
        throw refuse(
          `Inside ${node.name}, only the columns of ${table.name} can be used, as ${table.name}.name. ${quote(other)} is not one.`,
          part,
        );
    }
    const span =
      spanned?.kind === 'literal' && (spanned.type === 'string' || spanned.type === 'number')
        ? parseSpan(spanned.value as string)
        : undefined;
    if (extra || (spanned ? !span?.amount : kind === 'lag'))
      throw refuse(
        `${node.name} takes a span above zero as its second and last argument, such as '7 days', or a number where the time is one.`,
        extra ?? spanned,
      );
    const textOf = (part: Range): string => text.slice(part.start, part.end);
    const name = textOf(node).replace(/\s+/g, ' ');
    return this.add(table, {
      name,
      kind,
      value: events ? undefined : textOf(first),
      where: node.filter && textOf(node.filter),
      span,
    });
  }

  /** The expression with a column in the place of each call that looks something up. */
  expression(path: SpecPath, text: string): string {
    const replaced: (Range & { name: string })[] = [];
    const visit = (node: Expression): void => {
      const name = node.kind === 'call' ? this.call(node, text) : undefined;
      if (name !== undefined) replaced.push({ start: node.start, end: node.end, name });
      else if (node.kind === 'column') this.column(node.name);
      else childrenOf(node).forEach(visit);
    };
    atExpression(path, text, () => visit(parseExpression(text)));
    return replaced
      .sort((a, b) => b.start - a.start)
      .reduce((whole, { start, end, name }) => whole.slice(0, start) + quoteName(name) + whole.slice(end), text);
  }
}

/** It may be applied again, to a spec that inference has added to. */
export function withLookups(spec: Spec): Spec {
  if (!spec.related) return spec;
  const finder = new Finder(spec.related);
  const optional = (path: SpecPath, text?: string) => text && finder.expression(path, text);
  const found: Spec = {
    ...spec,
    related: finder.tables,
    derive: spec.derive.map((own) => ({ ...own, expression: finder.expression(['derive', own.name], own.expression) })),
    where: optional(['where'], spec.where),
    charts: spec.charts.map((chart, at) => ({ ...chart, where: optional(['charts', at, 'where'], chart.where) })),
    targets: spec.targets.map((target) => ({
      ...target,
      label: finder.expression(['targets', target.name, 'label'], target.label),
      weight: optional(['targets', target.name, 'weight'], target.weight),
      proportionalTo: optional(['targets', target.name, 'proportionalTo'], target.proportionalTo),
      baselines: target.baselines?.map(({ name, expression }) => ({
        name,
        expression: finder.expression(['targets', target.name, 'baselines', name], expression),
      })),
    })),
  };
  const named = [
    ...spec.split.by,
    ...spec.targets.flatMap(({ features }) => namesOf(features)),
    ...spec.charts.flatMap(({ x, y, size }) => [x, y, size]),
  ];
  for (const name of named) if (name !== undefined) finder.column(name);
  for (const table of finder.tables) {
    const chained = traceColumns(found.derive, columnsToAsk(found, [table])).inputs.find((name) =>
      isLookup(found, name),
    );
    if (chained)
      throw new SpecError(
        pathOfTable(table),
        `is matched by ${quote(chained)}, which is itself looked up. Keys and split.time must come from your own rows.`,
      );
  }
  return found;
}

/** Checks a table's key, time and lookups against the columns of its files. */
export function checkLookups(table: ReadRelated & Named, rowTime?: Field): void {
  const path = pathOfTable(table);
  const type = timeTypeOf(table);
  if (type === 'string' || type === 'boolean')
    throw new SpecError(
      [...path, 'time'],
      `${quote(table.time ?? '')} is no date, timestamp or number. Choose another column, or set its type in \`types\`.`,
    );
  if (type && rowTime && (type === 'number') !== (rowTime.type === 'number'))
    throw new SpecError(
      [...path, 'time'],
      `is of type ${type}, and split.time is of type ${rowTime.type}. Both must be numbers, or both times.`,
    );
  const checkSpan = (at: SpecPath, span: Span | undefined, subject: string): void => {
    if (!span?.amount || (span.unit === 'plain') === (type === 'number')) return;
    throw new SpecError(
      at,
      `${subject} does not suit ${quote(table.time ?? '')}. ${type === 'number' ? 'Give a plain number in its units.' : 'Give a unit, as in "7 days".'}`,
    );
  };
  checkSpan([...path, 'delay'], table.delay, 'it');
  for (const lookup of table.lookups) {
    const { name, value = '', where } = lookup;
    checkSpan(path, lookup.span, `the span in ${name}`);
    atExpression(path, value, () => fieldOfLookup(table, lookup));
    if (where) atExpression(path, where, () => compileCondition(parseExpression(where), qualified(table)));
  }
}
