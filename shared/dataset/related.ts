/** A table in which a model looks things up, and the rule for which of its events a row may see. */

import { DAY_MS } from '../data/cells/calendar.js';
import { compileExpression, fieldOf } from '../data/sql/compile.js';
import { SqlError } from '../data/sql/errors.js';
import { parseExpression } from '../data/sql/parse.js';
import { columnsIn } from '../data/sql/syntax.js';
import { columnKey, type ColumnType, type Field } from '../data/table/table.js';
import { joinArrays } from '../support/collections.js';
import { subtractSpan, type Span } from './span.js';

/** One column that rows get from a table. Its expressions are over the table's columns, such as `queue.delay`. */
export interface Lookup {
  readonly name: string;
  readonly kind: 'last' | 'lag' | 'time_since' | 'count' | 'sum' | 'avg' | 'min' | 'max' | 'stddev' | 'count_distinct';
  /** Absent where only the events themselves count. */
  readonly value?: string;
  readonly where?: string;
  /** How far back it looks. Absent for all time. */
  readonly span?: Span;
}

/** Whether its values move on as the history lengthens, as a count over all time does. */
export const growsWithHistory = ({ kind, span }: Lookup): boolean => !span && !['last', 'avg', 'stddev'].includes(kind);

export interface Related {
  readonly name: string;
  readonly by: readonly (readonly [ours: string, theirs: string])[];
  /** With it, the rows are events. Without it, there is one for each key. */
  readonly time?: string;
  readonly delay?: Span;
  readonly lookups: readonly Lookup[];
}

/** The times that a table's events are known for. */
export interface Coverage {
  readonly earliest: number;
  readonly newest: number;
  /** The longest that the table usually goes without an event. After that, one is overdue. */
  readonly gap: number;
  /** Times between which its events are not known, as when their file is in quarantine. */
  readonly holes?: readonly (readonly [after: number, before: number])[];
}

/** A table as it was read. */
export interface ReadRelated extends Related {
  /** Under their own names, without the table's. */
  readonly fields: readonly Field[];
  readonly coverage?: Coverage;
}

/** A pause is a hole when it is longer than the table's usual longest by this factor. */
export const HOLE_FACTOR = 1.5;
/** More than this share of a table's rows without a key or a time is worth a warning. */
export const UNUSABLE_SHARE = 0.05;

/** How many of the newest distinct times show a table's spacing. */
const TIMES_FOR_SPACING = 5_000;
const LEAST_FOR_OUTLIERS = 20;

/** Enough of some events' times for `coverageOf`: the earliest, then the newest, ascending and distinct. */
export function sketchTimes(times: Float64Array): Float64Array {
  const sorted = times.toSorted();
  const newest: number[] = [];
  for (let at = sorted.length - 1; at > 0 && newest.length < TIMES_FOR_SPACING; at--)
    if (sorted[at] !== sorted[at - 1]) newest.push(sorted[at]);
  return Float64Array.from([...sorted.subarray(0, 1), ...newest.reverse()]);
}

export function coverageOf(sketches: readonly Float64Array[], holes: Coverage['holes'] = []): Coverage {
  const all = sketchTimes(joinArrays(Float64Array, sketches));
  const [earliest] = all;
  let times = all.length > TIMES_FOR_SPACING ? all.subarray(1) : all;
  // A mistyped year must not vouch for the time before it. It lies further off than all the times before it span.
  const outlier = times.findIndex(
    (time, at) =>
      at >= Math.max(LEAST_FOR_OUTLIERS, 0.99 * times.length - 1) && time - times[at - 1] > times[at - 1] - earliest,
  );
  if (outlier > 0) times = times.subarray(0, outlier);
  const gaps = times
    .subarray(1)
    .map((time, at) => (holes.some(([after, before]) => time > after && times[at] < before) ? 0 : time - times[at]))
    .filter((gap) => gap > 0)
    .sort();
  // The second longest, since the longest may have been an outage.
  return {
    earliest,
    newest: times[times.length - 1],
    gap: gaps.at(-2) ?? gaps.at(-1) ?? 0,
    ...(holes.length > 0 && { holes }),
  };
}

/** Says which events a row may see. */
export class Cutoff {
  /** Whether an event at the cut-off itself is unseen. */
  readonly isStrict: boolean;
  /** An event that has only a date may have happened at any time of that day, so it is known when the day ends. */
  private readonly waitsForMidnight: boolean;

  constructor(
    private readonly table: ReadRelated,
    rowTime: ColumnType,
  ) {
    this.waitsForMidnight = rowTime === 'timestamp' && timeTypeOf(table) === 'date';
    this.isStrict = this.waitsForMidnight || !table.delay?.amount;
  }

  of(rowTime: number): number {
    const time = subtractSpan(rowTime, this.table.delay);
    return this.waitsForMidnight ? Math.floor(time / DAY_MS) * DAY_MS : time;
  }

  sees(rowTime: number, eventTime: number): boolean {
    return this.isStrict ? eventTime < this.of(rowTime) : eventTime <= this.of(rowTime);
  }

  /** Whether the row should see events that are newer than any in the table. */
  isBeyond(rowTime: number): boolean {
    const { newest, gap } = this.table.coverage as Coverage;
    return (this.of(rowTime) > newest && this.sees(rowTime, newest + gap)) || this.holeAt(rowTime) !== undefined;
  }

  /** The hole in which the row's latest events would be. */
  holeAt(rowTime: number): readonly [after: number, before: number] | undefined {
    const { holes, gap } = this.table.coverage as Coverage;
    return holes?.find(
      ([after, before]) => this.of(rowTime) > after && this.sees(rowTime, after + gap) && !this.sees(rowTime, before),
    );
  }
}

export const timeTypeOf = ({ fields, time = '' }: ReadRelated): ColumnType | undefined =>
  fields.find(({ name }) => columnKey(name) === columnKey(time))?.type;

/** The table's columns as expressions name them. */
export const qualified = ({ name: table, fields }: Pick<ReadRelated, 'name' | 'fields'>): Field[] =>
  fields.map((field) => ({ ...field, name: `${table}.${field.name}` }));

/** The table's own names for the columns that some lookups read. */
export function columnsOfLookups(table: string, lookups: readonly Lookup[]): string[] {
  const texts = lookups.flatMap(({ value, where }) => [value ?? [], where ?? []].flat());
  return [...new Set(texts.flatMap((text) => columnsIn(parseExpression(text))))].map((name) =>
    name.slice(table.length + 1),
  );
}

/** The column that a lookup gives. It throws an `SqlError` if its value is of a type that it cannot take. */
export function fieldOfLookup(table: Pick<ReadRelated, 'name' | 'fields'>, { name, kind, value }: Lookup): Field {
  if (value === undefined || kind === 'count' || kind === 'count_distinct') return { name, type: 'number' };
  const node = parseExpression(value);
  const compiled = compileExpression(node, qualified(table));
  if (kind === 'last' || kind === 'lag') return fieldOf(name, compiled);
  const isExtreme = kind === 'min' || kind === 'max';
  if (compiled.type === 'string' || (!isExtreme && compiled.type !== 'number' && compiled.type !== 'boolean'))
    throw new SqlError(`${kind} needs numbers, and this is ${compiled.type === 'string' ? 'text' : 'a time'}.`, node);
  return { name, type: isExtreme ? compiled.type : 'number' };
}
