/** Cuts the sampled rows into batches, and puts those in the order in which they were delivered. */

import { groupBy, sumOf } from '../../support/collections.js';
import { compareNames } from '../../support/words.js';
import type { SampledFile } from './sample.js';

/** Fewer rows say too little of a batch. They are checked only for outliers. */
export const LEAST_ROWS = 8;
const LEAST_PERIOD_ROWS = 40;
const LEAST_STRETCH_ROWS = 100;
const MOST_STRETCHES = 32;
/** A file with this share of the rows is the table itself, and may have grown at its end. */
const WHOLE_TABLE_SHARE = 2 / 3;
/** A Delta table's files that were written this close together are one delivery. */
const ONE_WRITE_MS = 60_000;

const MONTH =
  /(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)(?![a-z])/g;
const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec';

export interface SampledBatch {
  readonly file: number;
  /** Rows of the sample, in the order of their positions. */
  readonly rows: Int32Array;
  /** Its positions run from the first up to the second. The ends of a file are infinite. */
  readonly span: readonly [from: number, until: number];
  /** A month, or a stretch that was cut at no particular place. Absent for a whole file. */
  readonly cut?: 'month' | 'stretch';
  /** The same for the files of one series, such as north-01.csv and north-02.csv. */
  readonly series: string;
  /** Batches that came side by side share one. All share one when nothing says in which order they came. */
  readonly delivery: number;
}

export interface SampledRows {
  readonly files: readonly SampledFile[];
  readonly fileOfRow: Int32Array;
  /** Each row's `split.time`, or else its number within its file. */
  readonly positions: Float64Array;
  readonly axis: 'date' | 'number' | 'row';
}

/** What is left of a name without its numbers and months, and those numbers with the year first. */
function readName(name: string): { series: string; numbers: number[] } {
  const plain = name
    .toLowerCase()
    // The parts of one write are one delivery, which their folder names.
    .replace(/[^/]*part-\d[^/]*$/, '')
    .replace(/(\.[a-z]\w*)+$/, '')
    .replace(MONTH, (month) => String(MONTHS.indexOf(month.slice(0, 3)) / 3 + 1));
  const numbers = (plain.match(/\d+/g) ?? []).map(Number);
  const isYear = (number: number): number => Number(number >= 1990 && number <= 2100);
  return { series: plain.replace(/\d+/g, '#'), numbers: numbers.sort((a, b) => isYear(b) - isYear(a)) };
}

function compareNumbers(a: readonly number[], b: readonly number[]): number {
  const at = a.findIndex((number, place) => number !== b[place]);
  return at < 0 ? a.length - b.length : a[at] - (b[at] ?? -Infinity);
}

function startOfMonth(time: number): number {
  const date = new Date(time);
  return Date.UTC(date.getUTCFullYear(), date.getUTCMonth());
}

/** Starts a part wherever `startOf` changes, once the part before it and the rest both have enough rows. */
function cutRows(rows: Int32Array, positions: Float64Array, startOf: (position: number) => number, least: number) {
  const parts: Pick<SampledBatch, 'rows' | 'span'>[] = [];
  let [first, from] = [0, -Infinity];
  for (let at = least; at <= rows.length - least; at++) {
    const start = startOf(positions[rows[at]]);
    if (at - first < least || !(start > startOf(positions[rows[at - 1]]))) continue;
    parts.push({ rows: rows.subarray(first, at), span: [from, start] });
    [first, from] = [at, start];
  }
  return [...parts, { rows: rows.subarray(first), span: [from, Infinity] as const }];
}

function cutFile(rows: Int32Array, { positions, axis }: SampledRows, isWholeTable: boolean) {
  const months = axis === 'date' ? cutRows(rows, positions, startOfMonth, LEAST_PERIOD_ROWS) : [];
  if (months.length >= 3) return months.map((part) => ({ ...part, cut: 'month' as const }));
  const least = Math.max(LEAST_STRETCH_ROWS, Math.ceil(rows.length / MOST_STRETCHES));
  const stretches = isWholeTable ? cutRows(rows, positions, (position) => position, least) : [];
  if (stretches.length >= 3) return stretches.map((part) => ({ ...part, cut: 'stretch' as const }));
  return [{ rows, span: [-Infinity, Infinity] as const, cut: undefined }];
}

type Unordered = Omit<SampledBatch, 'delivery'> & { readonly numbers: readonly number[] };

function numberDeliveries(sorted: readonly Unordered[], follows: (next: Unordered, last: Unordered) => boolean) {
  let delivery = 0;
  return sorted.map((batch, at): SampledBatch => {
    if (at > 0 && follows(batch, sorted[at - 1])) delivery++;
    return { ...batch, delivery };
  });
}

function inTimeOrder(batches: readonly Unordered[], positions: Float64Array): SampledBatch[] {
  const timeAt = ({ rows }: Unordered, share: number): number => positions[rows[Math.floor(share * rows.length)]];
  const sorted = batches.toSorted((a, b) => timeAt(a, 0.5) - timeAt(b, 0.5));
  return numberDeliveries(sorted, (next, last) => timeAt(next, 0.25) > timeAt(last, 0.75));
}

function inNameOrder(batches: readonly Unordered[], files: readonly SampledFile[]): SampledBatch[] {
  const writtenOf = ({ file }: Unordered): number => files[file].writtenAtMs ?? 0;
  const sorted = batches.toSorted((a, b) => compareNumbers(a.numbers, b.numbers) || writtenOf(a) - writtenOf(b));
  return numberDeliveries(
    sorted,
    (next, last) =>
      next.file === last.file ||
      compareNumbers(next.numbers, last.numbers) > 0 ||
      writtenOf(next) - writtenOf(last) > ONE_WRITE_MS,
  );
}

export function cutBatches(sampled: SampledRows): { batches: SampledBatch[]; isInTime: boolean } {
  const { files, fileOfRow, positions, axis } = sampled;
  const allRows = sumOf(files, ({ rows }) => rows);
  const batches = [...groupBy(fileOfRow.keys(), (row) => fileOfRow[row])]
    .sort(([a], [b]) => compareNames(files[a].name, files[b].name))
    .flatMap(([file, own]) => {
      const rows = Int32Array.from(own).sort((a, b) => positions[a] - positions[b] || a - b);
      const parts = cutFile(rows, sampled, files[file].rows >= WHOLE_TABLE_SHARE * allRows);
      return parts.map((part) => ({ ...part, file, ...readName(files[file].name) }));
    });
  const inTime = axis === 'row' ? [] : inTimeOrder(batches, positions);
  const isInTime = inTime.some(({ delivery }) => delivery > 0);
  return { batches: isInTime ? inTime : inNameOrder(batches, files), isInTime };
}
