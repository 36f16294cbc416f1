/** Makes one table of those in a FROM clause. */
import { compileAs, compileComparands } from '../../shared/data/sql/compile.js';
import { SqlError } from '../../shared/data/sql/errors.js';
import { columnsIn, type Expression } from '../../shared/data/sql/syntax.js';
import { columnKey, columnOf, type Field } from '../../shared/data/table/table.js';
import { quote, suggest } from '../../shared/support/words.js';
import { refuseAggregate } from './aggregates.js';
import { mapBatches, type Memory } from './batches.js';
import { joinRows, type JoinKey, type JoinPlan } from './join-rows.js';
import type { Join, Query } from './parse-query.js';
import type { QueryPlan } from './plan.js';
import { resolveCondition } from './resolve-names.js';
import { expressionOf, Scope, type Member } from './scope.js';
import type { QuerySource, Scan } from './sources.js';

export interface From {
  readonly scope: Scope;
  readonly fields: readonly Field[];
  /** `where` is still to be applied, and only spares a join the pairs that it would drop. */
  scan(columns: Pick<QueryPlan, 'named' | 'read'>, where?: Expression): Scan;
}

const keysIn = (nodes: readonly Expression[]): string[] => nodes.flatMap(columnsIn).map(columnKey);
const keysOf = (fields: readonly Field[]) => new Set(fields.map(({ name }) => columnKey(name)));
const conjunctsOf = (node?: Expression): Expression[] =>
  !node ? [] : node.kind === 'logic' && node.operator === 'and' ? node.operands.flatMap(conjunctsOf) : [node];

/** The scope after a join, and what a pair of rows must pass. */
function resolveJoin(query: Query, { kind, on, using }: Join, left: Scope, right: Scope, warnings: Set<string>) {
  const both = new Scope([...left.tables, ...right.tables], [...left.members, ...right.members]);
  const conditions = conjunctsOf(on && resolveCondition(query, on, both, warnings));
  const merged = new Set<Member>();
  const shared = using.map((token): Member => {
    const [ours, theirs] = [left, right].map((side) => {
      const member = side.bare(token.text, token);
      if (member && merged.has(member)) throw new SqlError('USING has this column twice. Remove one.', token);
      if (member) return member;
      const remedy = suggest(
        token.text,
        side.all().map(({ name }) => name),
      );
      throw new SqlError(`There is no column ${quote(token.text)} in ${side.tables.join(' or ')}. ${remedy}`, token);
    });
    merged.add(ours).add(theirs);
    const operands = [expressionOf(ours, token), expressionOf(theirs, token)];
    conditions.push({ kind: 'comparison', operator: '=', operands, start: token.start, end: token.end });
    const sides = kind === 'full' ? [ours, theirs] : [kind === 'right' ? theirs : ours];
    return { name: sides[0].name, fields: sides.flatMap(({ fields }) => fields) };
  });
  for (const condition of conditions) refuseAggregate(condition, 'ON', 'Compute it in a subquery, and join that.');
  const { tables, members } = kind === 'semi' || kind === 'anti' ? left : both;
  // As in Spark, they come first under `table.*` too.
  const hidden = [...merged]
    .filter((member) => members.includes(member))
    .map((member) => ({ ...member, isHidden: true }));
  const others = [...hidden, ...members.filter((member) => !merged.has(member))];
  return { conditions, scope: new Scope(tables, [...shared, ...others]) };
}

/** An equality between something of each side. */
function keyOf(node: Expression, left: readonly Field[], right: readonly Field[]): JoinKey | undefined {
  if (node.kind !== 'comparison' || (node.operator !== '=' && node.operator !== '<=>')) return undefined;
  const isOf = (fields: readonly Field[]) => (operand: Expression) => {
    const [read, own] = [keysIn([operand]), keysOf(fields)];
    return read.length > 0 && read.every((key) => own.has(key));
  };
  const [ours, theirs] = [node.operands.findIndex(isOf(left)), node.operands.findIndex(isOf(right))];
  if (ours < 0 || theirs < 0) return undefined;
  const compiled = compileComparands(node.operands[0], node.operands[1], [...left, ...right]);
  return { left: compiled[ours], right: compiled[theirs], matchesNull: node.operator === '<=>' };
}

function planJoin(
  { kind }: Join,
  conditions: readonly Expression[],
  implied: readonly Expression[],
  leftFields: readonly Field[],
  rightFields: readonly Field[],
): JoinPlan {
  const keys = [...conditions, ...implied].map((node) => keyOf(node, leftFields, rightFields));
  const operands = conditions.filter((_, at) => !keys[at]);
  const rest = operands.at(0);
  const condition = rest && {
    test: compileAs(
      operands.length > 1 ? { kind: 'logic', operator: 'and', operands, start: rest.start, end: rest.end } : rest,
      [...leftFields, ...rightFields],
      'boolean',
      'ON',
    ),
    read: new Set(keysIn(operands)),
  };
  return { kind, keys: keys.filter((key) => key !== undefined), condition, leftFields, rightFields };
}

/** `sources` are those of the query's first table and of each that it joins. */
export function fromOf(query: Query, sources: readonly QuerySource[], memory: Memory): From {
  const { from, joins } = query;
  const names = [from, ...joins.map(({ table }) => table)].map(({ alias }) => alias);
  // In a join, each field goes by its table's name too.
  const tableFields = sources.map(({ fields }, at) =>
    joins.length === 0 ? fields : fields.map((field) => ({ ...field, name: `${names[at]}.${field.name}` })),
  );
  const scopes = sources.map(
    ({ fields }, at) =>
      new Scope(
        [names[at]],
        fields.map(({ name }, index) => ({ name, table: names[at], fields: [tableFields[at][index]] })),
      ),
  );
  let [scope] = scopes;
  if (joins.length === 0) return { scope, fields: tableFields[0], scan: (columns) => sources[0].scan(columns) };
  const warnings = new Set<string>();
  const conditions = joins.map((join, at) => {
    const resolved = resolveJoin(query, join, scope, scopes[at + 1], warnings);
    scope = resolved.scope;
    return resolved.conditions;
  });

  const scan: From['scan'] = (columns, where) => {
    const [named, read] = [columns.named, columns.read].map((keys) => new Set([...keys, ...keysIn(conditions.flat())]));
    const readFields = tableFields.map((fields) => fields.filter(({ name }) => read.has(columnKey(name))));
    const scans = sources.map((source, at) => {
      const pairs = source.fields.map(({ name }, index) => [columnKey(tableFields[at][index].name), columnKey(name)]);
      const among = (keys: ReadonlySet<string>) => pairs.filter(([key]) => keys.has(key));
      const ownKeys = (keys: ReadonlySet<string>) => new Set(among(keys).map(([, own]) => own));
      const own = source.scan({ named: ownKeys(named), read: ownKeys(read) });
      const partitions = mapBatches(own.partitions, (table) => ({
        rowCount: table.rowCount,
        columns: new Map(among(read).map(([key, name]) => [key, columnOf(table, name)])),
      }));
      return { ...own, partitions };
    });
    let [{ partitions }] = scans;
    let [leftFields] = readFields;
    joins.forEach((join, at) => {
      const canFilter =
        join.kind === 'inner' && joins.slice(at).every(({ kind }) => kind !== 'right' && kind !== 'full');
      const plan = planJoin(join, conditions[at], canFilter ? conjunctsOf(where) : [], leftFields, readFields[at + 1]);
      partitions = joinRows(partitions, scans[at + 1].partitions, plan, memory);
      if (join.kind !== 'semi' && join.kind !== 'anti') leftFields = [...leftFields, ...plan.rightFields];
    });
    return {
      partitions,
      warnings: [...new Set([...scans.flatMap((own) => own.warnings), ...warnings])],
      losses: () => [...new Set(scans.flatMap((own) => own.losses()))],
    };
  };
  return { scope, fields: tableFields.flat(), scan };
}
