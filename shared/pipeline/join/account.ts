/** What the joins made of the rows, for the result and its warnings. */

import { timeTypeOf } from '../../dataset/related.js';
import { writtenTime } from '../../dataset/span.js';
import type { RelatedResult, RunResult } from '../../runs/result.js';
import { pathOfTable } from '../../spec/lookups.js';
import type { WorkFiles } from '../../storage/work/work-files.js';
import { joinArrays, sumOf } from '../../support/collections.js';

import { formatPercent } from '../../support/numbers.js';
import { countOf, formatCount, listOf, quote } from '../../support/words.js';
import type { FilterResult } from '../read/filter-rows.js';
import type { SortedTable } from '../read/related.js';
import { JOIN_DROPS, type JoinUse } from '../read/source-rows.js';

/** Below this share of rows matched, a key is likely to be wrong. Many rows of a table of events have none yet. */
const LOW_MATCH = { lookup: 0.5, events: 0.2 };
/** A join that loses more than this share of the rows is worth a warning. */
const LOST_SHARE = 0.01;

export interface JoinedTable extends SortedTable {
  /** The share of the kept rows that found a row or an earlier event in it. */
  readonly matched: number;
  readonly use?: RelatedResult['use'];
}

export type JoinDrops = Partial<Record<(typeof JOIN_DROPS)[number], number>>;

function describeHistory(tables: readonly SortedTable[]): string {
  const held = tables.filter(({ suspects }) => suspects.some(({ action }) => action !== 'release'));
  if (held.length > 0)
    return `without their history, some of which is in quarantine for ${listOf(held.map(({ name }) => name))}.`;
  const ends = tables.flatMap((table) =>
    table.coverage ? `${table.name} at ${writtenTime(table.coverage.newest, timeTypeOf(table) ?? 'number')}` : [],
  );
  return `later than their history, which ends for ${listOf(ends)}. Add the newer events, or lengthen the table's \`delay\`.`;
}

async function useOf(
  files: WorkFiles,
  { rows }: SortedTable,
  parts: readonly JoinUse[],
): Promise<RelatedResult['use']> {
  let isUsed = new Uint8Array(0);
  let [used, shared] = [0, 0];
  for (const part of parts) {
    for (const place of await files.get(part.places)) {
      const [byte, bit] = [Math.floor(place / 8), 1 << (place % 8)];
      if (byte >= isUsed.length) isUsed = joinArrays(Uint8Array, [isUsed, new Uint8Array(byte + 1)]);
      if (isUsed[byte] & bit) shared++;
      else used++;
      isUsed[byte] |= bit;
    }
  }
  const differing = new Map<string, number>();
  for (const [column, count] of parts.flatMap((part) => part.differing))
    if (count > 0) differing.set(column, (differing.get(column) ?? 0) + count);
  return { unused: rows.kept - used, shared, differing: Object.fromEntries(differing) };
}

/** `partitions` are as the join left them, before admission. */
export async function accountForJoins(
  files: WorkFiles,
  tables: readonly SortedTable[],
  partitions: readonly FilterResult[],
) {
  const total = (countIn: (partition: FilterResult) => number | undefined) =>
    sumOf(partitions, (own) => countIn(own) ?? 0);
  const [kept, readable] = [total(({ counts }) => counts.kept), total(({ counts }) => counts.read - counts.rejected)];
  const counts = JOIN_DROPS.map((_, at) => total(({ joined }) => joined?.drops[at]));
  const [unmatched, repeatedKey, beyondHistory] = counts;
  const uses = partitions.flatMap(({ joined }) => joined?.join ?? []);
  const use = uses.length > 0 ? await useOf(files, tables[0], uses) : undefined;
  const related = tables.map((table, at): JoinedTable =>
    table.isJoin
      ? { ...table, use, matched: 1 - (unmatched + repeatedKey) / (readable || 1) }
      : { ...table, matched: total(({ joined }) => joined?.matched[at]) / (kept || 1) },
  );
  const short = tables.filter((_, at) => total(({ joined }) => joined?.beyond[at]) > 0);
  const keyOf = ({ by }: SortedTable): string =>
    listOf(by.map(([ours, theirs]) => (ours === theirs ? quote(ours) : `${quote(ours)} to ${quote(theirs)}`)));
  const rowsOf = (count: number): string => `${formatCount(count)} of ${countOf(readable, 'row')} left out:`;
  const losses = [
    unmatched > LOST_SHARE * readable &&
      `${rowsOf(unmatched)} source.join has no row for them, matching ${keyOf(tables[0])}. Check the key, or add the missing files.`,
    repeatedKey > LOST_SHARE * readable &&
      `${rowsOf(repeatedKey)} source.join has several different rows for each, matching ${keyOf(tables[0])}. Add a column to the key.`,
    beyondHistory > 0 && `${rowsOf(beyondHistory)} they are ${describeHistory(short)}`,
  ].filter((warning) => warning !== false);

  const low = related
    .filter(
      ({ matched, time, isJoin }) =>
        kept > 0 && !isJoin && matched < (time === undefined ? LOW_MATCH.lookup : LOW_MATCH.events),
    )
    .map(
      (table) =>
        `${pathOfTable(table).join('.')}: only ${formatPercent(table.matched)} of the rows find ${table.time === undefined ? 'a row' : 'an earlier event'} in it, matching ${keyOf(table)}. Check that both sides write the key alike.`,
    );
  const differences = Object.entries(use?.differing ?? {}).map(
    ([column, count]) =>
      `source.join: both sides have ${quote(column)}, and they differ in ${countOf(count, 'row')}. The values of source.paths are used. Check the key or, if these are two things, rename one.`,
  );
  const dropped: JoinDrops = tables.length > 0 ? { unmatched, repeatedKey, beyondHistory } : {};
  return { related, dropped, warnings: [...losses, ...differences, ...low] };
}

export function relatedResults(tables: readonly JoinedTable[]): RunResult['related'] {
  const entries = tables.map((table) => {
    const { name, rows, matched, use, coverage } = table;
    const written = (time: number) => writtenTime(time, timeTypeOf(table) ?? 'number');
    return [
      name,
      { rows, matched, use, from: coverage && written(coverage.earliest), to: coverage && written(coverage.newest) },
    ] as const;
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
