/** What the joins made of the rows, for the result and its warnings. */

import { timeTypeOf } from '../../dataset/related.js';
import { writtenTime } from '../../dataset/span.js';
import type { RunResult } from '../../runs/result.js';
import { pathOfTable } from '../../spec/lookups.js';
import { sumOf } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { formatPercent } from '../../support/numbers.js';
import { countOf, formatCount, listOf, quote } from '../../support/words.js';
import type { FilterResult } from '../read/filter-rows.js';
import type { SortedTable } from '../read/related.js';
import { JOIN_DROPS } from '../read/source-rows.js';

/** Below this share of rows matched, a key is likely to be wrong. Many rows of a table of events have none yet. */
const LOW_MATCH = { lookup: 0.5, events: 0.2 };
/** A join that loses more than this share of the rows is worth a warning. */
const LOST_SHARE = 0.01;

export interface JoinedTable extends SortedTable {
  /** The share of the kept rows that found a row or an earlier event in it. */
  readonly matched: number;
}

export type JoinDrops = Partial<Record<(typeof JOIN_DROPS)[number], number>>;

function describeHistory(tables: readonly SortedTable[]): string {
  const ends = tables.flatMap((table) =>
    table.coverage ? `${table.name} at ${writtenTime(table.coverage.newest, timeTypeOf(table) ?? 'number')}` : [],
  );
  return `later than their history, which ends for ${listOf(ends)}. Add the newer events, or lengthen the table's \`delay\`.`;
}

/** `partitions` are as the join left them, before admission. */
export function accountForJoins(tables: readonly SortedTable[], partitions: readonly FilterResult[]) {
  const total = (countIn: (partition: FilterResult) => number | undefined) =>
    sumOf(partitions, (own) => countIn(own) ?? 0);
  const [kept, readable] = [total(({ counts }) => counts.kept), total(({ counts }) => counts.read - counts.rejected)];
  const related = tables.map((table, at): JoinedTable => ({
    ...table,
    matched: total(({ joined }) => joined?.matched[at]) / (kept || 1),
  }));
  const counts = JOIN_DROPS.map((_, at) => total(({ joined }) => joined?.drops[at]));
  const [unmatched, repeatedKey, beyondHistory] = counts;
  const keyOf = ({ by }: SortedTable): string =>
    listOf(by.map(([ours, theirs]) => (ours === theirs ? quote(ours) : `${quote(ours)} to ${quote(theirs)}`)));
  const rowsOf = (count: number): string => `${formatCount(count)} of ${countOf(readable, 'row')} left out:`;
  const losses = [
    unmatched > LOST_SHARE * readable &&
      `${rowsOf(unmatched)} source.join has no row for them, matching ${keyOf(tables[0])}. Check the key, or add the missing files.`,
    repeatedKey > LOST_SHARE * readable &&
      `${rowsOf(repeatedKey)} source.join has several different rows for each, matching ${keyOf(tables[0])}. Add a column to the key.`,
    beyondHistory > 0 && `${rowsOf(beyondHistory)} they are ${describeHistory(tables)}`,
  ].filter((warning) => warning !== false);
  if (kept === 0 && losses.length > 0) throw new InputError(`No row is left to train on. ${losses.join(' ')}`);
  const low = related
    .filter(({ matched, time }) => kept > 0 && matched < (time === undefined ? LOW_MATCH.lookup : LOW_MATCH.events))
    .map(
      (table) =>
        `${pathOfTable(table).join('.')}: only ${formatPercent(table.matched)} of the rows find ${table.time === undefined ? 'a row' : 'an earlier event'} in it, matching ${keyOf(table)}. Check that both sides write the key alike.`,
    );
  const dropped: JoinDrops = tables.length > 0 ? { unmatched, repeatedKey, beyondHistory } : {};
  return { related, dropped, warnings: [...losses, ...low] };
}

export function relatedResults(tables: readonly JoinedTable[]): RunResult['related'] {
  const entries = tables.map((table) => {
    const { name, rows, matched, coverage } = table;
    const written = (time: number) => writtenTime(time, timeTypeOf(table) ?? 'number');
    return [
      name,
      { rows, matched, from: coverage && written(coverage.earliest), to: coverage && written(coverage.newest) },
    ] as const;
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
