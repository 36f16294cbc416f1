/** What the names in a query can mean, given the tables of its FROM. */
import { SqlError } from '../../shared/data/sql/errors.js';
import type { Expression, Range } from '../../shared/data/sql/syntax.js';
import { columnKey, type Field } from '../../shared/data/table/table.js';
import { groupBy } from '../../shared/support/collections.js';
import { listOf, quote } from '../../shared/support/words.js';

export interface Member {
  readonly name: string;
  /** Absent for the column that USING makes of two. */
  readonly table?: string;
  /** Of the two that USING has merged, which need their table's name. */
  readonly isHidden?: boolean;
  /** The fields whose first value that is not NULL it is. Only USING gives several. */
  readonly fields: readonly Field[];
}

export function expressionOf({ fields }: Member, { start, end }: Range): Expression {
  const operands = fields.map(({ name }): Expression => ({ kind: 'column', name, start, end }));
  return operands.length === 1
    ? operands[0]
    : { kind: 'call', name: 'coalesce', distinct: false, operands, start, end };
}

export class Scope {
  private readonly byName: ReadonlyMap<string, readonly Member[]>;

  constructor(
    readonly tables: readonly string[],
    readonly members: readonly Member[],
  ) {
    this.byName = groupBy(members, ({ name }) => columnKey(name));
  }

  bare(name: string, range: Range): Member | undefined {
    const found = (this.byName.get(columnKey(name)) ?? []).filter(({ isHidden }) => !isHidden);
    if (found.length <= 1) return found.at(0);
    const choices = found.map((member) => (member.table ? `${member.table}.${member.name}` : 'the column of USING'));
    throw new SqlError(`${quote(name)} is ambiguous: it could be ${choices.join(' or ')}. Say which.`, range);
  }

  private qualified(name: string): Member | undefined {
    const [first, ...rest] = name.split('.');
    return this.byName
      .get(columnKey(rest.join('.')))
      ?.find(({ table }) => table && columnKey(table) === columnKey(first));
  }

  /** A column's own name may have a dot. In a join, a table's name goes before it. */
  find(name: string, range: Range): Member | undefined {
    return this.tables.length > 1
      ? (this.qualified(name) ?? this.bare(name, range))
      : (this.bare(name, range) ?? this.qualified(name));
  }

  has(name: string): boolean {
    return this.byName.has(columnKey(name));
  }

  hasTable(name: string): boolean {
    return this.tables.some((table) => columnKey(table) === columnKey(name));
  }

  checkTable(name: string, range: Range): void {
    if (this.hasTable(name)) return;
    const known = `Here ${this.tables.length > 1 ? 'they are' : 'it is'} called ${listOf(this.tables)}.`;
    throw new SqlError(`There is no table ${quote(name)}. ${known}`, range);
  }

  /** What `*` or `table.*` stands for. */
  all(table?: string): Member[] {
    return this.members.filter((member) =>
      table === undefined ? !member.isHidden : columnKey(member.table ?? '') === columnKey(table),
    );
  }
}
