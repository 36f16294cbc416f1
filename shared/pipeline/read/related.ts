/** A run reads its related tables first, one after another, and then its own rows. The same stages read them all. */

import type { Demand, ReadOptions } from '../../data/formats/types.js';
import { quoteName } from '../../data/sql/lexer.js';
import { columnKey, otherColumns } from '../../data/table/table.js';
import { columnsOfLookups, type Coverage, type Lookup, type ReadRelated } from '../../dataset/related.js';
import { namesOf } from '../../model/features/encoding.js';
import type { Job } from '../../runs/job.js';
import type { Withheld } from '../../runs/quarantine.js';
import type { RelatedResult } from '../../runs/result.js';
import type { RelatedSource, Spec } from '../../spec/spec.js';
import { bareColumn } from '../../spec/usage.js';
import type { Ref } from '../../storage/work/work-files.js';
import { filterRuleOf, type FilterRule } from './rule.js';

/** A related table in buckets, each sorted by key and time. */
export interface SortedTable extends ReadRelated, Pick<RelatedSource, 'isJoin'> {
  readonly buckets: readonly Ref<Uint8Array>[];
  /** The fields that the buckets hold. The key and the time are among them only if a lookup may read them. */
  readonly columns: readonly string[];
  /** How its cells were read. */
  readonly options: ReadOptions;
  readonly rows: RelatedResult['rows'];
  /** One for each file. */
  readonly digests: readonly string[];
  /** Its batches that admission left out, or would have but for a release. */
  readonly suspects: readonly Withheld[];
  readonly holes: NonNullable<Coverage['holes']>;
  readonly warnings: readonly string[];
}

/** A file that several tables share is listed once. */
export const suspectsOf = (tables: readonly SortedTable[]): Withheld[] => [
  ...new Map(tables.flatMap(({ suspects }) => suspects.map((one) => [one.suspect.id, one] as const))).values(),
];

/** Whether one event may be in two of a table's files, and nothing else would drop the repeat. */
export const mayOverlap = ({ time, source, isJoin }: RelatedSource, fileCount: number): boolean =>
  time !== undefined && fileCount > 1 && !source.distinct && !isJoin;

/** Only what the lookups need is stored, unless they are still to be inferred. */
export function tableRuleOf(job: Job, table: RelatedSource): FilterRule {
  const { name, by, time, lookups, source, isJoin } = table;
  const fileCount = job.files.related?.[job.spec.related?.findIndex((other) => other.name === name) ?? -1]?.length ?? 0;
  const own = filterRuleOf(job);
  const keys = by.map(([, theirs]) => columnKey(theirs));
  const times = time === undefined ? [] : [columnKey(time)];
  const read = columnsOfLookups(name, lookups).map(columnKey);
  const summed = lookups.filter(
    ({ kind, value = 'null' }) => ['sum', 'avg', 'stddev'].includes(kind) && bareColumn(value),
  );
  const quantities = columnsOfLookups(name, summed).map(columnKey);
  const inherited = isJoin ? own : { demands: [], fallbacks: [], values: [], named: [] };
  const demands = new Map<string, Demand>([
    ...inherited.demands,
    ...[...read, ...times].map((key) => [key, 'likely'] as const),
    ...keys.map((key) => [key, 'exact'] as const),
    ...source.types.map(({ name: column, type }) => [columnKey(column), type] as const),
  ]);
  const named = [...new Set([...inherited.named, ...demands.keys()])].sort();
  return {
    options: source.options,
    demands: [...demands],
    fallbacks: [...inherited.fallbacks, ...quantities.map((key) => [key, 'quantity'] as const)],
    values: [...inherited.values, ...quantities, ...times],
    categoryOnly: [],
    infersFeatures: own.infersFeatures,
    time: times.at(0),
    named,
    derive: [],
    // Only whole rows tell a duplicate from another event.
    identifying: own.infersFeatures || source.distinct || mayOverlap(table, fileCount) ? undefined : named,
    isScratch: own.isScratch,
  };
}

/** What to read once the tables of `related` have been. `table` is absent for the run's own rows. */
export function nextSource(job: Job, related: readonly ReadRelated[]) {
  const table = job.spec.related?.at(related.length);
  if (table)
    return {
      table,
      source: table.source,
      train: job.files.related?.[related.length] ?? [],
      test: [],
      rule: tableRuleOf(job, table),
    };
  const { train, test } = job.files;
  return { table, source: job.spec.source, train, test, rule: filterRuleOf(job) };
}

/** A table's lookups. Those of `source.join` are its columns that are wanted, and that the rows lack. */
export function lookupsOf(
  { related = [] }: Spec,
  table: ReadRelated & Pick<RelatedSource, 'isJoin'>,
  own: readonly string[],
): readonly Lookup[] {
  if (!table.isJoin) return related.find(({ name }) => name === table.name)?.lookups ?? [];
  const others = [...own, ...table.by.map(([, theirs]) => theirs)];
  return otherColumns(namesOf(table.fields), others).map((name) => ({
    name,
    kind: 'last',
    value: quoteName(`${table.name}.${name}`),
  }));
}
