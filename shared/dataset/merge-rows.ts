/** Adds a table's newer rows to its stored ones, so that no event counts twice and no history is lost unnoticed. */

import { hashNumbers, hashRows } from '../data/table/row-hash.js';
import { filterTable, joinTables, type Table } from '../data/table/table.js';
import { groupBy, joinArrays, lowerBound, range, sumOf } from '../support/collections.js';
import { KEY, keysIn, numbersIn, sortEvents, TIME } from './bucket.js';
import { looseKey } from './keys.js';
import {
  addRepeats,
  countedEvents,
  countInPeriod,
  FULL_SHARE,
  isOverlap,
  SEVERAL_EVENTS,
  type Repeats,
} from './overlaps.js';

/** Writes a key as the stored rows do, where it differs from one of theirs in format alone. */
export function withStoredKeys(added: Table, stored: Table): Table {
  const keys = keysIn(added);
  const [ours, theirs] = [keys, keysIn(stored)].map(({ dictionary }) => groupBy(dictionary, looseKey));
  const dictionary = keys.dictionary.map((key) => {
    const loose = looseKey(key);
    const known = theirs.get(loose);
    return known?.length === 1 && ours.get(loose)?.length === 1 ? known[0] : key;
  });
  return { ...added, columns: new Map(added.columns).set(KEY, { ...keys, dictionary }) };
}

/** For a table with one row for each key. */
export function replaceKeys(stored: Table, added: Table): Table {
  const replaced = new Set(keysIn(added).dictionary);
  const { codes, dictionary } = keysIn(stored);
  return sortEvents(joinTables([filterTable(stored, (row) => !replaced.has(dictionary[codes[row]])), added]));
}

/** Numbers the stretches of time in which `times` never pause for longer than `gap`. */
class Periods {
  readonly starts: number[] = [];
  readonly ends: number[] = [];

  constructor(times: Float64Array, gap: number) {
    const sorted = times.toSorted();
    sorted.forEach((time, at) => {
      if (at === 0 || time - sorted[at - 1] > gap) this.starts.push(time);
      this.ends[this.starts.length - 1] = time;
    });
  }

  /** -1 for a time in none. */
  of(time: number): number {
    const low = lowerBound(this.ends, time);
    return this.starts[low] <= time ? low : -1;
  }
}

/** Pairs stored and new events of one bucket. Both are sorted, so one pass finds each key's events at each time. */
class Pairing {
  /** For each stored event: whether its key has as many new events at its time, and whether one of them equals it. */
  readonly hasPartner: Uint8Array;
  readonly hasEqual: Uint8Array;
  /** For each stored event: whether its key has fewer new events than stored ones at its time. */
  readonly isShort: Uint8Array;
  /** Whether some key has two events at one time. If none has, its key and time identify an event. */
  hasTies = false;

  constructor(stored: Table, added: Table) {
    const [ours, theirs] = [stored, added].map((table) => {
      const { codes, dictionary } = keysIn(table);
      const times = numbersIn(table, TIME);
      const endOf = (start: number): number => {
        let end = start + 1;
        while (codes[end] === codes[start] && times[end] === times[start]) end++;
        this.hasTies ||= end > start + 1;
        return end;
      };
      return { times, endOf, keyAt: (row: number) => dictionary[codes[row]], hashes: hashNumbers(hashRows(table)) };
    });
    [this.hasPartner, this.hasEqual, this.isShort] = range(3).map(() => new Uint8Array(stored.rowCount));
    for (let start = 0, next = 0; start < stored.rowCount;) {
      const [key, time, end] = [ours.keyAt(start), ours.times[start], ours.endOf(start)];
      const isAtKey = (): boolean => next < added.rowCount && theirs.keyAt(next) === key;
      while ((next < added.rowCount && theirs.keyAt(next) < key) || (isAtKey() && theirs.times[next] < time)) next++;
      const count = isAtKey() && theirs.times[next] === time ? theirs.endOf(next) - next : 0;
      this.hasPartner.fill(1, start, Math.min(end, start + count));
      if (count < end - start) this.isShort.fill(1, start, end);
      if (count > 0)
        this.pairEquals(start, ours.hashes.subarray(start, end), theirs.hashes.subarray(next, next + count));
      start = end;
    }
  }

  private pairEquals(start: number, ours: Float64Array, theirs: Float64Array): void {
    const left = new Map<number, number>();
    for (const hash of theirs) left.set(hash, (left.get(hash) ?? 0) + 1);
    ours.forEach((hash, at) => {
      const count = left.get(hash) ?? 0;
      if (count === 0) return;
      left.set(hash, count - 1);
      this.hasEqual[start + at] = 1;
    });
  }
}

const countsByKey = (table: Table, counts: (row: number) => boolean = () => true): Map<string, number> => {
  const { codes, dictionary } = keysIn(table);
  const totals = new Int32Array(dictionary.length);
  codes.forEach((code, row) => counts(row) && totals[code]++);
  return new Map(dictionary.map((key, code) => [key, totals[code]]));
};

/**
 * All the new events are kept. Where they cover a period as fully as the stored ones, they replace those. Elsewhere a
 * stored event goes only if a new one is the same event. `dropped` counts the stored events that nothing stands for.
 * Both sides are sorted buckets of the same keys, and `gap` is the longest pause that is no break in the new events.
 */
export function mergeEvents(stored: readonly Table[], added: readonly Table[], gap: number) {
  const timesOf = (table: Table): Float64Array => numbersIn(table, TIME);
  const periods = new Periods(joinArrays(Float64Array, added.map(timesOf)), gap);
  const pairings = stored.map((bucket, at) => new Pairing(bucket, added[at]));
  const hasTies = pairings.some((pairing) => pairing.hasTies);
  const periodsOf = stored.map((bucket) => Int32Array.from(timesOf(bucket), (time) => periods.of(time)));

  const totals = periods.starts.map(() => ({ events: 0, partners: 0, equals: 0, first: Infinity, last: -Infinity }));
  const whole = { events: 0, inPeriods: 0, byKey: 0 };
  const keyCounts = stored.map((bucket, at) => {
    timesOf(bucket).forEach((time, row) => {
      if (periodsOf[at][row] < 0) return;
      const total = totals[periodsOf[at][row]];
      total.events++;
      total.partners += pairings[at].hasPartner[row];
      total.equals += pairings[at].hasEqual[row];
      total.first = Math.min(total.first, time);
      total.last = Math.max(total.last, time);
    });
    const [ours, theirs] = [countsByKey(bucket, (row) => periodsOf[at][row] >= 0), countsByKey(added[at])];
    whole.events += bucket.rowCount;
    for (const [key, count] of ours) {
      whole.inPeriods += count;
      whole.byKey += Math.min(count, theirs.get(key) ?? 0);
    }
    return { ours, theirs };
  });
  // The whole history again, perhaps with corrected times, so that its events pair with none.
  const isWhole = whole.byKey >= FULL_SHARE * whole.events && whole.inPeriods > 0;
  // The rest of the last stored day may be as many events, of the same keys, and yet be other ones.
  const isCovered = totals.map(
    ({ events, partners, equals, first, last }) =>
      (isWhole && first < last) || (partners >= FULL_SHARE * events && (first < last || 2 * equals >= events)),
  );

  let dropped = 0;
  const buckets = stored.map((bucket, at) => {
    const { hasPartner, hasEqual, isShort } = pairings[at];
    const { ours, theirs } = keyCounts[at];
    const { codes, dictionary } = keysIn(bucket);
    const isMissing = dictionary.map((key) => !theirs.has(key) && (ours.get(key) as number) >= SEVERAL_EVENTS);
    const times = timesOf(bucket);
    const stays = (row: number): boolean => {
      const period = periodsOf[at][row];
      if (period < 0) return true;
      if (hasEqual[row] || (hasPartner[row] && !hasTies)) return false;
      // An export may start or end in the middle of a day.
      const isAtEdge = times[row] === periods.starts[period] || times[row] === periods.ends[period];
      return !isCovered[period] || isMissing[codes[row]] || (isAtEdge && !isWhole && isShort[row] === 1);
    };
    const kept = filterTable(bucket, stays);
    dropped += Math.max(0, bucket.rowCount - kept.rowCount - sumOf(hasPartner, (flag) => flag));
    return kept === bucket && added[at].rowCount === 0 ? bucket : sortEvents(joinTables([kept, added[at]]));
  });
  return { buckets, dropped };
}

/** A file's events, and a hash of all the cells of each. */
export interface FileEvents {
  readonly events: Table;
  readonly identities: Float64Array;
}

/**
 * Each file's events, without those of a period that it has in common with earlier files, as overlapping exports do.
 * Where only some rows are equal, they are other events that look alike.
 */
export function withoutOverlaps(files: readonly FileEvents[]): Table[] {
  const parts = files.map(({ events, identities }, file) => ({ file, identities, times: numbersIn(events, TIME) }));
  const byFile = new Map<number, Repeats>();
  addRepeats(byFile, parts);
  const overlapping = [...byFile].flatMap(([file, own]) =>
    isOverlap(own, countInPeriod(parts[file].times, own)) ? file : [],
  );
  if (overlapping.length === 0) return files.map(({ events }) => events);
  return countedEvents(parts, overlapping).map((counts, file) => filterTable(files[file].events, counts));
}

/**
 * The first pause of more than `gap` between `from` and `to` that lies between files. One inside a file is a time in
 * which nothing happened.
 */
export function findHole(files: readonly Float64Array[], from: number, to: number, gap: number) {
  const later = files.map((times) => times.filter((time) => time > from && time <= to));
  const { starts, ends } = new Periods(joinArrays(Float64Array, [Float64Array.of(from), ...later]), gap);
  const hasAround = (times: Float64Array, time: number): boolean => times.some((own) => Math.abs(own - time) <= gap);
  return starts
    .slice(1)
    .map((end, at) => ({ start: ends[at], end }))
    .find(({ start, end }) => !files.some((times) => hasAround(times, start) && hasAround(times, end)));
}
