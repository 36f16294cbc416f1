/** A table that answers many small calls, in time and memory that depend on the keys asked for and not on its size. */

import { takeRows, type Table } from '../data/table/table.js';
import { groupBy, joinArrays, sumOf } from '../support/collections.js';
import { Bucket, unshuffle } from './bucket.js';
import type { ReadRelated } from './related.js';

/** A key with no more events than this is summed afresh for each call. */
const FEW_EVENTS = 512;
/** For the running totals of the other keys. The one that was last asked for keeps its own, whatever they take. */
const MOST_KEPT_BYTES = 256 << 20;
/** For each event and value: its number, count and sum. A spread takes as much again. */
const BYTES_PER_VALUE = 28;

const UNKNOWN = -1;
const SMALL = -2;

/** Totals restart at each key, so a key's events alone give what its whole bucket would, to the last bit. */
export class ServedTable {
  private readonly buckets: readonly Bucket[];
  /** The least recently used first. */
  private readonly kept = new Map<string, Bucket>();
  private readonly mostKeptEvents: number;
  private keptEvents = 0;

  constructor(
    private readonly table: ReadRelated,
    buckets: readonly Table[],
  ) {
    this.buckets = buckets.map((events) => new Bucket(table, events));
    const values = [...groupBy(table.lookups, ({ value, where }) => JSON.stringify([value, where])).values()];
    const weight = sumOf(values, (own) => (own.some(({ kind }) => kind === 'stddev') ? 2 : 1));
    this.mostKeptEvents = MOST_KEPT_BYTES / (BYTES_PER_VALUE * weight);
  }

  /** As `Bucket.lookUp`, in the bucket at `index`. */
  lookUp(index: number, rows: Table): Table {
    const whole = this.buckets[index];
    if (rows.rowCount === 0) return this.partOf(whole, []).lookUp(rows);
    const groups = whole.groupsFor(rows);
    // An unknown key is asked apart, since among fewer keys it might pass for a variant of one.
    const ways = groups.map((group) => (group < 0 ? UNKNOWN : whole.sizeOf(group) <= FEW_EVENTS ? SMALL : group));
    const byWay = groupBy([...ways.keys()], (row) => ways[row]);
    const parts = [...byWay].map(([way, own]) => {
      const taken = Int32Array.from(own);
      const bucket =
        way >= 0 ? this.keptFor(index, way) : this.partOf(whole, way === SMALL ? own.map((row) => groups[row]) : []);
      return { rows: taken, table: bucket.lookUp(byWay.size === 1 ? rows : takeRows(rows, taken)) };
    });
    return unshuffle(parts);
  }

  private partOf(whole: Bucket, groups: readonly number[], keepsTotals = false): Bucket {
    const events = [...new Set(groups)].map((group) => whole.eventsOf(group));
    return new Bucket(this.table, takeRows(whole.events, joinArrays(Int32Array, events)), keepsTotals);
  }

  private keptFor(index: number, group: number): Bucket {
    const id = `${index} ${group}`;
    const bucket = this.kept.get(id) ?? this.partOf(this.buckets[index], [group], true);
    if (!this.kept.delete(id)) this.keptEvents += bucket.events.rowCount;
    for (const [oldest, { events }] of this.kept) {
      if (this.keptEvents <= this.mostKeptEvents) break;
      this.kept.delete(oldest);
      this.keptEvents -= events.rowCount;
    }
    this.kept.set(id, bucket);
    return bucket;
  }
}
