/** Tells files of events that overlap, as two exports of one week do, from files whose events only look alike. */

import { hashRows } from '../data/table/row-hash.js';
import { joinArrays } from '../support/collections.js';
import { forEachRun, orderByHash } from './order.js';

/** New events cover a period when they have this share of its others. The rest were deleted or corrected at the source. */
export const FULL_SHARE = 0.9;
/** So many events are not all deleted, or all alike, by chance. */
export const SEVERAL_EVENTS = 5;

/** Some of one file's events. Lists of these are in order of file. */
export interface FilePart {
  readonly file: number;
  /** A hash of all the cells of each event. */
  readonly identities: Float64Array;
}

export interface TimedPart extends FilePart {
  readonly times: Float64Array;
}

/** Marks the events that each have an equal of their own in an earlier file. The `overlapping` files' repeats are none. */
export function markRepeats(parts: readonly FilePart[], overlapping: readonly number[] = []): Uint8Array[] {
  const values = joinArrays(
    Float64Array,
    parts.map(({ identities }) => identities),
  );
  const [files, marks] = [new Int32Array(values.length), new Uint8Array(values.length)];
  let filled = 0;
  const byPart = parts.map(({ file, identities: { length } }) => {
    files.fill(file, filled, filled + length);
    return marks.subarray(filled, (filled += length));
  });
  const hashes = hashRows({ rowCount: values.length, columns: new Map([['', { type: 'number', values }]]) });
  const order = orderByHash(hashes);
  const dropping = new Set(overlapping);
  forEachRun(hashes, order, (start, end) => {
    for (let at = start, kept = 0, unpaired = 0; at < end; at++) {
      const event = order[at];
      if (at > start && files[event] !== files[order[at - 1]]) unpaired = kept;
      if (unpaired-- > 0) marks[event] = 1;
      if (!marks[event] || !dropping.has(files[event])) kept++;
    }
  });
  return byPart;
}

/** How many of a file's events repeat an earlier file's, and the period that those span. */
export interface Repeats {
  count: number;
  from: number;
  to: number;
}

/** Adds to each file's repeats. Equal events must come in the same call. */
export function addRepeats(byFile: Map<number, Repeats>, parts: readonly TimedPart[]): void {
  markRepeats(parts).forEach((marks, at) => {
    if (!marks.includes(1)) return;
    const { file, times } = parts[at];
    const own = byFile.get(file) ?? { count: 0, from: Infinity, to: -Infinity };
    for (let event = 0; event < marks.length; event++) {
      if (!marks[event]) continue;
      own.count++;
      own.from = Math.min(own.from, times[event]);
      own.to = Math.max(own.to, times[event]);
    }
    byFile.set(file, own);
  });
}

export const countInPeriod = (times: Float64Array, { from, to }: Repeats): number =>
  times.reduce((count, time) => count + Number(time >= from && time <= to), 0);

/** Whether the repeats are nearly all that their file has in their period. Otherwise they are other events that look alike. */
export const isOverlap = ({ count, from, to }: Repeats, eventsInPeriod: number): boolean =>
  (from < to || count >= SEVERAL_EVENTS) && count >= FULL_SHARE * eventsInPeriod;

/** For each part, whether an event counts. */
export function countedEvents(parts: readonly FilePart[], overlapping: readonly number[]) {
  return markRepeats(parts, overlapping).map((marks, at) => {
    const drops = overlapping.includes(parts[at].file);
    return (event: number): boolean => !drops || !marks[event];
  });
}
