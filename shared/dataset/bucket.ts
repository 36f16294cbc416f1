/** Some keys' rows of a table, sorted by key and time. Training, files and requests all look up through one of these. */

import { compileCondition, compileExpression, evaluateColumn } from '../data/sql/compile.js';
import { parseExpression } from '../data/sql/parse.js';
import { SECOND_MS } from '../data/sql/time/calendar.js';
import { hashRows } from '../data/table/row-hash.js';
import {
  columnKey,
  columnOf,
  joinTables,
  pickRows,
  rowsWhere,
  selectColumns,
  takeOrMissing,
  takeRows,
  takeValues,
  valueAt,
  type Column,
  type NumericColumn,
  type StringColumn,
  type Table,
} from '../data/table/table.js';
import { groupBy, joinArrays } from '../support/collections.js';
import { asText, keysOf, looseKey, shuffleKeys } from './keys.js';
import { positionsOf } from './order.js';
import { Cutoff, qualified, type Coverage, type Lookup, type ReadRelated, type Related } from './related.js';
import { subtractSpan, type Span } from './span.js';
import { Measure, type Windows } from './windows.js';

// No file's column can have these names, since a header holds no control character.
export const KEY = '\u0000key';
export const TIME = '\u0000time';
/** The hash of all of a row's cells, by which a duplicate is known. */
export const IDENTITY = '\u0000identity';
export const MATCHES = '\u0000matches';

/** A table's rows as a shuffle carries them. Those with no key or no time are left out. */
export function eventsOf(source: Table, { by, time }: Related, columns: readonly string[]): Table {
  const keys = keysOf(
    source,
    by.map(([, theirs]) => theirs),
  );
  const all = new Map(selectColumns(source, columns).columns).set(KEY, keys);
  const times = time === undefined ? undefined : numbersIn(source, time);
  if (times) all.set(TIME, { type: 'number', values: times });
  const table = { rowCount: source.rowCount, columns: all };
  const rows = rowsWhere(table.rowCount, (row) => keys.codes[row] >= 0 && (!times || Number.isFinite(times[row])));
  return rows.length === table.rowCount ? table : takeRows(table, rows);
}

/** The rows that look things up, as a shuffle carries them. */
export function askingRows(rows: Table, { by, time }: Related, rowTime?: string): Table {
  const columns = new Map<string, Column>([
    [
      KEY,
      keysOf(
        rows,
        by.map(([ours]) => ours),
      ),
    ],
  ]);
  if (time !== undefined) columns.set(TIME, columnOf(rows, rowTime as string));
  return { rowCount: rows.rowCount, columns };
}

export const numbersIn = (table: Table, name: string): Float64Array => (columnOf(table, name) as NumericColumn).values;
export const keysIn = (table: Table): StringColumn => columnOf(table, KEY) as StringColumn;

/** The rows in order of their groups, and within each by `compare`. Those of group -1 are left out. */
function orderByGroup(groups: Int32Array, groupCount: number, compare?: (a: number, b: number) => number): Int32Array {
  const starts = new Int32Array(groupCount + 2);
  for (const group of groups) if (group >= 0) starts[group + 2]++;
  for (let group = 2; group < starts.length; group++) starts[group] += starts[group - 1];
  const order = new Int32Array(starts[groupCount + 1]);
  groups.forEach((group, row) => group >= 0 && (order[starts[group + 1]++] = row));
  for (let group = 0; compare && group < groupCount; group++) {
    let at = starts[group] + 1;
    while (at < starts[group + 1] && compare(order[at - 1], order[at]) <= 0) at++;
    if (at < starts[group + 1]) order.subarray(starts[group], starts[group + 1]).sort(compare);
  }
  return order;
}

/** Ties are ordered by their content, so that neither partitions nor the order of files changes a sum. */
export function sortEvents(events: Table): Table {
  const { codes, dictionary } = keysIn(events);
  const ranks = positionsOf(
    Int32Array.from(dictionary.keys()).sort((a, b) => (dictionary[a] < dictionary[b] ? -1 : 1)),
  );
  const times = events.columns.has(TIME) ? numbersIn(events, TIME) : undefined;
  const hashes = hashRows(events);
  const compare = (a: number, b: number): number =>
    (times ? times[a] - times[b] : 0) || hashes[2 * a] - hashes[2 * b] || hashes[2 * a + 1] - hashes[2 * b + 1];
  return takeRows(events, orderByGroup(pickRows(ranks, codes), dictionary.length, compare));
}

/** What lookups with the same value and condition share. */
interface Values {
  readonly column?: Column;
  readonly passes: (event: number) => boolean;
  measure?: Measure;
  distinct?: Values;
  /** For each event, the latest up to it that passes, or -1. */
  latest?: Int32Array;
}

export class Bucket {
  /** Each key's first event, and then the end of the last key's. */
  private readonly keyStarts: Int32Array;
  private readonly groups: Map<string, number>;
  private looseGroups?: Map<string, number | number[]>;
  private readonly times: Float64Array;
  private readonly known = new Map<string, Values>();

  /** `events` are as `sortEvents` left them. With `keepsTotals`, later calls are quick, at 20 bytes or more for each event and value. */
  constructor(
    private readonly table: ReadRelated,
    readonly events: Table,
    private readonly keepsTotals = false,
  ) {
    const { codes, dictionary } = keysIn(events);
    this.keyStarts = new Int32Array(dictionary.length + 1);
    codes.forEach((code, at) => (this.keyStarts[code + 1] = at + 1));
    this.groups = new Map(dictionary.map((key, group) => [key, group]));
    this.times = table.time === undefined ? new Float64Array(events.rowCount) : numbersIn(events, TIME);
  }

  private groupsLike(key: string): readonly number[] {
    if (!this.looseGroups) {
      const loose = (this.looseGroups = new Map<string, number | number[]>());
      for (const [known, group] of this.groups) {
        const plain = looseKey(known);
        const others = loose.get(plain);
        loose.set(plain, others === undefined ? group : [others, group].flat());
      }
    }
    const found = this.looseGroups.get(looseKey(key)) ?? [];
    return typeof found === 'number' ? [found] : found;
  }

  /**
   * Each row's key among the table's, or -1. It is found as a category is: by its very text, or else as the only one that
   * differs from it in format alone. Only keys with an event that the row can see take part, or later events would leak.
   */
  private groupsOf({ codes, dictionary }: StringColumn, sees: (row: number, time: number) => boolean): Int32Array {
    const { times, keyStarts } = this;
    const exact = dictionary.map((key) => this.groups.get(key) ?? -1);
    const alike = new Array<readonly number[] | undefined>(dictionary.length);
    const groups = new Int32Array(codes.length).fill(-1);
    for (let row = 0; row < codes.length; row++) {
      const code = codes[row];
      if (code < 0) continue;
      if (exact[code] >= 0 && sees(row, times[keyStarts[exact[code]]])) groups[row] = exact[code];
      else {
        const seen = (alike[code] ??= this.groupsLike(dictionary[code])).filter((group) =>
          sees(row, times[keyStarts[group]]),
        );
        if (seen.length === 1) groups[row] = seen[0];
      }
    }
    return groups;
  }

  /** In a table with no time: where the first row of each key is, or -1. */
  placesOf(keys: StringColumn): Int32Array {
    return this.groupsOf(keys, () => true).map((group) => (group < 0 ? -1 : this.keyStarts[group]));
  }

  /** The key that `lookUp` would find for each row, or -1. */
  groupsFor(rows: Table): Int32Array {
    const clock = rows.columns.get(TIME) as NumericColumn | undefined;
    if (!clock) return this.groupsOf(keysIn(rows), () => true);
    const cutoff = new Cutoff(this.table, clock.type);
    return this.groupsOf(keysIn(rows), (row, time) => cutoff.sees(clock.values[row], time));
  }

  sizeOf(group: number): number {
    return this.keyStarts[group + 1] - this.keyStarts[group];
  }

  eventsOf(group: number): Int32Array {
    return new Int32Array(this.sizeOf(group)).map((_, at) => this.keyStarts[group] + at);
  }

  /** For rows in order of key and time: the end of the key's events that are before `limitOf` the row, or also at it. */
  private endsAt(groups: Int32Array, isStrict: boolean, limitOf: (row: number) => number): Int32Array {
    const { times, keyStarts } = this;
    const ends = new Int32Array(groups.length);
    for (let row = 0, last = NaN; row < ends.length; row++) {
      const limit = limitOf(row);
      let low = row > 0 && groups[row] === groups[row - 1] && limit >= last ? ends[row - 1] : keyStarts[groups[row]];
      let high = keyStarts[groups[row] + 1];
      // The end is mostly near the last row's, so the steps start small.
      for (let step = 1; low < high; step *= 2) {
        const probe = Math.min(low + step - 1, (low + high) >>> 1);
        if (isStrict ? times[probe] < limit : times[probe] <= limit) low = probe + 1;
        else high = probe;
      }
      ends[row] = low;
      last = limit;
    }
    return ends;
  }

  private valuesOf({ value, where }: Lookup): Values {
    const id = JSON.stringify([value, where]);
    const known = this.known.get(id);
    if (known) return known;
    if (!this.keepsTotals) this.known.clear();
    const { table, events } = this;
    const fields = qualified(table);
    const columns = new Map([...events.columns].map(([key, column]) => [columnKey(`${table.name}.${key}`), column]));
    const named = { rowCount: events.rowCount, columns };
    const condition = where === undefined ? undefined : compileCondition(parseExpression(where), fields).bind(named);
    const values = {
      column:
        value === undefined ? undefined : evaluateColumn(compileExpression(parseExpression(value), fields), named),
      passes: (event: number) => !condition || condition(event) === true,
    };
    return this.known.set(id, values).get(id) as Values;
  }

  private measureOf(values: Values): Measure {
    const { column, passes } = values;
    const { times, keyStarts } = this;
    if (values.measure) return values.measure;
    const numbers = new Float64Array(times.length).fill(1);
    if (column?.type === 'string') column.codes.forEach((code, event) => (numbers[event] = code < 0 ? NaN : code));
    else if (column) numbers.set(column.values);
    for (let event = 0; event < numbers.length; event++)
      if (!Number.isFinite(numbers[event]) || !passes(event)) numbers[event] = NaN;
    // No window parts a tie. In order of value, its sum owes nothing to which other columns the table has.
    for (let key = 0; column && key + 1 < keyStarts.length; key++) {
      for (let start = keyStarts[key], end = start + 1; start < keyStarts[key + 1]; start = end++) {
        while (end < keyStarts[key + 1] && times[end] === times[start]) end++;
        if (end > start + 1) numbers.subarray(start, end).sort();
      }
    }
    return (values.measure = new Measure(numbers, keyStarts, this.keepsTotals));
  }

  /** Long ids differ in digits that a double lacks, so they are told apart as keys are. */
  private distinctOf(values: Values): Values {
    const { column, passes } = values;
    if (!column || column.type === 'string' || !column.exact) return values;
    return (values.distinct ??= { column: asText(column, this.events.rowCount), passes });
  }

  /** Of events at the same time, the one with the greatest value counts as the latest. */
  private latestOf(values: Values): Int32Array {
    const { column, passes } = values;
    const { times, keyStarts } = this;
    if (values.latest) return values.latest;
    const beats = (event: number, other: number): boolean => {
      const [own, theirs] = column ? [valueAt(column, event), valueAt(column, other)] : [null, null];
      return own !== null && (theirs === null || own > theirs);
    };
    const latest = new Int32Array(times.length);
    for (let key = 0; key + 1 < keyStarts.length; key++) {
      for (let event = keyStarts[key], best = -1; event < keyStarts[key + 1]; event++) {
        if (passes(event) && (best < 0 || times[event] > times[best] || beats(event, best))) best = event;
        latest[event] = best;
      }
    }
    return (values.latest = latest);
  }

  /**
   * A column for each lookup, and in `MATCHES` how many of the table's rows each row can see. `rows` are as `askingRows`
   * gives them. A row with no key or time, or from before the table's first event, gets missing values and no zeros.
   */
  lookUp(rows: Table, lookups: readonly Lookup[] = this.table.lookups): Table {
    const { table, keyStarts, times } = this;
    const { rowCount } = rows;
    const keys = keysIn(rows);
    const clock = rows.columns.get(TIME) as NumericColumn | undefined;
    const cutoff = clock && new Cutoff(table, clock.type);
    const all = clock?.values ?? new Float64Array(rowCount);
    const limits = cutoff ? all.map((time) => cutoff.of(time)) : all;
    const isStrict = cutoff?.isStrict ?? false;
    const sees = (row: number, time: number): boolean =>
      Number.isFinite(limits[row]) && (isStrict ? time < limits[row] : time <= limits[row]);
    const ofRow = this.groupsOf(keys, sees);
    const earliest = cutoff ? (table.coverage as Coverage).earliest : 0;
    const zeros = new Float64Array(rowCount);
    for (let row = 0; row < rowCount; row++) if (keys.codes[row] < 0 || !sees(row, earliest)) zeros[row] = NaN;

    // Groups are numbered afresh, so that one row costs no pass over all the keys.
    const ranks = new Map([[-1, -1]]);
    const order = clock
      ? orderByGroup(
          ofRow.map((group) => ranks.get(group) ?? ranks.set(group, ranks.size - 1).size - 2),
          ranks.size,
          (a, b) => all[a] - all[b],
        )
      : rowsWhere(rowCount, (row) => ofRow[row] >= 0);
    const groups = pickRows(ofRow, order);
    const rowTimes = takeValues(all, order);
    const cutoffs = takeValues(limits, order);
    const firsts = pickRows(keyStarts, groups);
    const ends = this.endsAt(groups, isStrict, (row) => cutoffs[row]);

    const startsBySpan = new Map([[JSON.stringify(null), firsts]]);
    const windowsOf = (span?: Span): Windows => {
      const id = JSON.stringify(span ?? null);
      const starts = startsBySpan.get(id) ?? this.endsAt(groups, isStrict, (row) => subtractSpan(cutoffs[row], span));
      startsBySpan.set(id, starts);
      return { firsts, starts, ends };
    };
    const inRowOrder = (found: ArrayLike<number>, values: Float64Array): Float64Array => {
      for (let at = 0; at < order.length; at++) values[order[at]] = found[at];
      return values;
    };
    const columnFor = (lookup: Lookup): Column => {
      const { kind, span } = lookup;
      const values = this.valuesOf(lookup);
      if (kind !== 'last' && kind !== 'lag' && kind !== 'time_since') {
        const none =
          kind === 'count' || kind === 'sum' || kind === 'count_distinct'
            ? zeros.slice()
            : new Float64Array(rowCount).fill(NaN);
        const type = (kind === 'min' || kind === 'max' ? values.column?.type : 'number') as NumericColumn['type'];
        const measure = this.measureOf(kind === 'count_distinct' ? this.distinctOf(values) : values);
        return { type, values: inRowOrder(measure[kind](windowsOf(span)), none) };
      }
      const latest = this.latestOf(values);
      const lagged = kind === 'lag' ? this.endsAt(groups, false, (row) => subtractSpan(rowTimes[row], span)) : ends;
      const { starts } = windowsOf(kind === 'lag' ? undefined : span);
      const events = new Int32Array(rowCount).fill(-1);
      order.forEach((row, at) => {
        const end = Math.min(ends[at], lagged[at]);
        if (end > starts[at] && latest[end - 1] >= starts[at]) events[row] = latest[end - 1];
      });
      if (kind !== 'time_since') return takeOrMissing(values.column as Column, events);
      const unit = clock?.type === 'number' ? 1 : SECOND_MS;
      return {
        type: 'number',
        values: all.map((time, row) => (events[row] < 0 ? NaN : (time - times[events[row]]) / unit)),
      };
    };

    const matches = inRowOrder(
      ends.map((end, at) => end - firsts[at]),
      new Float64Array(rowCount),
    );
    const columns = new Map<string, Column>([[MATCHES, { type: 'number', values: matches }]]);
    // Together where they share their totals.
    for (const own of groupBy(lookups, ({ value, where }) => JSON.stringify([value, where])).values())
      for (const lookup of own) columns.set(columnKey(lookup.name), columnFor(lookup));
    return { rowCount, columns };
  }
}

/** Puts the rows that several buckets answered back in their order. Each part names its rows. */
export function unshuffle(parts: readonly { readonly rows: Int32Array; readonly table: Table }[]): Table {
  if (parts.length === 1) return parts[0].table;
  return takeRows(
    joinTables(parts.map(({ table }) => table)),
    positionsOf(
      joinArrays(
        Int32Array,
        parts.map(({ rows }) => rows),
      ),
    ),
  );
}

/** The buckets that hold the rows' keys, each with its rows. With no rows the first is asked, which gives the columns. */
export function* bucketsToAsk(rows: Table, bucketCount: number) {
  for (const [index, own] of shuffleKeys(keysIn(rows), bucketCount).entries()) {
    if (own.length === 0 && (index > 0 || rows.rowCount > 0)) continue;
    yield { index, rows: own, table: own.length === rows.rowCount ? rows : takeRows(rows, own) };
  }
}

/** Looks rows up in all of a table's buckets, asking only for those that hold their keys. */
export async function lookUpAll(
  rows: Table,
  bucketCount: number,
  bucketAt: (index: number) => Promise<Bucket>,
  lookups?: readonly Lookup[],
): Promise<Table> {
  const parts = [];
  for (const asked of bucketsToAsk(rows, bucketCount))
    parts.push({ rows: asked.rows, table: (await bucketAt(asked.index)).lookUp(asked.table, lookups) });
  return unshuffle(parts);
}
