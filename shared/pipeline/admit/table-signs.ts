/** Judges each file of a related table against its other files. It needs no model, so newer history passes it too. */

import { DAY_MS } from '../../data/cells/calendar.js';
import type { Sign } from '../../runs/quarantine.js';
import { groupBy, range } from '../../support/collections.js';
import { formatPercent } from '../../support/numbers.js';
import { formatCount, quote } from '../../support/words.js';
import { LEAST_ROWS } from './batches.js';

export type Triple = readonly [low: number, median: number, high: number];

export interface ColumnProfile {
  readonly filled: number;
  /** The quartiles of its magnitudes, zeros aside, and how many those are. Absent for text. */
  readonly sizes?: Triple;
  readonly nonZero?: number;
}

export interface FileProfile {
  readonly rows: number;
  /** Besides those. */
  readonly rejected?: number;
  readonly columns: readonly ColumnProfile[];
  /** The least hashes of its distinct keys, ascending: at most `KEYS_KEPT`. */
  readonly keys: readonly number[];
  /** Its first, middle and last. */
  readonly times?: Triple;
}

export interface TableFinding {
  readonly sign: Sign;
  readonly clause: string;
}

export interface TableTraits {
  readonly columns: readonly string[];
  /** Absent when its rows are not events. */
  readonly axis?: 'date' | 'number';
}

export const KEYS_KEPT = 256;
const YEAR_MS = 365 * DAY_MS;
/** With fewer witnesses, or fewer values, only a gross fault counts. */
const ENOUGH = { files: 3, values: 20 };
const SCALE = { gross: 30, usual: 8 };
/** How many of the accepted files before it a file is compared with. Sizes have seasons, so they need more. */
const WITNESSES = { recent: 12, sizes: 400 };

const middleOf = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

/** Seconds that are read as milliseconds fall in 1970, and the reverse falls thousands of years on. */
const isImplausible = (time: number): boolean => (time >= 0 && time < YEAR_MS) || time > 230 * YEAR_MS;

/** The files whose times are in another unit, or far beyond the others'. `files` are in the order of their names. */
function findDistant(files: readonly FileProfile[], axis: 'date' | 'number'): Map<number, TableFinding> {
  const timesOf = (file: number) => files[file].times as Triple;
  const timeOf = (file: number): number => timesOf(file)[1];
  const order = range(files.length)
    .filter((file) => files[file].times)
    .sort((a, b) => timeOf(a) - timeOf(b));
  const steps = order.slice(1).map((file, at) => timeOf(file) - timeOf(order[at]));
  const spans = order.map((file) => timesOf(file)[2] - timesOf(file)[0]);
  let period = 0;
  const periodOf = order.map((file, at) => {
    if (at === 0) return period;
    const usual = Math.max(Math.min(spans[at - 1], spans[at]), middleOf(spans), steps.length > 2 ? middleOf(steps) : 0);
    const pause = timesOf(file)[0] - timesOf(order[at - 1])[2];
    // Files of one instant each show no spacing until there are a few.
    const isBreak = usual > 0 ? pause > 6 * usual : axis === 'date' && pause > 10 * YEAR_MS;
    return isBreak && (axis === 'number' || pause > 0.8 * YEAR_MS) ? ++period : period;
  });
  const periods = [...groupBy(order.keys(), (at) => periodOf[at]).values()].map((own) => own.map((at) => order[at]));
  const isOdd = ([file]: number[]): boolean => axis === 'date' && isImplausible(timeOf(file));
  const firstOf = (own: number[]): number => own.reduce((a, b) => Math.min(a, b));
  const [main] = periods.toSorted(
    (a, b) => Number(isOdd(a)) - Number(isOdd(b)) || b.length - a.length || firstOf(a) - firstOf(b),
  );
  const findings = new Map<number, TableFinding>();
  for (const own of periods.filter((other) => other !== main)) {
    const isLater = timeOf(own[0]) > timeOf(main[0]);
    const ratio = Math.abs(timeOf(own[own.length >> 1]) / timeOf(main[main.length >> 1]));
    const isOtherUnit = axis === 'date' ? isOdd(own) : ratio > 100 || ratio < 0.01;
    // An archive may well be old, and deliveries that go on after a pause are the present.
    if (!isOtherUnit && (!isLater || own.length >= ENOUGH.files)) continue;
    const clause = `its times lie far ${isLater ? 'after' : 'before'} those of the other files${isOtherUnit ? ', as if in another unit' : ''}`;
    for (const file of own) findings.set(file, { sign: 'distantTimes', clause });
  }
  return findings;
}

/** The share of a file's keys that the others have too. Undefined when the sketches cannot tell. */
function sharedKeys({ keys }: FileProfile, others: readonly FileProfile[]): number | undefined {
  const limit = Math.min(...others.map((other) => other.keys.at(KEYS_KEPT - 1) ?? Infinity));
  const known = new Set(others.flatMap((other) => other.keys));
  const own = keys.filter((key) => key <= limit);
  if (others.length === 0 || own.length === 0 || own.length < Math.min(keys.length, ENOUGH.values)) return undefined;
  return own.filter((key) => known.has(key)).length / own.length;
}

function findEmpty(file: FileProfile, witnesses: readonly FileProfile[], column: number) {
  if (file.columns[column].filled > 0.01 * file.rows) return undefined;
  const shares = witnesses.slice(-WITNESSES.recent).map(({ rows, columns }) => columns[column].filled / rows);
  const least = Math.min(...shares);
  const isSure = shares.length >= ENOUGH.files && file.rows >= ENOUGH.values;
  return least >= (isSure ? 0.5 : 0.95)
    ? `is empty, and at least ${formatPercent(least)} filled in the other files`
    : undefined;
}

function findScale(file: FileProfile, witnesses: readonly FileProfile[], column: number, isOrdered: boolean) {
  const { sizes, nonZero = 0 } = file.columns[column];
  const others = witnesses.flatMap(({ columns }) => {
    const other = columns[column];
    return other.sizes && (other.nonZero ?? 0) >= LEAST_ROWS ? [other.sizes] : [];
  });
  if (!sizes || nonZero < LEAST_ROWS || others.length === 0) return undefined;
  // A column that is constant in each file, such as its month, says which file it is.
  if (
    sizes[0] === sizes[2] &&
    others.every(([low, , high]) => low === high) &&
    new Set(others.map(([low]) => low)).size >= Math.min(2, others.length)
  )
    return undefined;
  const limit = isOrdered && others.length >= ENOUGH.files && nonZero >= ENOUGH.values ? SCALE.usual : SCALE.gross;
  const [low, median, high] = sizes;
  const isLarger = others.every((other) => median >= limit * other[1] && low > other[2]);
  const isSmaller = others.every((other) => median * limit <= other[1] && high < other[0]);
  if (!isLarger && !isSmaller) return undefined;
  const usual = middleOf(others.map((other) => other[1]));
  const ratio = Number((isLarger ? median / usual : usual / median).toPrecision(2));
  return `is about ${formatCount(Math.round(ratio))} times ${isLarger ? 'larger' : 'smaller'} than in the other files`;
}

export interface Witnesses {
  readonly files: readonly FileProfile[];
  /** The least share of its keys that any of them had in common with those before it. */
  readonly leastShared?: number;
}

export function findFault(
  file: FileProfile,
  { files, leastShared = 0 }: Witnesses,
  { columns, axis }: TableTraits,
  isBeside: boolean,
): TableFinding | undefined {
  if (files.length === 0) return undefined;
  const shared = sharedKeys(file, files.slice(-WITNESSES.recent));
  const hasFewKeys = file.keys.length < ENOUGH.values;
  if (axis && !isBeside && shared !== undefined && shared < 0.05 && leastShared >= (hasFewKeys ? 0.9 : 0.4))
    return {
      sign: 'unmatchedKeys',
      clause: `${formatPercent(shared)} of its keys are in the other files, where at least ${formatPercent(leastShared)} is usual`,
    };
  // The file of another station or share may differ by design.
  if (hasFewKeys && shared === 0) return undefined;
  for (const [column, name] of columns.entries()) {
    const empty = findEmpty(file, files, column);
    if (empty) return { sign: 'emptyInput', clause: `${quote(name)} ${empty}` };
    const scale = findScale(file, files, column, axis !== undefined && !isBeside);
    if (scale) return { sign: 'inputScale', clause: `${quote(name)} ${scale}` };
  }
  return undefined;
}

/**
 * By file, in the order of their names. Each is compared with the accepted files before it in time, and the first with
 * the next three. A suspect file that `isReleased` is a witness like any other.
 */
export function judgeTableFiles(
  files: readonly FileProfile[],
  traits: TableTraits,
  { isReleased, isHeld }: Record<'isReleased' | 'isHeld', (file: number) => boolean>,
): (TableFinding | undefined)[] {
  const distant = traits.axis && findDistant(files, traits.axis);
  const isUnreadable = ({ rows, rejected = 0 }: FileProfile): boolean => rejected > rows;
  const unreadable = {
    sign: 'unreadable',
    clause: 'most of its rows cannot be read as those of the other files are',
  } as const;
  const findings = files.map((own, file) =>
    isUnreadable(own) && !files.every(isUnreadable) ? unreadable : distant?.get(file),
  );
  const timeOf = (file: number): number => files[file].times?.[1] ?? Number.MAX_VALUE;
  const order = range(files.length)
    .filter((file) => files[file].rows >= LEAST_ROWS && !isHeld(file) && (!findings[file] || isReleased(file)))
    .sort((a, b) => timeOf(a) - timeOf(b));
  const isBeside = (file: number): boolean =>
    order.some((other) => {
      const { times } = files[other];
      return other !== file && times !== undefined && times[0] <= timeOf(file) && timeOf(file) <= times[2];
    });
  /** Goes through some files, and gives those that it accepts. */
  const admit = (some: readonly number[], note: (file: number, finding: TableFinding) => boolean): Witnesses => {
    let witnesses: Witnesses = { files: [] };
    for (const file of some) {
      const beside = isBeside(file);
      const finding = findFault(files[file], witnesses, traits, beside);
      if (finding && !note(file, finding)) continue;
      const shared = beside ? undefined : sharedKeys(files[file], witnesses.files.slice(-WITNESSES.recent));
      const { leastShared } = witnesses;
      witnesses = {
        files: [...witnesses.files.slice(1 - WITNESSES.sizes), files[file]],
        leastShared: shared === undefined ? leastShared : Math.min(shared, leastShared ?? 1),
      };
    }
    return witnesses;
  };
  const [first, ...rest] = order;
  const next = admit(rest.slice(0, ENOUGH.files), () => false);
  const opening =
    next.files.length === ENOUGH.files ? findFault(files[first], next, traits, isBeside(first)) : undefined;
  // A column may have been added since.
  if (opening && opening.sign !== 'emptyInput') findings[first] ??= opening;
  admit(findings[first] && !isReleased(first) ? rest : order, (file, finding) => {
    findings[file] ??= finding;
    return isReleased(file);
  });
  return findings;
}
